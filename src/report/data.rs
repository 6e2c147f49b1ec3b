//! Data with the fit to them, in the quantities and units that they were given in.

use super::figure::{Axis, BLACK, Figure, Layer, Mark, Panel};
use super::printable;
use super::sheet::rounded;
use super::unique::unique;
use crate::data::{Observation, Population, Sample};
use crate::optics::Observable;

/// No more samples than this are drawn.
pub(super) const MAX_DRAWN: usize = 6;
const MAX_LABEL: usize = 40;
/// With more wavelengths than this, curves run against wavelength and not against size.
const MAX_BY_SIZE: usize = 6;
const MAX_CURVES: usize = 20;

pub(super) fn label(sample: &Sample) -> String {
    printable(&sample.label().unwrap_or_default())
        .chars()
        .take(MAX_LABEL)
        .collect()
}

/// Whether a sample is more than one spectrum of extinction.
pub(super) fn is_manifold(sample: &Sample) -> bool {
    let is_plain = |own: &Observation| {
        own.row.observable == Observable::Extinction && own.row.population == Population::Unknown
    };
    !sample.observations.iter().all(is_plain)
}

/// The places of the observations on each curve.
fn curves(sample: &Sample, by_size: bool) -> Vec<Vec<usize>> {
    if !by_size {
        return sample.series();
    }
    let data = &sample.observations;
    let channel = |j: usize| {
        (
            data[j].row.observable.key(),
            data[j].wavelength_um.to_bits(),
        )
    };
    let mut places: Vec<usize> = (0..data.len()).collect();
    places.sort_by_key(|&j| {
        (
            channel(j),
            data[j].row.population.radius_um().map(f64::to_bits),
        )
    });
    places
        .chunk_by(|&a, &b| channel(a) == channel(b))
        .map(<[usize]>::to_vec)
        .collect()
}

/// Each sample has deviations, and comes with its fit. They are drawn against size if there are
/// several sizes and few wavelengths, and against wavelength otherwise.
pub(super) fn fit_figure(drawn: &[(&Sample, &[f64])]) -> Figure {
    let (first, data) = (drawn[0].0, || {
        drawn.iter().flat_map(|(sample, _)| &sample.observations)
    });
    let has_sizes =
        (first.observations.iter()).any(|own| own.row.population.key() != first.population().key());
    let by_size = has_sizes && first.by_wavelength().count() <= MAX_BY_SIZE;
    let (wavelength, size) = (
        first.observations[0].shown.given.wavelength,
        first.observations[0].shown.given.size,
    );
    let radius = |own: &Observation| size.of(own.row.population.radius_um().unwrap_or(f64::NAN));
    let across = Axis::linear(&if by_size {
        size.label()
    } else {
        wavelength.label()
    });
    let is_extinction = data().all(|own| own.row.observable == Observable::Extinction);
    let quantities = unique(data().map(|own| &own.shown.given.label));
    let (mut values, mut residuals) = (
        vec![Vec::new(); quantities.len()],
        vec![Layer::horizontal("", 0.0)],
    );
    let all = drawn.iter().flat_map(|&(sample, fitted)| {
        curves(sample, by_size)
            .into_iter()
            .map(move |places| (sample, fitted, places))
    });
    let all: Vec<_> = all.collect();
    for (colour, (sample, fitted, places)) in all
        .iter()
        .step_by(all.len().div_ceil(MAX_CURVES))
        .enumerate()
    {
        let (own, pairs) = (&sample.observations[places[0]], || {
            places.iter().map(|&j| (&sample.observations[j], fitted[j]))
        });
        let names = [
            (drawn.len() > 1).then(|| label(sample)),
            (!is_extinction).then(|| own.row.observable.name().into()),
            by_size.then(|| {
                format!(
                    "{} {}",
                    rounded(wavelength.of(own.wavelength_um), 4),
                    wavelength.unit
                )
            }),
            (has_sizes && !by_size).then(|| {
                format!(
                    "{} {} {}",
                    size.name.to_lowercase(),
                    rounded(radius(own), 3),
                    size.unit
                )
            }),
        ];
        let name = names
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a}, {b}"))
            .unwrap_or("data".into());
        let against = |values: Vec<f64>| {
            pairs()
                .map(|(own, _)| {
                    if by_size {
                        radius(own)
                    } else {
                        wavelength.of(own.wavelength_um)
                    }
                })
                .zip(values)
        };
        let sd = |own: &Observation| own.sd.unwrap_or(f64::NAN);
        let (points, bars) = pairs()
            .map(|(own, _)| own.shown.of(own.value, sd(own)))
            .unzip();
        let fits = pairs().map(|(own, fit)| own.shown.of(fit, 0.0).0).collect();
        let gaps = pairs()
            .map(|(own, fit)| own.shown.sign() * (own.value - fit) / sd(own))
            .collect();
        let panel = quantities
            .iter()
            .position(|&known| *known == own.shown.given.label)
            .unwrap_or(0);
        values[panel].extend([
            Layer::new(&name, colour, Mark::Bars(bars), against(points)),
            Layer::new(
                if colour == 0 { "fit" } else { "" },
                BLACK,
                Mark::Line,
                against(fits),
            ),
        ]);
        residuals.push(Layer::new("", colour, Mark::Points, against(gaps)));
    }
    // A logarithm would cut off what reaches below 0.
    let is_positive = data().all(|own| {
        own.sd.is_some_and(|sd| own.value > 2.0 * sd) && !own.shown.given.is_transmittance
    });
    let up = if is_positive && first.series().len() > 1 {
        Axis::log
    } else {
        Axis::linear
    };
    let panels = (quantities.iter().zip(values))
        .map(|(quantity, layers)| Panel::new("", across.clone(), up(quantity), layers));
    let panels = panels.chain([Panel::new(
        "",
        across.clone(),
        Axis::linear("(Datum − fit) / σ"),
        residuals,
    )]);
    let binned = match first.population() {
        Population::Listed(_) if by_size => {
            " A distribution stands at the size that halves its cross-section."
        }
        Population::Unknown => " A dense spectrum is shown binned, as it was fitted.",
        _ => "",
    };
    let caption = format!(
        "Points are data, and lines join the fitted values. Residuals of a good fit scatter by about 1, without a trend.{binned}"
    );
    Figure::new("fit", "Data against fit", &caption, panels)
}

