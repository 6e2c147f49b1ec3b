//! The small tables that a setting names: periods, and a nephelometer's response.

use super::counts::has_word;
use super::periods::Periods;
use super::table::{Outcome, Role, Table, plain_text, value_of};
use super::{Hints, Source};
use crate::error::{Result, bad_input, ensure};
use crate::optics::Nephelometer;

const MAX_ANGLES: usize = 10_000;

pub(crate) fn read_periods(source: &Source, hints: &Hints) -> Result<Periods> {
    Periods::parse(
        &plain_text(source)?,
        hints.date_order,
        hints.zones.of(&source.name()),
    )
    .map_err(|e| e.at(source.name()))
}

/// A known one by its name, or a table of the angle and the weights of the total and the backward channel.
pub(crate) fn read_nephelometer(source: &Source) -> Result<Nephelometer> {
    if let Some(known) = Nephelometer::named(&source.name()) {
        return Ok(known);
    }
    ensure!(
        source.is_in_memory() || source.path().exists(),
        "`{}` is no file, and the known responses are tsi-3563 and aurora-3000",
        source.name()
    );
    let table = Table::open(source, &[Role::Angle], &Hints::default())?;
    let angle = table.require(&[Role::Angle], None, "the angle")?;
    let named = |names: &str| {
        table
            .headers()
            .iter()
            .position(|header| has_word(header, names))
    };
    let backward = named("backscatter backward back");
    let total =
        named("total scattering response weight sensitivity").filter(|&own| Some(own) != backward);
    let total = total.ok_or_else(|| {
        table.fault("a response needs a column `total`, and may have one `backscatter`")
    })?;
    let mut channels = [Vec::new(), Vec::new()];
    table.read(angle.source.column().as_slice(), |row| {
        ensure!(
            channels[0].len() < MAX_ANGLES,
            "there are more angles than the limit of {MAX_ANGLES}"
        );
        for (rows, column) in channels.iter_mut().zip([total].into_iter().chain(backward)) {
            rows.push((
                angle.need(row)?,
                value_of(row.text(column))
                    .ok_or_else(|| bad_input!("`{}` is no weight", row.text(column)))?,
            ));
        }
        Ok(Outcome::Used)
    })?;
    let [total, rest] = channels;
    Nephelometer::tabulated(&source.file_name(), total, backward.map(|_| rest))
        .map_err(|e| e.at(source.name()))
}
