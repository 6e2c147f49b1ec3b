//! The names of the wells of a plate.

/// Whether a text names a well of a plate, from A1 to AF48.
pub(super) fn is_well(text: &str) -> bool {
    let number = text.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let row = &text[..text.len() - number.len()];
    (row.len() == 1 || ("AA"..="AF").contains(&row) && row.len() == 2)
        && number.len() <= 2
        && number
            .parse::<u8>()
            .is_ok_and(|column| (1..=48).contains(&column))
}
