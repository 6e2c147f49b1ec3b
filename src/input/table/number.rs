//! Numbers with a decimal point or comma, and with or without grouped digits.

/// The decimal mark of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    fn marks(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// Whether `digits` is a whole number in groups of three.
fn is_grouped(digits: &str, separator: char) -> bool {
    let mut groups = digits.trim_start_matches(['-', '+']).split(separator);
    let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && !first.starts_with('0') && all_digits(first)
    }) && groups.all(|group| group.len() == 3 && all_digits(group))
}

/// The cell as a finite number, if it is one with this decimal mark.
fn read_as(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, separator) = decimal.marks();
    let cell = cell
        .replace(['−', '–'], "-")
        .replace(['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'], " ");
    let cell = cell.trim_start().replace(['D', 'd'], "e");
    let (whole, fraction) = cell
        .split_once(mark)
        .map_or((cell.as_str(), None), |(whole, rest)| (whole, Some(rest)));
    let mut plain = match [separator, ' ']
        .into_iter()
        .find(|&separator| whole.contains(separator))
    {
        Some(separator) => is_grouped(whole, separator).then(|| whole.replace(separator, ""))?,
        None => whole.to_owned(),
    };
    if let Some(fraction) = fraction {
        plain = format!("{plain}.{fraction}");
    }
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether the cell is a number with either mark.
pub(super) fn is_number(cell: &str) -> bool {
    value_of(cell).is_some()
}

/// Its value, with a decimal point where either would do.
pub(in crate::input) fn value_of(cell: &str) -> Option<f64> {
    let cell = Some(cell.trim_end_matches(['%', ' '])).filter(|cell| cell.len() < 400)?;
    let plain = cell.parse().ok().filter(|value: &f64| value.is_finite());
    plain
        .or_else(|| read_as(cell, Decimal::Point))
        .or_else(|| read_as(cell, Decimal::Comma))
}

/// What a table's cells show of how it writes numbers. Only that can tell what `1,234` and `1.234`
/// mean.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Notation {
    pub stated: Option<Decimal>,
    pub points: bool,
    pub commas: bool,
    /// A cell has grouped digits beyond doubt, or the table's own delimiter rules out a decimal
    /// comma.
    pub grouping: bool,
}

impl Notation {
    pub fn observe(&mut self, cell: &str) {
        // Such a cell can only confirm what is known.
        if self.points && !cell.contains(',') && cell.matches('.').count() < 2 {
            return;
        }
        match (read_as(cell, Decimal::Point), read_as(cell, Decimal::Comma)) {
            (Some(_), None) => {
                (self.points, self.grouping) = (true, self.grouping || cell.contains(','))
            }
            (None, Some(_)) => {
                (self.commas, self.grouping) = (true, self.grouping || cell.contains('.'))
            }
            _ => {}
        }
    }

    pub fn decimal(&self) -> Decimal {
        self.stated.unwrap_or(if self.commas && !self.points {
            Decimal::Comma
        } else {
            Decimal::Point
        })
    }

    /// The cell's value, or what is wrong with it.
    pub fn read(&self, cell: &str) -> Result<f64, String> {
        let plain = cell.parse::<f64>().ok().filter(|value| value.is_finite());
        if let Some(value) = plain.filter(|_| !self.commas && self.stated != Some(Decimal::Comma)) {
            return Ok(value);
        }
        let shown: String = cell.chars().take(40).collect();
        let damaged = || format!("`{shown}` is not a number; correct it, or delete the row");
        if let Some(decimal) = self.stated {
            return read_as(cell, decimal).ok_or_else(damaged);
        }
        match (read_as(cell, Decimal::Point), read_as(cell, Decimal::Comma)) {
            (None, None) => Err(damaged()),
            (Some(value), None) | (None, Some(value)) => Ok(value),
            (Some(point), Some(comma)) => match (self.points, self.commas) {
                _ if point == comma => Ok(point),
                (false, true) if self.grouping || cell.contains(',') => Ok(comma),
                (true, false) if self.grouping => Ok(point),
                _ => Err(format!(
                    "`{shown}` could be {point} or {comma}; say which with {} or {}",
                    key!(decimal = "point"),
                    key!(decimal = "comma")
                )),
            },
        }
    }
}

/// The cell of a column that its block of rows does not have.
pub(in crate::input) const ABSENT: &str = "∅";

/// Whether the cell says in words that nothing was measured.
pub(super) fn is_gap(cell: &str) -> bool {
    const GAPS: [&str; 22] = [
        "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none", "-", "--", "–",
        "bdl", "<lod", "<dl", "ovrflw", "over", "?????", "#sat", "range?", "masked",
    ];
    cell.len() <= 6 && GAPS.iter().any(|gap| cell.eq_ignore_ascii_case(gap))
}
