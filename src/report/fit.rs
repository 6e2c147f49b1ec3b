//! The report of a model that was fitted to a user's spectra.

use super::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::sheet::{rounded, to_error, with_error};
use super::spectra::{MAX_DRAWN, fit_figure, label};
use super::{Format, Report, Sheet};
use crate::fit::{Fit, FitOptions, FittedSpectrum, Parameter};
use crate::input::{Recipe, material_yaml};
use crate::measurement::KnownLayer;
use crate::optics::Index;
use crate::retrieval::Status;
use crate::store::{Cell, cells};

/// What was asked of a fit, and what there is to say about it.
pub(crate) struct FitAccount {
    pub title: String,
    pub options: FitOptions,
    pub recipe: Recipe,
    pub reading: String,
}

impl FitAccount {
    fn particles(&self) -> String {
        let (options, own) = (&self.options, self.options.index.name());
        let layers = match &options.known_layer {
            None => own,
            Some(KnownLayer::Core(core)) => format!("{} in a shell of {own},", core.name()),
            Some(KnownLayer::Shell(shell)) => format!("{own} in a shell of {},", shell.name()),
        };
        let host = if options.parameters.contains_key("host_n") {
            "a host of constant index"
        } else {
            options.host.name()
        };
        format!("{layers} in {host}")
    }

    /// What was done, in a sentence or two.
    pub fn method(&self, fits: &[Fit]) -> String {
        let mut text = format!("Spheres of {}.", self.particles());
        if let [only] = fits {
            let count: usize = only
                .spectra
                .iter()
                .map(|spectrum| spectrum.fitted.len())
                .sum();
            text += &format!(
                " χ² is {:.1} for {count} data and {} free parameters.",
                only.chi2,
                only.correlations.len()
            );
        }
        if fits[0].spectra[0].data.is_column {
            text += " Concentrations spread the column over 1 km.";
        }
        text
    }
}

fn is_single(fits: &[Fit]) -> bool {
    matches!(fits, [only] if only.spectra.len() == 1)
}

/// The spectrum that a parameter belongs to; `None` for one that several share.
fn sample(fit: &Fit, parameter: &Parameter) -> Option<String> {
    let place = parameter
        .spectrum
        .or((fit.spectra.len() == 1).then_some(0))?;
    fit.spectra[place].data.label()
}

/// One row for each parameter, with a column `sample` if there are several spectra.
fn each_parameter(
    fits: &[Fit],
    sheet: Sheet,
    row: impl Fn(&Parameter) -> Vec<Cell<'static>>,
) -> Sheet {
    let mut sheet = sheet;
    sheet
        .columns
        .extend((!is_single(fits)).then(|| "sample".into()));
    for (fit, parameter) in fits
        .iter()
        .flat_map(|fit| fit.parameters.iter().map(move |own| (fit, own)))
    {
        let last = (!is_single(fits)).then(|| sample(fit, parameter).unwrap_or_default().into());
        sheet.push(row(parameter).into_iter().chain(last));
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

/// The same, rounded to the errors.
pub(crate) fn readable_parameters(fits: &[Fit]) -> Sheet {
    let sheet = Sheet::new("summary", "The parameters", "parameter,value,95 % from,to,status").noting(
        "± is one standard deviation. diameter_um is the number median. Trust a value only if its status is ok; \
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
    for FittedSpectrum {
        data,
        fitted,
        indices,
    } in usable(fits)
    {
        for (j, sd) in data.deviations().into_iter().flatten().enumerate() {
            let (value, sd) = data.shown.of(data.extinctions()[j], *sd);
            let (model, sample) = (
                data.shown.of(fitted[j], 0.0).0,
                data.label().unwrap_or_default(),
            );
            sheet.push(cells![
                data.wavelengths_um()[j],
                value,
                sd,
                model,
                indices[j].re,
                indices[j].im,
                sample
            ]);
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
                    label(&own.data)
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
    let is_ok = |fit: &&Fit| fit.parameters.iter().all(|own| own.status == Status::Ok);
    let (true, Some(mean), Some(number)) = (
        is_single(fits),
        fits[0]
            .parameter("diameter_um")
            .or(fits[0].parameter("mean_diameter_um")),
        fits[0].parameter("number_per_ml"),
    ) else {
        let spectra = |fit: &Fit| fit.spectra.len();
        let (all, good): (usize, usize) = (
            fits.iter().map(spectra).sum(),
            fits.iter().filter(is_ok).map(spectra).sum(),
        );
        return format!(
            "Of {all} spectra of spheres of {particles}, {good} have a fit in which every parameter is ok."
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
    match mean.status {
        Status::PoorFit => format!(
            "Spheres of {particles} do not fit this spectrum, so no number below can be trusted."
        ),
        _ => format!(
            "Spheres of {particles}: the diameter in µm is {}, and the number per mL {}.",
            worded(mean),
            worded(number)
        ),
    }
}

/// The index of each fit as a material. Whoever reads it back looks for the words on flagged
/// results.
fn index_files(fits: &[Fit], title: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
    fits.iter()
        .enumerate()
        .filter(|(_, fit)| fit.chi2.is_finite())
        .map(move |(place, fit)| {
            let is_flagged = |own: &&Parameter| {
                own.status == Status::PoorFit
                    || (own.spectrum.is_none() && own.status != Status::Ok)
            };
            let flagged = fit.parameters.iter().filter(is_flagged).count();
            let comment = format!(
                "{title}. {flagged} of {} results are flagged; see parameters.csv. This table has no uncertainty: \
                 a fit that takes it as its index takes it as exact.",
                fit.parameters.len()
            );
            let own = &fit.spectra[0];
            let rows = own
                .data
                .wavelengths_um()
                .iter()
                .copied()
                .zip(own.indices.iter().copied());
            let name = if fits.len() == 1 {
                "index.yml".into()
            } else {
                format!("index_{}.yml", place + 1)
            };
            (name, material_yaml(&comment, rows).into_bytes())
        })
}

pub(crate) fn fit_report(fits: &[Fit], account: &FitAccount) -> Report {
    let usable = usable(fits);
    let drawn: Vec<&FittedSpectrum> = usable
        .iter()
        .copied()
        .step_by(usable.len().div_ceil(MAX_DRAWN))
        .collect();
    let curves: Vec<_> = drawn
        .iter()
        .map(|own| (&own.data, &own.fitted[..]))
        .collect();
    let mut sheets = vec![readable_parameters(fits), other_fits_sheet(fits)];
    sheets.extend((fits.len() == 1).then(|| correlations_sheet(&fits[0])));
    let csv = |sheet: Sheet| {
        (
            format!("{}.csv", sheet.name),
            sheet.render(Format::Csv).into_bytes(),
        )
    };
    let model = account.recipe.to_toml();
    let listing = format!(
        "{}\n{}\n\nmodel.toml:\n{model}",
        account.reading,
        account.method(fits)
    );
    let mut files = vec![
        csv(parameters_sheet(fits)),
        csv(curves_sheet(fits)),
        ("model.toml".into(), model.into_bytes()),
    ];
    files.extend(index_files(fits, &account.title));
    Report {
        paragraphs: vec![lead(fits, &account.particles())],
        title: account.title.clone(),
        sheets,
        figures: vec![fit_figure(&curves), index_figure(&drawn)],
        listing: Some(("How this was computed", listing)),
        files,
        ..Report::default()
    }
}
