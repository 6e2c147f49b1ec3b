//! JASCO's Spectra Manager: labelled settings, `XYDATA`, pairs, and perhaps further settings.

use super::export::{Export, Request, head, number, setting};
use super::spectrum::Pairs;
use crate::error::Result;

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    let (header, _) =
        head(text).find(|(_, line)| line.trim_matches([' ', '\t', ',', ';', '"']) == "XYDATA")?;
    // JASCO's transmittance is in per cent.
    let quantity = setting(text, "YUNITS")?
        .to_uppercase()
        .replace("TRANSMITTANCE", "%T");
    let pairs = Pairs {
        format: "JASCO",
        axes: [setting(text, "XUNITS")?, &quantity],
        header,
        column: 1,
        count: setting(text, "NPOINTS").and_then(number),
        is_end: |line| line.starts_with(['#', '[']),
    };
    Some(pairs.export(text, hints))
}
