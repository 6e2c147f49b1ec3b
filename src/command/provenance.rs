//! A command's settings and tables as `run.toml` holds them.

use crate::description::Description;
use crate::input::Source;
use crate::store::{Provenance, Resolved, checksum};

/// Gives each table a name under which it can be found again.
#[derive(Default)]
struct Names {
    resolved: Resolved,
    copies: Vec<(String, Vec<u8>)>,
}

impl Names {
    fn of(&mut self, source: &Source) -> String {
        let Some(contents) = source.contents() else {
            let path = std::path::absolute(source.path())
                .ok()
                .filter(|path| path.is_file());
            let Some((sum, path)) = path.and_then(|path| Some((checksum(&path)?, path))) else {
                return source.name();
            };
            let name = path.to_string_lossy().into_owned();
            self.resolved.checksums.insert(name.clone(), sum);
            return name;
        };
        let ending = source.path().extension().and_then(|own| own.to_str());
        let name = format!(
            "input-{}.{}",
            self.copies.len() + 1,
            ending.unwrap_or("csv")
        );
        self.resolved
            .checksums
            .insert(name.clone(), crc32fast::hash(contents));
        self.copies.push((name.clone(), contents.into()));
        name
    }
}

/// Standard input must have been read into memory.
pub(crate) fn provenance(description: &Description, files: &[Source]) -> Provenance {
    let mut names = Names::default();
    names.resolved.files = files.iter().map(|source| names.of(source)).collect();
    names.resolved.settings = description.as_table(&mut |source| names.of(source));
    Provenance {
        problem: Some(names.resolved),
        copies: names.copies,
        inputs: description.inputs(files),
    }
}
