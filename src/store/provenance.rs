//! What a result was computed from.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The part of a manifest from which a command runs again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Resolved {
    /// The tables, each by its whole path or by its name in the result's folder.
    pub files: Vec<String>,
    /// Those that were given, with those of their model, under the keys of a model file.
    pub settings: toml::Table,
    /// The CRC-32 of every file that was read.
    pub checksums: BTreeMap<String, u32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub problem: Option<Resolved>,
    /// The tables that were only in memory, which are written beside the result.
    pub copies: Vec<(String, Vec<u8>)>,
    /// The files that were read, which must not be replaced.
    pub inputs: Vec<PathBuf>,
}
