//! Finds the header among titles and comments, and the delimiter.

use super::bin_label::are_bins;
use super::header::{Meaning, continues};
use super::number::is_number;
use super::{Hints, Role};
use crate::input::dates::looks_like_time;
use crate::input::unit;

/// The header must come within this many lines.
pub(super) const MAX_PREAMBLE: usize = 2000;
/// A longer line is neither a header nor a row.
pub(super) const MAX_LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Byte(u8),
    /// Any run of white space.
    Spaces,
}

const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b','),
    Delimiter::Byte(b'|'),
    Delimiter::Spaces,
];

impl Delimiter {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b',') => "commas",
            Self::Byte(_) => "bars",
            Self::Spaces => "spaces",
        }
    }

    /// Calls `row` with the cells of each record of `text` and its byte range, until it returns
    /// `false`.
    pub fn records(self, text: &str, mut row: impl FnMut(&[&str], std::ops::Range<usize>) -> bool) {
        let Self::Byte(byte) = self else {
            let mut start = 0;
            for line in text.split_inclusive('\n') {
                if !row(&words(line), start..start + line.len()) {
                    return;
                }
                start += line.len();
            }
            return;
        };
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(byte)
            .from_reader(text.as_bytes());
        let (mut record, mut start) = (csv::StringRecord::new(), 0);
        // The text is valid and in memory, so reading cannot fail.
        while reader.read_record(&mut record).unwrap_or(false) {
            let end = reader.position().byte() as usize;
            start += text[start..end].len() - text[start..end].trim_start_matches('\n').len();
            let cells: Vec<&str> = record
                .iter()
                .map(|cell| cell.trim().trim_matches('"').trim())
                .collect();
            if !row(&cells, start..end) {
                return;
            }
            start = end;
        }
    }

    /// The cells of the first record, and where it ends.
    pub fn first(self, text: &str) -> (Vec<String>, usize) {
        let mut first = (Vec::new(), text.len());
        self.records(text, |cells, range| {
            first = (
                cells.iter().map(|&cell| cell.to_owned()).collect(),
                range.end,
            );
            false
        });
        first
    }
}

/// The words of a line; quotes keep several together.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('"').enumerate();
    parts
        .flat_map(|(i, part)| {
            if i % 2 == 1 {
                vec![part.trim()]
            } else {
                part.split_ascii_whitespace().collect()
            }
        })
        .collect()
}

/// The line without its comment mark, if it has one. Spreadsheets' error values begin with # too.
pub(super) fn commented(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let errors = [
        "#N/A", "#NV", "#DIV", "#VALUE", "#WERT", "#REF", "#NUM", "#NAME", "#NULL", "#####,",
        "#####;", "#####\t",
    ];
    let is_comment =
        line.starts_with(['#', '%', '!']) || line.starts_with("//") || line.starts_with("\"#");
    let bare = line
        .trim_start_matches(['#', '%', '!', '/'])
        .trim_start_matches(' ');
    (is_comment && !errors.iter().any(|error| line.starts_with(error))).then_some(bare)
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub delimiter: Delimiter,
    /// Empty strings if the table has no header.
    pub headers: Vec<String>,
    /// The header's line, counted from 1; 0 if there is none.
    pub header_line: usize,
    /// The byte at which the rows begin.
    pub body: usize,
    score: usize,
}

/// The ways to split a header: for spaces, first at wide gaps, then at single ones with names and
/// units rejoined.
fn splittings(text: &str, roles: &[Role]) -> Vec<(Delimiter, Vec<String>, usize)> {
    let line = text.split_inclusive('\n').next().unwrap_or("");
    let present = |delimiter: &Delimiter| matches!(delimiter, Delimiter::Byte(byte) if text.as_bytes().contains(byte));
    let split = |delimiter: Delimiter| {
        let (cells, end) = delimiter.first(text);
        (delimiter, cells, end)
    };
    let mut all: Vec<_> = DELIMITERS.into_iter().filter(present).map(split).collect();
    let wide = line
        .split("  ")
        .flat_map(|part| part.split('\t'))
        .map(str::trim)
        .filter(|cell| !cell.is_empty());
    let mut joined: Vec<String> = Vec::new();
    for word in words(line) {
        match joined.last_mut() {
            Some(last) if last.len() < 100 && continues(last, word, roles) => {
                *last = format!("{last} {word}")
            }
            _ => joined.push(word.to_owned()),
        }
    }
    all.extend(
        [wide.map(str::to_owned).collect(), joined]
            .map(|cells| (Delimiter::Spaces, cells, line.len())),
    );
    all
}

