//! What one header cell says: a quantity, its unit, and in a wide table the wavelength or size it
//! belongs to.

use super::bin_label::BinLabel;
use super::header_unit::{unit_in, unit_of, without_steradian};
use super::role::{Form, Role};
use crate::data::BinContent;
use crate::input::unit::{self, PERCENT, PURE, Unit, Unreadable};

/// The wavelength or size in a wide table's header, as in `Qext 405 nm` or `Cext d=150nm (um2)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coordinate {
    /// `None` if the header does not say what the length is.
    pub role: Option<Role>,
    pub length_um: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Meaning {
    pub role: Role,
    /// The unit, `None` if there is none; or why the words after the name are no unit of this role.
    pub(in crate::input) unit: Result<Option<Unit>, String>,
    /// The unit as it was written.
    pub unit_text: String,
    pub at: Option<Coordinate>,
    /// A number without a unit beside the name, as in `SCA(370)` or `Qext_2`, until it is known
    /// what it counts.
    pub number: Option<f64>,
    /// For a deviation: the quantity that it names as its own.
    pub of: Option<Role>,
    /// For a deviation: it is a share of the value.
    pub relative: bool,
    /// The name was understood only without words such as `mean`, so a plainer column goes first.
    pub qualified: bool,
}

/// No header is longer than this; the search for its name takes quadratic time.
const MAX_CHARACTERS: usize = 120;

/// Words that do not change what a quantity is.
const QUALIFIERS: &str = "aerosol average averaged avg corrected dma electrical mean measured median mobility nominal \
                          particle selected total vacuum";

/// Remarks in brackets that say that a column was measured.
const MEASURED: &str = "exp expt experiment experimental meas measured obs observed data mean avg";

/// Whether a header says that its column comes from a model, as `Qext (Mie)` does.
pub(super) fn is_computed(header: &str) -> bool {
    const COMPUTED: &str = "mie theory theor theo theoretical model modelled modeled fit fitted sim simulated predicted";
    header
        .split(|c: char| !c.is_alphabetic())
        .skip(1)
        .any(|word| {
            COMPUTED
                .split(' ')
                .any(|known| known.eq_ignore_ascii_case(word))
        })
}

