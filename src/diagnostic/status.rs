//! The one verdict on a result.

/// Whether a result can be trusted, or what the trouble is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Status {
    /// No trouble was found.
    Ok,
    /// Another solution explains the data about as well.
    Ambiguous,
    /// The result does not explain the data within their errors.
    PoorFit,
    /// The data are too few or too weak to fix the result.
    Underdetermined,
    /// The result is held by an end of its range, other than one such as k = 0.
    AtEdge,
    /// One sample of several could not be solved. Its numbers are NaN.
    Failed,
}

impl Status {
    /// The name in files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Ambiguous => "ambiguous",
            Self::PoorFit => "poor-fit",
            Self::Underdetermined => "underdetermined",
            Self::AtEdge => "at-edge",
            Self::Failed => "failed",
        }
    }
}
