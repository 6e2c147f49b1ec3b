//! The model in the cells that searches have visited. It does not depend on the data, so a study's
//! sweeps share it, and so do the records of a time series.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::cell::{Cell, Resonances, tiling};
use super::taylor::Sample;
use crate::optics::Table;
use crate::solve::index::Misfit;

/// The memory that all trees may take together. Once it is used up, further cells are evaluated
/// anew each time.
const MAX_BYTES: usize = 100 << 20;
static BYTES: AtomicUsize = AtomicUsize::new(0);

#[derive(Debug)]
pub(crate) struct Tree {
    /// Whether the searches differ in the numbers of their spheres.
    pub is_reweighed: bool,
    /// For narrow distributions, and for broad ones.
    roots: [OnceLock<Vec<(Cell, Slot)>>; 2],
}

impl Tree {
    pub fn new(is_reweighed: bool) -> Self {
        Self {
            is_reweighed,
            roots: Default::default(),
        }
    }

    pub(super) fn roots(&self, misfit: &Misfit, resonances: Resonances) -> &[(Cell, Slot)] {
        let cells = || tiling(&misfit.model.scene, &misfit.bounds).into_iter();
        self.roots[usize::from(resonances.are_smeared())]
            .get_or_init(|| cells().map(|cell| (cell, Slot::default())).collect())
    }
}

/// What is kept of the model in the four children of a cell.
#[derive(Debug)]
pub(super) enum Kept {
    /// One for each row.
    Samples(Box<[Sample]>),
    /// Every sphere by itself.
    Table(Table<4>),
}

/// The place for one cell's children.
#[derive(Debug, Default)]
pub(super) struct Slot(OnceLock<Box<Node>>);

#[derive(Debug)]
pub(super) struct Node {
    pub kept: Kept,
    pub children: [Slot; 4],
}

impl Node {
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match &self.kept {
                Kept::Samples(samples) => size_of_val(&**samples),
                Kept::Table(table) => table.bytes(),
            }
    }
}

impl Slot {
    /// Reads a little of each of the node's samples.
    #[inline]
    pub fn touch(&self) -> f64 {
        match self.0.get().map(|node| &node.kept) {
            Some(Kept::Samples(samples)) => samples.iter().map(Sample::touch).sum(),
            _ => 0.0,
        }
    }

    /// The node, which `evaluate` fills at the first visit; `None` if there is no memory for it.
    #[inline]
    pub fn get_or_fill(&self, evaluate: impl FnOnce() -> Kept) -> Option<&Node> {
        if self.0.get().is_none() && BYTES.load(Relaxed) > MAX_BYTES {
            return None;
        }
        Some(self.0.get_or_init(|| {
            let node = Node {
                kept: evaluate(),
                children: Default::default(),
            };
            BYTES.fetch_add(node.bytes(), Relaxed);
            Box::new(node)
        }))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        BYTES.fetch_sub(self.bytes(), Relaxed);
    }
}
