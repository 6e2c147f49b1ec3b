//! Everything about one wavelength but the unknown index.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::contour::{Contour, is_clear};
use super::{Anchors, Change, Cores, Knob, Knobs, Model, Place, Shape, Whose};
use crate::data::{Coating, Particles, Population, Row};
use crate::error::{Result, bad_input, ensure};
use crate::numerics::Dual;
use crate::optics::{Index, Layer, MixingRule, Observable, Setting};

/// The largest size parameter of a retrieval. Beyond it Qext is close to 2 whatever the index.
const MAX_RETRIEVABLE_SIZE: f64 = 300.0;

const MANY_BINS: usize = 16;

/// Next to a plasmon of small inclusions, a mixture's index grows without bound. It is held here.
const MAX_MIXED_INDEX: f64 = 60.0;
/// The step of the difference quotient for a mixing rule's second derivative.
const MIXING_STEP: f64 = 1e-4;

/// A known material, with its share of the particles' volume.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixing {
    pub index: Index,
    pub fraction: f64,
    pub rule: MixingRule,
}

impl Mixing {
    pub fn of_water(model: &Model, wavelength_um: f64) -> Result<Option<Self>> {
        let own = model.water.as_ref().map(|(water, rule)| {
            Ok(Self {
                index: water.index_at(wavelength_um)?,
                fraction: 0.0,
                rule: *rule,
            })
        });
        own.transpose()
    }

