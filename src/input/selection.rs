//! Which measured columns of a table are used, and what there is to say about the choice.

use super::blank::attach_blank;
use super::candidates::{check_deviations, choose};
use super::formats::Remarks;
use super::plan::{Plan, Subject};
use super::table::{Form, Meaning, Role, Table, value_of};
use super::{Hints, Reading};
use crate::error::{Result, bad_input, ensure, positive};
use crate::optics::Observable;
use crate::optics::Quantity;

pub(super) struct Selection {
    /// A long table has one plan for each quantity; a wide one, for each wavelength or size in its
    /// headers too.
    pub plans: Vec<Plan>,
    /// The quantities that the table has, but that are not used.
    left_aside: Vec<Quantity>,
    remarks: Remarks,
}

/// The columns of each form of a quantity, in the order of preference.
fn usable(table: &Table, quantity: Quantity) -> Vec<Vec<(usize, &Meaning)>> {
    let of_role = |&role: &Role| {
        table
            .meanings()
            .filter(|(_, meaning)| meaning.role == role && meaning.is_complete())
            .collect()
    };
    quantity
        .roles()
        .iter()
        .map(of_role)
        .filter(|columns: &Vec<_>| !columns.is_empty())
        .collect()
}

impl Selection {
    /// One for each table. Every quantity that the hints name must be in some table.
    pub fn of_all(tables: &[Table], hints: &Hints, subject: Subject) -> Result<Vec<Self>> {
        hints
            .noise
            .map_or(Ok(0.0), |noise| positive("the noise", noise))?;
        let wanted: Vec<Quantity> = hints
            .used
            .iter()
            .map(|name| Quantity::named(name))
            .collect::<Result<_>>()?;
        let mut selections: Vec<Self> = tables
            .iter()
            .map(|table| Self::new(table, hints, &wanted, subject))
            .collect::<Result<_>>()?;
        if let Some(blank) = &hints.blank {
            let plans = tables
                .iter()
                .zip(&mut selections)
                .map(|(table, selection)| (table, &mut selection.plans[..]));
            attach_blank(blank, plans.collect(), hints).map_err(|e| e.at(key!(blank)))?;
        }
        let is_read = |quantity: Quantity| {
            (selections.iter().flat_map(|selection| &selection.plans))
                .any(|plan| plan.quantity == quantity)
        };
        let scaled = hints
            .scales
            .iter()
            .map(|(name, _)| Ok((key!(scale), Quantity::named(name)?)));
        for named in wanted
            .iter()
            .map(|&quantity| Ok((key!(use), quantity)))
            .chain(scaled)
        {
            let (flag, quantity): (String, Quantity) = named?;
            let name = quantity.name();
            ensure!(
                is_read(quantity),
                "{flag} names {name}, but no column of it is read; see {} and {}",
                key!(use),
                key!(column = "{name}=HEADER")
            );
        }
        if (hints.angles_deg.is_some() || hints.nephelometer.is_some())
            && !is_read(Quantity::Scattering)
            && !is_read(Quantity::Backscatter)
        {
            return Err(bad_input!(
                "{} is given, but no column of scattering is read; see {}",
                if hints.angles_deg.is_some() {
                    key!(angles)
                } else {
                    key!(nephelometer)
                },
                key!(use)
            ));
        }
        Ok(selections)
    }

