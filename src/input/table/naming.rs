//! Which sample a row belongs to.

use std::borrow::Cow;

use super::Role;

/// What `--by` calls the titles between a table's rows.
pub(crate) const BLOCK: &str = "block";

/// What it calls the place of a row among those of its wavelength and size.
pub(crate) const ORDER: &str = "order";

#[derive(Clone, Debug, Default)]
pub(crate) struct Naming {
    /// The columns that make the name. `None` is the title of the row's block.
    pub parts: Vec<Option<usize>>,
    /// A flag asked for these, so they hold whatever the data look like.
    pub is_asked: bool,
    /// That place ends the name.
    pub is_by_order: bool,
    /// Rows of other names are skipped.
    pub chosen: Option<String>,
}

impl Naming {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().flatten().copied()
    }

    /// Empty if nothing names the rows.
    pub fn of<'a>(&self, block: &'a str, cell: impl Fn(usize) -> &'a str) -> Cow<'a, str> {
        let text = |part: &Option<usize>| part.map_or(block, &cell);
        match &self.parts[..] {
            [only] => text(only).into(),
            parts => parts.iter().map(text).collect::<Vec<_>>().join(", ").into(),
        }
    }
}

/// The name in a title such as `# Sample: AS`.
pub(super) fn title(line: &str) -> &str {
    let bare = |c: char| c.is_whitespace() || "#%!\",;:=".contains(c);
    let line = line.trim_matches(bare);
    match line.split_once([':', '=', ',', ';', '\t']) {
        Some((word, name)) if Role::Sample.is_called(&word.trim().to_lowercase()) => {
            name.trim_matches(bare)
        }
        _ => line,
    }
}
