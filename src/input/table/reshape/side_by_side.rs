//! Spectra next to each other, with a wavelength each or one for all. Their names stand above them,
//! or after the quantity, as in `Abs sample A`.

use super::draft::Draft;
use crate::input::table::header::is_computed;
use crate::input::table::{Meaning, Role};

/// The header of a measured column without the name of its sample, and that name.
fn split<'a>(draft: &Draft, header: &'a str) -> Option<(String, &'a str)> {
    let is_plain = |meaning: Meaning| {
        meaning.role.quantity().is_some()
            && meaning.at.is_none()
            && meaning.number.is_none()
            && meaning.unit.is_ok()
    };
    if let Some((quantity, name)) = header
        .split_once(": ")
        .filter(|(quantity, _)| draft.meaning(quantity).is_some_and(is_plain))
    {
        return Some((quantity.to_owned(), name));
    }
    if let Some(meaning) = draft
        .meaning(header)
        .filter(|meaning| meaning.unit.is_ok() && meaning.number.is_none())
    {
        return is_plain(meaning).then(|| (header.to_owned(), ""));
    }
    let unit_start = header
        .rfind(['(', '['])
        .filter(|&start| crate::input::unit::parse(&header[start..]).is_ok())
        .unwrap_or(header.len());
    let (words, unit) = header.split_at(unit_start);
    let cuts = words
        .match_indices([' ', '_', '(', '[', ':'])
        .map(|(place, _)| words.split_at(place));
    let mut readings = cuts.flat_map(|(before, after)| [(before, after), (after, before)]);
    readings.find_map(|(quantity, name)| {
        let [quantity, name] =
            [quantity, name].map(|part| part.trim_matches([' ', '_', '(', ')', '[', ']', ':']));
        let plain = format!("{quantity} {unit}").trim().to_owned();
        // A number such as 405 may be a wavelength.
        let is_name = !name.is_empty()
            && !name.parse::<f64>().is_ok_and(|number| number > 99.0)
            && !is_computed(header);
        (is_name && quantity.len() > 1 && draft.meaning(&plain).is_some_and(is_plain))
            .then_some((plain, name))
    })
}

pub(super) fn reshape(draft: &Draft) -> Option<String> {
    let header = draft.header();
    let has_role = |column: usize, roles: &[Role]| {
        draft
            .meaning(header[column])
            .is_some_and(|meaning| roles.contains(&meaning.role))
    };
    let is_position = |&column: &usize| has_role(column, &[Role::Wavelength, Role::Wavenumber]);
    let is_spectrum = !(0..header.len()).any(|column| {
        has_role(
            column,
            &[Role::Radius, Role::Diameter, Role::Time, Role::Date],
        )
    });
    (draft.roles.contains(&Role::OpticalDepth) && is_spectrum && !draft.hints.names_measured())
        .then_some(())?;

    let titles = draft.above.get(1).map_or(&[][..], |(_, row)| row);
    let (mut samples, mut headers) = (Vec::new(), Vec::new());
    for (column, (plain, name)) in header
        .iter()
        .enumerate()
        .filter_map(|(column, header)| Some((column, split(draft, header)?)))
    {
        let position = (0..column).rfind(is_position)?;
        let title = [column, position]
            .into_iter()
            .filter_map(|column| titles.get(column))
            .find(|title| !title.is_empty());
        let sd =
            (column + 1 < header.len() && has_role(column + 1, &[Role::Sd])).then_some(column + 1);
        let columns: Vec<usize> = [position, column].into_iter().chain(sd).collect();
        headers.push(
            [header[position], &plain]
                .into_iter()
                .chain(sd.map(|sd| header[sd]))
                .map(String::from)
                .collect::<Vec<_>>(),
        );
        let name = Some(name)
            .filter(|name| !name.is_empty())
            .or(title.copied())
            .map_or(format!("column {}", column + 1), String::from);
        samples.push((columns, name, header[column] == plain));
    }
    // `Abs` beside `Abs corrected` are versions of one spectrum, and no other column may be lost.
    let is_even = samples.iter().all(|(.., is_bare)| *is_bare == samples[0].2)
        && headers.iter().all(|own| *own == headers[0]);
    let is_version = |name: &str| {
        [
            "raw",
            "corr",
            "corrected",
            "norm",
            "normalized",
            "normalised",
            "smoothed",
        ]
        .contains(&name.to_lowercase().as_str())
    };
    (samples.len() > 1 && is_even && !samples.iter().any(|(_, name, _)| is_version(name)))
        .then_some(())?;
    for place in 1..samples.len() {
        if samples[..place]
            .iter()
            .any(|(_, name, _)| *name == samples[place].1)
        {
            samples[place].1 += &format!(" ({})", place + 1);
        }
    }
    let shared: Vec<usize> = (0..header.len())
        .filter(|column| {
            !header[*column].is_empty() && !samples.iter().any(|(own, ..)| own.contains(column))
        })
        .collect();
    let names = headers[0]
        .iter()
        .map(String::as_str)
        .chain(shared.iter().map(|&column| header[column]));
    let mut text = draft.head(
        if titles.len() > 1 { 2 } else { 1 },
        names.chain(["sample"]),
    );
    for (line, row) in draft.rows() {
        if !Draft::is_data(&row) {
            text.extend([if row == header { "" } else { line }, "\n"]);
            continue;
        }
        let cell = |&column: &usize| row.get(column).copied().unwrap_or("");
        for (columns, name, _) in samples
            .iter()
            .filter(|(columns, ..)| !cell(&columns[1]).is_empty())
        {
            text += &draft.line(
                columns
                    .iter()
                    .chain(&shared)
                    .map(cell)
                    .chain([name.as_str()]),
            );
        }
    }
    Some(text)
}
