//! Units, as people write them. Every unit here is a power of length.

/// A unit in terms of µm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    /// 1 for a length, 2 for an area, −1 for an extinction, −3 for a number density, 0 for a pure
    /// number.
    pub power: i32,
    /// What a value in this unit is multiplied by to be in µm^power.
    pub factor: f64,
}

pub(super) const PURE: Unit = Unit {
    power: 0,
    factor: 1.0,
};
pub(super) const PERCENT: Unit = Unit {
    power: 0,
    factor: 0.01,
};
pub(super) const PER_MILLIMETRE: Unit = Unit {
    power: -1,
    factor: 1e-3,
};

/// 1 Mm⁻¹ in µm⁻¹.
pub(crate) const PER_MEGAMETRE: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unreadable {
    Unknown,
    /// `MM-1` could be per megametre or per millimetre.
    Case,
}

impl Unreadable {
    pub fn explain(self, text: &str) -> String {
        match self {
            Self::Unknown => format!("`{text}` is not a known unit"),
            Self::Case => format!(
                "the letter case of `{text}` is unclear: write Mm-1 for per megametre, or mm-1 for per millimetre"
            ),
        }
    }
}

/// Plain ASCII for superscripts, micro signs and dashes; letter case is kept.
pub(super) fn simplify(text: &str) -> String {
    let plain = |c: char| match c {
        'µ' | 'μ' | 'Μ' => 'u',
        '⁻' | '−' | '–' => '-',
        '¹' => '1',
        '²' => '2',
        '³' => '3',
        '⁰' => '0',
        '⁴'..='⁹' => char::from(b'4' + (c as u32 - '⁴' as u32) as u8),
        '×' | '·' | '⋅' => '*',
        // The full-width forms of East Asian keyboards.
        '！'..='～' => char::from((c as u32 - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    let raised = "¹²³⁴⁵⁶⁷⁸⁹".chars().filter(|_| text.contains("10"));
    let text = raised.fold(text.to_owned(), |text, digit| {
        text.replace(&format!("10{digit}"), &format!("10^{digit}"))
    });
    text.chars().map(plain).collect()
}

/// The decimal exponent of a length unit in µm.
pub(super) fn length_exponent(word: &str) -> Option<i32> {
    let word = word.to_lowercase().replace("metre", "meter");
    Some(
        match word
            .strip_suffix("s")
            .filter(|singular| singular.len() > 4)
            .unwrap_or(&word)
        {
            "pm" => -6,
            "å" | "angstrom" | "ångström" => -4,
            "nm" | "nanometer" => -3,
            "um" | "mum" | "micron" | "micrometer" => 0,
            "mm" | "millimeter" => 3,
            "cm" | "centimeter" => 4,
            "dm" => 5,
            "m" | "meter" => 6,
            "km" | "kilometer" => 9,
            "megameter" => 12,
            _ => return None,
        },
    )
}

/// Splits off a leading scale such as `1e-6`, `10^-6` or `x10^3`, as a decimal exponent.
fn scale(text: &str) -> (i32, &str) {
    let bare = text.trim_start_matches(['x', '*', ' ']);
    let rest = ["1e", "1E", "10^", "10**"]
        .iter()
        .find_map(|lead| bare.strip_prefix(lead));
    let Some(rest) = rest.or_else(|| bare.strip_prefix("10").filter(|rest| rest.starts_with('-')))
    else {
        return (0, text);
    };
    let end = rest
        .char_indices()
        .find(|&(i, c)| !(c.is_ascii_digit() || (i == 0 && "+-".contains(c))));
    let (digits, rest) = rest.split_at(end.map_or(rest.len(), |(i, _)| i));
    digits
        .parse()
        .ok()
        .filter(|exponent: &i32| exponent.abs() < 60)
        .map_or((0, text), |exponent| (exponent, rest))
}

/// Whether `text` begins by multiplying with a power of ten, as in `x 10^10 (cm2)`.
pub(super) fn multiplies(text: &str) -> bool {
    let text = text.trim_start_matches([' ', '_']);
    text.starts_with(['x', '*']) && scale(text).0 != 0
}

pub(super) fn parse(text: &str) -> Result<Unit, Unreadable> {
    let text = simplify(text);
    let (decades, text) = scale(text.trim());
    let text: String = text
        .chars()
        .filter(|c| !"^*{}()[]$_ ".contains(*c))
        .collect();
    match text.to_lowercase().as_str() {
        "" | "-" | "--" | "1" | "au" | "a.u." | "abs" | "od" | "none" | "unitless"
        | "dimensionless" | "fraction" => {
            return Ok(Unit {
                power: 0,
                factor: ten_to(decades),
            });
        }
        "mau" | "mod" | "mabs" => {
            return Ok(Unit {
                power: 0,
                factor: ten_to(decades - 3),
            });
        }
        "%" | "pct" | "percent" => return Ok(PERCENT),
        _ => {}
    }
    let strip = |text: &'_ str, leads: &[&str]| {
        let found = leads.iter().find(|lead| {
            text.get(..lead.len())
                .is_some_and(|head| head.eq_ignore_ascii_case(lead))
        });
        found.map(|lead| text[lead.len()..].to_owned())
    };
    let each = ["/particle", "perparticle"]
        .iter()
        .find_map(|each| text.strip_suffix(each));
    let text = each.map_or(text.clone(), str::to_owned);
    let text = strip(
        &text,
        &["particles", "particle", "counts", "part.", "part", "#", "1"],
    )
    .or_else(|| strip(&text, &["p/", "n/", "np/", "nps/"]).map(|rest| format!("/{rest}")))
    .unwrap_or(text);
    let (sign, text) =
        strip(&text, &["/", "per", "inverse", "inv"]).map_or((1, text), |rest| (-1, rest));
    let (word, exponent) = text.split_at(
        text.find(|c: char| !c.is_alphabetic())
            .unwrap_or(text.len()),
    );
    let exponent = if exponent.is_empty() {
        1
    } else {
        exponent.parse::<i8>().map_err(|_| Unreadable::Unknown)?
    };
    let exponent = sign * i32::from(exponent);
    let (length, power) = match (word, word.to_lowercase().as_str()) {
        ("Mm", _) if exponent == -1 => (12, exponent),
        ("MM" | "mM", _) if exponent == -1 => return Err(Unreadable::Case),
        (_, "cc" | "ccm" | "ml") => (4, 3 * exponent),
        (_, "ul") => (3, 3 * exponent),
        (_, "l" | "litre" | "liter") => (5, 3 * exponent),
        _ => (length_exponent(word).ok_or(Unreadable::Unknown)?, exponent),
    };
    if power.abs() > 3 {
        Err(Unreadable::Unknown)
    } else {
        Ok(Unit {
            power,
            factor: ten_to(decades + length * power),
        })
    }
}

pub(super) fn ten_to(exponent: i32) -> f64 {
    format!("1e{exponent}").parse().unwrap_or(f64::NAN)
}

/// Rounds to 13 digits, so that 405 nm and 0.405 µm become the same number.
pub(crate) fn tidy(value: f64) -> f64 {
    format!("{value:.12e}").parse().unwrap_or(value)
}

/// A temperature in this unit; `None` if that is none of a temperature.
pub(super) fn kelvin(value: f64, unit: &str) -> Option<f64> {
    match unit
        .to_lowercase()
        .trim()
        .trim_start_matches("deg")
        .trim_start_matches(['°', 'º', ' '])
    {
        "k" => Some(value),
        "c" => Some(value + 273.15),
        _ => None,
    }
}

/// The same for a pressure.
pub(super) fn bar(value: f64, unit: &str) -> Option<f64> {
    match unit.to_lowercase().trim() {
        "bar" => Some(value),
        "atm" => Some(value * 1.01325),
        "hpa" | "mbar" => Some(value / 1e3),
        "kpa" => Some(value / 1e2),
        "pa" => Some(value / 1e5),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_units() {
        let cases: [(&[&str], i32, f64); 8] = [
            (&["nm", "NM", "nanometres", "1e-9 m", "10^-3 µm"], 1, 1e-3),
            (&["µm²", "um2", "μm^2", "micron**2", "10⁻⁸ cm2"], 2, 1.0),
            (
                &[
                    "Mm-1", "1/Mm", "Mm⁻¹", "per_Mm", "Mm^{-1}", "1e-6 m-1", "/Mm",
                ],
                -1,
                1e-12,
            ),
            (&["mm-1", "1/mm"], -1, 1e-3),
            (
                &[
                    "cm-3",
                    "#/cm³",
                    "1/cc",
                    "particles/mL",
                    "per cm3",
                    "CM^-3",
                    "p/cm3",
                ],
                -3,
                1e-12,
            ),
            (&["m-3", "10⁹ km⁻³"], -3, 1e-18),
            (&["-", "a.u."], 0, 1.0),
            (&["%"], 0, 0.01),
        ];
        for (spellings, power, factor) in cases {
            spellings
                .iter()
                .for_each(|text| assert_eq!(parse(text), Ok(Unit { power, factor }), "{text}"));
        }
        assert_eq!(parse("1/MM"), Err(Unreadable::Case));
        assert_eq!(parse("furlong"), Err(Unreadable::Unknown));
    }
}