    /// The mixture's index, and its first two derivatives by that of the other material.
    pub fn effective(self, other: Index) -> (Index, [Index; 2]) {
        let at = |step: f64| {
            let other = Dual::new(other + step, 1.0);
            self.rule
                .mix_with_slope(self.index.into(), other, self.fraction.into())
        };
        let Dual { value, slope } = at(0.0);
        let curvature = (at(MIXING_STEP).slope - slope) / MIXING_STEP;
        if value.norm() < MAX_MIXED_INDEX && curvature.is_finite() {
            (value, [slope, curvature])
        } else {
            (MAX_MIXED_INDEX.into(), [Index::ZERO; 2])
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub wavelength_um: f64,
    pub setting: Setting,
    pub rows: Vec<Row>,
    /// For coated particles whose rows give no cores.
    pub cores: Option<Cores>,
    pub mixing: Option<Mixing>,
    /// The index and the share of particles of a known material, among the others.
    pub apart: Option<(Index, f64)>,
    /// What the particles of humid rows take up. Its fraction is left open.
    pub water: Option<Mixing>,
    /// The water that all its particles hold.
    pub wetting: Option<Mixing>,
    pub knobs: Knobs,
    pub bandwidth_um: f64,
    /// Multiplies every radius: the calibration of the sizer.
    pub size_factor: f64,
    /// How often the quadrature's step is halved.
    pub refinement: u32,
    /// Whether spreads may be summed along a [`Contour`], which holds only for the converged
    /// series.
    pub may_tilt: bool,
    /// That of the particles, unless they are spheres. A [`Predictor`](super::Predictor) sees it only through the anchors.
    pub shape: Option<Shape>,
    pub anchors: Option<Arc<Anchors>>,
}

impl Scene {
    pub fn new(wavelength_um: f64, mut rows: Vec<Row>, model: &Model) -> Result<Self> {
        for row in &mut rows {
            if let Population::Selected(particles) = &mut row.population {
                particles.mean_free_path_um =
                    particles.mean_free_path_um.or(model.host.free_path_um);
                particles.check()?;
            }
            row.observable.check()?;
            model.check_cores(&row.population)?;
        }
        let known = model
            .known_layer
            .as_ref()
            .map(|layer| layer.at(wavelength_um));
        let setting = Setting {
            known: known.transpose()?,
            ..Setting::homogeneous(model.host.index_at(wavelength_um)?)
        };
        let mixing = model.admixture.as_ref().map(|other| {
            let fraction = model.fixed("fraction")?.ok_or_else(|| {
                bad_input!(
                    "any {} fits as well as any other while the other material is unknown; give it",
                    key!(fraction)
                )
            })?;
            ensure!(
                fraction < 1.0,
                "with a {} of 1 the particles hold none of the material that is sought",
                key!(fraction)
            );
            Ok((
                other.material.index_at(wavelength_um)?,
                fraction,
                other.rule,
            ))
        });
        let mixing = mixing.transpose()?;
        Ok(Self {
            cores: model.cores()?,
            mixing: mixing.and_then(|(index, fraction, rule)| {
                Some(Mixing {
                    index,
                    fraction,
                    rule: rule?,
                })
            }),
            apart: mixing
                .filter(|own| own.2.is_none())
                .map(|(index, fraction, _)| (index, fraction)),
            water: Mixing::of_water(model, wavelength_um)?,
            knobs: model.knobs(),
            bandwidth_um: model.bandwidth_um,
            shape: model.shape(),
            ..Self::of(wavelength_um, rows, setting)
        })
    }

    /// From indices that have been looked up, and rows that have been checked.
    pub fn of(wavelength_um: f64, rows: Vec<Row>, setting: Setting) -> Self {
        Self {
            wavelength_um,
            setting,
            rows,
            cores: None,
            mixing: None,
            apart: None,
            water: None,
            wetting: None,
            knobs: Knobs::default(),
            bandwidth_um: 0.0,
            size_factor: 1.0,
            refinement: 0,
            may_tilt: false,
            shape: None,
            anchors: None,
        }
    }

    /// Whether a row is the extinction that a distant detector sees, where that is not the paper's.
    pub fn is_far_field(&self, row: &Row) -> bool {
        row.is_against_blank
            && row.observable == Observable::Extinction
            && self.setting.host.im > 0.0
    }

    pub fn populations(&self) -> impl Iterator<Item = &Population> {
        self.rows.iter().map(|row| &row.population)
    }

    /// Whether every row sums over the many bins of a sizer.
    pub fn is_broad(&self) -> bool {
        self.populations().all(|own| {
            own.listed()
                .is_some_and(|own| own.radii_um.len() >= MANY_BINS)
        })
    }

    /// Whether the model rests on a quadrature, whose convergence has to be checked.
    pub fn has_quadrature(&self) -> bool {
        self.populations()
            .filter_map(Population::selected)
            .any(|particles| particles.widest() > 0.0)
    }

    /// The path for all rows, if each is the extinction of a spread of similar spheres, and that of
    /// the far field.
    pub fn contour(&self) -> Option<Contour> {
        let (host, size) = (self.setting.host, self.typical_size());
        let suits = |row: &Row| {
            let is_similar = |particles: &Particles| {
                particles.core_radius_um.is_none() || particles.coating == Some(Coating::Ratio)
            };
            row.observable == Observable::Extinction
                && (row.is_against_blank || is_clear(host, size))
                && row.population.selected().is_some_and(is_similar)
        };
        let has_thickness = matches!(self.cores, Some(Cores::Thickness { .. }));
        (self.may_tilt
            && !has_thickness
            && self.knobs[Knob::Acceptance] == 0.0
            && self.rows.iter().all(suits))
        .then_some(())?;
        let modes = self
            .populations()
            .filter_map(Population::selected)
            .flat_map(Particles::log_normals);
        Contour::new(
            modes.map(|(mode, _)| mode),
            TAU * host.re / self.wavelength_um,
            0.0,
            self.refinement,
        )
    }

    /// The scene after a change. That of the open index's own table is for its solver to make.
    pub fn changed(&self, change: Change<'_>) -> Option<Self> {
        let mut scene = self.clone();
        let moved = |index: &mut Index| *index = change.moved(*index, self.wavelength_um);
        match change {
            Change::Resized(factor) => scene.size_factor *= factor,
            Change::Turned(knob, step) => scene.knobs.0[knob as usize] += step,
            Change::Table {
                whose: Whose::Host, ..
            } => moved(&mut scene.setting.host),
            Change::Table {
                whose: Whose::Layer,
                ..
            } => {
                let (Layer::Core(index) | Layer::Shell(index)) = scene.setting.known.as_mut()?;
                moved(index);
            }
            Change::Table {
                whose: Whose::Admixture,
                ..
            } => moved(
                (scene.mixing.as_mut().map(|own| &mut own.index))
                    .or(scene.apart.as_mut().map(|own| &mut own.0))?,
            ),
            Change::Table { .. } => {}
            _ => {
                scene.rows = self
                    .rows
                    .iter()
                    .map(|row| change.of_row(row))
                    .collect::<Option<_>>()?
            }
        }
        Some(scene)
    }

    pub fn refined(&self) -> Self {
        Self {
            refinement: self.refinement + 1,
            ..self.clone()
        }
    }

    /// The number of different rows.
    pub fn distinct_rows(&self) -> usize {
        self.rows.chunk_by(|a, b| a == b).count()
    }

    /// The largest vacuum size parameter that contributes much. It sets how fast the model varies
    /// with the index.
    pub fn typical_size(&self) -> f64 {
        let largest = self
            .populations()
            .map(Population::large_radius_um)
            .fold(0.0, f64::max);
        TAU * self.size_factor * largest / self.wavelength_um
    }

    /// Where an index lies among the anchors.
    pub fn place(&self, index: Index) -> Place {
        let host = self.setting.host.re;
        [
            index.re / host,
            index.im / host,
            (self.typical_size() * host).ln(),
            0.0,
            0.0,
            0.0,
        ]
    }

    /// Checks the limit on the size in a retrieval.
    pub fn check_retrievable(&self) -> Result<()> {
        let size = self.typical_size() * self.setting.host.norm().max(1.0);
        ensure!(
            size <= MAX_RETRIEVABLE_SIZE,
            "at {} µm the size parameter 2πr/λ reaches {size:.4e}, past the limit of {MAX_RETRIEVABLE_SIZE} for a \
             retrieval; check the units of size and wavelength",
            self.wavelength_um
        );
        Ok(())
    }
}
