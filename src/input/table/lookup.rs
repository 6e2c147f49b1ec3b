//! Finds the column of a quantity, or says why there is none.

use super::bin_label::are_bins;
use super::hints::REST;
use super::{Coordinate, Field, Meaning, Origin, Role, Table, reading};
use crate::data::BinContent;
use crate::error::{Result, closest};

impl Table {
    /// The field of the first of `roles` that the table has, for the columns that belong to the
    /// coordinate `at`.
    pub fn find(&self, roles: &[Role], at: Option<Coordinate>) -> Result<Option<Field>> {
        self.find_where(roles, at, |_, _| true)
    }

    pub fn find_where(
        &self,
        roles: &[Role],
        at: Option<Coordinate>,
        suits: impl Fn(usize, &Meaning) -> bool,
    ) -> Result<Option<Field>> {
        for (&role, at) in roles.iter().flat_map(|role| [(role, at), (role, None)]) {
            if let Some(constant) = self.constants.iter().find(|constant| constant.role == role) {
                return Ok(Some(Field {
                    role,
                    source: Origin::Constant(constant.value),
                }));
            }
            let mut found = self.meanings().filter(|&(column, m)| {
                m.role == role && m.at == at && m.is_complete() && suits(column, m)
            });
            match (found.next(), found.next()) {
                (None, _) => {}
                (Some((column, _)), None) => {
                    return Ok(Some(Field {
                        role,
                        source: Origin::Column(column),
                    }));
                }
                (Some((a, _)), Some((b, _))) => {
                    let (a, b, name) = (self.label(a), self.label(b), role.name());
                    return Err(self.fault(format!(
                        "{a} and {b} are both {name}; choose one with {}",
                        key!(column = "{name}=POSITION")
                    )));
                }
            }
        }
        let Some((column, meaning)) = self
            .meanings()
            .find(|&(column, m)| roles.contains(&m.role) && !m.is_complete() && suits(column, m))
        else {
            return Ok(None);
        };
        let (name, unit) = (meaning.role.name(), meaning.role.example_unit());
        let why = meaning
            .unit
            .clone()
            .err()
            .unwrap_or_else(|| "it has no unit, and units are never guessed".into());
        let label = self.label(column);
        let other = match meaning.role {
            Role::Extinction => format!(
                ". If it is an absorbance, to base 10, use {}",
                key!(column = "absorbance={}", column + 1)
            ),
            Role::Absorbance => {
                format!(
                    ". For an absorbance per cm, use {} {}",
                    key!(unit = "absorbance=-"),
                    key!(value = "path=1cm")
                )
            }
            _ => String::new(),
        };
        Err(self.fault(format!(
            "column {label}: {why}. Put its unit in the header, in the manner of `{name} ({unit})`, or give it with \
             {}{other}", key!(unit = "{name}=UNIT"))))
    }

    /// Whether a wide table of a sizer's bins was given in place of a measurement.
    fn is_a_misplaced_sizers(&self) -> bool {
        let is_bin = |header: &String| {
            header.starts_with("Dp ") || BinContent::mentioned_in(header).is_some()
        };
        !self.roles.contains(&Role::Bin)
            && self
                .meanings()
                .all(|(_, own)| own.role.quantity().is_none())
            && are_bins(&self.layout.headers)
            && self.layout.headers.iter().any(is_bin)
    }

    /// Like [`Self::find`], for a quantity that is needed. `purpose` completes "found no column for
    /// …".
    pub fn require(&self, roles: &[Role], at: Option<Coordinate>, purpose: &str) -> Result<Field> {
        self.find(roles, at)?.ok_or_else(|| {
            if self.is_a_misplaced_sizers() {
                return self.fault(format!(
                    "this is a size distribution, and not optical data. Put {} before each sizer's file",
                    key!(distribution)
                ));
            }
            let unknown =
                || (0..self.columns.len()).filter(|&i| self.columns[i].is_none() && !self.layout.headers[i].is_empty());
            let names = || roles.iter().map(|role| role.name());
            let (name, unit) = (roles[0].name(), roles[0].example_unit());
            let guess = unknown().find_map(|i| Some((self.label(i), closest(&self.layout.headers[i], names())?)));
            let hint = match (guess, unknown().map(|i| self.label(i)).collect::<Vec<_>>()) {
                (Some((label, name)), _) => format!(" Is {label} meant to be {name}?"),
                (None, labels) if labels.is_empty() => String::new(),
                (None, labels) => format!(" Not understood: {}.", reading::abridged(&labels)),
            };
            let understood: Vec<String> = (self.meanings().filter(|(_, meaning)| meaning.role != Role::Bin))
                .map(|(column, meaning)| format!("{} as the {}", self.label(column), meaning.role.name())).collect();
            let header = match (self.layout.header_line, &understood[..]) {
                (0, _) => " The table has no header, so name its columns by their positions.".into(),
                (_, []) => " This line was taken for the header, and none of its columns is understood.".into(),
                _ => format!(" This line was taken for the header, with {}.", reading::abridged(&understood)),
            };
            let example = if unit == "-" { name.to_owned() } else { format!("{name} ({unit})") };
            let numbered = |i: usize| self.layout.headers[i].matches(|c: char| c.is_ascii_digit()).count() > 1;
            let mut wide = match unknown().filter(|&i| numbered(i)).count() {
                0 | 1 => String::new(),
                _ => ". In a wide table, write each header like `Qext 405 nm` or `Absorbance d=100 nm`".into(),
            };
            if roles.contains(&Role::Absorbance) && unknown().count() > 1 {
                wide += &format!(". If all those columns are absorbances, add {}", key!(column = "absorbance={REST}"));
            }
            self.fault(format!(
                "found no column for {purpose}.{header}{hint} Name one like `{example}`, point to one with {}, \
                 or give one value for all rows with {}{wide}", key!(column = "{}={}", names().collect::<Vec<_>>().join("|"), if self.layout.header_line == 0 { "POSITION" } else { "HEADER" }), key!(value = "{}=VALUE", roles[0].name())
            ))
        })
    }
}
