//! The solutions of a run. Those of a long series wait in a temporary file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

pub(crate) trait Storable: Clone + Send + Sync + Serialize + DeserializeOwned {}

impl<T: Clone + Send + Sync + Serialize + DeserializeOwned> Storable for T {}

pub(super) fn encoded(solution: &impl Storable) -> Result<Vec<u8>> {
    postcard::to_allocvec(solution).map_err(|e| Error::Failure(e.to_string()))
}

#[derive(Debug)]
enum Slot<T> {
    Empty,
    Held(Box<T>),
    Stored { start: u64, length: usize },
}

#[derive(Debug)]
pub(crate) struct Spool<T> {
    slots: Vec<Slot<T>>,
    /// It has no name, and so vanishes however the program ends.
    file: Option<Mutex<File>>,
}

fn unwritable(cause: std::io::Error) -> Error {
    Error::writing(
        &std::env::temp_dir(),
        format!("{cause}; the results of a long series need room there"),
    )
}

impl<T: Storable> Spool<T> {
    pub(super) fn new(count: usize, is_on_disk: bool) -> Result<Self> {
        let file = is_on_disk.then(|| tempfile::tempfile().map(Mutex::new));
        Ok(Self {
            slots: (0..count).map(|_| Slot::Empty).collect(),
            file: file.transpose().map_err(unwritable)?,
        })
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_on_disk(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn has(&self, place: usize) -> bool {
        !matches!(self.slots[place], Slot::Empty)
    }

    pub(super) fn put(&mut self, place: usize, solution: T) -> Result<()> {
        let Some(file) = &mut self.file else {
            self.slots[place] = Slot::Held(solution.into());
            return Ok(());
        };
        let (file, bytes) = (
            file.get_mut().unwrap_or_else(PoisonError::into_inner),
            encoded(&solution)?,
        );
        let start = file.seek(SeekFrom::End(0)).map_err(unwritable)?;
        self.slots[place] = Slot::Stored {
            start,
            length: bytes.len(),
        };
        file.write_all(&bytes).map_err(unwritable)
    }

    pub fn get(&self, place: usize) -> Option<Cow<'_, T>> {
        let (start, mut bytes) = match &self.slots[place] {
            Slot::Empty => return None,
            Slot::Held(own) => return Some(Cow::Borrowed(own)),
            Slot::Stored { start, length } => (*start, vec![0; *length]),
        };
        let mut file = self
            .file
            .as_ref()?
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let read = file
            .seek(SeekFrom::Start(start))
            .and_then(|_| file.read_exact(&mut bytes));
        let solution = read.ok().and_then(|()| postcard::from_bytes(&bytes).ok());
        Some(Cow::Owned(
            solution.expect("the temporary file of a series can be read back"),
        ))
    }

    fn take(&mut self, place: usize) -> Option<T> {
        let stored = self
            .file
            .as_ref()
            .and_then(|_| self.get(place))
            .map(Cow::into_owned);
        match std::mem::replace(&mut self.slots[place], Slot::Empty) {
            Slot::Held(own) => Some(*own),
            _ => stored,
        }
    }

    pub(super) fn change(&mut self, place: usize, change: impl FnOnce(&mut T)) -> Result<()> {
        self.take(place).map_or(Ok(()), |mut own| {
            change(&mut own);
            self.put(place, own)
        })
    }

    pub fn into_vec(mut self) -> Vec<T> {
        (0..self.len())
            .filter_map(|place| self.take(place))
            .collect()
    }
}
