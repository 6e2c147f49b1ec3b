//! Fits to a series or a plate: one table, and each parameter against time or by sample.

use super::Sheet;
use super::data::label;
use super::figure::{Axis, Figure, Layer, Mark, Panel};
use super::sheet::heading;
use super::unique::unique;
use crate::data::Sample;
use crate::diagnostic::Status;
use crate::solve::parametric::{Fit, Parameter};
use crate::store::{Cell, cells};

const MAX_PANELS: usize = 6;
/// With more samples than this, they are numbered and not named.
const MAX_NAMED: usize = 24;

/// Each sample, with its own parameters and those that it shares. `None` if there is only one.
fn each(fits: &[Fit]) -> Option<Vec<(&Sample, Vec<&Parameter>)>> {
    let all = fits.iter().flat_map(|fit| {
        fit.spectra.iter().enumerate().map(|(place, own)| {
            (
                &own.data.inner,
                fit.parameters
                    .iter()
                    .filter(|parameter| parameter.spectrum.is_none_or(|own| own == place))
                    .collect(),
            )
        })
    });
    Some(all.collect::<Vec<_>>()).filter(|all| all.len() > 1)
}

/// One row for each sample. Its status is that of its first parameter that is not ok.
pub(crate) fn series_sheet(fits: &[Fit]) -> Option<Sheet> {
    let all = each(fits)?;
    let names = unique(
        all.iter()
            .flat_map(|(_, own)| own)
            .map(|own| own.name.as_str()),
    );
    let columns: String = names
        .iter()
        .map(|name| format!(",{name},{name}_sd"))
        .collect();
    let mut sheet = Sheet::new("samples", "", &format!("sample,time,status{columns}"));
    for (sample, parameters) in &all {
        let status = parameters
            .iter()
            .map(|own| own.status)
            .find(|&own| own != Status::Ok)
            .unwrap_or(Status::Ok);
        let pair = |name: &&str| {
            parameters
                .iter()
                .find(|own| own.name == *name)
                .map_or([Cell::Empty, Cell::Empty], |own| cells![own.value, own.sd])
        };
        let labels = cells![
            sample.name.clone().unwrap_or_default(),
            sample.time.map(|time| time.to_string()).unwrap_or_default(),
            status.name()
        ];
        sheet.push(labels.into_iter().chain(names.iter().flat_map(pair)));
    }
    Some(sheet)
}

pub(super) fn series_figure(fits: &[Fit]) -> Option<Figure> {
    let all = each(fits)?;
    let is_timed = all.iter().all(|(sample, _)| sample.time.is_some());
    let is_named = !is_timed && all.len() <= MAX_NAMED;
    let series = if is_timed {
        unique(all.iter().map(|(sample, _)| sample.name.as_deref()))
    } else {
        vec![None]
    };
    let panel = |name: &str| {
        let layers = series
            .iter()
            .take(MAX_PANELS)
            .enumerate()
            .flat_map(|(colour, series)| {
                let own = all
                    .iter()
                    .enumerate()
                    .filter(|(_, (sample, _))| !is_timed || sample.name.as_deref() == *series);
                let found = own.filter_map(|(place, (sample, parameters))| {
                    let own = parameters
                        .iter()
                        .find(|own| own.name == name && own.value.is_finite())?;
                    let along = sample
                        .time
                        .filter(|_| is_timed)
                        .map_or((place + usize::from(!is_named)) as f64, |time| {
                            time.unix_seconds()
                        });
                    let at = |value: f64| {
                        if is_named {
                            (value, along)
                        } else {
                            (along, value)
                        }
                    };
                    Some((at(own.value), [at(own.lower), at(own.upper)], own.status))
                });
                let (good, others): (Vec<_>, Vec<_>) = found.partition(|own| own.2 == Status::Ok);
                let legend = super::printable(series.unwrap_or("ok"));
                let flagged = (!others.is_empty()).then(|| {
                    Layer::new(
                        if colour == 0 { "not ok" } else { "" },
                        colour,
                        Mark::Crosses,
                        others.iter().map(|own| own.0),
                    )
                });
                [
                    Layer::new(
                        "",
                        colour,
                        Mark::Segments,
                        good.iter().flat_map(|own| own.1),
                    ),
                    Layer::new(&legend, colour, Mark::Points, good.iter().map(|own| own.0)),
                ]
                .into_iter()
                .chain(flagged)
            });
        let value = Axis::linear(&heading(name));
        match () {
            () if is_named => Panel::new(
                "",
                value,
                Axis::categories(all.iter().map(|(sample, _)| label(sample)).collect()),
                layers,
            ),
            () if is_timed => Panel::new("", Axis::of_times(all[0].0.time), value, layers),
            () => Panel::new("", Axis::whole("Row of samples.csv"), value, layers),
        }
    };
    let free = fits
        .iter()
        .flat_map(|fit| &fit.parameters[..fit.correlations.len()]);
    let names = unique(free.map(|own| own.name.as_str()));
    let caption =
        "The fitted parameters with their 95 % intervals. samples.csv has one row for each sample.";
    Some(Figure::new(
        "samples",
        "Each sample's result",
        caption,
        names.into_iter().take(MAX_PANELS).map(panel),
    ))
}
