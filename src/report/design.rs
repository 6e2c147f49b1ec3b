//! The sizes that are recommended for an experiment, as a table and as a page.

use super::budget::{Budgeted, Budgets};
use super::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::sheet::rounded;
use super::{Report, Sheet};
use crate::solve::index::{Advice, Brief, windows};
use crate::store::{Cell, cells};

/// No more of the ranked sets than this are drawn.
const MAX_DRAWN: usize = 3;

pub(crate) struct Recommendation {
    pub brief: Brief,
    /// The `top` most precise sets, and perhaps one with fewer rivals.
    pub ranked: Vec<Advice>,
    pub top: usize,
    pub own: Option<Advice>,
    /// The wanted relative error.
    pub target: Option<f64>,
    pub shows_diameters: bool,
}

fn listed(advice: &Advice, factor: f64, separator: &str) -> String {
    let sizes = advice
        .radii_um
        .iter()
        .map(|radius| (factor * radius).to_string());
    sizes.collect::<Vec<_>>().join(separator)
}

impl Recommendation {
    /// A set in words.
    pub fn named(&self, advice: &Advice) -> String {
        let (name, factor) = if self.shows_diameters {
            ("diameters", 2.0)
        } else {
            ("radii", 1.0)
        };
        format!("{name} {} µm", listed(advice, factor, ", "))
    }

    /// The noise's part falls with the root of the number of samples. `None` if the rest exceeds the target.
    pub fn samples_needed(&self, advice: &Advice) -> Option<f64> {
        let [now, wanted] = [advice.error_pct, 100.0 * self.target?]
            .map(|error| error.powi(2) - advice.floor_pct().powi(2));
        (wanted > 0.0).then(|| (f64::from(self.brief.noise.samples) * now / wanted).ceil())
    }

    pub fn setting(&self) -> String {
        let Brief {
            material,
            host,
            wavelengths_um,
            noise,
            ..
        } = &self.brief;
        format!(
            "Material: {}. Host: {}. Wavelengths: {}. Noise: {}.",
            material.name(),
            host.name(),
            wavelengths_um.len(),
            noise.in_words()
        )
    }

    /// Each set with its note.
    fn sets(&self) -> impl Iterator<Item = (&Advice, &str)> {
        let notes = (0..).map(|place| if place < self.top { "" } else { "fewer rivals" });
        self.ranked
            .iter()
            .zip(notes)
            .chain(self.own.iter().map(|own| (own, "your own")))
    }

    /// That of the user's own set, or else of the best.
    pub fn budgets(&self) -> Budgets<'_> {
        let advice = self.own.as_ref().unwrap_or(&self.ranked[0]);
        let each = self
            .brief
            .wavelengths_um
            .iter()
            .zip(&advice.errors_pct)
            .enumerate();
        let results = each.map(|(place, (&at, &sd))| Budgeted {
            name: "the index in %",
            label: (None, &None),
            wavelength_um: Some(at),
            sd,
            is_ok: true,
            is_main: true,
            budget: &advice.budget,
            place,
            factor: 1.0,
        });
        Budgets {
            results: results.collect(),
            terms: Vec::new(),
        }
    }

    pub fn sheet(&self) -> Sheet {
        let columns = "rank,radii_um,predicted_error_pct,worst_error_pct,ambiguous_wavelengths,rival_chi2,samples_needed,note";
        let mut sheet = Sheet::new("design", "Sets of sizes", columns).noting(
            "The predicted error is the mean over the wavelengths. At an ambiguous wavelength another index fits exact \
             data with χ² < 9, and the prediction holds only on the right branch. The typical error adds the errors that were not stated.",
        );
        sheet
            .columns
            .extend(self.shows_diameters.then(|| "diameters_um".into()));
        sheet.columns.push("typical_error_pct".into());
        for (place, (advice, note)) in self.sets().enumerate() {
            let rank = if note.is_empty() {
                (place + 1).into()
            } else {
                Cell::Empty
            };
            let needed = self
                .samples_needed(advice)
                .map_or(Cell::Empty, |needed| (needed as u64).into());
            let rival = Some(advice.rival_chi2).filter(|chi2| chi2.is_finite());
            let rating = cells![
                listed(advice, 1.0, " "),
                advice.error_pct,
                advice.worst_error_pct,
                advice.ambiguous,
                rival
            ];
            let diameters = self
                .shows_diameters
                .then(|| listed(advice, 2.0, " ").into());
            sheet.push(
                [rank]
                    .into_iter()
                    .chain(rating)
                    .chain([needed, note.into()])
                    .chain(diameters)
                    .chain(cells![advice.typical_error_pct()]),
            );
        }
        sheet
    }

    pub fn page(&self) -> Report {
        let (best, wavelengths) = (&self.ranked[0], &self.brief.wavelengths_um);
        let windows = windows(wavelengths, None);
        let drawn = self
            .sets()
            .enumerate()
            .filter(|(place, (_, note))| *place < MAX_DRAWN || !note.is_empty());
        let layers = drawn.enumerate().map(|(colour, (_, (advice, note)))| {
            let mut points = Vec::new();
            for (j, (&at, &error)) in wavelengths.iter().zip(&advice.errors_pct).enumerate() {
                points.extend((j > 0 && windows[j] != windows[j - 1]).then_some((at, f64::NAN)));
                points.push((at, error));
            }
            let note = if note.is_empty() {
                String::new()
            } else {
                format!(" ({note})")
            };
            Layer::new(&(self.named(advice) + &note), colour, Mark::Marked, points)
        });
        let target = self
            .target
            .map(|target| Layer::horizontal("target", 100.0 * target));
        let panel = Panel::new(
            "",
            Axis::linear(WAVELENGTH),
            Axis::log("Predicted error (%)"),
            layers.chain(target),
        );
        let caption = "The Cramér-Rao bound on the RMS of |m − true m| / |true m|, for a fit at each wavelength alone. \
                       Smoothing across wavelengths usually does better.";
        Report {
            title: format!("Which sizes of {} to measure", self.brief.material.name()),
            paragraphs: vec![format!(
                "Measure the {}: they give the index to {} % on average, and to {} % at the worst wavelength.",
                self.named(best),
                rounded(best.error_pct, 2),
                rounded(best.worst_error_pct, 2)
            )],
            sheets: vec![self.sheet()],
            figures: vec![Figure::new(
                "errors",
                "The error to expect",
                caption,
                [panel],
            )],
            listing: Some(("The setting".into(), self.setting())),
            ..Report::default()
        }
    }
}
