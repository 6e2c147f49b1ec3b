//! Choosing radii without simulation: the Cramér-Rao bound, and a check for rival minima.

mod rivals;

use rayon::prelude::*;

use super::budget::Linearised;
use super::search::PLAUSIBLE_CHI2;
use super::{Bounds, Misfit};
use crate::data::{Observation, Sample};
use crate::error::{Result, ensure, positive, within};
use crate::errors::{Budget, Standing};
use crate::model::{Assumption, Classifier, Drag, Model, Predictor, Scene};
use crate::numerics::{Symmetric, evenly_spaced};
use crate::optics::{Index, Material, Response};
use crate::progress::{Progress, Task};
use crate::simulation::{Experiment, Noise};
use rivals::{RIVAL_CHI2, Rivals};

const MAX_RADII: usize = 12;
const MAX_WAVELENGTHS: usize = 500;
/// About how many radii are on offer between the smallest and the largest.
const OFFERED: usize = 36;
/// How many partial sets are extended by one more radius. Up to triples that is all of them.
const BEAM: usize = 1000;
/// How many of the most precise sets are searched for rival minima.
const SHORTLIST: usize = 40;

/// What a planned experiment has to work with.
///
/// ```
/// use unmie::{Brief, Material, Noise};
///
/// let brief = Brief::new(Material::named("Ag")?, &[0.6, 0.8], Noise::new(0.01, 0.0, 1)?);
/// let best = &brief.design([0.05, 0.5], 3, 1)?[0];
/// assert!(best.error_pct < brief.rate(&[0.1, 0.2, 0.3])?.error_pct);
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Brief {
    /// What the particles are likely to be made of.
    pub material: Material,
    /// The medium around them; air by default.
    pub host: Material,
    /// Vacuum wavelengths.
    pub wavelengths_um: Vec<f64>,
    /// That of the extinction.
    pub noise: Noise,
    /// Clone it to follow or stop the job from another thread.
    pub progress: Progress,
    /// What is known of the instruments. Its host plays no part.
    pub(crate) instruments: Model,
    pub(crate) classifier: Option<(Classifier, Drag)>,
}

impl Brief {
    /// For spheres in air.
    pub fn new(material: Material, wavelengths_um: &[f64], noise: Noise) -> Self {
        let (host, progress) = (Material::standard_air(), Progress::default());
        Self {
            instruments: Model::new(&host, None),
            classifier: None,
            material,
            host,
            wavelengths_um: wavelengths_um.into(),
            noise,
            progress,
        }
    }

    /// The `wanted` most precise sets of `count` radii within a range, best first. If each has rival
    /// minima, a set with fewer follows.
    pub fn design(&self, range_um: [f64; 2], count: usize, wanted: usize) -> Result<Vec<Advice>> {
        recommend(self, range_um, count, wanted, &self.progress.begin())
    }

    /// What to expect of these radii.
    pub fn rate(&self, radii_um: &[f64]) -> Result<Advice> {
        Advice::of(self, radii_um, &self.progress.begin())
    }

    fn has_effects(&self) -> bool {
        !self.instruments.parameters.is_empty()
            || self.instruments.assumption == Some(Assumption::Typical)
    }

    /// The exact data of some radii, with their deviations.
    fn exact(&self, radii_um: &[f64]) -> Result<Sample> {
        Ok(Sample::from(&self.experiment(radii_um)?.exact()?)
            .map(|datum| datum.sd = Some(self.noise.datum_sd(datum.value))))
    }

