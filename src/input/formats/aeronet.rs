//! Aerosol optical depths from NASA's AERONET, version 3: all points, or daily means.

use super::export::{Export, cells, head, number, separator};
use crate::error::Result;
use crate::input::Hints;

pub(super) fn convert(text: &str, _: &Hints) -> Option<Result<Export>> {
    let (first, header) =
        head(text).find(|(_, line)| line.contains("Date(dd:mm:yyyy)") && line.contains("AOD_"))?;
    let mark = separator(header);
    let names = cells(header, mark);
    let place = |start: &str| names.iter().position(|name| name.starts_with(start));
    let (date, time) = (place("Date(")?, place("Time(")?);
    let rows = || {
        text.lines()
            .enumerate()
            .skip(first + 1)
            .map(|(line, text)| (line, cells(text, mark)))
            .filter(|(_, cells)| cells.len() > 1)
    };

    // A file has a column for every filter that any photometer has, and fills the others with −999.
    let nanometres = |name: &str| number(name.strip_prefix("AOD_")?.strip_suffix("nm")?);
    let mut channels: Vec<(usize, f64, bool)> = names
        .iter()
        .enumerate()
        .filter_map(|(column, name)| Some((column, nanometres(name)?, false)))
        .collect();
    for (_, row) in rows() {
        for (column, _, is_measured) in &mut channels {
            *is_measured = *is_measured
                || row
                    .get(*column)
                    .and_then(|cell| number(cell))
                    .is_some_and(|depth| depth > -900.0);
        }
    }
    channels.retain(|&(.., is_measured)| is_measured);

    let mut export = Export::new("AERONET");
    let site = place("AERONET_Site").filter(|&site| {
        rows()
            .zip(rows().skip(1))
            .any(|((_, a), (_, b))| a.get(site) != b.get(site))
    });
    let labels = channels
        .iter()
        .map(|(_, nanometres, _)| format!("optical_depth {nanometres} nm"));
    export.push(
        first,
        ["time (UTC)".to_owned()]
            .into_iter()
            .chain(labels)
            .chain(site.map(|_| "sample".into())),
    );
    for (line, row) in rows() {
        let cell = |column: usize| row.get(column).copied().unwrap_or("?");
        let day: Vec<&str> = cell(date).split(':').rev().collect();
        let stamp = format!("{}T{}", day.join("-"), cell(time));
        export.push(
            line,
            [stamp.as_str()]
                .into_iter()
                .chain(channels.iter().map(|&(column, ..)| cell(column)))
                .chain(site.map(cell)),
        );
    }
    export.remarks.notes.push(format!(
        "AERONET puts its own uncertainty at 0.01, and 0.02 in the ultraviolet; {} suits",
        key!(value = "sd=0.015")
    ));
    Some(Ok(export))
}
