//! Where a command's progress and messages go.

use std::fmt::Display;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::error::Result;
use crate::input::{Reading, resolve_material};
use crate::optics::Material;
use crate::progress::Progress;

pub(crate) struct Context<'a> {
    pub progress: Progress,
    /// It hears at once how a file was read, so that a user can stop a long run.
    listener: &'a (dyn Fn(String) + Sync),
    warnings: Mutex<Vec<String>>,
}

impl<'a> Context<'a> {
    pub fn new(progress: &Progress, listener: &'a (dyn Fn(String) + Sync)) -> Self {
        Self {
            progress: progress.clone(),
            listener,
            warnings: Mutex::default(),
        }
    }

    pub fn say(&self, message: impl Display) {
        (self.listener)(message.to_string());
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Display>) {
        let mut all = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        all.extend(warnings.into_iter().map(|warning| warning.to_string()));
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The material that a flag names.
    pub fn material(&self, flag: &str, text: &str) -> Result<Material> {
        let material = resolve_material(text, Path::new("")).map_err(|e| e.at(flag))?;
        self.warn(material.doubt());
        Ok(material)
    }

    /// The host of a measurement: the flag's, the file's, or else air. It passes on the warnings
    /// about the file.
    pub fn host(&self, flag: Option<&str>, reading: &Reading) -> Result<Material> {
        self.warn(reading.warnings());
        self.warn(match (flag, reading.host()) {
            (Some(_), Some(_)) => Some("--host takes the place of the host in the file"),
            (None, None) if reading.suggests_liquid => Some(
                "the host is taken as air, but the file looks like that of a liquid. Say which with --host H2O, or --host air",
            ),
            _ => None,
        });
        match reading.host().filter(|_| flag.is_none()) {
            Some(own) => Ok(own.clone()),
            None => self.material("--host", flag.unwrap_or("air")),
        }
    }
}
