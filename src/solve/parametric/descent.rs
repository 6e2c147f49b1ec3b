//! The local solver of a fit: Levenberg and Marquardt's, with variable projection (Kaufman 1975).

use super::least_squares::{LeastSquares, Pin, Point};

/// The first damping, the least and the most. It applies to normal equations with a unit diagonal.
const DAMPING: [f64; 3] = [1e-7, 1e-12, 1e4];
/// A step with this damping goes down the sides of a valley, and hardly along it.
const ACROSS: f64 = 1e-4;

/// When a descent ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patience {
    pub steps: usize,
    /// A step must promise `LEAST_GAIN`, and this share of the cost above the `floor`.
    pub share: f64,
    pub floor: f64,
}

const LEAST_GAIN: f64 = 5e-3;

impl Patience {
    /// To tell a promising start from a poor one.
    pub const BRIEF: Self = Self {
        steps: 4,
        share: 2e-3,
        floor: 0.0,
    };
    pub const ROUGH: Self = Self {
        steps: 25,
        share: 1e-3,
        floor: 0.0,
    };
    pub const FULL: Self = Self {
        steps: 150,
        share: 2e-6,
        floor: 0.0,
    };

    /// To know the rise of χ² above a minimum.
    pub fn above(floor: f64) -> Self {
        Self {
            steps: 20,
            share: 2e-2,
            floor,
        }
    }
}

/// The minimum next to `start`.
pub(super) fn descend(
    problem: &LeastSquares,
    start: &[f64],
    pin: Option<Pin>,
    patience: Patience,
) -> Option<Point> {
    debug_assert!(!start.iter().any(|coordinate| coordinate.is_nan()));
    let places: Vec<usize> = problem.layout.free().collect();
    let (mut best, mut damping) = (problem.evaluate(start, pin)?, DAMPING[0]);
    for _ in 0..patience.steps {
        let Some((trial, promised)) = problem.step(&best, &places, damping) else {
            break;
        };
        if promised < LEAST_GAIN.max(patience.share * (best.cost - patience.floor))
            || damping > DAMPING[2]
        {
            break;
        }
        let mut next = problem.evaluate(&trial, pin);
        // Valleys are narrow and bend, so a good step along one often ends on its side.
        if let Some(aside) = next
            .as_ref()
            .filter(|next| next.cost >= best.cost && damping < ACROSS)
        {
            let back = problem
                .step(aside, &places, ACROSS)
                .filter(|(_, gain)| aside.cost - gain < best.cost);
            next = back.and_then(|(coordinates, _)| problem.evaluate(&coordinates, pin));
        }
        match next.filter(|next| next.cost < best.cost) {
            Some(next) => {
                let factor = if best.cost - next.cost > 0.3 * promised {
                    0.1
                } else {
                    3.0
                };
                (best, damping) = (next, DAMPING[1].max(factor * damping));
            }
            None => damping = DAMPING[0].max(30.0 * damping),
        }
    }
    let ordered = problem.layout.ordered(&best.coordinates);
    if pin.is_none() && ordered != best.coordinates {
        return problem.evaluate(&ordered, None);
    }
    Some(best)
}
