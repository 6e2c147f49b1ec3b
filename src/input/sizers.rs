//! The distributions of a station's sizers, as one for each time.

use std::collections::BTreeMap;

use super::distribution::{DISTRIBUTION_ROLES, distributions, kind};
use super::sizer_kind::SizerKind;
use super::table::{Table, open_all};
use super::timeline::{Stamp, Timeline};
use super::{Hints, Reading, Source};
use crate::data::{Distribution, Listed, Overlap, Time};
use crate::error::{Result, bad_input, ensure, positive};
use crate::model::Drag;
use crate::numerics::{evenly_spaced, log_normal_cdf};

/// Sizers that differ by more than this factor in their overlap get a warning.
const AGREEMENT: f64 = 1.3;
/// The densities that are tried, in g/cm³, and their number.
const DENSITIES: (f64, f64, usize) = (0.6, 3.6, 151);
/// An inlet's cut is about as sharp as a log-normal of this geometric deviation.
const INLET_GSD: f64 = 1.2;

pub(super) struct Sizer {
    /// Its place among the sizers' files.
    pub file: usize,
    kind: SizerKind,
    pub timeline: Timeline<Distribution>,
}

impl Sizer {
    /// A distribution without a time serves every record.
    pub fn at(&self, stamp: Stamp) -> Option<&Distribution> {
        match stamp {
            Some(_) if self.timeline.has_times() => self.timeline.records.get(&stamp),
            _ => self.timeline.records.values().next(),
        }
    }

    fn first(&self) -> &Listed {
        &self.at(None).expect("a sizer has a distribution").spheres
    }
}

/// From the finest to the coarsest.
pub(super) struct Sizers {
    pub all: Vec<Sizer>,
    /// The diameter of equal volume that the inlet passes half of.
    cut_um: Option<f64>,
}

fn read(tables: &[Table], hints: &Hints) -> Result<Vec<Sizer>> {
    let sizer = |(file, table): (usize, &Table)| {
        Ok(Sizer {
            file,
            kind: kind(table, hints),
            timeline: distributions(table, hints)?,
        })
    };
    let mut all: Vec<Sizer> = tables
        .iter()
        .enumerate()
        .map(sizer)
        .collect::<Result<_>>()?;
    all.sort_by(|a, b| a.first().largest_um().total_cmp(&b.first().largest_um()));
    for pair in all.windows(2) {
        let [finer, coarser] = [0, 1].map(|own| pair[own].first().range_um());
        ensure!(
            coarser[0] > 1.2 * finer[0] && coarser[1] > 1.2 * finer[1],
            "{} and {} count much the same sizes, so neither continues the other. Files of one instrument can be appended to each other",
            tables[pair[0].file].name,
            tables[pair[1].file].name
        );
    }
    Ok(all)
}

/// The two sizers' records of the same times.
fn pairs(both: &[Sizer]) -> impl Iterator<Item = (Stamp, [&Listed; 2])> {
    let timed = both
        .iter()
        .find(|own| own.timeline.has_times())
        .unwrap_or(&both[0]);
    timed.timeline.records.keys().filter_map(|&stamp| {
        Some((
            stamp,
            [&both[0].at(stamp)?.spheres, &both[1].at(stamp)?.spheres],
        ))
    })
}

/// The density at which an aerodynamic sizer agrees best with the finer one before it. They were read for 1 g/cm³.
fn fitted_density(all: &[Sizer], drag: Drag) -> Result<f64> {
    let both = all.windows(2).find(|pair| {
        pair[0].kind != SizerKind::Aerodynamic && pair[1].kind == SizerKind::Aerodynamic
    });
    let both = both.ok_or_else(|| {
        bad_input!(
            "{} needs an aerodynamic sizer, and a finer one of another kind",
            key!(fit_density)
        )
    })?;
    let [finer, coarser] = [0, 1].map(|own| {
        let (first, mut sums) = (
            both[own].first(),
            vec![0.0; both[own].first().numbers.len()],
        );
        for (_, pair) in pairs(both)
            .filter(|(_, pair)| (0..2).all(|own| pair[own].radii_um == both[own].first().radii_um))
        {
            sums.iter_mut()
                .zip(&*pair[own].numbers)
                .for_each(|(sum, number)| *sum += number);
        }
        Listed::new(first.radii_um.clone(), sums.into())
    });
    let aerodynamic = coarser.resized(|radius| drag.to_aerodynamic(2.0 * radius, 1.0));
    let misfit = |density: f64| {
        (
            Overlap::of(
                &finer,
                &aerodynamic.resized(|diameter| 0.5 * drag.of_aerodynamic(diameter, density)),
            )
            .misfit(),
            density,
        )
    };
    let tried: Vec<(f64, f64)> = evenly_spaced(DENSITIES.0, DENSITIES.1, DENSITIES.2)
        .map(misfit)
        .filter(|own| own.0.is_finite())
        .collect();
    let best = (0..tried.len())
        .min_by(|&a, &b| tried[a].0.total_cmp(&tried[b].0))
        .filter(|best| (1..tried.len() - 1).contains(best));
    best.map(|best| super::tidy(tried[best].1)).ok_or_else(|| {
        bad_input!(
            "no density from {} to {} g/cm³ makes the sizers agree in their overlap; give {}",
            DENSITIES.0,
            DENSITIES.1,
            key!(density)
        )
    })
}