    /// The relative error at each wavelength in %, with the stated effects; and the budget of those errors.
    fn errors(&self, radii_um: &[f64], has_budget: bool) -> Result<(Vec<f64>, Budget)> {
        let (exact, mut model) = (
            self.exact(radii_um)?,
            Model {
                host: self.host.clone(),
                ..self.instruments.clone()
            },
        );
        match model.assumption {
            Some(Assumption::Typical) => model.state_typical(&exact),
            _ if !has_budget => model.assumption = Some(Assumption::Ideal),
            _ => {}
        }
        let site = |data: &[Observation]| {
            let scene = Scene::new(
                data[0].wavelength_um,
                data.iter().map(|own| own.row.clone()).collect(),
                &model,
            )?;
            let measured = data.iter().map(|own| (own.value, own.sd.unwrap_or(1.0)));
            Ok((
                Misfit::new(
                    Predictor::new(scene)?.into(),
                    Bounds::default(),
                    None,
                    measured,
                ),
                self.material.index_at(data[0].wavelength_um)?,
            ))
        };
        let sites: Vec<(Misfit, Index)> = exact.by_wavelength().map(site).collect::<Result<_>>()?;
        let solved: Vec<_> = sites
            .iter()
            .map(|(misfit, index)| (misfit, *index))
            .collect();
        let (mut budget, shared) = Linearised::new(
            &model,
            &exact,
            &model.terms(&exact)?,
            &solved,
            &|_, _, _, _| None,
            crate::model::Effort::None,
        )
        .budget();
        let in_percent = |j: usize, [n, k]: [f64; 2]| 100.0 * n.hypot(k) / sites[j].1.norm();
        for line in &mut budget.lines {
            line.parts = line
                .parts
                .chunks(2)
                .enumerate()
                .map(|(j, own)| in_percent(j, [own[0], own[1]]))
                .collect();
        }
        let error = |(j, (misfit, index)): (usize, &(Misfit, Index))| {
            let noise = misfit.local(*index).information.inverse().trace().sqrt();
            in_percent(j, [noise, shared.stated.rows(2 * j, 2).norm()])
        };
        Ok((sites.iter().enumerate().map(error).collect(), budget))
    }

    fn rivals(&self) -> Rivals<'_> {
        Rivals {
            material: &self.material,
            host: &self.host,
        }
    }

    fn experiment(&self, radii_um: &[f64]) -> Result<Experiment> {
        let mut experiment = Experiment {
            host: self.host.clone(),
            ..Experiment::new(self.material.clone(), &self.wavelengths_um, radii_um)
        };
        if let Some((classifier, drag)) = &self.classifier {
            for own in &mut experiment.particles {
                *own = classifier.passed(*own, *drag)?;
            }
        }
        Ok(experiment)
    }
}

/// What to expect of one set of radii.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Advice {
    /// The radii.
    pub radii_um: Vec<f64>,
    /// The least RMS of |m − m_true| / |m_true| that a pointwise fit can have, in %, averaged over
    /// wavelengths.
    pub error_pct: f64,
    /// The same at each wavelength.
    pub errors_pct: Vec<f64>,
    /// The same at the worst wavelength.
    pub worst_error_pct: f64,
    /// The number of wavelengths that have a rival minimum.
    pub ambiguous: usize,
    /// The lowest χ² of any rival on exact data; infinite if there is none below 30.
    pub rival_chi2: f64,
    /// Its results are `errors_pct`.
    pub(crate) budget: Budget,
}

/// For each radius and wavelength, the information of one datum, in units of 1 / |m|².
fn information(brief: &Brief, radii_um: &[f64]) -> Result<Vec<Vec<Symmetric>>> {
    let (mut table, experiment) = (
        vec![Vec::new(); radii_um.len()],
        brief.experiment(radii_um)?,
    );
    for &wavelength in &brief.wavelengths_um {
        let (index, scene) = (
            brief.material.index_at(wavelength)?,
            experiment.scene(wavelength)?,
        );
        scene.check_retrievable()?;
        let responses: Vec<Response> = Predictor::new(scene)?.at(index);
        for (row, response) in table.iter_mut().zip(responses) {
            row.push(Symmetric::outer(
                response.slope.conj() * (index.norm() / brief.noise.datum_sd(response.value)),
            ));
        }
    }
    Ok(table)
}

