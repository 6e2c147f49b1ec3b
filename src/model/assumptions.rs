//! What is known of the particles and the instruments, for any solver.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Dispersion, Effect, Freedom, Knob, Knobs, OpticalSizer, SHAPE, Term};
use crate::data::{Population, Sample};
use crate::error::{Result, bad_input, ensure, positive, unknown, within};
use crate::optics::{Form, Layer, Material, MixingRule};

/// The layer of a coated particle whose index is given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum KnownLayer {
    /// The core is known, and the shell is sought.
    Core(Material),
    /// The shell is known, and the core is sought.
    Shell(Material),
}

impl KnownLayer {
    pub(crate) fn material(&self) -> &Material {
        let (Self::Core(material) | Self::Shell(material)) = self;
        material
    }

    pub(crate) fn at(&self, wavelength_um: f64) -> Result<Layer> {
        match self {
            Self::Core(core) => core.index_at(wavelength_um).map(Layer::Core),
            Self::Shell(shell) => shell.index_at(wavelength_um).map(Layer::Shell),
        }
    }
}

/// How the cores vary with the particles' size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cores {
    Ratio(f64),
    Thickness { um: f64 },
}

impl Cores {
    pub fn radius_um(self, outer_um: f64) -> f64 {
        match self {
            Self::Ratio(ratio) => ratio * outer_um,
            Self::Thickness { um } => (outer_um - um).max(0.0),
        }
    }
}

/// A known material that is mixed into the particles, or among them. The parameter `fraction` is its share of the volume.
#[derive(Clone, Debug)]
pub(crate) struct Admixture {
    pub material: Material,
    /// `None` if it forms particles of its own, of the same sizes.
    pub rule: Option<MixingRule>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Assumption {
    /// Each has its typical size, as if that had been stated.
    Typical,
    /// There are none.
    Ideal,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub host: Material,
    /// Of the material that `known_layer` and `admixture` leave open.
    pub index: Dispersion,
    pub known_layer: Option<KnownLayer>,
    pub admixture: Option<Admixture>,
    /// Whether the parameter `fraction` is the share of the volume that the known cores have.
    pub has_cores_by_volume: bool,
    /// Further log-normal modes, each with its material unless that is the first one's.
    pub modes: Vec<Option<Material>>,
    /// What humid particles take up, and how its index mixes with theirs.
    pub water: Option<(Material, MixingRule)>,
    /// The full width of a spectrometer's slit.
    pub bandwidth_um: f64,
    /// What corrects an optical sizer's sizes.
    pub optical_sizer: Option<Arc<OpticalSizer>>,
    /// What was stated of each parameter, by name. The [`Effect`]s are among them.
    pub parameters: BTreeMap<String, Freedom>,
    pub density_g_per_cm3: Option<f64>,
    /// What to make of the effects that are not stated. By default they only enter the budget.
    pub assumption: Option<Assumption>,
    /// Whether selected particles may have more charges than is known.
    pub has_unknown_charges: bool,
    /// That of the first mode's particles, unless they are spheres. The parameters have their aspect ratio.
    pub form: Option<Form>,
    /// Whether the budget says what a shape would do, however long that takes.
    pub wants_shape_error: bool,
    /// The share by which the model itself may be off, smoothly along a spectrum.
    pub misfit: f64,
}

impl Model {
    /// Spheres of an open index, seen by ideal instruments.
    pub fn new(host: &Material, known_layer: Option<&KnownLayer>) -> Self {
        Self {
            host: host.clone(),
            index: Dispersion::Constant,
            known_layer: known_layer.cloned(),
            admixture: None,
            has_cores_by_volume: false,
            modes: Vec::new(),
            water: None,
            bandwidth_um: 0.0,
            optical_sizer: None,
            parameters: BTreeMap::new(),
            density_g_per_cm3: None,
            assumption: None,
            has_unknown_charges: true,
            form: None,
            wants_shape_error: false,
            misfit: 0.0,
        }
    }

    /// The name that a parameter has in a further mode, counted from 1.
    pub fn of_mode(mode: usize, name: &str) -> String {
        format!("mode{}_{name}", mode + 1)
    }

    /// Whether the spheres of some data have different indices, so that their sizes must be known.
    pub fn is_composite(&self, sample: &Sample) -> bool {
        sample.is_humid()
            || self
                .admixture
                .as_ref()
                .is_some_and(|other| other.rule.is_none())
    }

