//! Grimm's optical counters: a line of settings, and bins such as `0.25-0.28 µm` in particles per
//! litre.

use super::export::{Diameters, Export, Request, cells, head, number, separator};
use super::scans::{Bins, Scan};
use crate::error::{Result, ensure};

fn export(text: &str, settings: &str, (header, line): (usize, &str)) -> Result<Export> {
    let is_count = settings.contains("Count") && settings.contains("/lit");
    ensure!(
        is_count && !settings.contains("Cumulative"),
        "this Grimm file holds no counts per litre in each bin; export it again in that mode"
    );
    let mark = separator(line);
    // The last bin has no upper edge.
    let span = |name: &&str| {
        let (low, high) = name.split(' ').next()?.split_once('-')?;
        Some([number(low)?, number(high)?])
    };
    let edges = cells(line, mark)[1..].iter().map_while(span).collect();
    let scans = text
        .lines()
        .enumerate()
        .skip(header + 1)
        .filter_map(|(line, text)| {
            let mut cells = cells(text, mark);
            let time = cells.remove(0).to_owned();
            (!time.is_empty()).then_some(Scan {
                line,
                time,
                cells,
                flag: "",
                total: None,
                air: Vec::new(),
            })
        });
    Bins {
        format: "Grimm",
        edges,
        is_per_decade: false,
        weight: (0, 1e-3),
        diameters: Diameters::Optical,
        time: "time",
    }
    .export(scans)
}

pub(super) fn is_header(line: &str) -> bool {
    line.trim_start_matches('"')
        .get(..4)
        .is_some_and(|start| start.eq_ignore_ascii_case("date"))
        && line.contains('-')
}

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    let (_, settings) = head(text)
        .take(10)
        .find(|(_, line)| line.contains("Mode:") && line.contains("Sample interval:"))?;
    let header = head(text).find(|(_, line)| is_header(line))?;
    Some(export(text, settings, header))
}
