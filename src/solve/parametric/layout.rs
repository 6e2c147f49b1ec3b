//! The parameters of a fit as one vector: the host's index, those of the dispersion, a mixture's
//! fraction, the calibration factors, the knobs, the shape, the errors of tables, and a block for each mode of each sample.

use std::ops::Range;

use crate::data::{Population, Sample};
use crate::error::{Result, bad_input, ensure, unknown};
use crate::model::Freedom::{Fixed, Prior, Within};
use crate::model::Scale::{Linear, Logarithmic, Variance};
use crate::model::{
    Assumption, Definition, Dispersion, Effect, Knob, Model, Part, Shape, Unknown, Whose,
};
use crate::optics::{Form, Inaccuracy};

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
/// It takes the place of `NUMBER` for intensities in arbitrary units.
pub(super) const SCALE: usize = 4;
pub(super) const BASELINE: usize = 5;
pub(super) const BLOCK: usize = 8;
/// The effects that have the places from `BASELINE` on, in a sample's first block.
pub(super) const OFFSETS: [Effect; 3] =
    [Effect::Baseline, Effect::BaselineSlope, Effect::StrayLight];

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub unknowns: Vec<Unknown>,
    /// How many come before the first block.
    pub shared: usize,
    pub dispersion: Range<usize>,
    pub fraction: Option<usize>,
    /// The stated ones, with their places.
    pub calibrations: Vec<((Effect, Part), usize)>,
    /// The place of the first knob.
    knobs: usize,
    /// That of the first mode, and the place of the first of its two parameters.
    pub form: Option<Form>,
    pub shape: usize,
    /// Each error of a known index, with its place. Its coordinate is in deviations.
    pub tables: Vec<(Whose, Inaccuracy, usize)>,
    /// For each mode, whose index it has.
    pub modes: Vec<Whose>,
    band_count: usize,
    pub has_own_mode: bool,
    pub has_own_host: bool,
    pub has_thickness: bool,
    pub is_damped: bool,
}