impl Sizers {
    pub fn read(tables: &[Table], hints: &Hints, reading: &mut Reading) -> Result<Self> {
        let (drag, mut hints) = (
            Drag::new(hints.free_path_um, hints.shape_factor),
            hints.clone(),
        );
        if hints.fits_density {
            let density = fitted_density(
                &read(
                    tables,
                    &Hints {
                        density_g_per_cm3: Some(1.0),
                        ..hints.clone()
                    },
                )?,
                drag,
            )?;
            reading.notes.push(format!("Density: {density} g/cm³ makes the sizers agree best. It takes up any difference of their counters too."));
            hints.density_g_per_cm3 = Some(density);
        }
        let all = read(tables, &hints)?;
        ensure!(
            !hints.corrects_optical_sizes || all.iter().any(|own| own.kind == SizerKind::Optical),
            "{} is given, but no sizer is known to be optical; say which is, as in {}",
            key!(optical_sizer),
            key!(sizer_kind = "{}=optical", tables[tables.len() - 1].name)
        );
        let cut = |cut_um: f64| {
            let density = hints.density_g_per_cm3.ok_or_else(|| {
                bad_input!(
                    "{} is an aerodynamic diameter, and so needs {}",
                    key!(inlet_cut),
                    key!(density)
                )
            })?;
            Ok(drag.of_aerodynamic(cut_um, positive("the density", density)?))
        };
        Ok(Self {
            all,
            cut_um: hints.inlet_cut_um.map(cut).transpose()?,
        })
    }

    /// What the optics saw at a time, if every sizer has it. `factor` multiplies the numbers of a file.
    pub fn at(&self, stamp: Stamp, factor: impl Fn(usize) -> f64, hints: &Hints) -> Option<Listed> {
        let seen = |sizer: &Sizer| {
            let (own, factor) = (&sizer.at(stamp)?.spheres, factor(sizer.file));
            let passed = |radius: f64| {
                self.cut_um.map_or(1.0, |cut| {
                    log_normal_cdf((0.5 * cut / radius).ln() / INLET_GSD.ln()).exp()
                })
            };
            let numbers = own
                .radii_um
                .iter()
                .zip(&*own.numbers)
                .map(|(&radius, number)| factor * passed(radius) * number);
            let spheres = if factor == 1.0 && self.cut_um.is_none() {
                own.clone()
            } else {
                Listed::new(own.radii_um.clone(), numbers.collect())
            };
            Some((
                spheres,
                sizer.kind == SizerKind::Optical && hints.corrects_optical_sizes,
            ))
        };
        self.all
            .iter()
            .map(seen)
            .collect::<Option<_>>()
            .map(Listed::merged)
    }

    /// Says how neighbours agree. `factor` multiplies the numbers of a file at a time.
    pub fn compare(
        &self,
        tables: &[Table],
        factor: impl Fn(usize, Stamp) -> f64,
        reading: &mut Reading,
    ) {
        for both in self.all.windows(2) {
            let overlap = |(stamp, [finer, coarser]): (Stamp, [&Listed; 2])| {
                let mut own = Overlap::of(finer, coarser);
                own.volumes.iter_mut().for_each(|part| {
                    (0..2).for_each(|sizer| part[sizer] *= factor(both[sizer].file, stamp))
                });
                own
            };
            let Some(overlap) = Overlap::summed(pairs(both).map(overlap)) else {
                continue;
            };
            let ([finer, coarser], [from, to], ratio) = (
                [0, 1].map(|own| &tables[both[own].file].name),
                overlap.radii_um.map(|radius| 2.0 * radius),
                overlap.ratio(),
            );
            if from >= to {
                reading.warnings.extend((from > 1.05 * to).then(|| format!("no sizer counts the diameters from {to:.3} to {from:.3} µm, between {finer} and {coarser}, so those particles are missing")));
                continue;
            }
            reading.notes.push(format!("Sizers: {finer} counts up to {:.3} µm, and {coarser} from there. In the middle of their overlap, {from:.3} to {to:.3} µm, the second has {ratio:.2} times the volume of the first.", (from * to).sqrt()));
            if !(AGREEMENT.recip()..AGREEMENT).contains(&ratio) {
                let remedy = match both[1].kind {
 SizerKind::Optical => "An optical sizer's diameters depend on the index, and this compares them as they were read".into(),
 SizerKind::Aerodynamic => format!("Check {}, or use {}", key!(density), key!(fit_density)),
 SizerKind::Mobility => format!("Check their units, and say with {} if one is aerodynamic or optical", key!(sizer_kind)),
 };
                reading.warnings.push(format!("where they overlap, {coarser} has {ratio:.2} times the volume of {finer}. {remedy}"));
            }
        }
    }
}

/// The merged distributions of these files, in the order of their times.
pub(crate) fn merged_distributions(
    sources: &[Source],
    hints: &Hints,
) -> Result<(BTreeMap<Option<Time>, Listed>, Reading)> {
    let tables = open_all(
        &sources
            .iter()
            .map(|source| (source, DISTRIBUTION_ROLES))
            .collect::<Vec<_>>(),
        false,
        hints,
    )?;
    tables
        .iter()
        .try_for_each(super::distribution::check_one_sample)?;
    let mut account = Reading::default();
    let sizers = Sizers::read(&tables, hints, &mut account)?;
    sizers.compare(&tables, |_, _| 1.0, &mut account);
    let timed = &sizers
        .all
        .iter()
        .find(|own| own.timeline.has_times())
        .unwrap_or(&sizers.all[0])
        .timeline;
    let all: BTreeMap<_, _> = timed
        .records
        .keys()
        .filter_map(|&stamp| Some((timed.time(stamp), sizers.at(stamp, |_| 1.0, hints)?)))
        .collect();
    ensure!(
        !all.is_empty(),
        "the sizers share no time; see {}",
        key!(average)
    );
    let reading = Reading::joined(
        sizers
            .all
            .into_iter()
            .map(|own| own.timeline.reading)
            .collect(),
    );
    Ok((all, reading.followed_by(account)))
}
