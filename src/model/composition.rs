//! Scenes whose spheres have no common index or wavelength, as sums of scenes that have.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::growth::radii_um;
use super::nodes::Node;
use super::scene::Mixing;
use super::spectrometer::slit;
use super::{Cores, Scene};
use crate::data::{Humidity, Listed, Population, Row};
use crate::optics::{Index, Layer, Setting};

/// Small particles hold less water than large ones. Those within one of so many steps of an octave have one index,
/// which moves a coefficient by under 0.1 %; and so have all below this radius.
const WETNESS: (f64, f64) = (2.0, 0.02);

/// A sphere with less than about this share of the extinction is left out.
const NEGLIGIBLE: f64 = 1e-6;

pub(super) struct Part {
    pub scene: Scene,
    pub weight: f64,
    /// The places of its rows in the whole.
    pub rows: Vec<usize>,
    /// That of its spheres, if it is not the open one.
    pub index: Option<Index>,
}

/// Grown spheres of about one size.
#[derive(Default)]
struct Droplets {
    /// Radius and number.
    spheres: Vec<(f64, f64)>,
    /// The volumes of the droplets, of their water and of their cores, each weighted for its scattering.
    volumes: [f64; 3],
}

impl Scene {
    /// `None` if it is simple.
    pub(super) fn parts(&self) -> Option<Vec<Part>> {
        let part = |scene: Scene, weight: f64, index: Option<Index>| Part {
            scene,
            weight,
            rows: (0..self.rows.len()).collect(),
            index,
        };
        if self.bandwidth_um > 0.0 {
            let shifted = |(offset, weight): (f64, f64)| {
                part(
                    Self {
                        wavelength_um: self.wavelength_um + offset,
                        bandwidth_um: 0.0,
                        anchors: None,
                        ..self.clone()
                    },
                    weight,
                    None,
                )
            };
            return Some(slit(self.bandwidth_um).into_iter().map(shifted).collect());
        }
        if let Some((index, share)) = self.apart {
            let own = Self {
                apart: None,
                ..self.clone()
            };
            let others = Self {
                water: None,
                cores: None,
                setting: Setting {
                    known: None,
                    ..self.setting
                },
                ..own.clone()
            };
            return Some(vec![
                part(own, 1.0 - share, None),
                part(others, share, Some(index)),
            ]);
        }
        self.water
            .filter(|_| self.rows.iter().any(|row| row.humidity != Humidity::DRY))?;
        let mut alike: Vec<Vec<usize>> = Vec::new();
        for (place, row) in self.rows.iter().enumerate() {
            let is_alike = |places: &&mut Vec<usize>| {
                (
                    &self.rows[places[0]].population,
                    self.rows[places[0]].humidity,
                ) == (&row.population, row.humidity)
            };
            match alike.iter_mut().rfind(is_alike) {
                Some(places) => places.push(place),
                None => alike.push(vec![place]),
            }
        }
        Some(
            alike
                .into_iter()
                .flat_map(|places| self.grown(places))
                .collect(),
        )
    }

    /// The parts of rows that have the same particles and humidity.
    fn grown(&self, places: Vec<usize>) -> Vec<Part> {
        let Row {
            population,
            humidity,
            ..
        } = &self.rows[places[0]];
        let mut groups = BTreeMap::<i64, Droplets>::new();
        let nodes = population.nodes(
            self.wavelength_um / self.setting.host.norm(),
            self.refinement,
        );
        let effect = |node: &Node| {
            node.number.re.abs()
                * node.radius_um.powi(2)
                * (TAU * node.radius_um / self.wavelength_um).min(1.0)
        };
        let least = NEGLIGIBLE * nodes.iter().map(effect).sum::<f64>();
        for node in nodes.iter().filter(|node| effect(node) >= least) {
            let [dry, wet] = radii_um(self.size_factor * node.radius_um, *humidity, self.knobs);
            let core = self
                .cores
                .map_or(dry * node.core_radius_um / node.radius_um, |cores| {
                    cores.radius_um(dry)
                });
            let step = if humidity.optics > 0.0 {
                WETNESS.0 * node.radius_um.max(WETNESS.1).log2()
            } else {
                0.0
            };
            let own = groups.entry(step.floor() as i64).or_default();
            own.spheres.push((wet, node.number.re));
            let volumes = [wet.powi(3), wet.powi(3) - dry.powi(3), core.powi(3)];
            (own.volumes.iter_mut().zip(volumes))
                .for_each(|(sum, volume)| *sum += node.number.re.abs() * wet * volume);
        }
        let part = |Droplets {
                        mut spheres,
                        volumes: [whole, water, cores],
                    }: Droplets| {
            spheres.sort_by(|a, b| a.0.total_cmp(&b.0));
            let listed = Listed::new(
                spheres.iter().map(|own| own.0).collect(),
                spheres.iter().map(|own| own.1).collect(),
            );
            let row = |&place: &usize| Row {
                population: Population::Listed(listed.clone()),
                humidity: Humidity::DRY,
                ..self.rows[place]
            };
            let scene = Self {
                rows: places.iter().map(row).collect(),
                cores: matches!(self.setting.known, Some(Layer::Core(_)))
                    .then(|| Cores::Ratio((cores / whole).cbrt())),
                wetting: self.water.filter(|_| water > 0.0).map(|mixing| Mixing {
                    fraction: water / (whole - cores),
                    ..mixing
                }),
                water: None,
                size_factor: 1.0,
                anchors: None,
                ..*self
            };
            (whole > 0.0).then(|| Part {
                scene,
                weight: 1.0,
                rows: places.clone(),
                index: None,
            })
        };
        groups.into_values().filter_map(part).collect()
    }
}
