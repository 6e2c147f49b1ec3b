//! What the sizers' formats share: scans of bins with known edges.

use super::export::{Diameters, Export, FLAG, number};
use crate::data::weight_of;
use crate::error::{Result, ensure};

const MAX_BINS: usize = 2_000;

pub(super) struct Scan<'a> {
    pub line: usize,
    pub time: String,
    pub cells: Vec<&'a str>,
    /// What the instrument found wrong with it, if anything.
    pub flag: &'a str,
    /// The file's own sum, in the unit of the bins.
    pub total: Option<f64>,
    /// The header and the value of each column about its air.
    pub air: Vec<[&'a str; 2]>,
}

/// Edges from midpoints that lie on a grid of so many bins a decade, and were rounded. Other
/// midpoints get the edges halfway between them.
pub(super) fn edges_around(midpoints: &[f64], per_decade: Option<f64>) -> Vec<[f64; 2]> {
    let logs: Vec<f64> = midpoints.iter().map(|midpoint| midpoint.log10()).collect();
    let last = logs.len() - 1;
    let per_decade = per_decade.unwrap_or((last as f64 / (logs[last] - logs[0])).round());
    let first = (per_decade * logs[0] - 0.5).round();
    let is_on_grid = logs
        .iter()
        .enumerate()
        .all(|(bin, log)| (per_decade * log - 0.5 - first - bin as f64).abs() < 0.25);
    let edge = |place: usize| match place {
        _ if is_on_grid => (first + place as f64) / per_decade,
        0 => 1.5 * logs[0] - 0.5 * logs[1],
        _ if place > last => 1.5 * logs[last] - 0.5 * logs[last - 1],
        _ => 0.5 * (logs[place - 1] + logs[place]),
    };
    (0..=last)
        .map(|bin| [bin, bin + 1].map(|place| 10_f64.powf(edge(place))))
        .collect()
}

pub(super) struct Bins {
    pub format: &'static str,
    /// Diameters in µm.
    pub edges: Vec<[f64; 2]>,
    /// The values are per decade of the diameter, and not per bin.
    pub is_per_decade: bool,
    /// The power of the diameter by which they are weighted, and what turns them into µm to that power
    /// per cm³.
    pub weight: (i32, f64),
    pub diameters: Diameters,
    /// The header of the times, which may give the order of their dates.
    pub time: &'static str,
}

impl Bins {
    pub fn export<'a>(&self, scans: impl Iterator<Item = Scan<'a>>) -> Result<Export> {
        let is_sound = |[low, high]: &[f64; 2]| *low > 0.0 && low < high && high.is_finite();
        ensure!(
            self.edges.len() <= MAX_BINS && self.edges.iter().all(is_sound),
            "the bins of this {} file make no sense, or exceed the limit of {MAX_BINS}",
            self.format
        );
        let mut export = Export::new(self.format);
        export.remarks.diameters = self.diameters;
        let (power, factor) = self.weight;
        let mut scans = scans.peekable();
        let air: Vec<String> = scans
            .peek()
            .iter()
            .flat_map(|first| &first.air)
            .map(|[header, _]| header.to_string())
            .collect();
        export.push(0, ["counts per bin"]);
        export.push(
            1,
            [self.time.to_owned()]
                .into_iter()
                .chain(
                    self.edges
                        .iter()
                        .map(|[low, high]| format!("Dp {low:.7}-{high:.7} um (1/cm3)")),
                )
                .chain(air)
                .chain([FLAG.into()]),
        );
        let (mut count, mut at_odds) = (0, 0);
        for scan in scans {
            let mut sum = 0.0;
            let amounts =
                self.edges
                    .iter()
                    .zip(&scan.cells)
                    .map(|([low, high], cell)| match number(cell) {
                        // A fill value stays one.
                        Some(value) if value > -999.0 => {
                            let amount = value
                                * if self.is_per_decade {
                                    (high / low).log10()
                                } else {
                                    1.0
                                };
                            sum += amount;
                            format!(
                                "{:e}",
                                factor * amount / weight_of(0.5 * (low * high).sqrt(), power)
                            )
                        }
                        _ => (*cell).to_owned(),
                    });
            let rest = scan
                .air
                .iter()
                .map(|[_, value]| *value)
                .chain([scan.flag])
                .map(String::from);
            let flag = rest.filter(|_| scan.cells.len() >= self.edges.len());
            export.push(
                scan.line,
                [scan.time].into_iter().chain(amounts).chain(flag),
            );
            count += 1;
            at_odds += usize::from(
                scan.total
                    .is_some_and(|total| (sum - total).abs() > 0.01 * total + 0.01),
            );
        }
        if at_odds > 0 {
            export.remarks.warnings.push(format!("in {at_odds} of {count} scans, the bins do not sum to the file's own total within 1 %"));
        }
        Ok(export)
    }
}
