//! Data with the fit to them, in the quantities and units that they were given in.
//! Wavelengths are in µm, as everywhere on a page.

use super::figure::{Axis, BLACK, Figure, Layer, Mark, Panel, WAVELENGTH};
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

/// What a curve runs along.
#[derive(Clone, Copy, PartialEq)]
enum Across {
    Wavelength,
    Size,
    Angle,
}

impl Across {
    fn of(self, own: &Observation) -> f64 {
        let given = &own.shown.given;
        match self {
            Self::Wavelength => own.wavelength_um,
            Self::Size => given
                .size
                .of(own.row.population.radius_um().unwrap_or(f64::NAN)),
            Self::Angle => own.row.observable.angle_deg().unwrap_or(f64::NAN),
        }
    }

    fn axis(self, first: &Observation) -> Axis {
        Axis::linear(&match self {
            Self::Wavelength => WAVELENGTH.into(),
            Self::Size => first.shown.given.size.label(),
            Self::Angle => "Angle (°)".into(),
        })
    }
}

/// The places of the observations on each curve. Intensities run along the angle, and nothing else does.
fn curves(sample: &Sample, across: Across) -> Vec<Vec<usize>> {
    let data = &sample.observations;
    let is_own =
        |&j: &usize| data[j].row.observable.angle_deg().is_some() == (across == Across::Angle);
    if across == Across::Wavelength {
        return sample
            .series()
            .into_iter()
            .filter(|places| is_own(&places[0]))
            .collect();
    }
    let channel = |j: usize| {
        let (sizes, observable) = data[j].row.key();
        (
            if across == Across::Size {
                observable
            } else {
                [sizes[0], 0, 0]
            },
            data[j].wavelength_um.to_bits(),
        )
    };
    let mut places: Vec<usize> = (0..data.len()).filter(is_own).collect();
    places.sort_by_key(|&j| (channel(j), across.of(&data[j]).to_bits()));
    places
        .chunk_by(|&a, &b| channel(a) == channel(b))
        .map(<[usize]>::to_vec)
        .collect()
}

/// The panels of the values, of their residuals in deviations, and of those in their own unit.
fn panels(drawn: &[(&Sample, &[f64])], across: Across, has_sizes: bool) -> Vec<Panel> {
    let all = drawn.iter().flat_map(|&(sample, fitted)| {
        curves(sample, across)
            .into_iter()
            .map(move |places| (sample, fitted, places))
    });
    let all: Vec<_> = all.collect();
    let data = || {
        all.iter()
            .flat_map(|(sample, _, places)| places.iter().map(|&j| &sample.observations[j]))
    };
    let Some(first) = data().next() else {
        return Vec::new();
    };
    let size = first.shown.given.size;
    let is_mixed =
        across != Across::Angle && data().any(|own| own.row.observable != Observable::Extinction);
    let quantities = unique(data().map(|own| &own.shown.given.label));
    let (mut values, mut residuals) = (
        vec![Vec::new(); quantities.len()],
        [(); 2].map(|()| vec![Layer::horizontal("", 0.0)]),
    );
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
            is_mixed.then(|| own.row.observable.name().into()),
            (across != Across::Wavelength).then(|| format!("{} µm", rounded(own.wavelength_um, 4))),
            (has_sizes && across != Across::Size).then(|| {
                format!(
                    "{} {} {}",
                    size.name.to_lowercase(),
                    rounded(Across::Size.of(own), 3),
                    size.unit
                )
            }),
            (own.row.humidity.optics > 0.0).then(|| format!("{:.0} % RH", own.row.humidity.optics)),
        ];
        let name = names
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a}, {b}"))
            .unwrap_or("data".into());
        let against = |values: Vec<f64>| pairs().map(|(own, _)| across.of(own)).zip(values);
        let sd = |own: &Observation| own.sd.unwrap_or(f64::NAN);
        let (points, bars): (Vec<f64>, _) = pairs()
            .map(|(own, _)| own.shown.of(own.value, sd(own)))
            .unzip();
        let fits: Vec<f64> = pairs().map(|(own, fit)| own.shown.of(fit, 0.0).0).collect();
        let scaled = pairs()
            .map(|(own, fit)| own.shown.sign() * (own.value - fit) / sd(own))
            .collect();
        let gaps = points.iter().zip(&fits).map(|(point, fit)| {
            if across == Across::Angle {
                (point / fit).ln()
            } else {
                point - fit
            }
        });
        for (layers, gaps) in residuals.iter_mut().zip([scaled, gaps.collect()]) {
            layers.push(Layer::new("", colour, Mark::Points, against(gaps)));
        }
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
    }
    // A logarithm would cut off what reaches below 0.
    let is_positive = data().all(|own| {
        own.sd.is_some_and(|sd| own.value > 2.0 * sd) && !own.shown.given.is_transmittance
    });
    let up = if across == Across::Angle
        || (is_positive && drawn[0].0.series().len() > 1 && (is_mixed || has_sizes))
    {
        Axis::log
    } else {
        Axis::linear
    };
    let in_unit = if across == Across::Angle {
        "ln (datum / fit)".into()
    } else {
        format!("Datum − fit: {}", quantities[0])
    };
    let gaps = ["(Datum − fit) / σ", &in_unit]
        .into_iter()
        .zip(residuals)
        .take(1 + usize::from(quantities.len() == 1));
    let each = (quantities
        .iter()
        .zip(values)
        .map(|(quantity, layers)| (up(quantity), layers)))
    .chain(gaps.map(|(name, layers)| (Axis::linear(name), layers)));
    each.map(|(axis, layers)| Panel::new("", across.axis(first), axis, layers))
        .collect()
}

/// Each sample has deviations, and comes with its fit. They are drawn against size if there are
/// several sizes and few wavelengths, and against wavelength otherwise.
pub(super) fn fit_figure(drawn: &[(&Sample, &[f64])]) -> Figure {
    let first = drawn[0].0;
    let has_sizes =
        (first.observations.iter()).any(|own| own.row.population.key() != first.population().key());
    let by_size = has_sizes && first.by_wavelength().count() <= MAX_BY_SIZE;
    let panels = [
        if by_size {
            Across::Size
        } else {
            Across::Wavelength
        },
        Across::Angle,
    ]
    .map(|across| panels(drawn, across, has_sizes));
    let binned = match first.population() {
        Population::Listed(_) if by_size => {
            " A distribution stands at the size that halves its cross-section."
        }
        Population::Unknown if !panels[0].is_empty() => {
            " A dense spectrum is shown binned, as it was fitted."
        }
        _ => "",
    };
    let caption = format!(
        "Points are data, and lines join the fitted values. σ is the noise. Residuals of a good fit scatter by about that, \
         without a trend, unless the model is allowed a misfit of its own.{binned}"
    );
    Figure::new(
        "fit",
        "Data against fit",
        &caption,
        panels.into_iter().flatten(),
    )
}

/// Selected sizes as efficiencies against their diameter, at a few of the wavelengths. `None` for other
/// data, and for efficiencies that the figure of the fit shows already.
pub(super) fn efficiency_figure(sample: &Sample, fitted: &[f64]) -> Option<Figure> {
    let (data, curves) = (&sample.observations, curves(sample, Across::Size));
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
                let name = format!("{} µm", rounded(data[places[0]].wavelength_um, 4));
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
