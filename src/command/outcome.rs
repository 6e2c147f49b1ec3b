//! What a command returns.

use crate::input::Source;
use crate::report::{Format, Report, Sheet, table_report};

pub(crate) trait Outcome: Send + Sync {
    /// The data, at full precision.
    fn table(&self) -> Sheet;

    /// What the program prints, in pieces if it may be large.
    fn printed(&self, format: Format) -> Box<dyn Iterator<Item = String> + '_> {
        Box::new(std::iter::once(match format {
            Format::Table => self.for_people(),
            _ => self.table().render(format),
        }))
    }

    fn for_people(&self) -> String {
        self.table().render(Format::Table)
    }

    /// Tables that belong to the result, such as its rivals.
    fn further_tables(&self) -> Vec<Sheet> {
        Vec::new()
    }

    /// The page, without its warnings.
    fn report(&self) -> Report {
        table_report(self.table())
    }
}

impl Outcome for Sheet {
    fn table(&self) -> Sheet {
        self.clone()
    }
}

/// The files' names without their folders, for a title.
pub(super) fn file_names(files: &[Source]) -> String {
    files
        .iter()
        .map(Source::file_name)
        .collect::<Vec<_>>()
        .join(", ")
}
