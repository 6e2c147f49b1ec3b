//! Single particles, each with its own size, index and wavelength. They are kept by column, since there may be a million.

use rayon::prelude::*;

use super::Shape;
use crate::error::{Error, Result, ensure};
use crate::optics::{Efficiencies, Index, Observable, Sphere, check_index};
use crate::progress::Task;

/// So many are computed before their results are put in the columns.
const AT_A_TIME: usize = 8192;
const COLUMNS: [&str; 19] = [
    "n",
    "k",
    "radius_um",
    "wavelength_um",
    "host_n",
    "host_k",
    "truncation",
    "core_n",
    "core_k",
    "core_radius_um",
    "qext",
    "qext_far_field",
    "qsca",
    "qabs",
    "qback",
    "asymmetry",
    "angle_from_deg",
    "angle_to_deg",
    "qsca_between",
];
/// The places of the host's columns, of the first efficiency, and of the first angle.
const HOST: usize = 4;
const EFFICIENCIES: usize = 10;
const ANGLES: usize = 16;

/// One particle at one wavelength.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub index: Index,
    pub radius_um: f64,
    pub wavelength_um: f64,
    /// `None` is vacuum.
    pub host: Option<Index>,
    pub truncation: Option<f64>,
    /// The core's radius and index.
    pub core: Option<(f64, Index)>,
    /// The least and greatest angle of `qsca_between`.
    pub angles_deg: Option<[f64; 2]>,
}

impl Case {
    /// Its efficiencies, and the scattering between its angles.
    fn compute(self, shape: Option<Shape>) -> Result<(Efficiencies, Option<f64>)> {
        let host = self.host.unwrap_or(Index::ONE);
        let mut sphere = Sphere::new(self.radius_um, self.wavelength_um, host)?;
        let between = self
            .angles_deg
            .map(|[from, to]| Observable::scattering_between(from, to))
            .transpose()?;
        if let Some(shape) = shape {
            ensure!(
                self.core.is_none() && self.truncation.is_none(),
                "spheroids take no core and no truncation"
            );
            let indices = [check_index(self.index)?, host];
            let (efficiencies, further) = shape.efficiencies(
                self.radius_um,
                self.wavelength_um,
                indices,
                between.as_slice(),
            )?;
            return Ok((efficiencies, further.first().copied()));
        }
        if let Some((radius, index)) = self.core {
            sphere = sphere.with_core(radius, index)?;
        }
        let sphere = self
            .truncation
            .map_or(Ok(sphere), |t| sphere.truncated(t))?;
        Ok((
            sphere.efficiencies(self.index)?,
            between
                .map(|own| sphere.efficiency(own, self.index))
                .transpose()?,
        ))
    }
}

pub(crate) struct Cases {
    shape: Option<Shape>,
    /// A column ends with its last value, and has NaN where a case has none.
    columns: [Vec<f64>; COLUMNS.len()],
}

impl Cases {
    pub fn new(shape: Option<Shape>) -> Self {
        Self {
            shape,
            columns: Default::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.columns[0].len()
    }

    fn set(&mut self, place: usize, first: usize, values: impl IntoIterator<Item = Option<f64>>) {
        for (column, value) in self.columns[first..].iter_mut().zip(values) {
            if let Some(value) = value {
                column.resize(place, f64::NAN);
                column.push(value);
            }
        }
    }

    fn get(&self, place: usize, column: usize) -> Option<f64> {
        self.columns[column]
            .get(place)
            .copied()
            .filter(|own| !own.is_nan())
    }

    pub fn push(&mut self, case: Case) {
        let (place, (core_radius, core)) = (self.len(), case.core.unzip());
        let parts = |index: Option<Index>| [index.map(|own| own.re), index.map(|own| own.im)];
        self.set(
            place,
            0,
            [
                case.index.re,
                case.index.im,
                case.radius_um,
                case.wavelength_um,
            ]
            .map(Some),
        );
        self.set(
            place,
            HOST,
            parts(case.host)
                .into_iter()
                .chain([case.truncation])
                .chain(parts(core))
                .chain([core_radius]),
        );
        self.set(
            place,
            ANGLES,
            case.angles_deg.into_iter().flatten().map(Some),
        );
    }

    fn case(&self, place: usize) -> Case {
        let [n, k, radius_um, wavelength_um] =
            std::array::from_fn(|column| self.columns[column][place]);
        let [host_n, host_k, truncation, core_n, core_k, core_radius] =
            std::array::from_fn(|column| self.get(place, HOST + column));
        let index = |n: Option<f64>, k: Option<f64>| Some(Index::new(n?, k?));
        Case {
            index: Index::new(n, k),
            radius_um,
            wavelength_um,
            host: index(host_n, host_k),
            truncation,
            core: core_radius.zip(index(core_n, core_k)),
            angles_deg: self
                .get(place, ANGLES)
                .zip(self.get(place, ANGLES + 1))
                .map(Into::into),
        }
    }

    /// `located` adds to the error of the case at a place where that came from.
    pub fn compute(&mut self, task: &Task, located: impl Fn(usize, Error) -> Error) -> Result<()> {
        let count = self.len();
        for first in (0..count).step_by(AT_A_TIME) {
            let of_one = |place: usize| {
                task.one_of(count)
                    .check()
                    .and_then(|()| self.case(place).compute(self.shape))
            };
            let all: Vec<_> = (first..count.min(first + AT_A_TIME))
                .into_par_iter()
                .map(of_one)
                .collect();
            for (place, own) in (first..).zip(all) {
                let (q, between) = own.map_err(|error| located(place, error))?;
                self.set(
                    place,
                    EFFICIENCIES,
                    [
                        q.qext,
                        q.qext_far_field,
                        q.qsca,
                        q.qabs,
                        q.qback,
                        q.asymmetry,
                    ]
                    .map(Some),
                );
                self.set(place, ANGLES + 2, [between]);
            }
        }
        Ok(())
    }

    /// The places of the columns that any case has, or that all would.
    fn used(&self) -> impl Iterator<Item = usize> {
        (0..COLUMNS.len()).filter(|&own| {
            own < HOST || (EFFICIENCIES..ANGLES).contains(&own) || !self.columns[own].is_empty()
        })
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.used().map(|column| COLUMNS[column]).collect()
    }

    /// The values of one case, in the order of the names.
    pub fn row(&self, place: usize) -> impl Iterator<Item = Option<f64>> {
        let vacuum = |column: usize| [1.0, 0.0].get(column.checked_sub(HOST)?).copied();
        self.used()
            .map(move |column| self.get(place, column).or(vacuum(column)))
    }
}
