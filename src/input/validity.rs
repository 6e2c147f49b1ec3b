//! The flags by which an instrument, or a data centre, marks a row as invalid.

/// What instruments write when nothing is wrong.
const SOUND: [&str; 13] = [
    "ok",
    "good",
    "valid",
    "pass",
    "false",
    "none",
    "na",
    "nan",
    "normal",
    "normal scan",
    "no errors",
    "no error",
    "filling reservoir",
];
/// The flags of EBAS's list that are invalid, missing or hidden. All others are remarks on valid data.
const EBAS_INVALID: [u16; 61] = [
    251, 256, 259, 260, 277, 278, 389, 391, 393, 395, 451, 452, 456, 459, 460, 471, 477, 478, 530,
    533, 534, 540, 541, 549, 565, 566, 567, 568, 578, 591, 593, 599, 620, 635, 641, 646, 658, 659,
    663, 664, 666, 669, 670, 677, 681, 682, 683, 684, 685, 699, 701, 750, 783, 784, 799, 890, 899,
    900, 980, 990, 999,
];
/// The originator has checked the value, which overrules any other flag.
const EBAS_CHECKED: u16 = 100;

/// Whether a flag says that its row is invalid. A number between 0 and 1 holds EBAS's flags, in three
/// decimals each.
pub(super) fn is_raised(flag: &str) -> bool {
    if let Ok(number @ 1e-6..1.0) = flag.replace(',', ".").parse::<f64>() {
        let digits = (1e12 * number).round() as u64;
        let codes = [3, 2, 1, 0].map(|place| (digits / 1000_u64.pow(place) % 1000) as u16);
        return !codes.contains(&EBAS_CHECKED)
            && codes.iter().any(|code| EBAS_INVALID.contains(code));
    }
    let is_zero = flag.starts_with("0e") || flag.chars().all(|c| "0., -∅".contains(c));
    !is_zero && !SOUND.iter().any(|word| flag.eq_ignore_ascii_case(word))
}
