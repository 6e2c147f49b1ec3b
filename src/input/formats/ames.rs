//! NASA Ames 1001 (Gaines and Hipskind 1998), and its dialects ICARTT and EBAS. The header gives the date,
//! and each variable's scale factor, fill value and name. The first column counts the time from that date.

use super::export::{Export, FLAG, Request, head, number};
use crate::data::{Scale, Time};
use crate::error::{Result, bad_input, ensure};
use crate::input::counts::{has_word, unit_seconds, words};
use crate::input::dates::{DateOrder, Stamp, Written};
use crate::input::table::Role;
use crate::input::unit;
use crate::input::validity::is_raised;

const MAX_VARIABLES: usize = 2_500;
/// ICARTT's flags for values below and above the limits of detection.
const LIMIT_FLAGS: [(&str, f64); 2] = [("LLOD_FLAG", -8888.0), ("ULOD_FLAG", -7777.0)];
/// Parts of a variable's description, and the quantity that they name.
const QUANTITIES: [(&str, &str); 5] = [
    ("backscat", "backscatter"),
    ("scat", "scattering"),
    ("absor", "absorption"),
    ("extinc", "extinction"),
    ("optical_depth", "optical_depth"),
];

fn fields(line: &str) -> Vec<&str> {
    line.split([',', ';', ' ', '\t'])
        .filter(|cell| !cell.is_empty())
        .collect()
}

/// The number of lines in the header, and the index of the format.
fn opening(line: &str) -> Option<(usize, u16)> {
    let row = Some(line)
        .filter(|line| line.len() < 60)
        .map(|line| fields(line.trim_end()))?;
    let (count, index) = (row.first()?.parse().ok()?, row.get(1)?.parse().ok()?);
    let is_known = [1001, 1010, 1020, 2010, 2110, 2160, 2310, 3010, 4010].contains(&index);
    (is_known && count >= 14 && row.get(2).is_none_or(|version| version.starts_with('V')))
        .then_some((count, index))
}

pub(super) fn is_header(line: &str) -> bool {
    opening(line).is_some_and(|(_, index)| index == 1001)
}

struct Variable<'a> {
    /// Its name, its unit and any further words, separated by commas.
    description: &'a str,
    scale: f64,
    fill: f64,
}

impl Variable<'_> {
    fn part(&self, place: usize) -> &str {
        self.description.split(',').nth(place).unwrap_or("").trim()
    }

    fn is_flag(&self) -> bool {
        self.description.starts_with("numflag")
    }

    /// The header of a mean coefficient or of a bin, if the description says which it is. `common` is
    /// the wavelength of a file that has only one.
    fn label(&self, common: Option<&str>, wants_bins: bool) -> Option<String> {
        let text = self.description.to_lowercase();
        let is_mean = text
            .split_once("statistics=")
            .is_none_or(|(_, kind)| kind.starts_with("arithmetic mean"));
        (is_mean && !self.is_flag() && !has_word(&text, "uncertainty deviation stdev error"))
            .then_some(())?;
        let nanometres = |text: &str| {
            let mut before = text
                .match_indices("nm")
                .map(|(end, _)| text[..end].trim_end_matches([' ', '_']));
            before.find_map(|own| {
                number(
                    &own[own
                        .trim_end_matches(|c: char| c.is_ascii_digit() || c == '.')
                        .len()..],
                )
            })
        };
        let at = nanometres(&text).or(common.and_then(nanometres))?;
        if wants_bins {
            return text
                .starts_with("particle_number_size_distribution")
                .then(|| format!("dN/dlogDp {at} nm ({})", self.part(1)));
        }
        let (_, quantity) = QUANTITIES.iter().find(|(part, _)| text.contains(part))?;
        let is_coefficient = unit::parse(self.part(1)).is_ok_and(|unit| unit.power == -1);
        match *quantity {
            "optical_depth" => Some(format!("{quantity} {at} nm")),
            _ => is_coefficient.then(|| format!("{quantity} {at} nm ({})", self.part(1))),
        }
    }
}

struct Header<'a> {
    /// Midnight of the date, as a Unix time.
    zero: f64,
    /// The description of the first column.
    time: &'a str,
    variables: Vec<Variable<'a>>,
    comments: &'a [&'a str],
}

