//! A setting that may differ between the files of a run.

use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, Result, bad_input};

/// Values for single files, and perhaps one for all others.
#[derive(Clone, Debug)]
pub(crate) struct PerFile<T>(Vec<(Option<String>, T)>);

impl<T> Default for PerFile<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

fn is_meant(name: &str, file: &str) -> bool {
    Path::new(file).ends_with(name)
}

impl<T: FromStr<Err = Error>> PerFile<T> {
    /// Each text is `VALUE` or `FILE=VALUE`.
    pub fn parse(texts: &[String]) -> Result<Self> {
        let entry = |text: &String| match text.rsplit_once('=') {
            Some((file, value)) => Ok((Some(file.trim().into()), value.trim().parse()?)),
            None => Ok((None, text.parse()?)),
        };
        texts.iter().map(entry).collect::<Result<_>>().map(Self)
    }
}

impl<T> PerFile<T> {
    pub fn of(&self, file: &str) -> Option<&T> {
        let own = (self.0.iter())
            .rfind(|(name, _)| name.as_ref().is_some_and(|name| is_meant(name, file)));
        (own.or(self.0.iter().rfind(|(name, _)| name.is_none()))).map(|(_, value)| value)
    }

    /// A misspelt name must not pass in silence.
    pub fn check(&self, files: &[String]) -> Result<()> {
        let mut names = self.0.iter().filter_map(|(name, _)| name.as_ref());
        match names.find(|name| !files.iter().any(|file| is_meant(name, file))) {
            Some(name) => Err(bad_input!(
                "no file is called {name}; they are {}",
                files.join(", ")
            )),
            None => Ok(()),
        }
    }
}
