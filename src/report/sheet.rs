//! A small table, for people, as CSV or as JSON.

use crate::store::{Cell, push_row};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Format {
    /// Aligned and rounded, for people
    #[default]
    Table,
    /// Data alone, at full precision
    Csv,
    /// The same as a list of objects
    Json,
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Sheet {
    /// The file's name without `.csv`.
    pub name: String,
    pub title: String,
    /// What the columns mean.
    pub note: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell<'static>>>,
}

/// For each column that people are shown, its width and whether it is text.
type Layout = Vec<Option<(usize, bool)>>;

/// A number with about `digits` significant digits, or fewer if they give it exactly.
pub(super) fn rounded(value: f64, digits: i32) -> String {
    if !value.is_finite() {
        return "–".into();
    }
    let (exact, magnitude) = (value.to_string(), value.abs().log10().floor() as i32);
    if exact.len() <= 8
        && exact
            .trim_start_matches(['-', '0', '.'])
            .replace('.', "")
            .len()
            <= digits as usize
    {
        exact
    } else if (-4..6).contains(&magnitude) {
        format!("{value:.*}", (digits - 1 - magnitude).max(0) as usize)
    } else {
        format!("{value:.*e}", (digits - 1) as usize)
    }
}

/// From here on, a value and its error share a power of ten.
const LARGE: f64 = 1e6;
/// And below here.
const SMALL: f64 = 1e-4;

/// The power of ten to write a value with, and the decimals that reach its error's second digit.
fn places(value: f64, error: f64) -> Option<(i32, usize)> {
    let size = value.abs().max(error);
    let power = if (SMALL..LARGE).contains(&size) {
        0.0
    } else {
        size.log10().floor()
    };
    // An error that rounds up to a power of ten has one decimal less.
    let decimals = 1.0 + power - (error / 0.995).log10().floor();
    (value.is_finite() && error.is_finite() && error > 0.0 && decimals <= 9.0)
        .then_some((power as i32, decimals.max(0.0) as usize))
}

/// A value to the place of its error's second digit.
pub(super) fn to_error(value: f64, error: f64) -> String {
    match places(value, error) {
        None => rounded(value, 5),
        Some((0, decimals)) => format!("{value:.decimals$}"),
        Some((power, decimals)) => format!("{:.decimals$}e{power}", value / 10f64.powi(power)),
    }
}

/// The same with that error.
pub(super) fn with_error(value: f64, error: f64) -> String {
    match places(value, error) {
        None if value.is_finite() && error.is_finite() && error > 0.0 => {
            format!("{} ± {error:.1e}", rounded(value, 8))
        }
        None => rounded(value, 5),
        // Such a deviation says only that.
        Some((power, _)) if power > 0 && error > 10.0 * value.abs() => {
            format!("{value:.1e}, not determined")
        }
        Some((0, decimals)) => format!("{value:.decimals$} ± {error:.decimals$}"),
        Some((power, decimals)) => {
            let [value, error] = [value, error].map(|number| number / 10f64.powi(power));
            format!("({value:.decimals$} ± {error:.decimals$})e{power}")
        }
    }
}

/// Text from a user's file must not steer the terminal, or break a page.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || ('\u{fffe}'..='\u{ffff}').contains(&c),
        " ",
    )
}

/// A column's name for people.
pub(super) fn heading(name: &str) -> String {
    const UNITS: [(&str, &str); 7] = [
        ("_per_cm3_um", " (cm⁻³ µm⁻¹)"),
        ("_per_cm3", " (cm⁻³)"),
        ("_per_um", " (µm⁻¹)"),
        ("_pct", " (%)"),
        ("_um2", " (µm²)"),
        ("_um", " (µm)"),
        ("_per_Mm", " (Mm⁻¹)"),
    ];
    UNITS
        .iter()
        .fold(name.to_owned(), |name, (ending, unit)| {
            name.replace(ending, unit)
        })
        .replace('_', " ")
}

