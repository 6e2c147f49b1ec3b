//! The parameters of a fit as one vector: the host's index, those of the dispersion, a mixture's
//! fraction, the calibration factors, and a block for each sample.

use std::ops::Range;

use crate::data::{Population, Sample};
use crate::error::{Result, bad_input, ensure, unknown};
use crate::model::Freedom::{Fixed, Within};
use crate::model::Scale::{Linear, Logarithmic, Variance};
use crate::model::{Definition, Dispersion, Effect, Model, Part, Unknown};

pub(super) const HOST: usize = 0;
/// Oscillators begin with ε∞, and their Lorentz bands follow.
pub(super) const BACKGROUND: usize = HOST + 1;
const FIRST_BAND: usize = BACKGROUND + 1;
/// The places within a band.
pub(super) const STRENGTH: usize = 0;
pub(super) const CENTRE: usize = 1;
pub(super) const WIDTH: usize = 2;
pub(super) const BAND: usize = 3;
/// The places within a block. The model is linear from `NUMBER` on. Where the sizes are known,
/// `DIAMETER` and `NUMBER` are the factors of sizer and counter.
pub(super) const DIAMETER: usize = 0;
pub(super) const VARIANCE: usize = 1;
pub(super) const COATING: usize = 2;
pub(super) const NUMBER: usize = 3;
pub(super) const BASELINE: usize = 4;
pub(super) const SLOPE: usize = 5;
pub(super) const BLOCK: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub unknowns: Vec<Unknown>,
    /// How many come before the first block.
    pub shared: usize,
    pub dispersion: Range<usize>,
    pub fraction: Option<usize>,
    /// The stated ones, with their places.
    pub calibrations: Vec<((Effect, Part), usize)>,
    band_count: usize,
    pub has_own_mode: bool,
    pub has_own_host: bool,
    pub has_thickness: bool,
    pub is_damped: bool,
}

fn block(model: &Model, population: &Population) -> [Definition; BLOCK] {
    const MANY: f64 = f64::INFINITY;
    let coating = match ["thickness_um", "core_ratio"].map(|name| model.has(name)) {
        [true, _] => Definition::new("thickness_um", Linear, [0.0, 1e3], None),
        [_, true] => Definition::new("core_ratio", Linear, [0.0, 1.0], None),
        _ => Definition::absent(),
    };
    let gsd = match population {
        Population::Listed(_) => Definition::absent(),
        _ => Definition::new("gsd", Variance, [1.0, 3.0], Fixed(1.0)),
    };
    let [size, number] = match population {
        Population::Unknown => [
            Definition::new("diameter_um", Logarithmic, [1e-4, 1e3], None),
            Definition::new("number_per_cm3", Linear, [0.0, MANY], Within(0.0, MANY)),
        ],
        _ => [Effect::Sizer, Effect::Counter].map(Effect::definition),
    };
    let [baseline, slope] = [Effect::Baseline, Effect::BaselineSlope].map(Effect::definition);
    [size, gsd, coating, number, baseline, slope]
}

