//! Arguments that JSON gives as text, which is read as the flag's would be.

use serde::de::{Deserialize, Deserializer, Error};

use crate::error::{Result, bad_input};
use crate::input::{parse_duration, parse_fraction, parse_length, parse_lengths, parse_range};
use crate::measurement::BinContent;
use crate::optics::Index;

/// `FROM:TO` with a unit, in µm.
pub(super) fn parse_length_range(text: &str) -> Result<[f64; 2]> {
    parse_lengths(text)?
        .try_into()
        .map_err(|_| bad_input!("write it as FROM:TO with a unit, such as 400:800nm or 0.01:7um"))
}

pub(super) fn parse_deviation(text: &str) -> Result<Index> {
    text.replace('j', "i")
        .parse()
        .map_err(|_| bad_input!("write it as 0.03, or as 0.03+0.005i"))
}

/// Each serves a field of its type, and an optional one.
macro_rules! readers {
    ($($name:ident: $kind:ty = $parse:path;)*) => {$(
        pub(super) fn $name<'de, D: Deserializer<'de>, T: From<$kind>>(source: D) -> Result<T, D::Error> {
            let text = String::deserialize(source)?;
            $parse(&text).map(|value: $kind| value.into()).map_err(|e| D::Error::custom(e.at(format_args!("`{text}`"))))
        }
    )*};
}

readers! {
    share: f64 = parse_fraction;
    range: [f64; 2] = parse_range;
    length: f64 = parse_length;
    length_range: [f64; 2] = parse_length_range;
    duration: f64 = parse_duration;
    deviation: Index = parse_deviation;
    bins: BinContent = str::parse;
}
