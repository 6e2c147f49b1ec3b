//! The layout of TSI's Aerosol Instrument Manager, which all its sizers share: settings, and then a
//! row or a column for each scan.

use super::export::{cells, head, number, separator, setting};
use super::scans::Scan;
use crate::error::{Result, bad_input};
use crate::input::air_columns::columns_among;
use crate::input::validity::is_raised;

/// In columns, the whole table is held at once.
const MAX_FIELDS: usize = 2_500;

/// The fields in which the instruments report their faults.
const FAULTS: [&str; 7] = [
    "Instrument Errors",
    "Classifier Errors",
    "Detector Status",
    "Status Flag",
    "Status Flags",
    "Status",
    "Errors",
];

pub(super) fn is_header(line: &str) -> bool {
    let names = ["Sample #", "Scan Number"];
    let start = &line[..line.floor_char_boundary(60)];
    names.iter().any(|name| start.contains(name))
        && cells(start, separator(line))
            .iter()
            .take(2)
            .any(|cell| names.contains(cell))
}

/// The scans of a file.
pub(super) struct Scans<'a> {
    text: &'a str,
    header: usize,
    mark: char,
    pub names: Vec<&'a str>,
    /// Each field's values, if the scans are columns.
    columns: Option<Vec<Vec<&'a str>>>,
    /// The fields that are bins.
    pub bins: Vec<usize>,
}

impl<'a> Scans<'a> {
    pub fn find(text: &'a str) -> Option<Self> {
        let (header, line) = head(text).find(|(_, line)| is_header(line))?;
        let mark = separator(line);
        let first = cells(line, mark);
        let columns: Option<Vec<Vec<&str>>> =
            first.get(1).and_then(|cell| number(cell)).map(|_| {
                text.lines()
                    .skip(header)
                    .take(MAX_FIELDS)
                    .map(|line| cells(line, mark))
                    .collect()
            });
        let names = columns.as_ref().map_or(first, |fields| {
            fields.iter().map(|field| field[0]).collect()
        });
        // Raw counts may follow the bins, under the same sizes.
        let size = |field: usize| number(names[field]).filter(|&size| size > 0.0);
        let start = (0..names.len()).find(|&field| size(field).is_some())?;
        let bins: Vec<usize> = (start..names.len())
            .take_while(|&field| field == start || size(field) > size(field - 1))
            .collect();
        (bins.len() >= 3).then_some(Self {
            text,
            header,
            mark,
            names,
            columns,
            bins,
        })
    }

    pub fn midpoints(&self) -> Vec<f64> {
        self.bins
            .iter()
            .filter_map(|&field| number(self.names[field]))
            .collect()
    }

    pub fn field(&self, start: &str) -> Option<usize> {
        self.names.iter().position(|name| name.starts_with(start))
    }