    pub fn has(&self, name: &str) -> bool {
        self.parameters.contains_key(name)
    }

    pub fn has_prior(&self, effect: Effect) -> bool {
        matches!(
            self.parameters.get(&effect.name()),
            Some(Freedom::Prior(..))
        )
    }

    /// States the relative deviation of a factor, unless it is 0.
    pub fn doubt(&mut self, effect: Effect, sd: f64) {
        if sd != 0.0 {
            self.parameters
                .insert(effect.name(), Freedom::Prior(1.0, sd));
        }
    }

    /// Each at its value, or at the mean of what was stated.
    pub fn knobs(&self) -> Knobs {
        Knobs(Knob::ALL.map(|knob| {
            self.parameters
                .get(knob.name())
                .map_or(0.0, |given| given.moments().0)
        }))
    }

    /// The effects that were stated, as they touch a sample.
    pub fn terms(&self, sample: &Sample) -> Result<Vec<Term>> {
        let stated = Effect::all()
            .filter_map(|effect| Some((effect, *self.parameters.get(&effect.name())?)));
        let term = |(effect, freedom): (Effect, Freedom)| {
            ensure!(
                *sample.population() != Population::Unknown
                    || ![Effect::Counter, Effect::Step, Effect::Sizer].contains(&effect),
                "no counter and no sizer take part when number and size come from the light alone, so leave out \
                 {}, {} and {}. The optical instrument's own error is {}",
                key!(number_sd),
                key!(step_sd),
                key!(size_sd),
                key!(calibration_sd = "extinction=2%")
            );
            let parts = effect.parts(sample);
            ensure!(
                !parts.is_empty(),
                "{} is stated, but touches none of the data",
                effect.name()
            );
            parts
                .into_iter()
                .map(|part| Term::new(effect, part, freedom, sample))
                .collect()
        };
        Ok(stated
            .map(term)
            .collect::<Result<Vec<Vec<Term>>>>()?
            .concat())
    }

    /// A parameter that this solver cannot seek.
    pub fn fixed(&self, name: &str) -> Result<Option<f64>> {
        match self.parameters.get(name) {
            None => Ok(None),
            Some(&Freedom::Fixed(value)) => Ok(Some(value)),
            Some(_) => Err(bad_input!(
                "{name} needs one value here, since the data could not tell it from what is sought. Only a fit, \
                 which has few other unknowns, can leave it free"
            )),
        }
    }

    /// What all coated particles have in common, unless the data give their cores.
    pub fn cores(&self) -> Result<Option<Cores>> {
        let thickness = self
            .fixed("thickness_um")?
            .map(|um| Cores::Thickness { um });
        let ratio = if self.has_cores_by_volume {
            self.fixed("fraction")?.map(f64::cbrt)
        } else {
            self.fixed("core_ratio")?
        };
        Ok(thickness.or(ratio.map(Cores::Ratio)))
    }

    /// Checks that the cores of coated particles are given once.
    pub fn check_cores(&self, population: &Population) -> Result<()> {
        let has_own = population
            .selected()
            .is_some_and(|own| own.core_radius_um.is_some());
        let has_common =
            self.has("thickness_um") || self.has("core_ratio") || self.has_cores_by_volume;
        ensure!(
            self.known_layer.is_some() || !has_own,
            "the particles have cores; give the index of the core ({}) or of the shell ({})",
            key!(core),
            key!(shell)
        );
        ensure!(
            self.known_layer.is_none() || has_own || has_common,
            "a core's or shell's index is given, but no core size. Coated particles need either {} or \
             {}, or for selected sizes a column core_radius_um or core_diameter_nm",
            key!(thickness),
            key!(core_ratio)
        );
        ensure!(
            !(has_own && has_common),
            "the data give the size of each core; leave out {} and {}",
            key!(thickness),
            key!(core_ratio)
        );
        Ok(())
    }