impl Layout {
    /// For so many samples like this one, whose wavelengths lie within these ends.
    pub fn new(model: &Model, like: &Sample, spectra: usize, range_um: [f64; 2]) -> Result<Self> {
        let has = |name: &str| model.has(name);
        ensure!(
            has("diameter_um") || *like.population() != Population::Unknown,
            "say how large the particles may be, as in {}",
            key!(diameter = "0.5:5um")
        );
        let (has_own_host, is_damped) = (has("host_n"), has("surface_damping"));
        let mut all = vec![if has_own_host {
            Definition::new("host_n", Linear, [0.5, 5.0], None)
        } else {
            Definition::absent()
        }];
        all.extend(model.index.definitions(is_damped, range_um)?);
        let dispersion = HOST + 1..all.len();
        let fraction = model.admixture.as_ref().map(|_| {
            all.push(Definition::new(
                "fraction",
                Linear,
                [0.0, 1.0],
                Within(0.0, 1.0),
            ));
            all.len() - 1
        });
        let is_factor =
            |effect: &Effect| effect.has_parts() || matches!(effect, Effect::Calibration(_));
        let stated = Effect::all().filter(|effect| is_factor(effect) && has(&effect.name()));
        let parts = stated.flat_map(|effect| {
            effect
                .parts(like)
                .into_iter()
                .map(move |part| (effect, part))
        });
        let calibrations: Vec<_> = parts.zip(all.len()..).collect();
        all.extend(
            calibrations
                .iter()
                .map(|((effect, _), _)| effect.definition()),
        );
        let shared = all.len();
        all.extend(block(model, like.population()));

        let names: Vec<&str> = all
            .iter()
            .map(|own| own.name.as_str())
            .filter(|name| !name.is_empty())
            .collect();
        if let Some(name) = model
            .parameters
            .keys()
            .find(|name| !names.contains(&name.as_str()))
        {
            return Err(unknown("parameter", name, &names));
        }
        let resolved = all.iter().map(|own| {
            let freedom = model.parameters.get(&own.name).copied().or(own.default);
            own.unknown(freedom.ok_or_else(|| bad_input!("{} needs a value or a range", own.name))?)
        });
        let mut unknowns: Vec<Unknown> = resolved.collect::<Result<_>>()?;
        ensure!(
            unknowns[shared + NUMBER].bounds[1] > 0.0,
            "the number density must be above 0"
        );
        ensure!(
            unknowns.iter().any(Unknown::is_free),
            "every parameter is fixed, so there is nothing to fit; give one a range"
        );
        for _ in 1..spectra {
            unknowns.extend_from_within(shared..shared + BLOCK);
        }
        Ok(Self {
            unknowns,
            shared,
            dispersion,
            fraction,
            calibrations,
            has_own_mode: *like.population() == Population::Unknown,
            band_count: match model.index {
                Dispersion::Oscillators { lorentz, .. } => lorentz,
                _ => 0,
            },
            has_own_host,
            has_thickness: has("thickness_um"),
            is_damped,
        })
    }

    /// Where the block of a spectrum begins.
    pub fn block(&self, spectrum: usize) -> usize {
        self.shared + BLOCK * spectrum
    }

    /// Where each Lorentz band begins.
    pub fn bands(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.band_count).map(|band| FIRST_BAND + BAND * band)
    }

    /// The same model, with bands that could change places in the order of their centres.
    pub fn ordered(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut ordered = coordinates.to_vec();
        for first in self.bands() {
            for later in self.bands().filter(|&later| later > first) {
                let is_alike = |part: usize| {
                    let [a, b] = [first, later].map(|band| &self.unknowns[band + part]);
                    a.bounds == b.bounds && a.prior == b.prior
                };
                if (0..BAND).all(is_alike) && ordered[later + CENTRE] < ordered[first + CENTRE] {
                    (0..BAND).for_each(|part| ordered.swap(first + part, later + part));
                }
            }
        }
        ordered
    }

    /// The spectrum that a parameter belongs to, unless it is shared.
    pub fn owner(&self, place: usize) -> Option<usize> {
        Some(place.checked_sub(self.shared)? / BLOCK)
    }

    /// Whether the model is linear in a parameter.
    pub fn is_linear(&self, place: usize) -> bool {
        place >= self.shared && (place - self.shared) % BLOCK >= NUMBER
    }

    /// Whether a parameter belongs to the instruments. A search starts it where it is expected.
    pub fn is_effect(&self, place: usize) -> bool {
        self.calibrations.iter().any(|&(_, own)| own == place)
            || (!self.has_own_mode && place == self.block(0) + DIAMETER)
    }

    /// Whether a parameter is one of the many factors of steps or channels.
    pub fn is_part(&self, place: usize) -> bool {
        self.calibrations
            .iter()
            .any(|&((effect, _), own)| own == place && effect.has_parts())
    }

    /// The places of the free parameters that a spectrum depends on.
    pub fn free_in(&self, spectrum: usize) -> Vec<usize> {
        let own = self.block(spectrum)..self.block(spectrum + 1);
        (0..self.shared)
            .chain(own)
            .filter(|&place| self.unknowns[place].is_free())
            .collect()
    }

    pub fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.unknowns.len()).filter(|&place| self.unknowns[place].is_free())
    }

    /// The same for one spectrum.
    pub fn single(&self) -> Self {
        Self {
            unknowns: self.unknowns[..self.block(1)].into(),
            ..self.clone()
        }
    }

    /// The same with these parameters held where they are in `coordinates`.
    pub fn holding(mut self, places: impl IntoIterator<Item = usize>, coordinates: &[f64]) -> Self {
        places
            .into_iter()
            .for_each(|place| self.unknowns[place].bounds = [coordinates[place]; 2]);
        self
    }
}