    /// Each scan's line and fields.
    pub fn records(&self) -> Box<dyn Iterator<Item = (usize, Vec<&'a str>)> + '_> {
        let all: Box<dyn Iterator<Item = (usize, Vec<&'a str>)>> = match &self.columns {
            Some(fields) => {
                // A scan has a value in most fields, which bounds the work by the size of the file.
                let count = fields[self.bins[0]]
                    .len()
                    .min(4 * self.text.len() / fields.len());
                Box::new((1..count).map(|scan| {
                    (
                        0,
                        fields
                            .iter()
                            .map(|field| field.get(scan).copied().unwrap_or(""))
                            .collect(),
                    )
                }))
            }
            None => Box::new(
                self.text
                    .lines()
                    .enumerate()
                    .skip(self.header + 1)
                    .map(|(line, text)| (line, cells(text, self.mark))),
            ),
        };
        Box::new(all.filter(|(_, record)| {
            record.iter().any(|cell| !cell.is_empty()) && record[0] != self.names[0]
        }))
    }

    fn time(&self, record: &[&str]) -> String {
        let parts = [self.field("Date"), self.field("Start Time")]
            .into_iter()
            .flatten();
        parts
            .filter_map(|field| record.get(field).copied())
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Dates follow the computer's own order. The name of the recording often holds the first one,
    /// year first.
    pub fn time_header(&self) -> &'static str {
        let name = setting(self.text, "Sample File")
            .or(setting(self.text, "Dataset Name"))
            .unwrap_or("");
        let digits: String = name
            .rsplit(['\\', '/'])
            .next()
            .unwrap_or("")
            .chars()
            .filter(char::is_ascii_digit)
            .collect();
        let date = self
            .records()
            .next()
            .map(|(_, record)| self.time(&record))
            .unwrap_or_default();
        let parts: Vec<u32> = date
            .split(['/', '.', '-', ' '])
            .take(3)
            .filter_map(|part| part.parse().ok())
            .collect();
        let [first, second, year] = parts[..] else {
            return "time";
        };
        let is_named =
            |month: u32, day: u32| digits.contains(&format!("{:02}{month:02}{day:02}", year % 100));
        match (is_named(first, second), is_named(second, first)) {
            (true, false) => "time (mm/dd/yyyy)",
            (false, true) => "time (dd/mm/yyyy)",
            _ => "time",
        }
    }

    pub fn scans(&self) -> impl Iterator<Item = Scan<'a>> {
        let total = self.field("Total Conc");
        let faults: Vec<usize> = (0..self.names.len())
            .filter(|&field| FAULTS.contains(&self.names[field]))
            .collect();
        let air = columns_among(&self.names).map(|own| own.map(|(field, _)| field));
        self.records().map(move |(line, record)| Scan {
            line,
            air: air
                .iter()
                .flatten()
                .map(|&field| [self.names[field], record.get(field).copied().unwrap_or("")])
                .collect(),
            time: self.time(&record),
            cells: self
                .bins
                .iter()
                .map_while(|&field| record.get(field).copied())
                .collect(),
            flag: faults
                .iter()
                .filter_map(|&field| record.get(field).copied())
                .find(|flag| is_raised(flag))
                .unwrap_or(""),
            total: total.and_then(|field| number(record.get(field)?.split('(').next()?)),
        })
    }

    /// Whether the values are per decade, by the setting `Units`.
    pub fn is_per_decade(&self) -> Result<bool> {
        is_per_decade(setting(self.text, "Units").unwrap_or(""))
    }

    /// The power of the diameter by which the values are weighted, and what turns that weight into
    /// one in µm. The unit of length is that of the total, or else the `usual` one, in µm.
    pub fn weight(&self, usual_um: f64) -> Result<(i32, f64)> {
        let weight = setting(self.text, "Weight").unwrap_or("Number");
        let power = match weight.to_lowercase().as_str() {
            "number" => 0,
            "surface" | "surface area" => 2,
            "volume" => 3,
            _ => {
                return Err(bad_input!(
                    "the bins are weighted by `{weight}`; export the file again, with the weight Number"
                ));
            }
        };
        let unit = self
            .field("Total Conc")
            .and_then(|field| self.names[field].split_once('('))
            .map_or("", |(_, unit)| unit);
        let length_um = match () {
            () if unit.starts_with("nm") => 1e-3,
            () if unit.starts_with(['µ', 'μ', 'u']) => 1.0,
            () => usual_um,
        };
        Ok((power, length_um.powi(power)))
    }
}

pub(super) fn is_per_decade(units: &str) -> Result<bool> {
    match units
        .to_lowercase()
        .replace("concentration", "")
        .trim_matches([' ', '(', ')'])
        .split(' ')
        .next()
    {
        Some("dw/dlogdp" | "dn/dlogdp") => Ok(true),
        Some("dw" | "dn") => Ok(false),
        _ => Err(bad_input!(
            "the bins are in `{units}`, which is no number concentration; export the file again, as dN/dlogDp"
        )),
    }
}
