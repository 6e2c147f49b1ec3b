//! Numbers that stand for a gap: those that the file declares, and those that stand far outside its data.

use super::Role;
use crate::input::counts::has_word;

/// Words of a line above the header that declares such numbers.
const DECLARING: &str = "missing fill fillvalue nodata llod ulod";

/// How many digits a number such as −999, 9999.99 or −7777 has; 0 if they are not all alike.
fn repeated_digits(value: f64) -> usize {
    let size = value.abs();
    let lead = size / 10_f64.powf(size.log10().floor());
    // This spares most numbers the cost of being printed.
    if size < 9.9 || !(lead > 9.89 || (value < 0.0 && lead > 7.69)) {
        return 0;
    }
    let digits = size.to_string().replace('.', "");
    if digits.bytes().all(|digit| digit == digits.as_bytes()[0]) {
        digits.len()
    } else {
        0
    }
}

/// Whether loggers write such a number for a gap. That alone does not make it one.
fn is_customary(value: f64) -> bool {
    repeated_digits(value) >= if value < 0.0 { 2 } else { 3 }
        || value.abs() >= 1e19
        || [32_767.0, 65_535.0, -32_768.0].contains(&value)
}

/// What tells a table's fill values from its data.
#[derive(Default)]
pub(super) struct Fills {
    /// For each role, the least and the greatest value that is not customary for a gap.
    ranges: Vec<(Role, [f64; 2])>,
}

impl Fills {
    /// Takes note of a value of a column whose unit has this factor.
    pub fn observe(&mut self, value: f64, role: Role, factor: f64) {
        if is_customary(value) {
            return;
        }
        let value = value * factor;
        match self.ranges.iter_mut().find(|(own, _)| *own == role) {
            Some((_, [low, high])) => (*low, *high) = (low.min(value), high.max(value)),
            None => self.ranges.push((role, [value; 2])),
        }
    }

    pub fn declared_in<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<f64> {
        let numbers = |line: &str| -> Vec<f64> {
            let numbers = line
                .split([' ', '\t', ',', ';', ':', '=', '"'])
                .filter_map(|word| word.parse().ok());
            // A small count, as in `missing scans: 2`, declares nothing.
            numbers
                .filter(|&value| value < 0.0 || is_customary(value))
                .collect()
        };
        lines
            .filter(|line| has_word(line, DECLARING))
            .flat_map(numbers)
            .collect()
    }

    /// Whether a number needs a closer look.
    pub fn is_suspect(value: f64) -> bool {
        value <= -99.0 || is_customary(value)
    }

    /// `factor` is that of the column's unit.
    pub fn is_fill(&self, value: f64, role: Role, factor: f64) -> bool {
        let (digits, is_position) = (
            repeated_digits(value),
            role.power() == Some(1) || role == Role::Wavenumber,
        );
        let range = self.ranges.iter().find(|(own, _)| *own == role);
        let Some([low, high]) = range.map(|(_, range)| range.map(|end| end / factor)) else {
            return (value < 0.0 && is_customary(value))
                || digits >= 5 && !is_position
                || value > 9e35;
        };
        match () {
            // Noise can be negative, but not by far more than the signal is large.
            () if !is_customary(value) => high > 0.0 && value < -10.0 * high,
            () if value < 0.0 => value < 3.0 * low,
            () if is_position => value > 30.0 * high && !(1..5).contains(&digits),
            () => value > high * if digits > 3 { 3.0 } else { 10.0 },
        }
    }
}
