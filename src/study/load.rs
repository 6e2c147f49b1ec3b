//! Reads a study file, with messages that name the line and the remedy.

use std::path::{Path, PathBuf};

use super::Study;
use crate::error::{Error, Result, bad_input, closest, ensure};
use crate::input::read_text;
use crate::solve::index::{Estimator, Search};

const MAX_BYTES: u64 = 1_000_000;

/// What the command line changes about a study.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    pub sweeps: Option<u64>,
    pub seed: Option<u64>,
    pub search: Option<Search>,
    pub estimators: Option<Vec<Estimator>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub study: Study,
    /// The file's name without its ending: the default name of the results' folder.
    pub name: String,
    /// The file, as messages name it.
    pub origin: String,
    /// Where relative paths of materials start.
    pub folder: PathBuf,
}

impl Loaded {
    pub fn read(path: &Path, overrides: &Overrides) -> Result<Self> {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        // `...toml` has the stem `..`, which must not become a folder's name.
        let name = Some(stem.trim_matches(['.', ' ']))
            .filter(|name| !name.is_empty())
            .unwrap_or("study");
        let loaded = Self::parse(
            &read_text(path, MAX_BYTES)?,
            name,
            &path.display().to_string(),
            overrides,
        )?;
        Ok(Self {
            folder: path.parent().map(PathBuf::from).unwrap_or_default(),
            ..loaded
        })
    }

    pub fn parse(text: &str, name: &str, origin: &str, overrides: &Overrides) -> Result<Self> {
        ensure!(
            !text.trim().is_empty(),
            "{origin} is empty; `unmie init` writes a study to start from"
        );
        let mut study: Study =
            toml::from_str(text).map_err(|error| explain(&error, text, origin))?;
        study.sweeps = overrides.sweeps.unwrap_or(study.sweeps);
        study.seed = overrides.seed.unwrap_or(study.seed);
        study.retrieval.search = overrides.search.unwrap_or(study.retrieval.search);
        study.retrieval.estimators = overrides
            .estimators
            .clone()
            .unwrap_or(study.retrieval.estimators);
        study.check().map_err(|e| e.at(origin))?;
        Ok(Self {
            study,
            name: name.into(),
            origin: origin.into(),
            folder: PathBuf::new(),
        })
    }
}

fn explain(error: &toml::de::Error, text: &str, origin: &str) -> Error {
    let message = error.message().trim();
    let start = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let line = text[..start].matches('\n').count();
    let shown: String = text
        .lines()
        .nth(line)
        .unwrap_or("")
        .trim()
        .chars()
        .take(80)
        .collect();
    // serde writes: unknown field `given`, expected one of `a`, `b`, …
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let explanation = match quoted
        .split_first()
        .filter(|_| message.starts_with("unknown"))
    {
        Some((given, known)) => {
            let what = if message.starts_with("unknown field") {
                "key"
            } else {
                "value"
            };
            match closest(given, known.iter().copied()) {
                Some(likely) => format!("unknown {what} `{given}`; did you mean `{likely}`?"),
                None => format!(
                    "unknown {what} `{given}`; the choices here are {}",
                    known.join(", ")
                ),
            }
        }
        None => {
            let whole = "a whole number that is not negative";
            let plain = [
                ("usize", whole),
                ("u64", whole),
                ("u32", whole),
                ("f64", "a number"),
                ("a sequence", "a list in [ ]"),
            ];
            let message = plain
                .iter()
                .fold(message.replace('\n', "; "), |text, (term, words)| {
                    text.replace(term, words)
                });
            format!("{message}, in `{shown}`")
        }
    };
    bad_input!("{origin}, line {}: {explanation}", line + 1)
}