impl<'a> Header<'a> {
    fn parse(lines: &'a [&'a str]) -> Option<Self> {
        let date =
            Written::parse(&fields(lines.get(6)?).get(..3)?.join("-"))?.time(DateOrder::Ymd)?;
        let count = fields(lines.get(9)?)
            .first()?
            .parse()
            .ok()
            .filter(|count| (1..=MAX_VARIABLES).contains(count))?;
        // The scale factors and the fill values may each run over several lines.
        let (mut numbers, mut next) = (Vec::new(), 10);
        while numbers.len() < 2 * count {
            numbers.extend(
                fields(lines.get(next)?)
                    .into_iter()
                    .map(number)
                    .collect::<Option<Vec<f64>>>()?,
            );
            next += 1;
        }
        let variable = |(place, description): (usize, &&'a str)| Variable {
            description,
            scale: numbers[place],
            fill: numbers[count + place],
        };
        Some(Self {
            zero: date.unix_seconds(),
            time: lines[8],
            variables: lines
                .get(next..next + count)?
                .iter()
                .enumerate()
                .map(variable)
                .collect(),
            comments: &lines[next + count..],
        })
    }

    fn comment(&self, name: &str) -> Option<&'a str> {
        self.comments.iter().find_map(|line| {
            Some(
                line.strip_prefix(name)?
                    .trim_start()
                    .strip_prefix(':')?
                    .trim(),
            )
        })
    }
}

/// Each variable that is read, with its header. Where the descriptions leave two alike, or none, the
/// variables keep their own names.
fn chosen(header: &Header, is_ebas: bool, request: &Request) -> Vec<(usize, String)> {
    let wants_bins = request.roles.contains(&Role::Bin);
    let labels: Vec<Option<String>> = (header.variables.iter())
        .map(|own| {
            if request.is_humid && own.part(0) == "relative_humidity" {
                Some("rh (%)".into())
            } else {
                own.label(header.comment("Wavelength"), wants_bins)
            }
        })
        .collect();
    let is_clear = labels
        .iter()
        .flatten()
        .all(|label| labels.iter().flatten().filter(|own| *own == label).count() == 1)
        && labels.iter().any(Option::is_some)
        && request.columns.is_empty();
    let label = |(place, (variable, label)): (usize, (&Variable, Option<String>))| match label {
        _ if variable.is_flag() => None,
        Some(label) if is_clear || is_ebas => Some((place, label)),
        None if is_clear || is_ebas && !request.names_measured() => None,
        _ => Some((
            place,
            format!("{} ({})", variable.part(0), variable.part(1)),
        )),
    };
    header
        .variables
        .iter()
        .zip(labels)
        .enumerate()
        .filter_map(label)
        .collect()
}