    fn new(table: &Table, hints: &Hints, wanted: &[Quantity], subject: Subject) -> Result<Self> {
        let is_present = |quantity: &Quantity| quantity.roles().iter().any(|&role| table.has(role));
        let present: Vec<Quantity> = Quantity::ALL.into_iter().filter(is_present).collect();
        let extinction_alone =
            subject != Subject::Counted && !usable(table, Quantity::Extinction).is_empty();
        let is_chosen = |quantity: &Quantity| match wanted {
            [] => !extinction_alone || *quantity == Quantity::Extinction,
            _ => wanted.contains(quantity),
        };
        let (chosen, left_aside): (Vec<Quantity>, Vec<Quantity>) =
            present.into_iter().partition(is_chosen);
        if chosen.is_empty() {
            let quantity = wanted.first().copied().unwrap_or(Quantity::Extinction);
            table.require(&table.allowed(quantity.roles()), None, subject.measured())?;
            return Err(table.fault("the measured quantity must be a column"));
        }
        let (mut plans, mut remarks) = (Vec::new(), Remarks::default());
        for &quantity in &chosen {
            let form = |columns: Vec<(usize, &Meaning)>| {
                check_numbers(table, &columns)?;
                let plan = |&(column, meaning): &(usize, &Meaning)| {
                    table.find_where(&[meaning.role], meaning.at, |_, other| {
                        other.number == meaning.number
                    })?;
                    Plan::new(table, column, hints, subject, chosen.len() > 1)
                };
                columns.iter().map(plan).collect()
            };
            let forms: Vec<Result<Vec<Plan>>> =
                usable(table, quantity).into_iter().map(form).collect();
            match forms.first() {
                // This names the column whose unit is at fault.
                None => drop(table.require(quantity.roles(), None, subject.measured())?),
                Some(Err(error)) => return Err(error.clone()),
                Some(Ok(_)) => {
                    let mut forms: Vec<Vec<Plan>> = forms.into_iter().flatten().collect();
                    let (best, warning) = choose(
                        table,
                        &forms.iter().map(|plans| &plans[0]).collect::<Vec<_>>(),
                    );
                    remarks.warnings.extend(warning);
                    plans.extend(forms.swap_remove(best));
                }
            }
        }
        if let [only] = &mut plans[..] {
            remarks.notes.extend(check_deviations(table, only));
        }
        if plans
            .iter()
            .any(|plan| plan.has_deviations() != plans[0].has_deviations())
        {
            return Err(table.fault(format!(
                "some columns of values have deviations and some have none; add them, or use {}",
                key!(noise)
            )));
        }
        Ok(Self {
            plans,
            left_aside,
            remarks,
        })
    }

