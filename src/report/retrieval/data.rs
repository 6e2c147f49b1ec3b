//! The data of a retrieval with the fit to them, in the quantities and units that they were given
//! in.

use crate::input::Reading;
use crate::optics::Observable;
use crate::report::Sheet;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::sheet::rounded;
use crate::report::unique::unique;
use crate::retrieval::{Retrieval, Site};
use crate::sizes::Shown;
use crate::store::{Cell, cells};

/// With more wavelengths than this, curves run against wavelength and not against size.
const MAX_BY_SIZE: usize = 6;
const MAX_CURVES: usize = 20;

/// One datum and the fit to it: cross-sections, or for a distribution coefficients.
pub(super) struct Fitted {
    wavelength_um: f64,
    /// `None` for a distribution.
    radius_um: Option<f64>,
    observable: Observable,
    value: f64,
    sd: f64,
    fit: f64,
}

impl Fitted {
    fn residual(&self) -> f64 {
        (self.value - self.fit) / self.sd
    }
}

pub(super) fn fitted(retrieval: &Retrieval) -> Vec<Fitted> {
    let number =
        (retrieval.calibration.as_ref()).map_or(1.0, |calibration| calibration.number().value);
    let mut all = Vec::new();
    for (Site { misfit, .. }, estimate) in retrieval.sites.iter().zip(&retrieval.estimates) {
        let fits = if estimate.index.is_finite() {
            misfit.model.at(estimate.index)
        } else {
            vec![f64::NAN; misfit.measured()]
        };
        let rows = misfit
            .model
            .scene
            .rows
            .iter()
            .zip(&misfit.targets)
            .zip(fits);
        all.extend(rows.map(|((row, target), fit)| {
            Fitted {
                wavelength_um: estimate.wavelength_um,
                radius_um: row
                    .population
                    .selected()
                    .map(|particles| particles.radius_um),
                observable: row.observable,
                value: number * target.value,
                sd: number / target.weight,
                fit: number * fit,
            }
        }));
    }
    all
}

pub(super) fn fit_sheet(fitted: &[Fitted]) -> Sheet {
    let columns = match fitted[0].radius_um {
        Some(_) => "wavelength_um,radius_um,cross_section_um2,sd_um2,fit_um2,residual,observable",
        None => "wavelength_um,coefficient_per_Mm,sd_per_Mm,fit_per_Mm,residual,observable",
    };
    let mut sheet = Sheet::new("fit", "Data and fit", columns);
    for row in fitted {
        let place = [Some(row.wavelength_um), row.radius_um]
            .into_iter()
            .flatten()
            .map(Cell::from);
        sheet.push(place.chain(cells![
            row.value,
            row.sd,
            row.fit,
            row.residual(),
            row.observable.name()
        ]));
    }
    sheet
}

/// Against size if there are few wavelengths, and against wavelength otherwise.
pub(super) fn fit_figure(fitted: &[Fitted], reading: &Reading) -> Figure {
    let wavelengths = || fitted.chunk_by(|a, b| a.wavelength_um == b.wavelength_um);
    let by_size = fitted[0].radius_um.is_some() && wavelengths().count() <= MAX_BY_SIZE;
    let observables = unique(fitted.iter().map(|row| row.observable));
    let mut curves: Vec<Vec<&Fitted>> = Vec::new();
    for &observable in &observables {
        let own = |rows| -> Vec<&Fitted> {
            <[Fitted]>::iter(rows)
                .filter(|row| row.observable == observable)
                .collect()
        };
        let each: Vec<Vec<&Fitted>> = wavelengths()
            .map(own)
            .filter(|rows| !rows.is_empty())
            .collect();
        if by_size {
            curves.extend(each);
        } else {
            let ranks = 0..each.iter().map(Vec::len).max().unwrap_or(0).min(MAX_CURVES);
            curves.extend(ranks.map(|rank| {
                each.iter()
                    .filter_map(|rows| rows.get(rank).copied())
                    .collect()
            }));
        }
    }
    let plain = Shown::new(
        fitted[0]
            .radius_um
            .map_or("Coefficient (Mm⁻¹)", |_| "Cross-section (µm²)"),
        1.0,
    );
    let given = |row: &Fitted| reading.shown(row.wavelength_um, row.radius_um?, row.observable);
    let is_all_given = fitted.iter().all(|row| given(row).is_some());
    let shown = |row: &Fitted| given(row).filter(|_| is_all_given).unwrap_or(&plain);
    let Shown {
        wavelength, size, ..
    } = shown(&fitted[0]);
    let x = |row: &Fitted| match row.radius_um.filter(|_| by_size) {
        Some(radius) => size.of(radius),
        None => wavelength.of(row.wavelength_um),
    };
    let across = Axis::linear(&if by_size {
        size.label()
    } else {
        wavelength.label()
    });
    let quantities = unique(fitted.iter().map(|row| &shown(row).label));
    let (mut values, mut residuals) = (
        vec![Vec::new(); quantities.len()],
        vec![Layer::horizontal("", 0.0)],
    );
    for (colour, rows) in curves.iter().enumerate() {
        let first = rows[0];
        let place = first.radius_um.map(|radius| match by_size {
            true => format!(
                "{} {}",
                rounded(wavelength.of(first.wavelength_um), 4),
                wavelength.unit
            ),
            false if rows.iter().all(|row| row.radius_um == first.radius_um) => {
                format!(
                    "{} {} {}",
                    size.name.to_lowercase(),
                    rounded(size.of(radius), 3),
                    size.unit
                )
            }
            false => format!("size {}", colour + 1),
        });
        let quantity = (observables != [Observable::Extinction] || place.is_none())
            .then(|| first.observable.name().to_owned());
        let label = [quantity, place]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(", ");
        let against = |values: Vec<f64>| rows.iter().map(|row| x(row)).zip(values);
        let (data, bars) = rows
            .iter()
            .map(|row| shown(row).of(row.value, row.sd))
            .unzip();
        let fits = rows
            .iter()
            .map(|row| shown(row).of(row.fit, 0.0).0)
            .collect();
        let gaps = rows
            .iter()
            .map(|row| shown(row).sign() * row.residual())
            .collect();
        let own = &mut values[quantities
            .iter()
            .position(|&known| *known == shown(first).label)
            .unwrap_or(0)];
        own.extend([
            Layer::new("", colour, Mark::Line, against(fits)),
            Layer::new(&label, colour, Mark::Bars(bars), against(data)),
        ]);
        residuals.push(Layer::new(&label, colour, Mark::Points, against(gaps)));
    }
    // A logarithm would cut off what reaches below 0.
    let is_positive = fitted
        .iter()
        .all(|row| row.value > 2.0 * row.sd && !shown(row).is_transmittance);
    let up = if is_positive { Axis::log } else { Axis::linear };
    let panels = quantities
        .iter()
        .zip(values)
        .map(|(quantity, layers)| Panel::new("", across.clone(), up(quantity), layers));
    let panels = panels.chain([Panel::new(
        "",
        across.clone(),
        Axis::linear("(Datum − fit) / σ"),
        residuals,
    )]);
    Figure::new(
        "fit",
        "Data against fit",
        "Points are data, and lines join the fitted values. Residuals of a good fit scatter by about 1, without a trend.",
        panels,
    )
}
