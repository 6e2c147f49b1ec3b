//! Spectra with their fits, in the quantity and unit in which they were given.

use super::figure::{Axis, BLACK, Figure, Layer, Mark, Panel};
use super::printable;
use crate::sizes::{Shown, Spectrum};

/// No more spectra than this are drawn.
pub(super) const MAX_DRAWN: usize = 6;
const MAX_LABEL: usize = 40;

pub(super) fn label(spectrum: &Spectrum) -> String {
    printable(&spectrum.label().unwrap_or_default())
        .chars()
        .take(MAX_LABEL)
        .collect()
}

/// Each spectrum has deviations, and comes with its fit in Mm⁻¹.
pub(super) fn fit_figure(drawn: &[(&Spectrum, &[f64])]) -> Figure {
    let Shown {
        label: quantity,
        wavelength,
        ..
    } = &drawn[0].0.shown;
    let (mut spectra, mut residuals) = (Vec::new(), vec![Layer::horizontal("", 0.0)]);
    for (colour, &(data, fitted)) in drawn.iter().enumerate() {
        let pairs = || {
            data.extinctions()
                .iter()
                .zip(data.deviations().unwrap_or_default())
        };
        let against = |values: Vec<f64>| {
            data.wavelengths_um()
                .iter()
                .map(|&at| wavelength.of(at))
                .zip(values)
        };
        let (values, bars) = pairs()
            .map(|(&value, &sd)| data.shown.of(value, sd))
            .unzip();
        let model = fitted
            .iter()
            .map(|&fit| data.shown.of(fit, 0.0).0)
            .collect();
        let name = if drawn.len() == 1 {
            "data".into()
        } else {
            label(data)
        };
        spectra.push(Layer::new(&name, colour, Mark::Bars(bars), against(values)));
        spectra.push(Layer::new(
            if colour + 1 == drawn.len() { "fit" } else { "" },
            BLACK,
            Mark::Line,
            against(model),
        ));
        let sign = data.shown.sign();
        let gaps = pairs()
            .zip(fitted)
            .map(|((value, sd), fit)| sign * (value - fit) / sd);
        residuals.push(Layer::new(
            "",
            colour,
            Mark::Points,
            against(gaps.collect()),
        ));
    }
    let panels = [
        (quantity.as_str(), spectra),
        ("(Datum − fit) / σ", residuals),
    ];
    Figure::new(
        "fit",
        "Data against fit",
        "Residuals of a good fit scatter by about 1, without a trend. A dense spectrum is shown binned, as it was fitted.",
        panels.map(|(axis, layers)| {
            Panel::new(
                "",
                Axis::linear(&wavelength.label()),
                Axis::linear(axis),
                layers,
            )
        }),
    )
}