fn export(text: &str, first: usize, count: usize, request: &Request) -> Result<Export> {
    let lines: Vec<&str> = text
        .lines()
        .skip(first)
        .take(count.min(MAX_VARIABLES + 2_000))
        .map(str::trim)
        .collect();
    let header = Header::parse(&lines).ok_or_else(|| bad_input!(
        "this NASA Ames or ICARTT header is damaged: its line 7 must hold the date, line 10 the number of variables, and the next ones their factors, fill values and names"))?;
    let is_ebas = header.comment("Data definition").is_some();
    let is_icartt = lines[0].contains(',');
    let mut export = Export::new(if is_ebas {
        "EBAS"
    } else if is_icartt {
        "ICARTT"
    } else {
        "NASA Ames"
    });
    let standard = ["Volume std. temperature", "Volume std. pressure"]
        .map(|name| header.comment(name).unwrap_or(""));
    export.remarks.conditions = if standard[0] == "ambient" {
        standard[0].parse().ok()
    } else {
        standard.join(",").parse().ok()
    };
    let correction = header
        .comment("Standard method")
        .and_then(|method| method.split_once("truncation-correction="));
    export.remarks.is_corrected =
        correction.is_some_and(|(_, kind)| !kind.to_lowercase().starts_with("none"));
    let model = header
        .comment("Instrument model")
        .filter(|_| correction.is_some() && !export.remarks.is_corrected)
        .unwrap_or("");
    export.remarks.nephelometer = [("3563", "tsi-3563"), ("Aurora", "aurora-3000")]
        .into_iter()
        .find(|(part, _)| model.contains(part))
        .map(|own| own.1);
    let unit = words(header.time)
        .find_map(|word| unit_seconds(&word))
        .or(is_icartt.then_some(1.0));
    let unit =
        unit.ok_or_else(|| bad_input!("the file runs along `{}`, which is no time", header.time))?;
    let limits: Vec<f64> = (LIMIT_FLAGS.iter().filter(|_| is_icartt))
        .map(|&(name, usual)| header.comment(name).and_then(number).unwrap_or(usual))
        .collect();
    let chosen = chosen(&header, is_ebas, request);
    let lacking = if request.roles.contains(&Role::Bin) {
        "size distribution"
    } else {
        "optical coefficient"
    };
    ensure!(
        !chosen.is_empty(),
        "this {} file has no {lacking}; its first variable of data is `{}`",
        export.format,
        header.variables[header.variables.len().min(2) - 1].description
    );
    let stamp = match Stamp::named_in(header.time.split(',').next().unwrap_or("")) {
        Some(Stamp::Middle) => "middle time (UTC)",
        Some(Stamp::End) => "end time (UTC)",
        _ => "time (UTC)",
    };
    let last = first + count - 1;
    export.push(
        last,
        [stamp]
            .into_iter()
            .chain(chosen.iter().map(|(_, label)| label.as_str()))
            .chain([FLAG]),
    );
    // A flag belongs to the variables before it.
    let flag_of: Vec<Option<usize>> = (chosen.iter())
        .map(|&(place, _)| {
            (place..header.variables.len()).find(|&later| header.variables[later].is_flag())
        })
        .collect();
    let is_row = |line: &str| {
        fields(line)
            .first()
            .is_some_and(|first| number(first).is_some())
    };
    for (line, text) in text
        .lines()
        .enumerate()
        .skip(last + 1)
        .filter(|(_, line)| is_row(line))
    {
        let row = fields(text);
        if row.len() != header.variables.len() + 1 {
            // The table's reader counts it as damaged.
            export.push(line, ["?", "0"]);
            continue;
        }
        let seconds = number(row[0]).map(|count| {
            header.zero
                + if unit > 1.0 {
                    (unit * count).round()
                } else {
                    unit * count
                }
        });
        let time = seconds.and_then(|seconds| Time::at_seconds(seconds, Scale::Local));
        let (mut cells, mut flag) = (
            vec![time.map_or(row[0].into(), |time| time.to_string())],
            "",
        );
        for (&(place, _), own_flag) in chosen.iter().zip(&flag_of) {
            let (variable, cell) = (&header.variables[place], row[place + 1]);
            cells.push(match number(cell) {
                Some(value) if value == variable.fill || limits.contains(&value) => "NaN".into(),
                Some(value) => {
                    flag = own_flag
                        .map(|own| row[own + 1])
                        .filter(|own| is_raised(own))
                        .unwrap_or(flag);
                    format!("{:e}", variable.scale * value)
                }
                None => cell.into(),
            });
        }
        export.push(line, cells.iter().map(String::as_str).chain([flag]));
    }
    let others = header.variables.iter().filter(|own| !own.is_flag()).count() - chosen.len();
    export
        .remarks
        .notes
        .extend((others > 0).then(|| format!("{others} other variables are not used")));
    Ok(export)
}

pub(super) fn convert(text: &str, request: &Request) -> Option<Result<Export>> {
    let (first, (count, index)) = head(text)
        .take(3)
        .find_map(|(line, text)| Some((line, opening(text)?)))?;
    // Two numbers may begin a bare table too, but that has no date in its seventh line.
    let date = fields(text.lines().nth(first + 6)?);
    (date.len() >= 6 && count < text.len()).then_some(())?;
    Some(match index {
        1001 => export(text, first, count, request),
        _ => Err(bad_input!(
            "this is a NASA Ames or ICARTT file of the format {index}; only 1001, with one row for each time, is read"
        )),
    })
}
