//! The report of one size distribution from a user's spectrum.

use super::figure::{Axis, BLACK, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::{Report, Sheet};
use crate::sizes::{ExtinctionSpectrum, Inversion};
use crate::store::cells;

pub(super) const RADIUS: &str = "Radius (µm)";
pub(super) const NUMBER: &str = "n(r) (cm⁻³ µm⁻¹)";

pub(crate) fn distribution_sheet(inversion: &Inversion) -> Sheet {
    let mut sheet = Sheet::new(
        "distribution",
        "The distribution",
        "radius_um,number_per_cm3_um,sd,fraction,status",
    );
    for (&radius, &(number, sd)) in inversion.radii_um.iter().zip(&inversion.number) {
        sheet.push(cells![
            crate::input::tidy(radius),
            number,
            sd,
            inversion.fraction.0,
            inversion.status()
        ]);
    }
    sheet
}

pub(crate) fn totals_sheet(inversion: &Inversion) -> Sheet {
    let mut sheet = Sheet::new("totals", "Totals", "quantity,value,value_sd,unit").noting(
        "± is one standard deviation. The number is the least certain, since the smallest particles hardly extinguish.",
    );
    let names = [
        ("number", "cm⁻³"),
        ("surface area", "µm² cm⁻³"),
        ("volume", "µm³ cm⁻³"),
        ("effective radius", "µm"),
        ("volume fraction", "of the first component"),
    ];
    for ((name, unit), &(value, sd)) in names
        .into_iter()
        .zip(inversion.totals.iter().chain([&inversion.fraction]))
    {
        sheet.push(cells![name, value, sd, unit]);
    }
    sheet
}

/// `texts` are the title, a sentence on the method, and the account of how the file was read.
pub(crate) fn sizes_report(
    inversion: &Inversion,
    spectrum: &ExtinctionSpectrum,
    texts: [String; 3],
    warnings: Vec<String>,
) -> Report {
    let curve = || {
        inversion
            .radii_um
            .iter()
            .zip(&inversion.number)
            .map(|(&radius, number)| (radius, number.0))
    };
    let peak = curve().map(|point| point.1).fold(0.0, f64::max);
    let ends: Vec<(f64, f64)> = inversion
        .number
        .iter()
        .map(|&(n, sd)| ((n - 1.96 * sd).clamp(0.0, f64::MAX), n + 1.96 * sd))
        .collect();
    let top = ends
        .iter()
        .map(|ends| ends.1)
        .fold(peak, f64::max)
        .min(2.0 * peak);
    let layers = match inversion.troubles.is_empty() {
        true => vec![
            Layer::new("95 % band", 0, Mark::Band(ends), curve()),
            Layer::new("distribution", 0, Mark::Line, curve()),
        ],
        false => vec![Layer::new(
            &format!("not to be trusted: {}", inversion.status()),
            1,
            Mark::Dotted,
            curve(),
        )],
    };
    let distribution = Panel::new(
        "",
        Axis::linear(RADIUS),
        Axis::linear(NUMBER).spanning(-0.03 * top, 1.05 * top.max(1e-300)),
        layers,
    );

    let mut fit = Sheet::new(
        "fit",
        "Data and fit",
        "wavelength_um,extinction_per_Mm,sd_per_Mm,fit_per_Mm,residual",
    );
    let residual =
        |j: usize| (spectrum.extinctions[j] - inversion.fitted[j]) / inversion.deviations[j];
    let against = |value: &dyn Fn(usize) -> f64| -> Vec<(f64, f64)> {
        spectrum
            .wavelengths_um
            .iter()
            .enumerate()
            .map(|(j, &at)| (at, value(j)))
            .collect()
    };
    for (j, &at) in spectrum.wavelengths_um.iter().enumerate() {
        fit.push(cells![
            at,
            spectrum.extinctions[j],
            inversion.deviations[j],
            inversion.fitted[j],
            residual(j)
        ]);
    }
    let data = Layer::new(
        "data",
        0,
        Mark::Bars(inversion.deviations.clone()),
        against(&|j| spectrum.extinctions[j]),
    );
    let fitted = Layer::new("fit", BLACK, Mark::Rings, against(&|j| inversion.fitted[j]));
    let residuals = [
        Layer::horizontal("", 0.0),
        Layer::new("", 0, Mark::Points, against(&residual)),
    ];
    let panels = [
        Panel::new(
            "",
            Axis::linear(WAVELENGTH),
            Axis::linear("Extinction (Mm⁻¹)"),
            [data, fitted],
        ),
        Panel::new(
            "",
            Axis::linear(WAVELENGTH),
            Axis::linear("(Datum − fit) / σ"),
            residuals,
        ),
    ];
    let [title, method, reading] = texts;
    Report {
        title,
        paragraphs: vec![method],
        warnings,
        sheets: vec![totals_sheet(inversion), distribution_sheet(inversion), fit],
        figures: vec![
            Figure::new(
                "distribution",
                "The size distribution",
                "The band is cut off at twice the peak.",
                [distribution],
            ),
            Figure::new(
                "fit",
                "Data against fit",
                "Residuals of a good fit scatter by about 1, without a trend.",
                panels,
            ),
        ],
        listing: Some(("How the file was read", reading)),
        ..Report::default()
    }
}