fn block(model: &Model, like: &Sample, mode: usize, whose: Whose) -> [Definition; BLOCK] {
    const MANY: f64 = f64::INFINITY;
    let (population, arbitrary) = (like.population(), like.arbitrary());
    let coating = match ["thickness_um", "core_ratio"].map(|name| model.has(name)) {
        _ if whose != Whose::Particles => Definition::absent(),
        _ if model.has_cores_by_volume => {
            Definition::new("fraction", Linear, [0.0, 1.0], Within(0.0, 1.0))
        }
        [true, _] => Definition::new("thickness_um", Linear, [0.0, 1e3], None),
        [_, true] => Definition::new("core_ratio", Linear, [0.0, 1.0], None),
        _ => Definition::absent(),
    };
    let gsd = match population {
        Population::Listed(_) => Definition::absent(),
        _ => Definition::new("gsd", Variance, [1.0, 3.0], Fixed(1.0)),
    };
    let amount = |name: &str, is_there: bool| {
        if is_there {
            Definition::new(name, Linear, [0.0, MANY], Within(0.0, MANY))
        } else {
            Definition::absent()
        }
    };
    let [size, number] = match population {
        Population::Unknown => [
            Definition::new("diameter_um", Logarithmic, [1e-4, 1e3], None),
            amount("number_per_cm3", arbitrary < like.observations.len()),
        ],
        _ => [Effect::Sizer, Effect::Counter].map(Effect::definition),
    };
    let [baseline, slope, stray] = OFFSETS.map(|effect| {
        if mode == 0 {
            effect.definition()
        } else {
            Definition::absent()
        }
    });
    let mut all = [
        size,
        gsd,
        coating,
        number,
        amount("scale", arbitrary > 0),
        baseline,
        slope,
        stray,
    ];
    if mode > 0 {
        all[COATING].default = model
            .parameters
            .get(&all[COATING].name)
            .copied()
            .or(all[COATING].default);
        for own in all.iter_mut().filter(|own| !own.name.is_empty()) {
            own.name = Model::of_mode(mode, &own.name);
        }
    }
    all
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
        // Small particles fix only the damping over the diameter, which is a straight valley in the logarithms.
        if let Some(&Within(low, _)) = model.parameters.get("surface_damping")
            && let Some(own) = all
                .iter_mut()
                .find(|own| own.name == "surface_damping" && low > 0.0)
        {
            own.scale = Logarithmic;
        }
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
        let knobs = all.len();
        all.extend(Knob::ALL.map(Knob::definition));
        let shape = all.len();
        all.extend(Shape::definitions().map(|own| {
            if model.form.is_some() {
                own
            } else {
                Definition::absent()
            }
        }));
        let mut tables = Vec::new();
        for whose in Whose::all() {
            let (errors, is_stated) = model.inaccuracies(whose, range_um);
            let freedom = if is_stated || model.assumption == Some(Assumption::Typical) {
                Prior(0.0, 1.0)
            } else {
                Fixed(0.0)
            };
            for error in errors {
                tables.push((whose, error, all.len()));
                all.push(Definition::new("", Linear, [-10.0, 10.0], freedom));
            }
        }
        let further = (model.modes.iter().enumerate())
            .map(|(mode, own)| own.as_ref().map_or(Whose::Particles, |_| Whose::Mode(mode)));
        let (shared, modes): (_, Vec<Whose>) = (
            all.len(),
            [Whose::Particles].into_iter().chain(further).collect(),
        );
        all.extend(
            (modes.iter().enumerate()).flat_map(|(mode, &whose)| block(model, like, mode, whose)),
        );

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
            unknowns[shared + NUMBER].bounds[1] > 0.0 || like.arbitrary() > 0,
            "the number density must be above 0"
        );
        ensure!(
            unknowns
                .iter()
                .any(|own| own.is_free() && !own.name.is_empty()),
            "every parameter is fixed, so there is nothing to fit; give one a range"
        );
        for _ in 1..spectra {
            unknowns.extend_from_within(shared..shared + BLOCK * modes.len());
        }
        Ok(Self {
            unknowns,
            shared,
            dispersion,
            fraction,
            calibrations,
            knobs,
            form: model.form,
            shape,
            tables,
            modes,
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

    /// Where the first block of a spectrum begins.
    pub fn block(&self, spectrum: usize) -> usize {
        self.shared + BLOCK * self.modes.len() * spectrum
    }

    /// Where each of its blocks does.
    pub fn blocks(&self, spectrum: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        (self.block(spectrum)..self.block(spectrum + 1)).step_by(BLOCK)
    }

    pub fn knob(&self, knob: Knob) -> usize {
        self.knobs + knob as usize
    }

    /// Whose table has its error at this place.
    pub fn table_at(&self, place: usize) -> Option<Whose> {
        self.tables
            .iter()
            .find(|own| own.2 == place)
            .map(|own| own.0)
    }

    /// So many of a spectrum's data go into its parameters. The errors of tables bring their own.
    pub fn spent_in(&self, spectrum: usize) -> usize {
        self.free_in(spectrum)
            .into_iter()
            .filter(|&place| self.table_at(place).is_none())
            .count()
    }

    /// Where each Lorentz band begins.
    pub fn bands(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.band_count).map(|band| FIRST_BAND + BAND * band)
    }

    /// The same model, with bands and modes that could change places in the order of their centres and sizes.
    pub fn ordered(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut ordered = coordinates.to_vec();
        let mut order = |[first, later]: [usize; 2], length: usize, by: usize| {
            let is_alike = |part: usize| {
                let [a, b] = [first, later].map(|own| &self.unknowns[own + part]);
                a.bounds == b.bounds && a.prior == b.prior
            };
            if first < later
                && (0..length).all(is_alike)
                && ordered[later + by] < ordered[first + by]
            {
                (0..length).for_each(|part| ordered.swap(first + part, later + part));
            }
        };
        self.bands().for_each(|first| {
            self.bands()
                .for_each(|later| order([first, later], BAND, CENTRE))
        });
        for spectrum in 0..(self.unknowns.len() - self.shared) / (BLOCK * self.modes.len()) {
            let alike = || {
                self.blocks(spectrum)
                    .zip(&self.modes)
                    .skip(usize::from(self.form.is_some()))
                    .filter(|(_, whose)| **whose == Whose::Particles)
                    .map(|(block, _)| block)
            };
            alike().for_each(|first| {
                alike().for_each(|later| order([first, later], BASELINE, DIAMETER))
            });
        }
        ordered
    }

    /// The spectrum that a parameter belongs to, unless it is shared.
    pub fn owner(&self, place: usize) -> Option<usize> {
        Some(place.checked_sub(self.shared)? / (BLOCK * self.modes.len()))
    }

    /// Whether the model is linear in a parameter.
    pub fn is_linear(&self, place: usize) -> bool {
        place >= self.shared && (place - self.shared) % BLOCK >= NUMBER
    }

    /// Whether a parameter belongs to the instruments. A search starts it where it is expected.
    pub fn is_effect(&self, place: usize) -> bool {
        self.calibrations.iter().any(|&(_, own)| own == place)
            || self.table_at(place).is_some()
            || [Knob::AngleOffset, Knob::HumidityOffset]
                .iter()
                .any(|&knob| self.knob(knob) == place)
            || (!self.has_own_mode && place == self.block(0) + DIAMETER)
    }

    /// Whether a parameter is one of the many factors of steps or channels, or errors of tables.
    pub fn is_part(&self, place: usize) -> bool {
        self.table_at(place).is_some()
            || self
                .calibrations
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