/// Joins a row of units below the header to it, and returns that row's length.
fn take_units(headers: &mut [String], delimiter: Delimiter, rest: &str, roles: &[Role]) -> usize {
    let line = rest.split_inclusive('\n').next().unwrap_or("");
    let (cells, _) = delimiter.first(commented(line).unwrap_or(line));
    let dimensional = cells
        .iter()
        .filter(|cell| unit::parse(cell).is_ok_and(|unit| unit.power != 0))
        .count();
    let aligned = if delimiter == Delimiter::Spaces {
        cells.len() == headers.len()
    } else {
        cells.len() <= headers.len()
    };
    if dimensional == 0 || !aligned || cells.iter().any(|cell| is_number(cell) && cell != "1") {
        return 0;
    }
    for (header, cell) in headers
        .iter_mut()
        .zip(cells)
        .filter(|(_, cell)| !cell.is_empty())
    {
        // A header may have its unit already. If the row says another, both stay, and the column is
        // refused.
        let own = Meaning::of_header(header, roles).and_then(|meaning| meaning.unit.ok().flatten());
        if own.is_none()
            || !unit::parse(&cell).is_ok_and(|below| Some(below) == own || below == unit::PURE)
        {
            *header = format!("{header} ({})", cell.trim_matches(['(', ')', '[', ']']));
        }
    }
    line.len()
}

/// The first few lines that could be rows.
fn next_lines(text: &str) -> impl Iterator<Item = &str> {
    let has_content =
        |line: &&str| line.contains(|c: char| c.is_ascii_digit()) && commented(line).is_none();
    text.lines().take(MAX_PREAMBLE).filter(has_content).take(3)
}

impl Layout {
    /// The layout whose header begins `text[start..]`, if that line names columns and numbers
    /// follow.
    pub fn with_header_at(text: &str, start: usize, roles: &[Role], hints: &Hints) -> Option<Self> {
        // A header cell may hold line breaks, but not many.
        let end = start
            + text[start..]
                .split_inclusive('\n')
                .take(12)
                .map(str::len)
                .sum::<usize>();
        let mut best: Option<Self> = None;
        for (own, mut headers, length) in splittings(
            &text[start..end.min(text.ceil_char_boundary(start + MAX_LINE_BYTES))],
            roles,
        ) {
            // Spaces within cells that tabs have set apart could match the rows only by chance.
            let is_settled = |best: &Self| {
                best.delimiter == Delimiter::Byte(b'\t')
                    && best.headers.len() > 2
                    && best.first_row(text).len() == best.headers.len()
            };
            if own == Delimiter::Spaces && best.as_ref().is_some_and(is_settled) {
                continue;
            }
            let body =
                start + length + take_units(&mut headers, own, &text[start + length..], roles);
            let has_bins = roles.contains(&Role::Bin) && are_bins(&headers);
            let points = |header: &String| match Meaning::of_header(header, roles) {
                _ if hints.names_header(header) => 2,
                None => 0,
                Some(meaning) if meaning.role == Role::Bin && !has_bins => 0,
                Some(meaning) => 1 + usize::from(meaning.is_complete() && !meaning.role.is_text()),
            };
            let points: Vec<usize> = headers.iter().map(points).collect();
            let score = points.iter().sum();
            if score <= best.as_ref().map_or(0, |best| best.score) || headers.len() < 2 {
                continue;
            }
            let holds_rows = |delimiter: &Delimiter| {
                next_lines(&text[body..]).any(|line| {
                    let (cells, _) = delimiter.first(line);
                    let numbers: Vec<bool> = cells.iter().map(|cell| is_number(cell)).collect();
                    let aligned = (*delimiter == own && own != Delimiter::Spaces)
                        || cells.len() == headers.len();
                    aligned
                        && cells
                            .iter()
                            .filter(|cell| is_number(cell) || looks_like_time(cell))
                            .count()
                            >= 2
                        && numbers.iter().zip(&points).any(|(&n, &p)| n && p > 0)
                })
            };
            if let Some(delimiter) = [own].into_iter().chain(DELIMITERS).find(holds_rows) {
                best = Some(Self {
                    delimiter,
                    headers,
                    header_line: 0,
                    body,
                    score,
                });
            }
        }
        best
    }

    /// The cells of the first line that could be a row.
    pub fn first_row(&self, text: &str) -> Vec<String> {
        next_lines(&text[self.body..])
            .next()
            .map(|line| self.delimiter.first(line).0)
            .unwrap_or_default()
    }

