//! The log that TSI's optical particle sizer 3330 writes itself: counts in each sample, with its dead time.

use super::export::{Diameters, Export, Request, cells, head, number, separator, setting};
use super::scans::{Bins, Scan};
use crate::data::Time;
use crate::error::{Result, bad_input};
use crate::input::counts::duration;
use crate::input::dates::{DateOrder, Written};

/// Its sample flow of 1 L/min.
const FLOW_CM3_PER_SECOND: f64 = 1e3 / 60.0;

pub(super) fn is_header(line: &str) -> bool {
    line.trim_start_matches('"').starts_with("Elapsed Time [s]") && line.contains("Bin 1")
}

fn export(text: &str, (header, line): (usize, &str), request: &Request) -> Result<Export> {
    let needed = |name: &str| {
        setting(text, name).ok_or_else(|| bad_input!("this OPS log lacks the line `{name}`"))
    };
    let start = format!(
        "{} {}",
        needed("Test Start Date")?,
        needed("Test Start Time")?
    );
    let written = Written::parse(&start).filter(|own| {
        request.date_order.is_some()
            || !own.allows(DateOrder::Mdy)
            || own.time(DateOrder::Mdy).is_none()
            || own.time(DateOrder::Dmy).is_none()
    });
    let orders = request.date_order.into_iter().chain(DateOrder::ALL);
    let start = written
        .and_then(|own| orders.into_iter().find_map(|order| own.time(order)))
        .ok_or_else(|| {
            bad_input!(
                "the log's start, `{start}`, is no clear date; see {}",
                key!(date_order)
            )
        })?;
    let interval = duration(needed("Sample Interval [H:M:S]")?, None)
        .filter(|&seconds| seconds > 0.0)
        .ok_or_else(|| bad_input!("the log's sample interval is no duration"))?;
    let cuts: Vec<f64> = (1..)
        .map_while(|bin| number(setting(text, &format!("Bin {bin} Cut Point (um)"))?))
        .collect();
    let dead_factor = setting(text, "DeadTime Correction Factor")
        .and_then(number)
        .unwrap_or(1.0);
    let mark = separator(line);
    let names = cells(line, mark);
    let field = |start: &str| names.iter().position(|name| name.starts_with(start));
    let (dead, errors) = (field("Deadtime"), field("Errors"));
    let rows = text
        .lines()
        .enumerate()
        .skip(header + 1)
        .map(|(line, text)| (line, cells(text, mark)));
    let rows: Vec<(usize, String, Vec<String>, &str)> = rows
        .filter(|(_, row)| row.len() > 2 && !row[0].is_empty())
        .map(|(line, row)| {
            // The elapsed time is that of the sample's end.
            let time = number(row[0]).and_then(|end| {
                Time::at_seconds(start.unix_seconds() + end - interval, start.scale)
            });
            let live = dead
                .map_or(Some(0.0), |column| number(row.get(column)?))
                .map(|dead| interval - dead_factor * dead)
                .filter(|&live| live > 0.0);
            let density = |cell: &&str| {
                number(cell).zip(live).map_or("?".into(), |(count, live)| {
                    format!("{:e}", count / (FLOW_CM3_PER_SECOND * live))
                })
            };
            let flag = errors
                .and_then(|column| row.get(column).copied())
                .unwrap_or("");
            (
                line,
                time.map_or(row[0].into(), |time| time.to_string()),
                row[1..].iter().take(cuts.len()).map(density).collect(),
                flag,
            )
        })
        .collect();
    let scans = rows.iter().map(|(line, time, own, flag)| Scan {
        line: *line,
        time: time.clone(),
        cells: own.iter().map(String::as_str).collect(),
        flag,
        total: None,
        air: Vec::new(),
    });
    let bins = Bins {
        format: "TSI OPS log",
        edges: cuts.windows(2).map(|pair| [pair[0], pair[1]]).collect(),
        is_per_decade: false,
        weight: (0, 1.0),
        diameters: Diameters::Optical,
        time: "time",
    };
    let mut export = bins.export(scans)?;
    export.remarks.note("counts became concentrations, for 1 L/min and the time that the counter was live; the last bin has no upper edge, and is left out");
    Ok(export)
}

pub(super) fn convert(text: &str, request: &Request) -> Option<Result<Export>> {
    Some(export(
        text,
        head(text).find(|(_, line)| is_header(line))?,
        request,
    ))
}
