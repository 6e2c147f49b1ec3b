//! The one error type.

use std::fmt::Display;
use std::path::Path;

/// Why a job could not be done. The message names the cause and, where there is one, the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, option or value is wrong. The program exits with 2.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk. The program exits with 1.
    #[error("{0}")]
    Failure(String),
    /// The job was stopped by [`Progress::cancel`](crate::Progress::cancel).
    #[error("the job was cancelled")]
    Cancelled,
}

/// The result of a job that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Puts the place of the fault (a file, line or key) before the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            Self::Failure(message) => Self::Failure(format!("{place}: {message}")),
            Self::Cancelled => self,
        }
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Failure(format!("cannot write {}: {cause}", path.display()))
    }

    pub(crate) fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("cannot read {}: {cause}", path.display()))
    }
}

/// Builds an [`Error::Input`] from a format string.
macro_rules! bad_input {
    ($($message:tt)*) => { $crate::error::Error::Input(format!($($message)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds. A comparison with NaN never holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::bad_input!($($message)*));
        }
    };
}

pub(crate) use {bad_input, ensure};

/// Checks that a quantity is finite and above zero.
pub(crate) fn positive(name: &str, value: f64) -> Result<f64> {
    ensure!(
        value.is_finite() && value > 0.0,
        "{name} is {value}; give a finite number above 0"
    );
    Ok(value)
}

/// Checks that a quantity lies in a closed interval.
pub(crate) fn within<T: PartialOrd + Display>(
    name: &str,
    value: T,
    least: T,
    most: T,
) -> Result<T> {
    ensure!(
        value >= least && value <= most,
        "{name} is {value}; give a value from {least} to {most}"
    );
    Ok(value)
}

/// The known word that `word` is most likely a misspelling of.
pub(crate) fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    known
        .into_iter()
        .map(|option| (strsim::jaro_winkler(&word, &option.to_lowercase()), option))
        .filter(|(likeness, _)| *likeness > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, option)| option)
}

/// The error for a name that is not among the known ones.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> Error {
    let hint = closest(word, known.iter().copied())
        .map(|w| format!(" did you mean `{w}`?"))
        .unwrap_or_default();
    bad_input!(
        "unknown {what} `{word}`;{hint} Choose from {}",
        known.join(", ")
    )
}