impl Sheet {
    /// `columns` are separated by commas.
    pub fn new(name: &str, title: &str, columns: &str) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            columns: columns.split(',').map(String::from).collect(),
            ..Self::default()
        }
    }

    pub fn noting(self, note: &str) -> Self {
        Self {
            note: note.into(),
            ..self
        }
    }

    pub fn push<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        self.rows
            .push(cells.into_iter().map(Cell::into_owned).collect());
        assert_eq!(
            self.rows[self.rows.len() - 1].len(),
            self.columns.len(),
            "a row of {}",
            self.name
        );
    }

    /// The named columns alone, as far as they exist.
    pub fn only(&self, columns: &str) -> Self {
        let places: Vec<usize> = columns
            .split(',')
            .filter_map(|name| self.columns.iter().position(|c| c == name))
            .collect();
        let rows = self
            .rows
            .iter()
            .map(|row| places.iter().map(|&i| row[i].clone()).collect())
            .collect();
        let (name, title, note) = (self.name.clone(), self.title.clone(), self.note.clone());
        Self {
            name,
            title,
            note,
            columns: places.iter().map(|&i| self.columns[i].clone()).collect(),
            rows,
        }
    }

    /// Without the columns that name a setting, if all rows have the same.
    pub fn brief(&self) -> Self {
        let is_setting = |name: &str| ["noise", "search", "sweeps"].contains(&name);
        let varies = |i: usize| self.rows.iter().any(|row| row[i] != self.rows[0][i]);
        let kept = self
            .columns
            .iter()
            .enumerate()
            .filter(|(i, name)| !is_setting(name) || varies(*i) || self.rows.len() == 1);
        self.only(
            &kept
                .map(|(_, name)| name.as_str())
                .collect::<Vec<_>>()
                .join(","),
        )
    }

    /// Several named sheets as one, with every column that any of them has and their names in the
    /// column `key`.
    pub fn stacked(key: &str, sheets: &[(String, Self)]) -> Self {
        let columns = super::unique::unique(
            sheets
                .iter()
                .flat_map(|(_, sheet)| sheet.columns.iter().map(String::as_str)),
        );
        let mut all = Self::new("", "", &format!("{key},{}", columns.join(",")));
        for (name, sheet, row) in sheets
            .iter()
            .flat_map(|(name, sheet)| sheet.rows.iter().map(move |row| (name, sheet, row)))
        {
            let cell = |column: &&str| {
                sheet
                    .columns
                    .iter()
                    .position(|own| own == column)
                    .map_or(Cell::Empty, |i| row[i].clone())
            };
            all.push(
                [name.as_str().into()]
                    .into_iter()
                    .chain(columns.iter().map(cell)),
            );
        }
        all
    }

    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => self.aligned(&self.layout()),
            Format::Csv => {
                let mut text = self.columns.join(",") + "\n";
                self.rows.iter().for_each(|row| push_row(&mut text, row));
                text
            }
            Format::Json => format!("{:#}\n", self.json()),
        }
    }

    /// What [`Self::render`] would give for the rows of all these sheets together, a sheet at a time.
    pub fn in_pieces(
        sheets: impl Iterator<Item = Self> + Clone,
        format: Format,
    ) -> impl Iterator<Item = String> {
        let mut layout = Layout::new();
        for own in sheets.clone().take_while(|_| format == Format::Table) {
            layout.resize(own.columns.len(), None);
            layout
                .iter_mut()
                .zip(own.layout())
                .for_each(|(known, own)| *known = own.max(known.take()));
        }
        let mut sheets = sheets.enumerate().peekable();
        std::iter::from_fn(move || {
            let (place, sheet) = sheets.next()?;
            let mut text = if format == Format::Table {
                sheet.aligned(&layout)
            } else {
                sheet.render(format)
            };
            if format == Format::Json && sheets.peek().is_some() {
                text.replace_range(text.len() - "\n]\n".len().., ",\n");
            }
            // The first line is the header, or the bracket.
            Some(
                text.split_off(
                    text.find('\n')
                        .filter(|_| place > 0)
                        .map_or(0, |end| end + 1),
                ),
            )
        })
    }

    /// NaN, which JSON lacks, becomes null.
    pub fn json(&self) -> serde_json::Value {
        let value = |cell: &Cell| match cell {
            Cell::Text(text) => text.as_ref().into(),
            Cell::Whole(count) => (*count).into(),
            Cell::Real(value) => (*value).into(),
            Cell::Empty => serde_json::Value::Null,
        };
        let object = |row: &Vec<Cell>| {
            serde_json::Value::Object(
                self.columns
                    .iter()
                    .cloned()
                    .zip(row.iter().map(value))
                    .collect(),
            )
        };
        self.rows.iter().map(object).collect()
    }

    /// The columns for people, each with whether it is text, and its heading first. A column `x_se`
    /// or `x_sd` joins `x`, and one that is empty throughout is left out.
    pub(super) fn for_people(&self) -> Vec<(bool, Vec<String>)> {
        let place = |name: String| self.columns.iter().position(|column| *column == name);
        let mut shown = Vec::new();
        for (i, name) in self.columns.iter().enumerate() {
            let is_error = name
                .strip_suffix("_se")
                .or(name.strip_suffix("_sd"))
                .and_then(|of| place(of.into()))
                .is_some();
            let error = place(format!("{name}_se")).or(place(format!("{name}_sd")));
            let digits = match name.as_str() {
                "n" | "k" | "wavelength_um" | "radius_um" => 5,
                name if name.starts_with('q') || name == "asymmetry" => 10,
                name if name.ends_with("_per_Mm") || name.ends_with("albedo") => 5,
                name if name.ends_with("_n") && !name.contains("sd") => 4,
                _ => 3,
            };
            let show = |row: &Vec<Cell>| match (&row[i], error.map(|error| &row[error])) {
                (Cell::Real(value), Some(Cell::Real(error))) => with_error(*value, *error),
                (Cell::Real(value), _) if name.ends_with("sd_typical") && value.is_finite() => {
                    significant(*value, 2)
                }
                (Cell::Real(value), _) => rounded(*value, digits),
                (Cell::Whole(count), _) => count.to_string(),
                (Cell::Text(text), _) => printable(text),
                (Cell::Empty, _) => String::new(),
            };
            let cells: Vec<String> = self.rows.iter().map(show).collect();
            if !is_error && cells.iter().any(|cell| !cell.is_empty()) {
                shown.push((
                    self.rows.iter().all(|row| matches!(row[i], Cell::Text(_))),
                    [vec![heading(name)], cells].concat(),
                ));
            }
        }
        shown
    }

    fn layout(&self) -> Layout {
        let mut shown = self.for_people().into_iter().peekable();
        let of_column = |name: &String| {
            let (is_text, cells) = shown.next_if(|(_, cells)| cells[0] == heading(name))?;
            Some((
                cells
                    .iter()
                    .map(|cell| cell.chars().count())
                    .max()?
                    .min(200),
                is_text,
            ))
        };
        self.columns.iter().map(of_column).collect()
    }

    fn aligned(&self, layout: &Layout) -> String {
        let (mut lines, mut shown) = (
            vec![String::new(); self.rows.len() + 1],
            self.for_people().into_iter().peekable(),
        );
        for (name, own) in self.columns.iter().zip(layout) {
            let Some((width, is_text)) = *own else {
                continue;
            };
            let cells = shown
                .next_if(|(_, cells)| cells[0] == heading(name))
                .map_or(vec![heading(name)], |own| own.1);
            for (line, cell) in lines
                .iter_mut()
                .zip(cells.into_iter().chain(std::iter::repeat(String::new())))
            {
                *line += &if is_text {
                    format!("{cell:<width$}  ")
                } else {
                    format!("{cell:>width$}  ")
                };
            }
        }
        lines
            .iter()
            .flat_map(|line| [line.trim_end(), "\n"])
            .collect()
    }
}

/// Whole numbers too are rounded to these digits.
pub(super) fn significant(value: f64, digits: i32) -> String {
    rounded(
        format!("{value:.*e}", digits as usize - 1)
            .parse()
            .unwrap_or(value),
        digits,
    )
}
