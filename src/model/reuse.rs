//! What the records of a series need not compute again: neighbouring indices have neighbouring responses.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::optics::{Ensemble, Index, Response, Table};

/// An expansion stands for the model where it errs by less than this share.
const PRECISION: f64 = 1e-7;
/// So many of a search's latest expansions are kept.
const MAX_EXPANSIONS: usize = 8;
/// The least and the greatest spacing of the lattice, as powers of two.
const SPACINGS: [i32; 2] = [-8, -4];
/// The most tables of a lattice that are kept.
const MAX_TABLES: usize = 256;

fn locked<T>(own: &Mutex<T>) -> MutexGuard<'_, T> {
    own.lock().unwrap_or_else(PoisonError::into_inner)
}

type Expansion = (Index, Vec<Response>);

#[derive(Debug, Default)]
struct Known {
    of_search: Vec<Expansion>,
    /// After the search, threads may ask in any order. What they add serves only its own index, so that no result
    /// depends on that order.
    is_searched: bool,
    latest: Option<Expansion>,
}

/// The responses that one record's model has given. A descent's last steps are short, and the estimate, its
/// calibration and its budget all ask at its end.
#[derive(Debug)]
pub(super) struct Recent {
    known: Mutex<Known>,
    /// The size parameter.
    size: f64,
}

impl Recent {
    pub fn new(size: f64) -> Self {
        Self {
            known: Mutex::default(),
            size,
        }
    }

    pub fn near(&self, index: Index) -> Option<Vec<Response>> {
        // No resonance is nearer than k, and the wave through a sphere is exp(2ixm).
        let (known, radius) = (locked(&self.known), index.im.min(self.size.recip()));
        let serves = |(at, responses): &&Expansion| {
            let step = index - at;
            let is_precise = |own: &Response| {
                own.bend(step) * step.l1_norm() <= PRECISION * radius * own.value.abs()
            };
            step.l1_norm() <= 0.1 * radius && responses.iter().all(is_precise)
        };
        let own = known.latest.iter().filter(|(at, _)| *at == index);
        let (at, responses) = known
            .of_search
            .iter()
            .rfind(serves)
            .into_iter()
            .chain(own)
            .next()?;
        Some(responses.iter().map(|own| own.moved(index - at)).collect())
    }

    pub fn learn(&self, index: Index, responses: Vec<Response>) {
        let mut known = locked(&self.known);
        if known.is_searched {
            known.latest = Some((index, responses));
        } else {
            let spare = (known.of_search.len() + 1).saturating_sub(MAX_EXPANSIONS);
            known.of_search.drain(..spare);
            known.of_search.push((index, responses));
        }
    }

    pub fn stop_learning(&self) {
        locked(&self.known).is_searched = true;
    }
}

/// Tables of the spheres at fixed indices, which all records share. Their spacing is below k, since resonances are
/// no nearer than that.
#[derive(Debug, Default)]
pub(super) struct Lattice(Mutex<HashMap<[u64; 2], Arc<Table<1>>>>);

impl Lattice {
    /// The nearest point with its table. `None` if k is too small, or the spheres are few.
    pub fn around(&self, ensemble: &Ensemble, index: Index) -> Option<(Index, Arc<Table<1>>)> {
        let level = Some(index.im.log2().floor() as i32)
            .filter(|&own| index.im > 0.0 && own >= SPACINGS[0])?;
        let spacing = f64::from(level.min(SPACINGS[1])).exp2();
        let [n, k] = [index.re, index.im].map(|own| ((own / spacing).floor() + 0.5) * spacing);
        let (point, key) = (Index::new(n, k), [n, k].map(f64::to_bits));
        if let Some(known) = locked(&self.0).get(&key) {
            return Some((point, Arc::clone(known)));
        }
        let table = Arc::new(Table::new(ensemble, [point])?);
        let mut all = locked(&self.0);
        if all.len() < MAX_TABLES {
            all.insert(key, Arc::clone(&table));
        }
        Some((point, table))
    }
}
