//! What a command returns.

use crate::input::Source;
use crate::report::{Format, Pieces, Report, Sheet, table_report};

pub(crate) trait Outcome: Send + Sync {
    /// The data, at full precision.
    fn table(&self) -> Sheet;

    /// What the program prints, in pieces if it may be large.
    fn printed(&self, format: Format) -> Pieces<'_> {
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

    /// Files that are too long to hold. They take the place of the page's own, which have a part of them.
    fn long_files(&self) -> Vec<(String, Pieces<'_>)> {
        Vec::new()
    }

    /// The page with those files too.
    fn whole_report(&self) -> Report {
        let files = self.long_files().into_iter();
        files.fold(self.report(), |report, (name, text)| {
            report.with_file(name, text.collect())
        })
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