    /// A table without a header: its rows begin at the first line that is mostly numbers.
    fn bare(line: &str, start: usize) -> Option<Self> {
        DELIMITERS.into_iter().find_map(|delimiter| {
            let (cells, _) = delimiter.first(line);
            let numbers = cells.iter().filter(|cell| is_number(cell)).count();
            let layout = Self {
                delimiter,
                headers: vec![String::new(); cells.len()],
                header_line: 0,
                body: start,
                score: 0,
            };
            (numbers >= 2 && 2 * numbers > cells.iter().filter(|cell| !cell.is_empty()).count())
                .then_some(layout)
        })
    }

    /// Where no header is understood: the first rows of numbers, under the line of words above them.
    pub fn guess(text: &str) -> Option<Self> {
        let (mut start, mut above) = (0, None::<(usize, &str)>);
        let lines = text.split_inclusive('\n').take(MAX_PREAMBLE);
        for (number, line) in lines
            .take_while(|line| line.len() <= MAX_LINE_BYTES)
            .enumerate()
        {
            let rows = DELIMITERS.into_iter().find_map(|delimiter| {
                let (cells, _) = delimiter.first(line);
                let is_row = cells.iter().any(|cell| is_number(cell))
                    && cells
                        .iter()
                        .filter(|cell| is_number(cell) || looks_like_time(cell))
                        .count()
                        >= 2;
                (is_row && commented(line).is_none()).then_some((delimiter, cells.len()))
            });
            if let Some((delimiter, width)) = rows {
                let header = above.map(|(number, line)| {
                    (
                        number + 1,
                        delimiter.first(commented(line).unwrap_or(line)).0,
                    )
                });
                let (header_line, headers) = (header
                    .filter(|(_, cells)| cells.len().abs_diff(width) <= 1 && cells.len() > 1))
                .unwrap_or((0, vec![String::new(); width]));
                // A line of settings has numbers too, but no row like it below.
                let is_like = |next: &str| delimiter.first(next).0.len().abs_diff(width) <= 1;
                if next_lines(&text[start..]).all(is_like) {
                    return Some(Self {
                        delimiter,
                        headers,
                        header_line,
                        body: start,
                        score: 0,
                    });
                }
            }
            above = Some((number, line))
                .filter(|_| !line.trim().is_empty())
                .or(above);
            start += line.len();
        }
        None
    }

    pub fn find(text: &str, roles: &[Role], hints: &Hints) -> Option<Self> {
        let (mut best, mut first_rows, mut start): (Option<Self>, Option<Self>, _) =
            (None, None, 0);
        let mut rows_seen = 0;
        for (number, line) in text.split_inclusive('\n').take(MAX_PREAMBLE).enumerate() {
            if line.len() > MAX_LINE_BYTES {
                break;
            }
            let comment = commented(line);
            // The header of a wide distribution is mostly numbers too, but comes before any row.
            let lists_bins = roles.contains(&Role::Bin)
                && best.as_ref().is_none_or(|best| best.score <= 2)
                && DELIMITERS
                    .iter()
                    .any(|delimiter| are_bins(&delimiter.first(comment.unwrap_or(line)).0));
            if let Some(rows) = (comment.is_none() && !lists_bins)
                .then(|| Self::bare(line, start))
                .flatten()
            {
                rows_seen += 1;
                // A second table further down must not turn the first into a title.
                if best.as_ref().is_some_and(|best| best.score > 2) || rows_seen > 100 {
                    break;
                }
                first_rows = first_rows.or(Some(rows));
            } else if lists_bins || line.contains(char::is_alphabetic) {
                let offset = comment
                    .filter(|bare| !bare.starts_with('"'))
                    .map_or(0, |bare| line.len() - bare.len());
                if let Some(layout) = Self::with_header_at(text, start + offset, roles, hints) {
                    // A comment yields to a later line that is as good; a header does not.
                    let yields = |best: &Self| {
                        text[..best.body]
                            .lines()
                            .nth(best.header_line - 1)
                            .and_then(commented)
                            .is_some()
                    };
                    if best
                        .as_ref()
                        .is_none_or(|best| layout.score + usize::from(yields(best)) > best.score)
                    {
                        best = Some(Self {
                            header_line: number + 1,
                            ..layout
                        });
                    }
                }
            }
            start += line.len();
        }
        best.or(first_rows.filter(|_| hints.has_positions()))
    }
}
