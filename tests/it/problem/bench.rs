//! Noise-free data from single spheres, summed over their sizes here and not by the models under test.

use std::f64::consts::{LN_10, PI, TAU};

use unmie::{Index, Material, Observable, Sphere};

pub const INDEX: Index = Index::new(1.55, 0.04);
const OTHER: Index = Index::new(1.4, 0.0);
/// The stated deviation of each datum, as a share of it.
const NOISE: f64 = 0.003;
pub const QUANTITIES: [&str; 4] = ["extinction", "scattering", "backscatter", "absorption"];

/// What the particles hold besides the material of `INDEX`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Make {
    Plain,
    Core,
    Shell,
    Mixed,
}

/// The median diameter in µm, the gsd, and the number per cm³.
pub type Mode = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub struct Bench {
    pub quantity: &'static str,
    pub make: Make,
    pub host: &'static str,
    pub index: Index,
}

fn per_log([median, gsd, number]: Mode, diameter_um: f64) -> f64 {
    number * (-0.5 * ((diameter_um / median).ln() / gsd.ln()).powi(2)).exp()
        / (gsd.ln() * TAU.sqrt())
}

pub fn volume([median, gsd, number]: Mode) -> f64 {
    number * PI / 6.0 * median.powi(3) * (4.5 * gsd.ln().powi(2)).exp()
}

impl Bench {
    pub const PLAIN: Self = Self {
        quantity: "extinction",
        make: Make::Plain,
        host: "air",
        index: INDEX,
    };

    /// They tell a command all but the index of the material, and the sizes.
    pub fn flags(&self) -> String {
        let make = match self.make {
            Make::Plain => "",
            Make::Core => "--core 1.4 --core-ratio 0.5",
            Make::Shell => "--shell 1.4 --thickness 20nm",
            Make::Mixed => "--mix 1.4 --fraction 0.3",
        };
        let angles = if self.quantity.contains("scatter") {
            "--angles 7:170"
        } else {
            ""
        };
        format!("{make} {angles} --host {}", self.host)
    }

    pub fn cross_section_um2(&self, diameter_um: f64, wavelength_um: f64) -> f64 {
        let (radius, host) = (
            diameter_um / 2.0,
            Material::named(self.host)
                .unwrap()
                .index_at(wavelength_um)
                .unwrap(),
        );
        let plain = Sphere::new(radius, wavelength_um, host).unwrap();
        let refraction = |m: Index| (m * m - 1.0) / (m * m + 2.0);
        let mixed = 0.3 * refraction(OTHER) + 0.7 * refraction(self.index);
        let (sphere, outer) = match self.make {
            Make::Plain => (plain, self.index),
            Make::Core => (plain.with_core(0.5 * radius, OTHER).unwrap(), self.index),
            Make::Shell => (
                plain
                    .with_core((radius - 0.02).max(0.0), self.index)
                    .unwrap(),
                OTHER,
            ),
            Make::Mixed => (plain, ((1.0 + 2.0 * mixed) / (1.0 - mixed)).sqrt()),
        };
        let between = |from| {
            sphere
                .efficiency(Observable::scattering_between(from, 170.0).unwrap(), outer)
                .unwrap()
        };
        PI * radius
            * radius
            * match self.quantity {
                "extinction" => sphere.efficiencies(outer).unwrap().qext_far_field,
                "absorption" => sphere.efficiencies(outer).unwrap().qabs,
                "scattering" => between(7.0),
                _ => between(90.0),
            }
    }

    /// In Mm⁻¹, by the trapezoidal rule over six deviations on either side.
    pub fn coefficient(&self, mode: Mode, wavelength_um: f64) -> f64 {
        let step = 0.1 * mode[1].ln();
        let diameters = (-60..=60).map(|place| mode[0] * (f64::from(place) * step).exp());
        diameters
            .map(|own| step * per_log(mode, own) * self.cross_section_um2(own, wavelength_um))
            .sum()
    }

    fn table(&self, first: &str, unit: &str, rows: impl Iterator<Item = (String, f64)>) -> String {
        let rows =
            rows.map(|(labels, value)| format!("{labels},{value},{}\n", NOISE * value.abs()));
        format!(
            "{first},{} ({unit}),sd ({unit})\n{}",
            self.quantity,
            rows.collect::<String>()
        )
    }

    /// Cross-sections of seven sizes at 500 nm.
    pub fn selected(&self) -> String {
        let row = |size: f64| (format!("0.5,{size}"), self.cross_section_um2(size, 0.5));
        self.table(
            "wavelength_um,diameter_um",
            "um2",
            [0.15, 0.2, 0.3, 0.4, 0.55, 0.7, 0.9].map(row).into_iter(),
        )
    }

    /// Coefficients at 500 nm, and the sizer's file. Each mode has an hour of its own.
    pub fn counted(&self, modes: &[Mode]) -> [String; 2] {
        let time = |hour: usize| format!("2024-05-14 {hour:02}:00");
        let each = || modes.iter().enumerate();
        let optics = each()
            .map(|(hour, &mode)| (format!("{},0.5", time(hour)), self.coefficient(mode, 0.5)));
        let diameters = || (0..=128).map(|bin| 0.03 * 10_f64.powf(f64::from(bin) / 64.0));
        let mut sizer: String = diameters()
            .map(|own| format!(",dN/dlogDp {:.3} nm", 1e3 * own))
            .collect();
        for (hour, &mode) in each() {
            sizer += &format!("\n{}", time(hour));
            sizer.extend(diameters().map(|own| format!(",{:e}", LN_10 * per_log(mode, own))));
        }
        [
            self.table("time,wavelength_um", "Mm-1", optics),
            format!("time{sizer}\n"),
        ]
    }

    /// The coefficients of one mode at these wavelengths.
    pub fn spectrum(&self, mode: Mode, wavelengths_um: impl Iterator<Item = f64>) -> String {
        self.table(
            "wavelength_um",
            "Mm-1",
            wavelengths_um.map(|at| (at.to_string(), self.coefficient(mode, at))),
        )
    }
}
