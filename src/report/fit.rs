//! The report of a model that was fitted to a user's spectra.

use super::account::Label;
use super::budget::{Budgeted, Budgets};
use super::data::{MAX_DRAWN, efficiency_figure, fit_figure, is_manifold, label};
use super::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::series::{series_figure, series_sheet};
use super::sheet::{rounded, to_error, with_error};
use super::{Account, Format, Report, Sheet};
use crate::diagnostic::Status;
use crate::input::material_yaml;
use crate::model::{Effect, Knob};
use crate::optics::Index;
use crate::solve::parametric::{Fit, FittedSpectrum, Parameter};
use crate::store::{Cell, cells};

/// With more fits than this, their indices are only in fit.csv.
const MAX_INDEX_FILES: usize = 11;

fn is_single(fits: &[Fit]) -> bool {
    matches!(fits, [only] if only.spectra.len() == 1)
}

/// The spectrum that a parameter belongs to; `None` for one that several share.
fn sample(fit: &Fit, parameter: &Parameter) -> Option<String> {
    let place = parameter
        .spectrum
        .or((fit.spectra.len() == 1).then_some(0))?;
    fit.spectra[place].data.inner.label()
}

/// One row for each parameter, with a column `sample` if there are several spectra, and then `sd_typical`.
fn each_parameter(
    fits: &[Fit],
    sheet: Sheet,
    row: impl Fn(&Parameter) -> Vec<Cell<'static>>,
) -> Sheet {
    let mut sheet = sheet;
    sheet
        .columns
        .extend((!is_single(fits)).then(|| "sample".into()));
    sheet.columns.push("sd_typical".into());
    for (fit, parameter) in fits
        .iter()
        .flat_map(|fit| fit.parameters.iter().map(move |own| (fit, own)))
    {
        let last = (!is_single(fits)).then(|| sample(fit, parameter).unwrap_or_default().into());
        sheet.push(
            row(parameter)
                .into_iter()
                .chain(last)
                .chain([parameter.sd_typical.into()]),
        );
    }
    sheet
}

pub(crate) fn parameters_sheet(fits: &[Fit]) -> Sheet {
    let sheet = Sheet::new("parameters", "", "parameter,value,sd,lower,upper,status");
    each_parameter(fits, sheet, |own| {
        cells![
            own.name.clone(),
            own.value,
            own.sd,
            own.lower,
            own.upper,
            own.status.name()
        ]
        .into()
    })
}

pub(crate) fn fit_budgets(fits: &[Fit]) -> Budgets<'_> {
    fn label(fit: &Fit, spectrum: Option<usize>) -> Label<'_> {
        let own = spectrum
            .or((fit.spectra.len() == 1).then_some(0))
            .map(|place| &fit.spectra[place].data.inner);
        own.map_or((None, &None), |own| (own.time, &own.name))
    }
    let effects: Vec<String> = Effect::all()
        .map(Effect::name)
        .chain(
            Knob::ALL
                .into_iter()
                .filter(|&knob| knob != Knob::Kappa)
                .map(|knob| knob.name().into()),
        )
        .chain(["scale".into()])
        .collect();
    let results = fits.iter().flat_map(|fit| {
        let own = fit
            .parameters
            .iter()
            .enumerate()
            .filter(|(_, own)| !effects.contains(&own.name));
        // The summary of a metal colloid follows its answer.
        let leading = ["metal_mM", "aspect_ratio"];
        let is_colloid = leading
            .iter()
            .all(|name| fit.parameters.iter().any(|own| own.name == *name));
        own.map(move |(place, own)| Budgeted {
            name: &own.name,
            label: label(fit, own.spectrum),
            wavelength_um: None,
            sd: own.sd,
            is_ok: own.status == Status::Ok,
            is_main: if is_colloid {
                leading.contains(&own.name.as_str()) || own.name == "diameter_um"
            } else {
                place < fit.correlations.len()
            },
            budget: &fit.budget,
            place,
            factor: 1.0,
        })
    });
    let terms = fits
        .iter()
        .flat_map(|fit| fit.terms.iter().map(move |term| (label(fit, None), term)));
    Budgets {
        results: results.collect(),
        terms: terms.collect(),
    }
}

/// The same, rounded to the errors.
pub(crate) fn readable_parameters(fits: &[Fit]) -> Sheet {
    let sheet = Sheet::new("summary", "The parameters", "parameter,value,95 % from,to,status").noting(
        "± is one standard deviation, and sd typical adds the errors that were not stated. A diameter_um is the number median. Trust a value only if its status is ok; \
         parameters.csv has every digit.",
    );

    each_parameter(fits, sheet, |own| {
        let end = |end: f64| {
            to_error(
                end,
                own.sd
                    .min((end - own.value).abs().max(1e-3 * own.sd))
                    .min(end.abs()),
            )
        };
        cells![
            own.name.clone(),
            with_error(own.value, own.sd),
            end(own.lower),
            end(own.upper),
            own.status.name()
        ]
        .into()
    })
}