/// The bound at each wavelength, in %, for a choice of rows of the table.
fn bounds<'a>(table: &'a [Vec<Symmetric>], set: &'a [usize]) -> impl Iterator<Item = f64> + 'a {
    let total = |j: usize| {
        set.iter()
            .fold(Symmetric::default(), |sum, &row| sum + table[row][j])
    };
    (0..table[0].len()).map(move |j| 100.0 * total(j).inverse().trace().sqrt())
}

/// The Cramér-Rao bound √trace((JᵀΣ⁻¹J)⁻¹) / |m| at each wavelength, in %.
pub(crate) fn predicted_error(brief: &Brief, radii_um: &[f64]) -> Result<Vec<f64>> {
    Ok(bounds(
        &information(brief, radii_um)?,
        &(0..radii_um.len()).collect::<Vec<_>>(),
    )
    .collect())
}

impl Advice {
    /// `error_pct` if each error of the instruments that was not stated has its typical size.
    pub fn typical_error_pct(&self) -> f64 {
        let each = self
            .errors_pct
            .iter()
            .enumerate()
            .map(|(j, own)| own.hypot(self.budget.with(j, Standing::Unstated)));
        each.sum::<f64>() / self.errors_pct.len() as f64
    }

    /// The part of `error_pct` that the stated effects give, and that more samples do not lessen.
    pub(crate) fn floor_pct(&self) -> f64 {
        let each =
            (0..self.errors_pct.len()).map(|j| self.budget.of(j, |line| line.standing.is_in_sd()));
        each.sum::<f64>() / self.errors_pct.len() as f64
    }

    pub(crate) fn of(brief: &Brief, radii_um: &[f64], task: &Task) -> Result<Self> {
        within("the number of radii", radii_um.len(), 2, MAX_RADII)?;
        within(
            "the number of wavelengths",
            brief.wavelengths_um.len(),
            1,
            MAX_WAVELENGTHS,
        )?;
        let (errors, budget) = brief.errors(radii_um, true)?;
        let exact = brief.exact(radii_um)?;
        let rival = |data: &[Observation]| {
            brief.rivals().lowest(
                &exact.with(data.into()),
                PLAUSIBLE_CHI2,
                0.0,
                &task.one_of(errors.len()),
            )
        };
        let rivals: Vec<f64> = exact.by_wavelength().map(rival).collect::<Result<_>>()?;
        Ok(Self {
            radii_um: radii_um.to_vec(),
            error_pct: errors.iter().sum::<f64>() / errors.len() as f64,
            worst_error_pct: errors.iter().copied().fold(0.0, f64::max),
            ambiguous: rivals.iter().filter(|&&chi2| chi2 < RIVAL_CHI2).count(),
            rival_chi2: rivals.iter().copied().fold(f64::INFINITY, f64::min),
            errors_pct: errors,
            budget,
        })
    }
}

/// Radii in even ratios, rounded to two digits.
fn offered([smallest, largest]: [f64; 2]) -> Vec<f64> {
    let rounded = |log: f64| {
        format!("{:.1e}", log.exp())
            .parse::<f64>()
            .unwrap_or(smallest)
            .clamp(smallest, largest)
    };
    let mut radii: Vec<f64> = evenly_spaced(smallest.ln(), largest.ln(), OFFERED)
        .map(rounded)
        .collect();
    radii.dedup();
    radii
}

/// Ranks sets of these radii by their error with the stated effects. The best one exchanges a radius
/// for another as long as that helps, since the noise alone may have ranked it far down.
fn with_effects(
    brief: &Brief,
    radii: &[f64],
    mut new: Vec<Vec<usize>>,
    task: &Task,
) -> Result<Vec<Vec<usize>>> {
    let mut scored: Vec<(f64, Vec<usize>)> = Vec::new();
    while !new.is_empty() {
        let score = |set: Vec<usize>| {
            task.check()?;
            let (errors, _) = brief.errors(
                &set.iter().map(|&row| radii[row]).collect::<Vec<_>>(),
                false,
            )?;
            Ok((errors.iter().sum(), set))
        };
        scored.extend(new.into_par_iter().map(score).collect::<Result<Vec<_>>>()?);
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = &scored[0].1;
        let exchanged = |(place, row): (usize, usize)| {
            let mut set = best.clone();
            set[place] = row;
            set.sort_unstable();
            set
        };
        let others = (0..radii.len()).filter(|row| !best.contains(row));
        let exchanges = others.flat_map(|row| (0..best.len()).map(move |place| (place, row)));
        new = exchanges
            .map(exchanged)
            .filter(|set| scored.iter().all(|(_, known)| known != set))
            .collect();
    }
    Ok(scored.into_iter().map(|(_, set)| set).collect())
}

