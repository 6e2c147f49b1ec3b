//! What a spectrum is made of: the curves that its linear parameters multiply, and their derivatives.

use nalgebra::DMatrix;

use super::forward::Forward;
use super::layout::{BASELINE, BLOCK, NUMBER, SCALE};

pub(super) struct Basis {
    /// For each column, the place of the linear parameter that multiplies it, and the place of the coordinate that
    /// it is a derivative by, if any.
    meanings: Vec<(usize, Option<usize>)>,
    /// A last one holds the data.
    pub columns: DMatrix<f64>,
}

impl Basis {
    /// The derivatives by the parameters at the ascending `places`, and then the residuals.
    pub fn linearised(&self, places: &[usize], coordinates: &[f64]) -> DMatrix<f64> {
        let mut all = DMatrix::zeros(self.columns.nrows(), places.len() + 1);
        let mut add = |target: usize, factor: f64, own: usize| {
            all.column_mut(target)
                .axpy(factor, &self.columns.column(own), 1.0)
        };
        for (own, &(linear, by)) in self.meanings.iter().enumerate() {
            if let Ok(target) = places.binary_search(&by.unwrap_or(linear)) {
                add(target, by.map_or(1.0, |_| coordinates[linear]), own);
            }
            if by.is_none() {
                add(places.len(), coordinates[linear], own);
            }
        }
        add(places.len(), -1.0, self.meanings.len());
        all
    }

    /// `offsets` has what 1 of each offset adds. There are derivatives only if they are wanted.
    pub fn new(main: Forward, offsets: &[Vec<f64>], has_slopes: bool) -> Option<Self> {
        let Forward {
            layout,
            observed,
            spectrum,
            coordinates,
            ..
        } = main;
        let (data, mut meanings, mut entries) =
            (&observed.sample.observations, Vec::new(), Vec::new());
        for (block, views) in layout
            .blocks(spectrum)
            .zip(observed.views.chunk_by(|a, b| a.mode == b.mode))
        {
            let mut places = layout.free_in(spectrum);
            places.retain(|&place| {
                has_slopes
                    && !layout.is_linear(place)
                    && (place < layout.shared || (block..block + BLOCK).contains(&place))
            });
            let mut sums = vec![0.0; (places.len() + 1) * data.len()];
            for view in views {
                let columns = Forward { view, ..main }.columns(&places)?;
                (sums.iter_mut().zip(columns.iter().flatten()))
                    .for_each(|(sum, own)| *sum += view.weight * own);
            }
            for part in [NUMBER, SCALE] {
                let counts = || {
                    data.iter()
                        .map(|own| own.shown.given.is_arbitrary == (part == SCALE))
                };
                if counts().any(|counts| counts) {
                    meanings.extend(
                        (places.iter().copied().map(Some).chain([None]))
                            .map(|by| (block + part, by)),
                    );
                    entries.extend(
                        (sums.iter().zip(counts().cycle()))
                            .map(|(&sum, counts)| if counts { sum } else { 0.0 }),
                    );
                }
            }
        }
        for (place, weights) in (layout.block(spectrum) + BASELINE..).zip(offsets) {
            if layout.unknowns[place].bounds != [0.0; 2] || coordinates[place] != 0.0 {
                meanings.push((place, None));
                entries.extend(weights);
            }
        }
        entries.extend(data.iter().map(|own| own.value));
        Some(Self {
            columns: DMatrix::from_vec(data.len(), meanings.len() + 1, entries),
            meanings,
        })
    }
}
