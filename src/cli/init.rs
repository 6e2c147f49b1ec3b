//! `unmie init`

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::output::say;
use crate::error::Result;
use crate::store::write_atomically;
use crate::study::{SHIPPED, shipped};

/// Write a commented study to start from
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  unmie init\n  unmie init my_mixtures.toml --from mixtures")]
pub(super) struct Arguments {
    /// The file to write
    #[arg(default_value = "study.toml")]
    file: PathBuf,
    /// The shipped study to copy
    #[arg(long, value_name = "STUDY", default_value = "ag_5pct", value_parser = PossibleValuesParser::new(SHIPPED.iter().map(|study| study.name)))]
    from: String,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let file = if self.file.is_dir() {
            self.file.join("study.toml")
        } else {
            self.file
        };
        write_atomically(&file, shipped(&self.from)?.text.as_bytes(), self.force)?;
        say(format_args!(
            "Wrote {0}. Edit it, then run: unmie {0}",
            file.display()
        ));
        Ok(())
    }
}