fn free(fit: &Fit) -> &[Parameter] {
    &fit.parameters[..fit.correlations.len()]
}

/// A parameter's name, and its spectrum if the fit has several.
fn full_name(fit: &Fit, parameter: &Parameter) -> String {
    match parameter.spectrum.filter(|_| fit.spectra.len() > 1) {
        Some(place) => format!("{} of spectrum {}", parameter.name, place + 1),
        None => parameter.name.clone(),
    }
}

pub(crate) fn other_fits_sheet(fits: &[Fit]) -> Sheet {
    let mut sheet = Sheet::new(
        "rivals",
        "Other minima",
        "rival,chi2_above_best,parameter,value,sample",
    )
    .noting("A minimum whose χ² is less than 20 above the best makes the result ambiguous.");
    for fit in fits {
        for (number, rival) in fit.rivals.iter().enumerate() {
            for (parameter, &value) in free(fit).iter().zip(&rival.values) {
                let (name, sample) = (
                    parameter.name.as_str(),
                    sample(fit, parameter).unwrap_or_default(),
                );
                sheet.push(cells![
                    number + 1,
                    rival.chi2 - fit.chi2,
                    name,
                    value,
                    sample
                ]);
            }
        }
    }
    sheet
}

pub(crate) fn correlations_sheet(fit: &Fit) -> Sheet {
    let mut sheet = Sheet::new("correlations", "Correlations", "parameter")
        .noting("Near 1 or −1, two parameters trade off: knowing one better would fix the other.");
    sheet
        .columns
        .extend(free(fit).iter().map(|parameter| full_name(fit, parameter)));
    for (parameter, row) in free(fit).iter().zip(&fit.correlations) {
        let entries = row
            .iter()
            .map(|entry| Cell::Real((entry * 1e3).round() / 1e3));
        sheet.push(
            [full_name(fit, parameter).into()]
                .into_iter()
                .chain(entries),
        );
    }
    sheet
}

fn usable(fits: &[Fit]) -> Vec<&FittedSpectrum> {
    fits.iter()
        .flat_map(|fit| &fit.spectra)
        .filter(|own| !own.fitted.is_empty())
        .collect()
}

pub(crate) fn curves_sheet(fits: &[Fit]) -> Sheet {
    let mut sheet = Sheet::new("fit", "", "wavelength_um,value,sd,fitted,n,k,sample");
    let is_manifold = usable(fits).iter().any(|own| is_manifold(&own.data.inner));
    sheet.columns.extend(
        ["observable", "radius_um"]
            .map(String::from)
            .into_iter()
            .filter(|_| is_manifold),
    );
    let data = || {
        fits.iter()
            .flat_map(|fit| &fit.spectra)
            .flat_map(|own| &own.data.inner.observations)
    };
    let optional = [
        data().any(|own| own.row.observable.angle_deg().is_some()),
        data().any(|own| own.row.humidity.optics > 0.0),
    ];
    sheet.columns.extend(
        (["angle_deg", "rh_pct"].into_iter().zip(optional))
            .filter(|own| own.1)
            .map(|own| own.0.into()),
    );
    for FittedSpectrum {
        data,
        fitted,
        indices,
        ..
    } in usable(fits)
    {
        for ((own, &fit), index) in data.inner.observations.iter().zip(fitted).zip(indices) {
            let (value, sd) = own.shown.of(own.value, own.sd.unwrap_or(f64::NAN));
            let (model, sample) = (
                own.shown.of(fit, 0.0).0,
                data.inner.label().unwrap_or_default(),
            );
            let radius = own
                .row
                .population
                .selected()
                .map(|particles| particles.radius_um);
            let further = cells![own.row.observable.name(), radius]
                .into_iter()
                .filter(|_| is_manifold);
            sheet.push(
                cells![
                    own.wavelength_um,
                    value,
                    sd,
                    model,
                    index.re,
                    index.im,
                    sample
                ]
                .into_iter()
                .chain(further)
                .chain(
                    (cells![
                        own.row.observable.angle_deg(),
                        (1e4 * f64::from(own.row.humidity.optics)).round() / 1e4
                    ]
                    .into_iter()
                    .zip(optional))
                    .filter(|own| own.1)
                    .map(|own| own.0),
                ),
            );
        }
    }
    sheet
}

fn index_figure(drawn: &[&FittedSpectrum]) -> Figure {
    let panel = |name: &str, part: fn(&Index) -> f64| {
        let layers = drawn.iter().enumerate().map(|(colour, own)| {
            let points = own
                .data
                .wavelengths_um()
                .iter()
                .copied()
                .zip(own.indices.iter().map(part));
            Layer::new(
                &if drawn.len() > 1 {
                    label(&own.data.inner)
                } else {
                    String::new()
                },
                colour,
                Mark::Line,
                points,
            )
        });
        Panel::new("", Axis::linear(WAVELENGTH), Axis::linear(name), layers)
    };
    let absorbs = drawn
        .iter()
        .flat_map(|own| &own.indices)
        .any(|index| index.im > 0.0);
    let panels = [panel("n", |index| index.re)]
        .into_iter()
        .chain(absorbs.then(|| panel("k", |index| index.im)));
    Figure::new(
        "index",
        "The index of the best fit",
        "index.yml holds it as a material.",
        panels,
    )
}

