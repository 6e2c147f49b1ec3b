//! The errors of the indices that are taken as known.

use super::{Assumption, Dispersion, KnownLayer, Model};
use crate::optics::{Inaccuracy, Index, Material, Metal};

/// An index that was typed as a number is off by about this much.
const TYPED: f64 = 0.005;
/// And it lacks about this B of Cauchy's formula, in µm²: that of water, and that of a glass or a polymer.
const DISPERSION_UM2: [f64; 2] = [0.003, 0.006];
/// A host below this index is a gas.
pub(super) const GAS_N: f64 = 1.05;
/// Besides the first.
pub(crate) const MAX_MODES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Whose {
    Particles,
    Host,
    Layer,
    Admixture,
    /// A further mode of a material of its own, counted from 0.
    Mode(usize),
}

impl Whose {
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Particles, Self::Host, Self::Layer, Self::Admixture]
            .into_iter()
            .chain((0..MAX_MODES).map(Self::Mode))
    }

    pub fn index_name(self) -> String {
        match self {
            Self::Particles => "the particles' index".into(),
            Self::Host => "the host's index".into(),
            Self::Layer => "the known layer's index".into(),
            Self::Admixture => "the admixture's index".into(),
            Self::Mode(mode) => format!("the index of mode {}", mode + 2),
        }
    }
}

impl Model {
    pub fn material(&self, whose: Whose) -> Option<&Material> {
        match (whose, &self.index) {
            (Whose::Particles, Dispersion::Material(material)) => Some(material),
            (Whose::Particles, _) => None,
            (Whose::Host, _) => Some(&self.host).filter(|_| !self.has("host_n")),
            (Whose::Layer, _) => self.known_layer.as_ref().map(|layer| layer.material()),
            (Whose::Admixture, _) => self.admixture.as_ref().map(|other| &other.material),
            (Whose::Mode(mode), _) => self.modes.get(mode)?.as_ref(),
        }
    }

    /// That of a mode whose particles are nothing but a metal.
    pub fn metal(&self, whose: Whose) -> Option<Metal> {
        let is_pure =
            whose != Whose::Particles || (self.known_layer.is_none() && self.admixture.is_none());
        self.material(whose)?.metal.filter(|_| is_pure)
    }

    pub fn materials_mut(&mut self) -> impl Iterator<Item = &mut Material> {
        let particles = match &mut self.index {
            Dispersion::Material(material) => Some(material),
            _ => None,
        };
        let layer = self
            .known_layer
            .as_mut()
            .map(|(KnownLayer::Core(own) | KnownLayer::Shell(own))| own);
        let others = self
            .admixture
            .iter_mut()
            .map(|other| &mut other.material)
            .chain(self.modes.iter_mut().flatten());
        particles
            .into_iter()
            .chain([&mut self.host])
            .chain(layer)
            .chain(others)
    }

    /// The errors of a material that matter between two wavelengths, and whether they are stated.
    pub fn inaccuracies(&self, whose: Whose, range_um: [f64; 2]) -> (Vec<Inaccuracy>, bool) {
        let Some(material) = self
            .material(whose)
            .filter(|_| self.assumption != Some(Assumption::Ideal))
        else {
            return (Vec::new(), false);
        };
        let is_gas = whose == Whose::Host
            && material
                .index_at(range_um[0])
                .is_ok_and(|index| index.re < GAS_N);
        let mut all = material.inaccuracies.clone();
        let is_stated = !all.is_empty();
        if material.is_typed && !is_gas && !is_stated {
            all.push(Inaccuracy::constant(TYPED.into(), false));
            // At one wavelength, the number was meant for that.
            all.extend((range_um[0] < range_um[1]).then(|| {
                Inaccuracy::dispersion(DISPERSION_UM2[usize::from(whose != Whose::Host)])
            }));
        }
        let matters = |own: &Inaccuracy| {
            let change = |at: f64| {
                material
                    .index_at(at)
                    .map_or(Index::ZERO, |index| own.at(at).applied(index, 0.0)[1])
            };
            crate::numerics::evenly_spaced(range_um[0], range_um[1], 5)
                .any(|at| change(at).norm() > 2e-5)
        };
        all.retain(matters);
        (all, is_stated)
    }
}