    /// Checks what holds for every solver.
    pub fn check(&self) -> Result<()> {
        self.density_g_per_cm3
            .map_or(Ok(1.0), |density| positive("the density", density))?;
        let given = ["thickness_um", "core_ratio"].map(|name| self.has(name));
        ensure!(
            given != [true; 2],
            "coated particles need either {} or {}, not both",
            key!(thickness),
            key!(core_ratio)
        );
        ensure!(
            self.known_layer.is_some() || given == [false; 2],
            "a coating needs the index of the core ({}) or of the shell ({})",
            key!(core),
            key!(shell)
        );
        ensure!(
            self.admixture.is_some() || self.has_cores_by_volume || !self.has("fraction"),
            "{} needs two materials; see {}",
            key!(fraction),
            key!(mix)
        );
        ensure!(
            self.water.is_none() || !matches!(self.known_layer, Some(KnownLayer::Shell(_))),
            "water would mix with the shell, so with {} it is the core that must be known",
            key!(kappa)
        );
        within("the bandwidth in µm", self.bandwidth_um, 0.0, 0.1)?;
        within("the misfit", self.misfit, 0.0, 0.2)?;
        self.check_shape()?;
        for knob in Knob::ALL {
            self.parameters
                .get(knob.name())
                .map(|&given| knob.definition().unknown(given))
                .transpose()?;
        }
        for (name, &freedom) in &self.parameters {
            match (name.as_str(), freedom) {
                ("core_ratio" | "fraction", Freedom::Fixed(share)) => within(name, share, 0.0, 1.0),
                ("thickness_um", Freedom::Fixed(um)) => within(name, um, 0.0, 1e3),
                ("number_factor", Freedom::Prior(_, sd)) => {
                    within("the counter's relative deviation", sd, 0.0, 0.5)
                }
                ("size_factor", Freedom::Prior(_, sd)) => {
                    within("the sizer's relative deviation", sd, 0.0, 0.2)
                }
                (name, Freedom::Prior(_, sd)) if name.ends_with("_factor") => {
                    within(&format!("the relative deviation of {name}"), sd, 0.0, 0.5)
                }
                _ => Ok(0.0),
            }?;
        }
        Ok(())
    }

    /// The same for a solver that has no formula, and so few parameters.
    pub fn check_without_formula(&self) -> Result<()> {
        let effects: Vec<String> = Effect::all().map(Effect::name).collect();
        let mut known = vec!["thickness_um", "core_ratio", "fraction"];
        known.extend(SHAPE);
        self.fixed(SHAPE[1])?;
        known.extend(
            effects
                .iter()
                .map(String::as_str)
                .chain(Knob::ALL.map(Knob::name)),
        );
        if let Some(name) = self
            .parameters
            .keys()
            .find(|name| !known.contains(&name.as_str()))
        {
            return self
                .fixed(name)
                .and(Err(unknown("parameter", name, &known)));
        }
        self.check().and(self.cores().map(drop))
    }

    /// What a user must know of an index that was found for ambient particles, if they were taken as homogeneous.
    pub fn caveat(&self, sample: &Sample) -> &'static str {
        let is_plain = self.known_layer.is_none()
            && self.admixture.is_none()
            && !matches!(self.index, Dispersion::Material(_));
        if is_plain && sample.population().listed().is_some() {
            " This is an effective index: that of homogeneous spheres which would give the same data. With soot in the air, it is not the mean index of the materials."
        } else {
            ""
        }
    }

    /// What the particles are called.
    pub fn noun(&self) -> String {
        self.form.map_or("spheres".into(), |form| {
            format!("{} spheroids", form.name())
        })
    }

    /// The particles and their host in a few words.
    pub fn in_words(&self, own: &str) -> String {
        let own = match &self.admixture {
            Some(Admixture {
                material,
                rule: None,
            }) => format!("{own}, beside others of {},", material.name()),
            Some(other) => format!("{} mixed with {own}", other.material.name()),
            None => own.into(),
        };
        let layers = match &self.known_layer {
            None => own,
            Some(KnownLayer::Core(core)) => format!("{} in a shell of {own},", core.name()),
            Some(KnownLayer::Shell(shell)) => format!("{own} in a shell of {},", shell.name()),
        };
        let host = if self.has("host_n") {
            "a host of constant index"
        } else {
            self.host.name()
        };
        let further: String = self
            .modes
            .iter()
            .map(|own| {
                format!(
                    " and a mode of {}",
                    own.as_ref().map_or("the same", Material::name)
                )
            })
            .collect();
        format!("{layers}{further} in {host}")
    }
}
