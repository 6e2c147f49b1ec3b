//! How a message names a setting. The program calls it `--n-range`, and Python `n_range=`.

use std::sync::OnceLock;

/// Words a setting's name, with the value that is advised, if any.
pub type Wording = fn(&str, Option<&str>) -> String;

/// A process has one front end, so this is set at most once.
static WORDING: OnceLock<Wording> = OnceLock::new();

/// Makes every message name settings in this way, and not as flags.
pub fn word_settings_as(wording: Wording) {
    WORDING.get_or_init(|| wording);
}

pub(crate) fn worded(name: &str, value: Option<&str>) -> String {
    let as_flag: Wording = |name, value| {
        let flag = format!("--{}", name.replace('_', "-"));
        value.map_or(flag.clone(), |value| format!("{flag} {value}"))
    };
    WORDING.get().unwrap_or(&as_flag)(name, value)
}

/// A setting in the user's words: `key!(host)`, or with a value, `key!(host = "H2O")`.
macro_rules! key {
    ($name:ident) => { $crate::key::worded(stringify!($name), None) };
    ($name:ident = $($value:tt)*) => { $crate::key::worded(stringify!($name), Some(&format!($($value)*))) };
}
