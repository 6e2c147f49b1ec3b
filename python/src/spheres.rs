//! The efficiencies of arrays of spheres.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use numpy::{Complex64, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use unmie::{Error, Observable, Result, Sphere, efficiencies};

use crate::watch::{Watch, guarded};

/// The efficiencies of one sphere are qext, qext_far_field, qsca, qabs, qback, asymmetry and
/// qsca_between.
const OUTPUTS: usize = 7;
/// A share of the work is so many spheres, or fewer if they are large, so that Ctrl-C is heard
/// soon.
const MAX_CHUNK: usize = 1024;
/// About a millisecond of work, in terms of the series. Less is not worth a thread.
const SHORT: f64 = 1e4;

/// An array of one element stands for all.
fn at<T: Copy>(values: &[T], place: usize) -> T {
    values[place.min(values.len() - 1)]
}

struct Cases<'a> {
    index: &'a [Complex64],
    radius_um: &'a [f64],
    wavelength_um: &'a [f64],
    host: &'a [Complex64],
    core: Option<(&'a [f64], &'a [Complex64])>,
    truncation: Option<f64>,
    between: Option<Observable>,
}

impl Cases<'_> {
    fn sphere(&self, place: usize) -> Result<Sphere> {
        let mut sphere = Sphere::new(
            at(self.radius_um, place),
            at(self.wavelength_um, place),
            at(self.host, place),
        )?;
        if let Some((radii, indices)) = self.core {
            sphere = sphere.with_core(at(radii, place), at(indices, place))?;
        }
        self.truncation
            .map_or(Ok(sphere), |terms| sphere.truncated(terms))
    }

    /// Roughly what the dearest sphere costs, in terms of the series.
    fn cost(&self) -> f64 {
        let radius = self.radius_um.iter().copied().fold(0.0, f64::max);
        let terms = 10.0
            + 10.0 * radius
                / self
                    .wavelength_um
                    .iter()
                    .copied()
                    .fold(f64::INFINITY, f64::min);
        terms
            .max(self.truncation.unwrap_or(0.0))
            .powi(1 + i32::from(self.between.is_some()))
    }

    fn compute(&self, first: usize, rows: &mut [[f64; OUTPUTS]]) -> Result<()> {
        let places = first..first + rows.len();
        let is_one_sphere = self.radius_um.len() * self.wavelength_um.len() * self.host.len() == 1
            && self.core.is_none();
        let spheres = match is_one_sphere {
            true => vec![self.sphere(0)?; rows.len()],
            false => places
                .clone()
                .map(|place| self.sphere(place))
                .collect::<Result<_>>()?,
        };
        let indices: Vec<Complex64> = places.map(|place| at(self.index, place)).collect();
        for (place, (row, q)) in rows
            .iter_mut()
            .zip(efficiencies(&spheres, &indices)?)
            .enumerate()
        {
            let between = match self.between {
                Some(observable) => spheres[place].efficiency(observable, indices[place])?,
                None => f64::NAN,
            };
            *row = [
                q.qext,
                q.qext_far_field,
                q.qsca,
                q.qabs,
                q.qback,
                q.asymmetry,
                between,
            ];
        }
        Ok(())
    }
}

/// Fills `out` with the efficiencies of one sphere after another.
#[pyfunction]
#[expect(
    clippy::too_many_arguments,
    reason = "they are the arguments of `unmie.mie`"
)]
pub fn spheres<'py>(
    py: Python<'py>,
    mut out: PyReadwriteArray1<'py, f64>,
    index: PyReadonlyArray1<'py, Complex64>,
    radius_um: PyReadonlyArray1<'py, f64>,
    wavelength_um: PyReadonlyArray1<'py, f64>,
    host: PyReadonlyArray1<'py, Complex64>,
    core: Option<(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, Complex64>)>,
    truncation: Option<f64>,
    angles_deg: Option<(f64, f64)>,
    threads: Option<usize>,
    observer: Option<Py<PyAny>>,
) -> PyResult<()> {
    let cases = Cases {
        index: index.as_slice()?,
        radius_um: radius_um.as_slice()?,
        wavelength_um: wavelength_um.as_slice()?,
        host: host.as_slice()?,
        core: core
            .as_ref()
            .map(|(radii, indices)| {
                radii
                    .as_slice()
                    .and_then(|radii| Ok((radii, indices.as_slice()?)))
            })
            .transpose()?,
        truncation,
        between: guarded(|| {
            angles_deg
                .map(|(from, to)| Observable::scattering_between(from, to))
                .transpose()
        })?,
    };
    let rows = out.as_slice_mut()?.as_chunks_mut::<OUTPUTS>().0;
    let (count, cost) = (rows.len(), cases.cost());
    if count == 0 || count as f64 * cost < SHORT {
        return guarded(|| {
            if count == 0 {
                Ok(())
            } else {
                cases.compute(0, rows)
            }
        });
    }
    let (done, is_cancelled) = (AtomicUsize::new(0), AtomicBool::new(false));
    let watch = Watch {
        threads,
        observer,
        share: &|| done.load(Relaxed) as f64 / count as f64,
        cancel: &|| is_cancelled.store(true, Relaxed),
    };
    let chunk = ((100.0 * SHORT / cost) as usize).clamp(1, MAX_CHUNK);
    watch.run(py, || {
        rows.par_chunks_mut(chunk)
            .enumerate()
            .try_for_each(|(number, rows)| {
                if is_cancelled.load(Relaxed) {
                    return Err(Error::Cancelled);
                }
                cases.compute(number * chunk, rows)?;
                done.fetch_add(rows.len(), Relaxed);
                Ok(())
            })
    })
}
