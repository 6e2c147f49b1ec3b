//! The Gaussian-process prior of n and of k: a level, and Matérn-5/2 terms in ln λ, each with its own amplitude.
//!
//! Some terms span the spectrum. The others live in one window, so that a band there does not roughen the rest.
//! Each term is a three-dimensional Markov process, which makes inference linear in the number of wavelengths.

use std::ops::Range;

use crate::retrieval::site::Spectrum;

/// The terms of n take the first half of the slots, and those of k the second.
pub(super) const SLOTS: usize = 2 * TERMS.len();

#[derive(Clone, Copy)]
enum Term {
    /// A constant.
    Level,
    /// Proportional to λ, as free carriers make the index of a conductor.
    Drift,
    /// Spans the spectrum, with this length in ln λ.
    Global(f64),
    /// Lives in one window. Its length goes from the window's width at 0 to its spacing at 1.
    Local(f64),
}

/// Each term, with its typical amplitude relative to 1 + |m|.
const TERMS: [(Term, f64); 8] = [
    (Term::Level, 1.0),
    (Term::Drift, 1e-1),
    (Term::Global(6.0), 1e-1),
    (Term::Global(1.5), 1e-2),
    (Term::Global(0.4), 1e-5),
    (Term::Local(0.0), 1e-6),
    (Term::Local(0.5), 1e-6),
    (Term::Local(1.0), 1e-7),
];

/// The deviation of each amplitude's logarithm: materials differ by orders of magnitude.
pub(super) const LOG_AMPLITUDE_SD: f64 = 4.0;

/// A feature is added only where the data suggest one, so larger amplitudes are typical of it.
const FEATURE_GAIN: f64 = 1e3;

/// A 3 × 3 matrix for each slot, with the slot innermost so that loops over it vectorise.
pub(super) type Blocks = [[[f64; SLOTS]; 3]; 3];

/// The passage from one wavelength to the next.
#[derive(Clone)]
pub(super) struct Passage {
    pub transition: Blocks,
    /// The covariance that a term of unit amplitude gains.
    pub innovation: Blocks,
    /// Which amplitude each slot has; `None` for the levels, whose amplitude is fixed.
    pub amplitude: [Option<usize>; SLOTS],
    pub excesses: Vec<Excess>,
}

/// What a feature adds to the variance of a slot: a weight times the square of one of its amplitudes.
#[derive(Clone, Copy)]
pub(super) struct Excess {
    pub slot: usize,
    pub amplitude: usize,
    pub weight: f64,
}

#[derive(Clone)]
pub(super) struct Prior {
    pub passages: Vec<Passage>,
    /// The typical logarithm of each amplitude, relative to 1 + |m|.
    pub typical: Vec<f64>,
}

type Matrix = [[f64; 3]; 3];