fn squash(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Removes a number with a unit of nm or µm, and a word before it such as `d=` or `at`.
fn take_coordinate(text: &str) -> Option<(String, Coordinate)> {
    let numeric = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let starts = text
        .match_indices(|c: char| c.is_ascii_digit())
        .map(|(start, _)| start);
    let mut starts =
        starts.filter(|&start| !text[..start].ends_with(|c: char| numeric(c) || "-^".contains(c)));
    starts.find_map(|start| {
        let rest = text[start..].trim_start_matches(numeric);
        let value: f64 = text[start..text.len() - rest.len()]
            .replace(',', ".")
            .parse()
            .ok()?;
        let word = rest.trim_start_matches([' ', '_']);
        let after = word.trim_start_matches(char::is_alphabetic);
        let exponent = unit::length_exponent(&word[..word.len() - after.len()])
            .filter(|&exponent| exponent <= 0)?;
        if after.starts_with(|c: char| c.is_ascii_digit() || "-^".contains(c)) {
            return None;
        }
        let before = text[..start].trim_end_matches([' ', '_', '=', '@', ':']);
        let head = before.trim_end_matches(char::is_alphabetic);
        let label = before[head.len()..].to_lowercase();
        let role = [Role::Wavelength, Role::Radius, Role::Diameter]
            .into_iter()
            .find(|role| role.is_called(&label));
        let before = if role.is_some() || label == "at" {
            head
        } else {
            before
        };
        Some((
            format!("{before} {after}"),
            Coordinate {
                role,
                length_um: unit::tidy(value * unit::ten_to(exponent)),
            },
        ))
    })
}

/// Removes a number that stands by itself or ends a name, and is no part of a unit or a power of
/// ten.
fn take_number(text: &str) -> Option<(String, f64)> {
    let numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut starts = text
        .match_indices(|c: char| c.is_ascii_digit())
        .map(|(start, _)| start);
    starts.find_map(|start| {
        let (before, after) = (&text[..start], text[start..].trim_start_matches(numeric));
        let digits = text[start..text.len() - after.len()].trim_end_matches('.');
        let ends_name = before.ends_with(char::is_alphabetic)
            && !before.contains(['(', '[', '/'])
            && (digits.len() > 2 || !before.contains([' ', '_']));
        let stands = (before.ends_with([' ', '_', '(', '[', '@', '#']) || ends_name)
            && (after.is_empty() || after.starts_with([' ', '_', '(', '[', ')', ']']));
        let rest = match (
            before.strip_suffix(['(', '[']),
            after.strip_prefix([')', ']']),
        ) {
            (Some(before), Some(after)) => format!("{before} {after}"),
            (Some(_), None) => return None,
            _ => format!("{} {after}", before.trim_end_matches(['@', '#'])),
        };
        Some((rest, digits.parse().ok().filter(|_| stands)?))
    })
}

/// What may follow the name of a time: its zone, or how it is written.
fn describes_time(text: &str) -> bool {
    const WORDS: &str = "utc gmt z local lt lst cet cest iso start unix epoch s excel igor";
    let mut words = text
        .split(|c: char| !c.is_alphabetic())
        .map(str::to_lowercase);
    words.all(|word| {
        WORDS.split(' ').any(|known| known == word) || word.chars().all(|c| "dmyhstj".contains(c))
    })
}

/// The roles that a squashed name can have: (role, the quantity of a deviation, whether that is
/// relative).
fn readings(name: &str, roles: &[Role]) -> Vec<(Role, Option<Role>, bool)> {
    let mut found: Vec<_> = roles
        .iter()
        .filter(|role| role.is_called(name))
        .map(|&role| (role, None, false))
        .collect();
    if !found.is_empty() || !roles.contains(&Role::Sd) {
        return found;
    }
    if ["rsd", "cv"].contains(&name) {
        return vec![(Role::Sd, None, true)];
    }
    let relative = ["relative", "rel"]
        .iter()
        .find(|word| name.contains(**word));
    let name = relative.map_or(name.to_owned(), |word| name.replacen(word, "", 1));
    if Role::Sd.is_called(&name) {
        found.push((Role::Sd, None, true));
    }
    for (head, tail) in name.char_indices().skip(1).map(|(i, _)| name.split_at(i)) {
        for (sd, quantity) in [
            (head, tail.strip_prefix("of").unwrap_or(tail)),
            (tail, head),
        ] {
            // One letter is too little: `Case` is no standard error of anything.
            let is_delta =
                sd == head && (["delta", "δ"].contains(&sd) || (sd == "d" && quantity.len() > 3));
            if is_delta
                || (Role::Sd.is_called(sd) && (quantity.len() > 1 || sd.len() > 2 || sd == "sd"))
            {
                let measured = Role::measured()
                    .chain([Role::IntensityShort])
                    .filter(|role| role.is_called(quantity));
                found.extend(measured.map(|role| (Role::Sd, Some(role), relative.is_some())));
            }
        }
    }
    found
}

impl Meaning {
    pub(super) fn new(role: Role, unit_text: &str) -> Self {
        let unit = match (unit_text, role.power()) {
            ("", _) => Ok(None),
            // Whoever reads these columns knows their units.
            (_, None)
                if matches!(
                    role,
                    Role::Time | Role::Date | Role::Amount | Role::Bin | Role::Sample | Role::Flag
                ) =>
            {
                Ok(None)
            }
            (text, None) if matches!(role, Role::Humidity | Role::SizerHumidity) => match text {
                "%" | "pct" | "percent" => Ok(None),
                _ => Err(format!("`{text}` is no unit of a humidity; give it in %")),
            },
            (text, None) if role == Role::Intensity => match unit_of(without_steradian(text), None)
            {
                Ok(unit) if unit.power == -1 => Err("that is the unit of a Rayleigh ratio".into()),
                _ => Ok(None),
            },
            (text, None) if matches!(role, Role::AngleFrom | Role::AngleTo | Role::Angle) => {
                match text.to_lowercase().as_str() {
                    "deg" | "°" | "degree" | "degrees" => Ok(None),
                    _ => Err(format!("`{text}` is no unit of an angle; give it in deg")),
                }
            }
            // Intensities only enter as a ratio.
            _ if role.is_intensity() => Ok(Some(PURE)),
            (text, power) => match unit_of(without_steradian(text), power) {
                Ok(unit) if power.is_none_or(|power| power == unit.power) => Ok(Some(unit)),
                Ok(_) => Err(format!(
                    "`{text}` is no unit of {}; one would be {}",
                    role.name(),
                    role.example_unit()
                )),
                Err(why) => Err(why.explain(text)),
            },
        };
        let relative = role == Role::Sd && unit == Ok(Some(PERCENT));
        let unit_text = unit_text.trim_start_matches(['/', ' ']).to_owned();
        Self {
            role,
            unit,
            unit_text,
            at: None,
            number: None,
            of: None,
            relative,
            qualified: false,
        }
    }

    /// The meaning of a name that is followed by `rest`. `of` is the quantity that a deviation
    /// names as its own.
    fn with_rest(role: Role, of: Option<Role>, rest: &str) -> Self {
        let text = unit_in(rest);
        // An intensity's deviation is in %, or in that intensity's unit, whatever that is.
        let unit_role = of
            .filter(|of| of.is_intensity() && unit::parse(text) != Ok(PERCENT))
            .unwrap_or(role);
        let mut meaning = Self {
            role,
            of,
            ..Self::new(unit_role, text)
        };
        if unit::multiplies(rest) {
            meaning.unit = Err(
                "its power of ten may have been applied to the numbers, or may belong to the unit"
                    .into(),
            );
        }
        meaning
    }

    /// What turns the column's numbers into µm-based units.
    pub fn factor(&self) -> f64 {
        self.unit
            .iter()
            .flatten()
            .next()
            .map_or(1.0, |unit| unit.factor)
    }

    /// Whether the column can be used as it stands.
    pub fn is_complete(&self) -> bool {
        self.unit
            .as_ref()
            .is_ok_and(|unit| unit.is_some() || self.role.power().is_none_or(|power| power == 0))
    }

    /// What a header cell means, if it begins with a name of one of `roles`.
    pub(super) fn of_header(header: &str, roles: &[Role]) -> Option<Self> {
        if header.chars().count() > MAX_CHARACTERS {
            return None;
        }
        let text =
            unit::simplify(header.trim_matches(|c: char| c.is_whitespace() || "\"'#".contains(c)));
        let text = text
            .replace("+/-", "±")
            .replace("± sd", "±")
            .replace('±', " sd ");
        let remark = text
            .split(['(', '['])
            .skip(1)
            .filter_map(|rest| rest.split_once([')', ']']))
            .find(|(word, _)| MEASURED.split(' ').any(|known| known == squash(word)));
        let text = remark.map_or(text.clone(), |(word, _)| {
            text.replace(&format!("({word})"), "")
                .replace(&format!("[{word}]"), "")
                .trim()
                .to_owned()
        });
        if is_computed(&text) {
            return None;
        }
        // A bare T is more often a temperature.
        let is_transmittance = text.contains('%')
            && ["t", "transmittance", "transmission"].contains(&squash(&text).as_str());
        if is_transmittance && roles.contains(&Role::Transmittance) {
            return Some(Self::new(Role::Transmittance, "%"));
        }
        if roles.contains(&Role::Bin) {
            if BinLabel::parse(&text).is_some() || BinLabel::number(&text).is_some() {
                return Some(Self::new(
                    Role::Bin,
                    BinLabel::unit_of_values(&text).map_or("", |(_, unit)| unit),
                ));
            }
            if BinContent::mentioned_in(&text).is_some() {
                let unit = text
                    .rfind(['(', '['])
                    .map_or("", |start| unit_in(&text[start..]));
                return Some(Self::new(Role::Amount, if unit == "r" { "" } else { unit }));
            }
        }
        if let Some((text, at)) = take_coordinate(&text) {
            return Self::of_qualified_words(&text, Some(at), roles);
        }
        let numbered = take_number(&text).and_then(|(rest, number)| {
            let meaning = Self::of_qualified_words(&rest, None, roles)?;
            let is_value = meaning.role == Role::Sd || meaning.role.quantity().is_some();
            (is_value && meaning.unit.is_ok()).then_some(Self {
                number: Some(number),
                ..meaning
            })
        });
        numbered.or_else(|| Self::of_qualified_words(&text, None, roles))
    }

    fn of_qualified_words(text: &str, at: Option<Coordinate>, roles: &[Role]) -> Option<Self> {
        Self::of_words(text, at, roles).or_else(|| {
            let (name, unit) = text.split_at(text.find(['(', '[', '/']).unwrap_or(text.len()));
            let is_plain = |word: &&str| {
                !QUALIFIERS
                    .split(' ')
                    .any(|qualifier| qualifier == squash(word))
            };
            let plain: Vec<&str> = name.split([' ', '_']).filter(is_plain).collect();
            Some(Self {
                qualified: true,
                ..Self::of_words(&(plain.join(" ") + unit), at, roles)?
            })
        })
    }

    fn of_words(text: &str, at: Option<Coordinate>, roles: &[Role]) -> Option<Self> {
        let text = text.trim_start_matches([' ', '_']);
        // A name ends where a word does, also within `WavelengthNm`.
        let ends_word =
            |&end: &usize| match (text[..end].chars().next_back(), text[end..].chars().next()) {
                (Some(last), Some(next)) => {
                    last.is_alphanumeric()
                        && (!next.is_alphanumeric() || (last.is_lowercase() && next.is_uppercase()))
                }
                (last, _) => last.is_some_and(char::is_alphanumeric),
            };
        let mut doubtful = None;
        for end in text
            .char_indices()
            .map(|(i, _)| i)
            .chain([text.len()])
            .rev()
            .filter(ends_word)
        {
            let (name, rest) = (squash(&text[..end]), &text[end..]);
            for (role, of, relative) in readings(&name, roles) {
                let is_other_quantity = match role {
                    Role::Time | Role::Date => !describes_time(rest),
                    Role::Sample | Role::Flag => rest.contains(char::is_alphanumeric),
                    Role::Intensity => {
                        !rest.is_empty() && !rest.trim_start().starts_with(['(', '[', '/'])
                    }
                    Role::Amount => {
                        !rest.trim_start().starts_with(['(', '['])
                            && unit::parse(unit_in(rest)).is_err()
                    }
                    _ => false,
                };
                if is_other_quantity {
                    continue;
                }
                let own = Self::with_rest(role, of, rest);
                let meaning = Self {
                    at,
                    relative: relative || own.relative,
                    ..own
                };
                // `Cext_sd` in µm² is no deviation of an extinction, nor the other way round.
                let fits = |unit: &Unit| {
                    meaning.relative
                        || of
                            .and_then(Role::power)
                            .is_none_or(|power| power == unit.power)
                };
                if meaning.is_complete() && meaning.unit.iter().flatten().all(fits) {
                    return Some(meaning);
                }
                // Other words after the name make another quantity (`radius_sd`); a bracket holds a
                // unit, known or not.
                let marked = rest.trim_start().starts_with(['(', '[', '/'])
                    || unit::multiplies(rest)
                    || unit_of(unit_in(rest), None) != Err(Unreadable::Unknown);
                if marked && (name.len() > 1 || rest.is_empty() || meaning.unit.is_ok()) {
                    // `extinction` with a faulty unit is more likely a coefficient than a
                    // cross-section.
                    doubtful = doubtful
                        .filter(|first: &Self| {
                            let form = |meaning: &Self| meaning.of.unwrap_or(meaning.role).form();
                            (form(first), form(&meaning))
                                != (Some(Form::CrossSection), Some(Form::Coefficient))
                        })
                        .or(Some(meaning));
                }
            }
        }
        doubtful
    }
}

/// Whether a word continues the header before it, in a table whose columns are separated by single
/// spaces.
pub(super) fn continues(before: &str, word: &str, roles: &[Role]) -> bool {
    let unclosed = before.matches(['(', '[']).count() > before.matches([')', ']']).count();
    let joined = squash(&format!("{before}{word}"));
    unclosed
        || before.ends_with(['/', '=', '@'])
        || word.starts_with(|c: char| "([/=@".contains(c) || c.is_ascii_digit())
        || ["in", "at"].contains(&word)
        || unit::parse(word).is_ok_and(|unit| {
            unit.power != 0 && !roles.iter().any(|role| role.is_called(&squash(word)))
        })
        || roles.iter().any(|role| role.is_called(&joined))
}
