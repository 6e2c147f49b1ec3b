//! χ² of a state, with its gradient and curvature.

use nalgebra::DMatrix;

use super::grid::Mode;
use super::kernels::Kernels;
use super::prior::{MAX_MODES, MAX_PARAMETERS, Prior, State};
use super::spectra::{LANES, Lanes, Spectra, add_scaled, in_lanes};
use super::triangle::row;
use crate::data::Observation;
use crate::errors::{Binned, Errors, NoiseSource};
use crate::numerics::is_improbable;
use crate::optics::Quantity;

/// Where the noise was guessed, the guess has the weight of this many data.
const GUESS_WEIGHT: f64 = 2.0;

/// The backward share of the scattering, for the prior of the amounts.
const USUAL_BACKSCATTER: f64 = 0.1;

/// A state from the posterior.
#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub state: State,
    pub chi2: f64,
}

/// A state, and what the data say of it.
#[derive(Clone)]
pub(super) struct Point {
    pub state: State,
    /// SᵀS and Sᵀy, for the spectra S of its modes at a unit of area, and the data y.
    pub gram: [f64; row(MAX_MODES)],
    pub projections: [f64; MAX_MODES],
    pub chi2: f64,
    /// Jᵀr and JᵀJ, for the residuals r in deviations.
    pub gradient: [f64; MAX_PARAMETERS],
    pub information: [f64; row(MAX_PARAMETERS)],
}

impl Point {
    /// One that is yet to be evaluated.
    pub fn new(state: State) -> Self {
        Self {
            state,
            gram: [0.0; _],
            projections: [0.0; _],
            chi2: 0.0,
            gradient: [0.0; _],
            information: [0.0; _],
        }
    }

    pub fn draw(&self) -> Draw {
        Draw {
            state: self.state,
            chi2: self.chi2,
        }
    }
}

/// Data and kernels, transformed so that the noise is independent and 1.
pub(super) struct Misfit {
    pub prior: Prior,
    pub spectra: Spectra,
    data: Vec<Lanes>,
    count: usize,
    noise_source: NoiseSource,
    /// ln of the cross-section that the kernels are for.
    pub log_unit: f64,
    /// χ² without any particles.
    pub signal: f64,
}