/// The `wanted` most precise sets of `count` radii within `range_um`, best first. If none of them
/// is free of rivals, the best one of the shortlist with the fewest follows.
pub(crate) fn recommend(
    brief: &Brief,
    range_um: [f64; 2],
    count: usize,
    wanted: usize,
    task: &Task,
) -> Result<Vec<Advice>> {
    let [smallest, largest] = range_um;
    ensure!(
        count >= 2,
        "{} radius cannot give both n and k; ask for 2 to {MAX_RADII}",
        count
    );
    within("the number of radii", count, 2, MAX_RADII)?;
    within(
        "the number of wavelengths",
        brief.wavelengths_um.len(),
        1,
        MAX_WAVELENGTHS,
    )?;
    within("the number of sets", wanted, 1, SHORTLIST)?;
    positive("the smallest radius", smallest)?;
    ensure!(
        largest > smallest,
        "the largest radius, {largest} µm, must exceed the smallest, {smallest} µm"
    );
    let radii = offered(range_um);
    ensure!(
        radii.len() >= count,
        "{smallest} to {largest} µm holds only {} distinct radii, fewer than {}; widen the range",
        radii.len(),
        count
    );
    let table = information(brief, &radii)?;

    let mut sets: Vec<Vec<usize>> = (0..radii.len()).map(|row| vec![row]).collect();
    for _ in 1..count {
        task.check()?;
        let extended = sets.iter().flat_map(|set| {
            (0..radii.len())
                .filter(|row| !set.contains(row))
                .map(|row| {
                    let mut set = [set.as_slice(), &[row]].concat();
                    set.sort_unstable();
                    set
                })
        });
        let unique: std::collections::BTreeSet<Vec<usize>> = extended.collect();
        let mut scored: Vec<(f64, Vec<usize>)> = unique
            .into_iter()
            .map(|set| (bounds(&table, &set).sum(), set))
            .collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        sets = scored.into_iter().take(BEAM).map(|(_, set)| set).collect();
    }
    if brief.has_effects() {
        sets = with_effects(brief, &radii, sets, task)?;
    }
    let radii_of = |set: &Vec<usize>| set.iter().map(|&row| radii[row]).collect::<Vec<_>>();
    let advise =
        |set: &Vec<usize>| Advice::of(brief, &radii_of(set), &task.one_of(wanted + SHORTLIST));
    let mut advice: Vec<Advice> = sets
        .par_iter()
        .take(wanted)
        .map(advise)
        .collect::<Result<_>>()?;
    let fewest = advice
        .iter()
        .map(|advice| advice.ambiguous)
        .min()
        .unwrap_or(0);
    if fewest > 0 {
        // Neighbours in the ranking are much alike, so the shortlist reaches further down by
        // skipping.
        let others: Vec<&Vec<usize>> = sets
            .iter()
            .skip(wanted)
            .step_by(8)
            .take(SHORTLIST)
            .collect();
        let count = |set: &&Vec<usize>| {
            brief.rivals().ambiguous(
                &brief.exact(&radii_of(set))?,
                fewest,
                &task.one_of(wanted + SHORTLIST),
            )
        };
        let counts: Vec<usize> = others.par_iter().map(count).collect::<Result<_>>()?;
        let best = counts
            .into_iter()
            .zip(others)
            .filter(|own| own.0 < fewest)
            .min_by_key(|own| own.0);
        advice.extend(best.map(|(_, set)| advise(set)).transpose()?);
    }
    Ok(advice)
}
