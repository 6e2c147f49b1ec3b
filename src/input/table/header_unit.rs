//! The unit in a header cell.

use crate::input::unit::{self, Unit, Unreadable};

/// The unit in what follows a name: `_nm`, ` (nm)`, ` [nm]`, ` / nm`, `, nm`, ` in nm`.
pub(super) fn unit_in(rest: &str) -> &str {
    let rest = rest
        .strip_prefix('.')
        .filter(|rest| rest.is_empty() || rest.starts_with([' ', '(', '[']))
        .unwrap_or(rest);
    let rest = rest.trim_matches(|c: char| " _,:;()[]{}<>".contains(c));
    let rest = rest
        .strip_prefix("in ")
        .or(rest.strip_prefix("in_"))
        .unwrap_or(rest);
    // R writes `Wavelength..nm.`, and some tools `wavelength-nm`.
    let bare = rest.trim_start_matches(['.', '-', ' ']);
    if bare.starts_with(char::is_alphabetic) && bare != rest {
        bare.trim_end_matches('.')
    } else {
        rest
    }
}

/// A slash divides the quantity by its unit (`λ / nm`), or belongs to the unit (`N /cm3`). The role
/// tells which.
pub(super) fn unit_of(text: &str, power: Option<i32>) -> Result<Unit, Unreadable> {
    let divided = text.strip_prefix('/').map(unit::parse);
    match (divided, unit::parse(text)) {
        (Some(Ok(unit)), _) if power.is_none_or(|power| power == unit.power) => Ok(unit),
        (Some(divided), Err(Unreadable::Unknown)) => divided,
        // `N_cm3` and `Bext_Mm_1` have lost their minus sign.
        (_, Ok(unit))
            if power == Some(-unit.power)
                && (unit.power == 3 || text.ends_with("_1") || text.ends_with(".1")) =>
        {
            unit::parse(&format!("/{text}"))
        }
        (_, whole) => whole,
    }
}

/// An intensity is per steradian, whether its unit says so or not.
pub(super) fn without_steradian(text: &str) -> &str {
    let bare = ["/sr", "sr-1", "sr^-1"]
        .iter()
        .find_map(|ending| text.strip_suffix(ending));
    bare.map_or(text, |bare| bare.trim_end_matches([' ', '*', '.']))
}