/// Selected sizes as efficiencies against their diameter, at a few of the wavelengths. `None` for other
/// data, and for efficiencies that the figure of the fit shows already.
pub(super) fn efficiency_figure(sample: &Sample, fitted: &[f64]) -> Option<Figure> {
    let (data, curves) = (&sample.observations, curves(sample, true));
    let first = &data.first()?.shown.given;
    let is_shown = first.label == "Efficiency" && sample.by_wavelength().count() <= MAX_BY_SIZE;
    sample
        .population()
        .selected()
        .filter(|_| !is_shown && curves.iter().any(|places| places.len() > 2))?;
    let (size, observables) = (
        first.size,
        unique(data.iter().map(|own| own.row.observable)),
    );
    let radius = |j: usize| data[j].row.population.radius_um().unwrap_or(f64::NAN);
    let area = |j: usize| std::f64::consts::PI * radius(j).powi(2);
    let per_um = if size.unit == "nm" { 2e3 } else { 2.0 };
    let panel = |observable: Observable| {
        let own: Vec<&Vec<usize>> = curves
            .iter()
            .filter(|places| data[places[0]].row.observable == observable)
            .collect();
        let layers = own
            .iter()
            .step_by(own.len().div_ceil(MAX_BY_SIZE))
            .enumerate()
            .flat_map(|(colour, places)| {
                let points = |of: &dyn Fn(usize) -> f64| {
                    places
                        .iter()
                        .map(|&j| (per_um * radius(j), of(j) / area(j)))
                        .collect::<Vec<_>>()
                };
                let bars = places
                    .iter()
                    .map(|&j| data[j].sd.unwrap_or(f64::NAN) / area(j));
                let name = format!(
                    "{} {}",
                    rounded(first.wavelength.of(data[places[0]].wavelength_um), 4),
                    first.wavelength.unit
                );
                [
                    Layer::new(
                        &name,
                        colour,
                        Mark::Bars(bars.collect()),
                        points(&|j| data[j].value),
                    ),
                    Layer::new("", colour, Mark::Line, points(&|j| fitted[j])),
                ]
            });
        let up = if observable == Observable::Extinction {
            "Qext".into()
        } else {
            format!("Efficiency of {}", observable.name())
        };
        Panel::new(
            "",
            Axis::linear(&format!("Diameter ({})", size.unit)),
            Axis::linear(&up),
            layers,
        )
    };
    let caption = "Cross-sections over the area of the nominal size. Points are data, and lines join the fitted values.";
    Some(Figure::new(
        "efficiency",
        "Efficiency against diameter",
        caption,
        observables.into_iter().map(panel),
    ))
}