    /// The columns that the plans read, ascending.
    pub fn columns(&self) -> Vec<usize> {
        let mut used: Vec<usize> = self.plans.iter().flat_map(Plan::columns).collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    /// Adds what was assumed, and where a header suggests that a column was meant otherwise than it
    /// is read.
    pub fn annotate(&self, table: &Table, reading: &mut Reading) {
        let (first, used) = (&self.plans[0], self.columns());
        reading.notes.extend_from_slice(&self.remarks.notes);
        reading.warnings.extend_from_slice(&self.remarks.warnings);
        for (i, pair) in table.columns.windows(2).enumerate() {
            if let [Some(size), Some(sd)] = pair
                && matches!(
                    (size.role, sd.role, sd.of),
                    (
                        Role::Radius
                            | Role::Diameter
                            | Role::Number
                            | Role::Wavelength
                            | Role::Path,
                        Role::Sd,
                        None
                    )
                )
                && (sd.relative || sd.unit == Ok(None))
                && used.contains(&(i + 1))
            {
                reading.warnings.push(format!(
                    "{} follows the {}, but is read as the deviation of the {}. If it is not, delete it or give {noise}",
                    table.label(i + 1), if size.role.is_like(Role::Radius) { "size" } else { size.role.name() },
                    first.role().name(), noise = key!(noise)));
            }
        }
        if first.role() == Role::Extinction && table.has(Role::Path) {
            reading.warnings.push(
                format!("the path length is not used, because an extinction is per length already, and to base e. If it is an \
                 absorbance, say so with {}", key!(column = "absorbance=HEADER")),
            );
        }
        if let Some(plan) = self.plans.iter().find(|plan| plan.per_millimetre) {
            // Without sizes, nothing would show a slip of the letter case.
            let remarks = if plan.has_size() {
                &mut reading.notes
            } else {
                &mut reading.warnings
            };
            remarks.push(format!(
                "{} is read as per millimetre; per megametre would be Mm-1",
                plan.quantity.name()
            ));
        }
        if !self.left_aside.is_empty() {
            let names = |quantities: &[Quantity]| {
                quantities
                    .iter()
                    .map(|quantity| quantity.name())
                    .collect::<Vec<_>>()
            };
            reading.notes.push(format!(
                "{} is not used; {} would add it",
                names(&self.left_aside).join(" and "),
                key!(use = "{},{}", first.quantity.name(), names(&self.left_aside).join(","))
            ));
        }
        for quantity in Quantity::ALL {
            let Some(plan) = self.plans.iter().find(|plan| plan.quantity == quantity) else {
                continue;
            };
            match plan.fixed_observable() {
                Some(Observable::Scattering) if table.remarks.is_corrected => reading.notes.push(
                    "scattering: over all angles, since the file is corrected for truncation"
                        .into(),
                ),
                Some(Observable::Scattering) => reading.notes.push(format!(
                    "scattering: over all angles; for a nephelometer's own, add {} or {}",
                    key!(nephelometer),
                    key!(angles)
                )),
                Some(between) if between.has_aperture() => reading.notes.push(between.to_string()),
                _ => {}
            }
            if plan.blank.is_some() {
                reading.notes.push(format!(
                    "the blank was taken off the {}; its own noise is not counted",
                    quantity.name()
                ));
            }
            if plan.scale != 1.0 {
                reading.notes.push(format!(
                    "{} is multiplied by {}",
                    quantity.name(),
                    (1e6 * plan.scale).round() / 1e6
                ));
            }
        }
        if table.remarks.is_filter && first.scale == 1.0 {
            reading.warnings.push(format!("a filter photometer such as that of {} reads too high, often by a factor of 1.8, since its filter scatters. Give yours, as in {}", table.name, key!(filter_factor = "1.76+-0.3")));
        }
        reading.warnings.extend(ignored_humidity(table, &used));
        let per_millilitre = |(_, meaning): (usize, &Meaning)| {
            meaning.role == Role::Number && meaning.unit_text.to_lowercase().contains("ml")
        };
        reading.suggests_liquid = matches!(
            first.role().form(),
            Some(Form::Absorbance | Form::Transmittance)
        ) || table.meanings().any(per_millilitre)
            || table.mentions_liquid();
    }
}

/// A warning if a column says that the particles were wet, and nothing allows for that.
fn ignored_humidity(table: &Table, used: &[usize]) -> Option<String> {
    const WET_PCT: f64 = 50.0;
    let (column, _) = table
        .meanings()
        .find(|(column, own)| own.role == Role::Humidity && !used.contains(column))?;
    let cells = table.first_cells(column, 2_000);
    let most = cells
        .iter()
        .filter_map(|cell| value_of(cell))
        .filter(|&own| own <= 100.0)
        .fold(0.0, f64::max);
    (most > WET_PCT).then(|| format!("the humidity in {} reaches {most:.0} %, so the particles may hold water that a dry sizer does not see. {} allows for that", table.name, key!(kappa)))
}

/// Numbers in headers that nothing has explained must count repeats: 1, 2, 3, or 0, 1, 2.
fn check_numbers(table: &Table, columns: &[(usize, &Meaning)]) -> Result<()> {
    let is_count = |number: f64| number.fract() == 0.0 && number <= columns.len() as f64;
    match columns
        .iter()
        .find(|(_, meaning)| meaning.number.is_some_and(|number| !is_count(number)))
    {
        Some(&(column, _)) => Err(table.fault(format!(
            "the number in the header {} has no unit; say what it is with {} or {}",
            table.label(column),
            key!(unit = "wavelength=nm"),
            key!(unit = "diameter=nm")
        ))),
        None => Ok(()),
    }
}