#[inline(always)]
fn dot(a: &[Lanes], b: &[Lanes]) -> f64 {
    // Products of nearly parallel columns need the double precision.
    let mut sums = [0.0_f64; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| {
            sums[lane]
                + (f64::from(a[lane]) * f64::from(b[lane])
                    + f64::from(a[lane + 4]) * f64::from(b[lane + 4]))
        });
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl Misfit {
    pub fn new(kernels: &Kernels, data: &Binned, errors: &Errors) -> Self {
        let all = &data.sample.observations;
        let as_extinction = |(own, &sd): (&Observation, &f64)| {
            let is_backscatter = own.row.observable.quantity() == Quantity::Backscatter;
            own.value.max(sd)
                / if is_backscatter {
                    USUAL_BACKSCATTER
                } else {
                    1.0
                }
        };
        let largest = all
            .iter()
            .zip(&errors.deviations)
            .map(as_extinction)
            .fold(0.0, f64::max);
        // Cross-sections are in units of the largest, which keeps single precision in range.
        let columns = kernels.columns(&kernels.places(all)) * largest;
        let values = DMatrix::from_vec(all.len(), 1, data.sample.values());
        let whitened = in_lanes(&errors.whitened(values));
        Self {
            prior: Prior::new(kernels.grid, kernels.free(), largest),
            spectra: Spectra::new(kernels, &errors.whitened(columns)),
            signal: dot(&whitened, &whitened),
            data: whitened,
            count: all.len(),
            noise_source: data.noise_source,
            log_unit: largest.ln(),
        }
    }

    /// A state with all that the data say of it.
    #[inline(always)]
    pub fn point(&self, state: State, scratch: &mut Vec<Lanes>) -> Box<Point> {
        let mut point = Box::new(Point::new(state));
        self.begin(&mut point, scratch);
        self.finish(&mut point, scratch);
        self.differentiate(&mut point, scratch);
        point
    }

    /// Brings a point up to date with its shapes. `scratch` keeps the spectra for [`Self::finish`].
    #[inline(always)]
    pub fn begin(&self, point: &mut Point, scratch: &mut Vec<Lanes>) {
        let (state, length, free) = (&point.state, self.data.len(), &self.prior.free);
        // For each mode its spectrum, and the derivatives by its centre, its width and each free
        // unknown.
        let each = (3 + free.len()) * length;
        scratch.clear();
        scratch.resize(state.count * each + 3 * length, [0.0; LANES]);
        let (modes, sums) = scratch.split_at_mut(state.count * each);
        self.spectra.each_corner(
            state,
            #[inline(always)]
            |variant, weight, slopes| {
                for (mode, own) in state.modes().iter().zip(modes.chunks_exact_mut(each)) {
                    self.spectra.of_mode(mode, variant, sums);
                    add_scaled(own, weight, sums);
                    for (column, &axis) in own[3 * length..].chunks_exact_mut(length).zip(free) {
                        add_scaled(column, slopes[axis], sums);
                    }
                }
            },
        );
        for i in 0..state.count {
            let spectrum = &modes[i * each..][..length];
            point.projections[i] = dot(spectrum, &self.data);
            for j in 0..=i {
                point.gram[row(i) + j] = dot(spectrum, &modes[j * each..]);
            }
        }
    }

    /// Goes on to its χ², once it has areas.
    #[inline(always)]
    pub fn finish(&self, point: &mut Point, scratch: &mut Vec<Lanes>) {
        let (state, length) = (&point.state, self.data.len());
        let (count, each) = (state.count, (3 + self.prior.free.len()) * length);
        scratch.truncate(count * each);
        scratch.resize(
            count * each + (1 + self.prior.parameters(state)) * length,
            [0.0; LANES],
        );
        let (modes, rest) = scratch.split_at_mut(count * each);
        let (residuals, columns) = rest.split_at_mut(length);
        add_scaled(residuals, -1.0, &self.data);
        for (i, (mode, own)) in state
            .modes()
            .iter()
            .zip(modes.chunks_exact(each))
            .enumerate()
        {
            let area = (mode.log_area - self.log_unit).exp();
            add_scaled(residuals, area, own);
            add_scaled(&mut columns[i * length..], area, &own[..length]);
            add_scaled(
                &mut columns[(count + 2 * i) * length..],
                area,
                &own[length..3 * length],
            );
            add_scaled(&mut columns[3 * count * length..], area, &own[3 * length..]);
        }
        point.chi2 = dot(residuals, residuals);
    }

    /// Goes on to the derivatives of χ².
    #[inline(always)]
    pub fn differentiate(&self, point: &mut Point, scratch: &[Lanes]) {
        let length = self.data.len();
        let (residuals, columns) =
            scratch[point.state.count * (3 + self.prior.free.len()) * length..].split_at(length);
        for (i, column) in columns.chunks_exact(length).enumerate() {
            point.gradient[i] = dot(column, residuals);
            for (j, other) in columns.chunks_exact(length).take(i + 1).enumerate() {
                point.information[row(i) + j] = dot(column, other);
            }
        }
    }

    /// A χ² beyond this is put down to larger deviations. That keeps a poor fit quick, and its
    /// spread honest.
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.count as f64 + 5.0 * (2.0 * self.count as f64).sqrt()
    }

    /// −2 ln of the likelihood.
    #[inline(always)]
    pub fn deviance(&self, chi2: f64) -> f64 {
        match self.noise_source {
            NoiseSource::Guessed => {
                (self.count as f64 + GUESS_WEIGHT) * (chi2 / GUESS_WEIGHT).ln_1p()
            }
            _ if chi2 > self.limit() => self.limit() * (1.0 + (chi2 / self.limit()).ln()),
            _ => chi2,
        }
    }

    /// Its derivative.
    #[inline(always)]
    pub fn slope(&self, chi2: f64) -> f64 {
        match self.noise_source {
            NoiseSource::Guessed => (self.count as f64 + GUESS_WEIGHT) / (chi2 + GUESS_WEIGHT),
            _ => (self.limit() / chi2).min(1.0),
        }
    }

    /// The χ² that has this deviance.
    pub fn chi2_of(&self, deviance: f64) -> f64 {
        match self.noise_source {
            NoiseSource::Guessed => {
                GUESS_WEIGHT * (deviance / (self.count as f64 + GUESS_WEIGHT)).exp_m1()
            }
            _ if deviance > self.limit() => self.limit() * (deviance / self.limit() - 1.0).exp(),
            _ => deviance,
        }
    }

    /// Whether a draw with this χ² needs no excuse.
    pub fn is_plausible(&self, chi2: f64) -> bool {
        chi2.is_finite() && !is_improbable(chi2, self.count, 1.5)
    }

    /// What the inverse temperature multiplies.
    #[inline(always)]
    pub fn cost(&self, point: &Point) -> f64 {
        self.deviance(point.chi2) + point.state.excess()
    }

    /// Whether the data tell a mode at this node, with this cross-section, from one at larger
    /// radii.
    pub fn resolves(&self, state: &State, node: usize, log_area: f64) -> bool {
        let (length, grid, mut variant) = (self.data.len(), self.spectra.grid(), 0);
        self.spectra
            .each_corner(state, |corner, _, _| variant = corner);
        let mut sums = vec![[0.0; LANES]; 3 * length];
        let width = (0.06 * grid.span()).min(0.4);
        self.spectra.of_mode(
            &Mode {
                centre: grid.radius_um(node).ln(),
                log_width: width.ln(),
                log_area,
            },
            variant,
            &mut sums,
        );
        let (spectrum, shift) = (&sums[..length], &sums[length..2 * length]);
        // What a shift by 0.7 in ln r does, that a change of the amount cannot undo, must be two
        // deviations.
        0.5 * (2.0 * (log_area - self.log_unit)).exp()
            * (dot(shift, shift) - dot(shift, spectrum).powi(2) / dot(spectrum, spectrum))
            > 4.0
    }
}
