//! A simulated station in its instruments' own formats: a TSI SMPS, APS and nephelometer 3563, and an AE33.
//!
//! Each has the air at its own temperature and pressure, the nephelometer has its true response, and the photometer
//! reads too high.

use rand::Rng;

use crate::data::{BinContent, Distribution, Time};
use crate::error::Result;
use crate::input::AE33_CHANNELS;
use crate::model::Drag;
use crate::optics::{Material, Nephelometer, Observable, Quantity};
use crate::simulation::{Noise, town_air};

pub(super) const DENSITY_G_PER_CM3: f64 = 1.6;
/// That which ACTRIS applies to an AE33 with the tape M8060.
pub(super) const FILTER_FACTOR: f64 = 1.76;
pub(super) const WAVELENGTHS_NM: [u16; 3] = [450, 550, 700];
/// In K and hPa: of the sizers, of the nephelometer, and of what the photometer reports for.
const AIRS: [[f64; 2]; 3] = [[296.15, 980.0], [305.0, 975.0], [273.15, 1013.25]];
/// The bins in a decade, and the first and last edge in those steps from 1 µm: of the SMPS, the APS and the truth.
const GRIDS: [(f64, i32, i32); 3] = [(64.0, -118, -9), (32.0, -9, 38), (64.0, -128, 70)];

pub(super) struct Files {
    smps: String,
    aps: String,
    nephelometer: String,
    photometer: String,
    density: f64,
}

fn edges_um((steps, first, last): (f64, i32, i32)) -> Vec<f64> {
    (first..=last)
        .map(|edge| 10_f64.powf(f64::from(edge) / steps))
        .collect()
}

fn joined(
    values: impl IntoIterator<Item = f64>,
    mark: &str,
    text: impl Fn(f64) -> String,
) -> String {
    values.into_iter().map(text).collect::<Vec<_>>().join(mark)
}

impl Files {
    pub fn new(density: f64) -> Self {
        let midpoints = |grid, factor: f64, digits: usize| {
            joined(
                edges_um(grid)
                    .windows(2)
                    .map(|pair| factor * (pair[0] * pair[1]).sqrt()),
                ",",
                |own| format!("{own:.digits$}"),
            )
        };
        let channels: String = (1..=7)
            .map(|channel| format!("BC{channel}1; BC{channel}2; BC{channel}; "))
            .collect();
        let signals: String = (1..=7)
            .map(|channel| format!("RefCh{channel}; Sen1Ch{channel}; Sen2Ch{channel}; "))
            .collect();
        let loading: String = (1..=7).map(|channel| format!("K{channel}; ")).collect();
        Self {
            smps: format!(
                "Sample File,simulated.S80\nChannels/Decade,64\nUnits,dw/dlogDp\nWeight,Number\nSample #,Date,Start Time,Sample Temp (C),Sample Pressure (kPa),Diameter Midpoint (nm),{}\n",
                midpoints(GRIDS[0], 1e3, 1)
            ),
            aps: format!(
                "Sample File,simulated.A21\nDensity,1\nStokes Correction,off\nSample #,Date,Start Time,Aerodynamic Diameter,{}\n",
                midpoints(GRIDS[1], 1.0, 3)
            ),
            nephelometer: String::new(),
            photometer: format!(
                "AETHALOMETER\nSerial number = simulated\n\nDate(yyyy/MM/dd); Time(hh:mm:ss); Timebase; {signals}Flow1; Flow2; FlowC; Pressure(Pa); Temperature(°C); BB(%); ContTemp; SupplyTemp; Status; ContStatus; DetectStatus; LedStatus; ValveStatus; LedTemp; {channels}{loading}TapeAdvCount;\n"
            ),
            density,
        }
    }

    /// Adds one record of random air to each file.
    pub fn add(
        &mut self,
        (number, time): (usize, Time),
        [material, host]: [&Material; 2],
        noise: Option<Noise>,
        rng: &mut impl Rng,
    ) -> Result<()> {
        let (below, drag, clock) = (town_air(rng), Drag::new(None, None), time.clock());
        let counts = |edges: &[f64]| -> Vec<f64> {
            edges
                .windows(2)
                .map(|pair| (below(pair[1]) - below(pair[0])).max(0.0))
                .collect()
        };
        let per_decade = |edges: &[f64], steps: f64| {
            joined(counts(edges), ",", |own| format!("{:.4e}", steps * own))
        };
        let (stamp, [kelvin, pressure]) = (clock.strftime("%Y/%m/%d,%H:%M:%S"), AIRS[0]);
        self.smps += &format!(
            "{number},{stamp},{:.1},{:.1},,{}\n",
            kelvin - 273.15,
            pressure / 10.0,
            per_decade(&edges_um(GRIDS[0]), GRIDS[0].0)
        );
        let own: Vec<f64> = edges_um(GRIDS[1])
            .into_iter()
            .map(|edge| drag.of_aerodynamic(edge, self.density))
            .collect();
        self.aps += &format!(
            "{number},{stamp},dN/dlogDp,{}\n",
            per_decade(&own, GRIDS[1].0)
        );

        let edges = edges_um(GRIDS[2]);
        let air = Distribution::between_edges(&edges, &counts(&edges), BinContent::Counts)?;
        let mut read = |observable: Observable, nm: u16, [own_kelvin, own_pressure]: [f64; 2]| {
            let at = f64::from(nm) / 1e3;
            let exact = air.coefficient(observable, material.index_at(at)?, at, host)?
                * (own_pressure / own_kelvin)
                / (pressure / kelvin);
            Ok::<_, crate::Error>(noise.map_or(exact, |noise| noise.draw(exact, rng).0))
        };
        let mut channels = Vec::new();
        for quantity in [Quantity::Scattering, Quantity::Backscatter] {
            for nm in WAVELENGTHS_NM {
                channels.push(read(
                    quantity
                        .observable([0.0, 180.0])?
                        .seen_by(Nephelometer::named("tsi-3563")),
                    nm,
                    AIRS[1],
                )?);
            }
        }
        self.nephelometer += &format!(
            "T,{}\nD,NBXX,300,{}\nY,60000,{:.1},{:.1},{kelvin:.1},20.0,12.8,5.8,0,0000\n",
            clock.strftime("%Y,%m,%d,%H,%M,%S"),
            joined(channels, ",", |own| format!("{:.4e}", 1e-6 * own)),
            AIRS[1][1],
            AIRS[1][0]
        );
        let mut masses = Vec::new();
        for (nm, section) in AE33_CHANNELS {
            masses.extend(
                [1e3 * FILTER_FACTOR * read(Observable::Absorption, nm, AIRS[2])? / section; 3],
            );
        }
        self.photometer += &format!(
            "{} 60 {}4000 1000 5000 {:.0} {:.2} 0.0 30 38 0 0 10 10 00000 33 {} {}1\n",
            clock.strftime("%Y/%m/%d %H:%M:%S"),
            "800000 ".repeat(21),
            100.0 * AIRS[2][1],
            AIRS[2][0] - 273.15,
            joined(masses, " ", |own| format!("{own:.0}")),
            "0 ".repeat(7)
        );
        Ok(())
    }

    /// Each with its name: the optical instruments, and then the sizers.
    pub fn named(self) -> Vec<(String, String)> {
        let all = [
            ("nephelometer.dat", self.nephelometer),
            ("ae33.dat", self.photometer),
            ("smps.txt", self.smps),
            ("aps.txt", self.aps),
        ];
        all.map(|(name, text)| (name.to_owned(), text)).into()
    }
}
