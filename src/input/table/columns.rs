//! What the columns mean when they are seen together.

use super::layout::Layout;
use super::{Meaning, Role};
use crate::input::unit::PERCENT;

pub(super) fn meanings(layout: &Layout, text: &str, roles: &[Role]) -> Vec<Option<Meaning>> {
    let mut columns: Vec<_> = layout
        .headers
        .iter()
        .map(|header| Meaning::of_header(header, roles))
        .collect();
    let plain: Vec<Role> = columns
        .iter()
        .flatten()
        .filter(|m| !m.qualified && m.is_complete())
        .map(|m| m.role)
        .collect();
    for column in &mut columns {
        column.take_if(|meaning| {
            meaning.qualified && plain.iter().any(|role| role.is_like(meaning.role))
        });
    }
    // Where nothing else was measured, a σ in an area is the cross-section.
    if roles.contains(&Role::CrossSection)
        && columns
            .iter()
            .flatten()
            .all(|meaning| meaning.role.quantity().is_none())
    {
        let is_sigma = |header: &String| {
            ["σ", "sigma"]
                .iter()
                .any(|name| header.to_lowercase().starts_with(name))
        };
        let found = columns
            .iter_mut()
            .zip(&layout.headers)
            .find(|(_, header)| is_sigma(header));
        if let Some((Some(meaning), _)) = found
            && meaning.unit.iter().flatten().any(|unit| unit.power == 2)
        {
            meaning.role = Role::CrossSection;
        }
    }
    pair_deviations(&mut columns, &layout.headers, roles);

    // A deviation without a unit is relative if its cells say so.
    for (column, cell) in columns.iter_mut().zip(layout.first_row(text)) {
        if let Some(meaning) = column
            .as_mut()
            .filter(|m| m.role == Role::Sd && !m.relative && m.unit == Ok(None))
            && cell.ends_with('%')
        {
            (meaning.unit, meaning.relative, meaning.unit_text) =
                (Ok(Some(PERCENT)), true, "%".into());
        }
    }
    columns
}

/// In `Qext 405 nm, sd, Qext 532 nm, sd`, each deviation belongs to the column before it.
pub(super) fn pair_deviations(columns: &mut [Option<Meaning>], headers: &[String], roles: &[Role]) {
    let wide = |(i, column): (usize, &Option<Meaning>)| {
        column
            .as_ref()
            .filter(|m| m.role.quantity().is_some())
            .and_then(|m| Some((i, m.at?)))
    };
    let follower = |(i, at): (usize, _)| {
        // Tools number repeated headers: `sd.1`, `sd_2`.
        let header: &String = headers.get(i + 1)?;
        let numbered = header
            .rsplit_once(['.', '_'])
            .filter(|(_, count)| count.parse::<u32>().is_ok());
        let sd = Meaning::of_header(numbered.map_or(header, |(name, _)| name), roles)?;
        let of = sd.of.or(columns[i]
            .as_ref()
            .map(|value: &Meaning| value.role)
            .filter(|role| !role.is_intensity()));
        (sd.role == Role::Sd && sd.at.is_none()).then_some((
            i + 1,
            Meaning {
                at: Some(at),
                of,
                ..sd
            },
        ))
    };
    let pairs: Option<Vec<(usize, Meaning)>> = columns
        .iter()
        .enumerate()
        .filter_map(wide)
        .map(follower)
        .collect();
    pairs
        .into_iter()
        .flatten()
        .for_each(|(i, sd)| columns[i] = Some(sd));
}
