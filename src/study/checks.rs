//! Checks that several parts of a study share.

use crate::data::MAX_SIZES;
use crate::error::{Result, bad_input, ensure, positive, within};

/// The longest list of materials, noise levels or variants.
const MAX_LISTED: usize = 100;

/// Checks that a list has a sensible length and no entry twice.
pub(super) fn check_list<T: PartialEq>(key: &str, list: &[T]) -> Result<()> {
    ensure!(!list.is_empty(), "{key} is empty; give at least one");
    ensure!(
        list.len() <= MAX_LISTED,
        "{key} has {} entries, past the limit of {MAX_LISTED}",
        list.len()
    );
    let repeat = (1..list.len()).find(|&i| list[..i].contains(&list[i]));
    repeat.map_or(Ok(()), |i| {
        Err(bad_input!(
            "{key}: entry {} repeats an earlier one; remove it",
            i + 1
        ))
    })
}

pub(super) fn check_radii(radii_um: &[f64]) -> Result<()> {
    within("the number of radii_um", radii_um.len(), 1, MAX_SIZES)?;
    radii_um
        .iter()
        .try_for_each(|&radius| positive("radii_um: a radius", radius).map(drop))
}
