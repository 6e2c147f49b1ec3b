//! Spectra summed from single spheres, and what to ask of their fits.

use std::f64::consts::{LN_10, PI};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use unmie::{Index, Sphere};

use crate::support::{Desk, Ran, Row};

pub fn row(ran: &Ran, name: &str) -> Row {
    let found = ran
        .rows()
        .into_iter()
        .find(|row| row.text("parameter") == name);
    found.unwrap_or_else(|| panic!("no {name} in\n{}", ran.out))
}

/// The parameter is ok, holds the truth, and is known to this share.
#[track_caller]
pub fn assert_finds(ran: &Ran, name: &str, truth: f64, share: f64) {
    let own = row(ran, name);
    assert!(
        own.text("status") == "ok"
            && (own.number("value") - truth).abs() < 3.5 * own.number("sd")
            && own.number("sd") < share * truth.abs(),
        "{name} is not {truth}:\n{}{}",
        ran.out,
        ran.err
    );
}

pub struct Colloid<'a> {
    pub diameter_um: f64,
    pub gsd: f64,
    pub per_ml: f64,
    pub host: f64,
    pub index: &'a dyn Fn(f64) -> Index,
    /// The core's index, and its radius within a radius.
    pub core: Option<(f64, &'a dyn Fn(f64) -> f64)>,
    pub baseline: &'a dyn Fn(f64) -> f64,
}

impl Default for Colloid<'_> {
    fn default() -> Self {
        Self {
            diameter_um: 1.5,
            gsd: 1.0,
            per_ml: 3e7,
            host: 1.333,
            index: &|_| 1.59.into(),
            core: None,
            baseline: &|_| 0.0,
        }
    }
}

impl Colloid<'_> {
    pub fn cross_section_um2(&self, wavelength: f64) -> f64 {
        let reach = if self.gsd > 1.0 { 60 } else { 0 };
        let nodes = (-reach..=reach).map(|node| f64::from(node) / 10.0);
        let (sum, total) = nodes.fold((0.0, 0.0), |(sum, total), z| {
            let (radius, weight) = (
                0.5 * self.diameter_um * self.gsd.powf(z),
                (-0.5 * z * z).exp(),
            );
            let mut sphere = Sphere::new(radius, wavelength, self.host.into()).unwrap();
            if let Some((index, within)) = self.core {
                sphere = sphere.with_core(within(radius), index.into()).unwrap();
            }
            let qext = sphere.efficiencies((self.index)(wavelength)).unwrap().qext;
            (sum + weight * PI * radius * radius * qext, total + weight)
        });
        sum / total
    }

    /// The absorbance of 1 cm at 101 wavelengths, with a noise of 0.0005.
    pub fn write(&self, desk: &Desk, name: &str) {
        let rng = &mut ChaCha8Rng::seed_from_u64(self.diameter_um.to_bits());
        let lines = (0..=100).map(|j| {
            let at = 0.4 + 0.004 * f64::from(j);
            let absorbance =
                self.per_ml * self.cross_section_um2(at) * 1e-8 / LN_10 + (self.baseline)(at);
            format!(
                "{at:.3},{},1\n",
                absorbance + 5e-4 * rng.sample::<f64, _>(StandardNormal)
            )
        });
        desk.write(
            name,
            "wavelength_um,absorbance,path_cm\n".to_owned() + &lines.collect::<String>(),
        );
    }

    pub fn fitted(&self, flags: &str) -> Ran {
        let desk = Desk::new();
        self.write(&desk, "a.csv");
        desk.run(&format!("fit a.csv {flags}"))
    }
}