/// The result in a sentence.
fn lead(fits: &[Fit], particles: &str) -> String {
    let capital = particles[..1].to_uppercase() + &particles[1..];
    let is_ok = |fit: &&Fit| fit.parameters.iter().all(|own| own.status == Status::Ok);
    let (true, Some(first)) = (is_single(fits), fits[0].parameters.first()) else {
        let spectra = |fit: &Fit| fit.spectra.len();
        let (all, good): (usize, usize) = (
            fits.iter().map(spectra).sum(),
            fits.iter().filter(is_ok).map(spectra).sum(),
        );
        return format!(
            "Of {all} samples of {particles}, {good} have a fit in which every parameter is ok."
        );
    };
    let worded = |own: &Parameter| match own.status {
        Status::Ok => with_error(own.value, own.sd),
        status => format!(
            "{} to {} ({})",
            rounded(own.lower, 3),
            rounded(own.upper, 3),
            status.name()
        ),
    };
    let mean = fits[0]
        .parameter("diameter_um")
        .or(fits[0].parameter("mean_diameter_um"));
    match mean.zip(fits[0].parameter("number_per_ml")) {
        _ if first.status == Status::PoorFit => {
            format!("{capital} do not fit these data, so no number below can be trusted.")
        }
        Some((mean, number)) if fits[0].parameter("mode2_mean_diameter_um").is_none() => format!(
            "{capital}: the diameter in µm is {}, and the number per mL {}.",
            worded(mean),
            worded(number)
        ),
        _ => {
            let mut all: Vec<&Parameter> = free(&fits[0]).iter().collect();
            all.sort_by_key(|own| own.spectrum.is_some());
            let each: Vec<String> = all
                .iter()
                .map(|own| format!("{} is {}", own.name, worded(own)))
                .collect();
            format!("{capital}: {}.", each.join(", and "))
        }
    }
}

/// The index of each fit as a material. Whoever reads it back looks for the words on flagged
/// results.
fn index_files(fits: &[Fit], title: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
    fits.iter()
        .enumerate()
        .filter(|(_, fit)| fit.chi2.is_finite() && fits.len() <= MAX_INDEX_FILES)
        .map(move |(place, fit)| {
            let is_flagged = |own: &&Parameter| {
                own.status == Status::PoorFit
                    || (own.spectrum.is_none() && own.status != Status::Ok)
            };
            let flagged = fit.parameters.iter().filter(is_flagged).count();
            let comment = format!(
                "{title}. {flagged} of {} results are flagged; see parameters.csv.",
                fit.parameters.len()
            );
            let own = &fit.spectra[0];
            let indices = own.indices.iter().zip(&own.index_sds);
            let mut rows: Vec<_> = (own.data.wavelengths_um().iter().zip(indices))
                .map(|(&at, (&index, &sd))| (at, index, sd))
                .collect();
            rows.dedup_by_key(|row| row.0);
            let name = if fits.len() == 1 {
                "index.yml".into()
            } else {
                format!("index_{}.yml", place + 1)
            };
            (name, material_yaml(&comment, rows.into_iter()).into_bytes())
        })
}

pub(crate) fn fit_report(fits: &[Fit], account: &Account, model: &str) -> Report {
    let usable = usable(fits);
    let drawn: Vec<&FittedSpectrum> = usable
        .iter()
        .copied()
        .step_by(usable.len().div_ceil(MAX_DRAWN))
        .collect();
    let curves: Vec<_> = drawn
        .iter()
        .map(|own| (&own.data.inner, &own.fitted[..]))
        .collect();
    let mut sheets = vec![readable_parameters(fits), other_fits_sheet(fits)];
    sheets.extend(Some(super::empirical_sheet(fits)).filter(|own| !own.rows.is_empty()));
    sheets.extend((fits.len() == 1).then(|| correlations_sheet(&fits[0])));
    let csv = |sheet: Sheet| {
        (
            format!("{}.csv", sheet.name),
            sheet.render(Format::Csv).into_bytes(),
        )
    };
    let mut files = vec![
        csv(parameters_sheet(fits)),
        csv(curves_sheet(fits)),
        ("model.toml".into(), model.into()),
    ];
    files.extend(series_sheet(fits).map(csv));
    files.extend(index_files(fits, &account.title));
    Report {
        paragraphs: vec![
            super::colloid_in_words(fits).unwrap_or_else(|| lead(fits, &account.particles)),
        ],
        title: account.title.clone(),
        sheets,
        figures: (series_figure(fits).into_iter())
            .chain([fit_figure(&curves)])
            .chain((curves[0].0.by_wavelength().count() > 1).then(|| index_figure(&drawn)))
            .chain(efficiency_figure(curves[0].0, curves[0].1))
            .collect(),
        listing: account.listing(&format!("\n\nmodel.toml:\n{model}")),
        files,
        ..Report::default()
    }
}