fn matrix(entry: impl Fn(usize, usize) -> f64) -> Matrix {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

/// Transition and innovation of a Matérn-5/2 process over `distance` lengths, for the state (f, f′/a, f″/a²) with
/// a = √5 / length (Hartikainen and Särkkä 2010).
fn matern(distance: f64) -> (Matrix, Matrix) {
    const STATIONARY: Matrix = [
        [1.0, 0.0, -1.0 / 3.0],
        [0.0, 1.0 / 3.0, 0.0],
        [-1.0 / 3.0, 0.0, 1.0],
    ];
    // The generator is N − I with N³ = 0, so its exponential is a short polynomial.
    const N: Matrix = [[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [-1.0, -3.0, -2.0]];
    const N_SQUARED: Matrix = [[1.0, 2.0, 1.0], [-1.0, -2.0, -1.0], [1.0, 2.0, 1.0]];
    let u = 5.0_f64.sqrt() * distance;
    if u > 40.0 {
        return ([[0.0; 3]; 3], STATIONARY);
    }
    let decay = (-u).exp();
    let transition = matrix(|i, j| {
        decay * (f64::from(u8::from(i == j)) + u * (N[i][j] + 0.5 * u * N_SQUARED[i][j]))
    });
    let half = matrix(|i, j| (0..3).map(|k| transition[i][k] * STATIONARY[k][j]).sum());
    (
        transition,
        matrix(|i, j| {
            STATIONARY[i][j] - (0..3).map(|k| half[i][k] * transition[j][k]).sum::<f64>()
        }),
    )
}

/// The length of each term in a window of the given width and number of gaps.
pub(super) fn lengths(width: f64, gaps: f64) -> [f64; TERMS.len()] {
    TERMS.map(|(term, _)| match term {
        Term::Level | Term::Drift => f64::INFINITY,
        Term::Global(length) => length,
        Term::Local(fineness) => width / gaps.powf(fineness),
    })
}

impl Prior {
    pub fn new(spectrum: &Spectrum) -> Self {
        let positions: Vec<f64> = spectrum
            .sites
            .iter()
            .map(|site| site.wavelength_um().ln())
            .collect();
        Self::at(&positions, &spectrum.windows)
    }

    /// This prior, with more roughness around the position `centre` of a window. The excess has amplitudes of its
    /// own, and falls off like the wings of a line that is `width` wavelengths wide to each side.
    pub fn with_feature(&self, window: Range<usize>, centre: f64, width: f64) -> Self {
        let mut prior = self.clone();
        for (slot, (term, size)) in TERMS.iter().cycle().take(SLOTS).enumerate() {
            if matches!(*term, Term::Local(fineness) if fineness > 0.0) {
                for j in window.clone() {
                    let weight = (1.0 + ((j as f64 - centre) / width).powi(2)).powi(-2);
                    prior.passages[j].excesses.push(Excess {
                        slot,
                        amplitude: prior.typical.len(),
                        weight,
                    });
                }
                prior.typical.push((FEATURE_GAIN * size).ln());
            }
        }
        prior
    }

    pub fn at(positions: &[f64], windows: &[Range<usize>]) -> Self {
        let (mut typical, mut amplitude, mut passages) = (Vec::new(), [None; SLOTS], Vec::new());
        let span = positions[positions.len() - 1] - positions[0];
        let corner = |value: f64| matrix(|i, j| if i + j == 0 { value } else { 0.0 });
        for window in windows {
            for (slot, amplitude) in amplitude.iter_mut().enumerate() {
                let (term, size) = TERMS[slot % TERMS.len()];
                if matches!(term, Term::Local(_))
                    || (!matches!(term, Term::Level) && window.start == 0)
                {
                    *amplitude = Some(typical.len());
                    typical.push(size.ln());
                }
            }
            let lengths = lengths(
                positions[window.end - 1] - positions[window.start],
                (window.len() - 1) as f64,
            );
            for j in window.clone() {
                let mut passage = Passage {
                    transition: Blocks::default(),
                    innovation: Blocks::default(),
                    amplitude,
                    excesses: Vec::new(),
                };
                let gap = if j == 0 {
                    f64::INFINITY
                } else {
                    positions[j] - positions[j - 1]
                };
                for (place, (term, _)) in TERMS.iter().enumerate() {
                    let (transition, innovation) = match *term {
                        Term::Level if j == 0 => (corner(0.0), corner(1.0)),
                        Term::Level => (corner(1.0), corner(0.0)),
                        // Its amplitude is its value at the longest wavelength.
                        Term::Drift if j == 0 => (corner(0.0), corner((-2.0 * span).exp())),
                        Term::Drift => (corner(gap.exp()), corner(0.0)),
                        Term::Local(_) if j == window.start => matern(f64::INFINITY),
                        Term::Global(_) | Term::Local(_) => matern(gap / lengths[place]),
                    };
                    for (row, column) in (0..9).map(|entry| (entry / 3, entry % 3)) {
                        for slot in [place, place + TERMS.len()] {
                            passage.transition[row][column][slot] = transition[row][column];
                            passage.innovation[row][column][slot] = innovation[row][column];
                        }
                    }
                }
                passages.push(passage);
            }
        }
        Self { passages, typical }
    }
}
