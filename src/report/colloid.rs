//! What the spectrum of a metal colloid fixes, in words; and for gold, the rules of thumb that users compare it with.
//!
//! Those are from Haiss, Thanh, Aveyard and Fernig, Anal. Chem. 79, 4215 (2007), for citrate gold in water.

use super::Sheet;
use super::sheet::rounded;
use crate::data::Sample;
use crate::diagnostic::Status;
use crate::optics::Metal;
use crate::solve::parametric::{Fit, Parameter};
use crate::store::cells;

/// The peak is the top of a parabola through the data within this of it, in nm.
const PEAK_WIDTH_NM: f64 = 12.0;
/// Where the rules expect the peak, in nm.
const PEAKS_NM: [f64; 2] = [510.0, 590.0];
/// They are for nearly round particles.
const MAX_ASPECT_RATIO: f64 = 1.5;

/// The parabola through the data around a wavelength: its value, slope and curvature there.
fn parabola(spectrum: &[(f64, f64)], at_nm: f64) -> Option<[f64; 3]> {
    let near: Vec<&(f64, f64)> = spectrum
        .iter()
        .filter(|own| (own.0 - at_nm).abs() <= PEAK_WIDTH_NM)
        .collect();
    (near.len() >= 3 && near[0].0 < at_nm && at_nm < near[near.len() - 1].0).then_some(())?;
    let powers = nalgebra::DMatrix::from_fn(near.len(), 3, |row, power| {
        (near[row].0 - at_nm).powi(power as i32)
    });
    let values = nalgebra::DVector::from_fn(near.len(), |row, _| near[row].1);
    let terms = powers
        .tr_mul(&powers)
        .cholesky()?
        .solve(&powers.tr_mul(&values));
    Some([terms[0], terms[1], 2.0 * terms[2]])
}

/// Each rule that holds for this spectrum, with its diameter in nm and the diameters that it was made for.
fn haiss(sample: &Sample) -> Option<Vec<(&'static str, f64, [f64; 2])>> {
    let spectrum: Vec<(f64, f64)> = sample
        .observations
        .iter()
        .map(|own| (1e3 * own.wavelength_um, own.value))
        .collect();
    let highest = spectrum
        .iter()
        .filter(|own| own.0 > 480.0)
        .max_by(|a, b| a.1.total_cmp(&b.1))?
        .0;
    let [value, slope, curvature] = parabola(&spectrum, highest)
        .filter(|own| own[2] < 0.0 && (PEAKS_NM[0]..PEAKS_NM[1]).contains(&highest))?;
    let (peak_nm, height) = (
        highest - slope / curvature,
        value - 0.5 * slope * slope / curvature,
    );
    let ratio = parabola(&spectrum, 450.0).map_or(f64::NAN, |own| height / own[0]);
    let by_height = (3.00 * ratio - 2.20).exp();
    let rules = [
        (
            "the peak's height over that at 0.45 µm",
            by_height,
            [5.0, 80.0],
        ),
        (
            "the peak's wavelength",
            ((peak_nm - 512.0) / 6.53).ln() / 0.0216,
            [35.0, 110.0],
        ),
    ];
    // The peak of small particles tells their ligands and shape, and not their size.
    let holds = |(_, own, [least, most]): &(&str, f64, [f64; 2])| {
        (*least..=*most).contains(own) && own.min(by_height) >= *least
    };
    Some(rules.into_iter().filter(holds).collect())
}

fn rules_for(fit: &Fit) -> Vec<(&'static str, f64, [f64; 2])> {
    let is_round = fit
        .parameter("aspect_ratio")
        .is_none_or(|own| own.value < MAX_ASPECT_RATIO || own.status == Status::PoorFit);
    match &fit.spectra[..] {
        [only] if fit.colloid == Some((Metal::Gold, true)) && is_round => {
            haiss(&only.data.inner).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}

/// It has no rows unless the particles are gold in water.
pub(crate) fn empirical_sheet(fits: &[Fit]) -> Sheet {
    let mut sheet = Sheet::new("empirical", "Haiss's empirical diameters", "rule,diameter_nm,valid_from_nm,valid_to_nm,sample")
        .noting("Rules of thumb for citrate gold in water, from Haiss et al., Anal. Chem. 79, 4215 (2007). They have no error bar, and take no part in the fit.");
    for fit in fits {
        for (rule, diameter, [least, most]) in rules_for(fit) {
            sheet.push(cells![
                rule,
                (10.0 * diameter).round() / 10.0,
                least,
                most,
                fit.spectra[0].data.inner.label().unwrap_or_default()
            ]);
        }
    }
    sheet
}

/// The result for one spectrum of a metal, in a few sentences.
pub(crate) fn colloid_in_words(fits: &[Fit]) -> Option<String> {
    let [fit] = fits else { return None };
    let ((metal, _), amount, size) = (
        fit.colloid.filter(|_| fit.spectra.len() == 1)?,
        fit.parameter("metal_mM")?,
        fit.parameter("diameter_um")?,
    );
    let worded = |own: &Parameter, factor: f64, unit: &str| {
        let [value, lower, upper] =
            [own.value, own.lower, own.upper].map(|own| rounded(factor * own, 3));
        match own.status {
            Status::Ok => format!("is {value}{unit} (95 %: {lower} to {upper})"),
            Status::Underdetermined => {
                format!("is not determined: the spectrum allows {lower} to {upper}{unit}")
            }
            status => format!("may be {lower} to {upper}{unit} ({})", status.name()),
        }
    };
    let mut words = match amount.status {
        Status::PoorFit => {
            "The model does not fit this spectrum, so no number of the fit can be trusted.".into()
        }
        _ => {
            let shape = fit
                .parameter("aspect_ratio")
                .map(|own| format!(" The mean aspect ratio {}.", worded(own, 1.0, "")));
            format!(
                "The concentration of {} {}.{} The diameter {}.",
                metal.name(),
                worded(amount, 1.0, " mM"),
                shape.unwrap_or_default(),
                worded(size, 1e3, " nm")
            )
        }
    };
    let rules: Vec<String> = rules_for(fit)
        .iter()
        .map(|(rule, diameter, _)| format!("{diameter:.0} nm from {rule}"))
        .collect();
    if !rules.is_empty() {
        words += &format!(
            " Haiss's empirical rules for citrate gold give {}.",
            rules.join(", and ")
        );
    }
    Some(words)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Observation, Population, Row};
    use crate::optics::Observable;

    fn estimates(peak_nm: f64, ratio: f64) -> Vec<f64> {
        let datum = |nm: f64| {
            let value = 1.0 + (ratio - 1.0) * (-((nm - peak_nm) / 25.0).powi(2)).exp();
            Observation::new(
                nm / 1e3,
                Row::new(Observable::Extinction, Population::Unknown),
                value,
                None,
            )
        };
        let sample = Sample::new((400..800).map(f64::from).map(datum).collect());
        haiss(&sample)
            .unwrap_or_default()
            .iter()
            .map(|own| own.1.round())
            .collect()
    }

    #[test]
    fn each_rule_speaks_only_within_its_range() {
        // exp(3.00 × 1.75 − 2.20) = 21.1, and ln(28 / 6.53) / 0.0216 = 67.4.
        assert_eq!(estimates(520.0, 1.75), [21.0]);
        assert_eq!(estimates(540.0, 2.4), [67.0]);
        assert_eq!(estimates(530.0, 1.75), [21.0]);
        assert_eq!(estimates(700.0, 1.75), [0.0; 0]);
    }
}
