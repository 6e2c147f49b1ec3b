//! The model in the cells that searches have visited. It does not depend on the data, so a study's sweeps share it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::cell::{Cell, tiling};
use super::taylor::Sample;
use crate::retrieval::channel::Channel;

/// The memory that all trees may take together. Once it is used up, further cells are evaluated anew each time.
const MOST_BYTES: usize = 200 << 20;
static BYTES: AtomicUsize = AtomicUsize::new(0);

#[derive(Debug, Default)]
pub(crate) struct Tree(OnceLock<Vec<(Cell, Slot)>>);

impl Tree {
    pub(super) fn roots(&self, channel: &Channel) -> &[(Cell, Slot)] {
        let cells = || tiling(&channel.scene, &channel.bounds).into_iter();
        self.0
            .get_or_init(|| cells().map(|cell| (cell, Slot::default())).collect())
    }
}

/// The place for one cell's children.
#[derive(Debug, Default)]
pub(super) struct Slot(OnceLock<Box<Node>>);

#[derive(Debug)]
pub(super) struct Node {
    pub samples: Box<[Sample]>,
    pub children: [Slot; 4],
}

fn bytes(rows: usize) -> usize {
    size_of::<Node>() + rows * size_of::<Sample>()
}

impl Slot {
    /// Reads a little of each of the node's samples.
    #[inline]
    pub fn touch(&self) -> f64 {
        self.0
            .get()
            .map_or(0.0, |node| node.samples.iter().map(Sample::touch).sum())
    }

    /// The node, which `sample` fills with `rows` samples at the first visit; `None` if there is no memory for it.
    #[inline]
    pub fn get_or_fill(
        &self,
        rows: usize,
        sample: impl FnOnce() -> Box<[Sample]>,
    ) -> Option<&Node> {
        if self.0.get().is_none() && BYTES.load(Relaxed) > MOST_BYTES {
            return None;
        }
        Some(self.0.get_or_init(|| {
            BYTES.fetch_add(bytes(rows), Relaxed);
            Box::new(Node {
                samples: sample(),
                children: Default::default(),
            })
        }))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        BYTES.fetch_sub(bytes(self.samples.len()), Relaxed);
    }
}
