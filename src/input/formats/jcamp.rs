//! JCAMP-DX (McDonald and Wilks 1988, Appl. Spectrosc. 42, 151), with one spectrum or a block for
//! each.

use std::collections::HashMap;

use super::export::{Export, Request, head, number};
use super::spectrum::headers;
use crate::error::{Result, bad_input, ensure};
use crate::input::Hints;

/// One character can repeat a value without end, so a file may unpack to no more points than this.
const MAX_POINTS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token {
    Value(f64),
    /// From the value before.
    Difference(f64),
    /// The token before occurs this often in all.
    Count(f64),
}

/// The tokens of a line in any of the standard's forms. In the compressed ones, a letter is a sign
/// and a first digit.
fn tokens(line: &str, is_compressed: bool) -> Result<Vec<Token>> {
    let (bytes, mut found, mut place) = (line.as_bytes(), Vec::new(), 0);
    while let Some(&first) = bytes.get(place) {
        let (kind, lead): (fn(f64) -> Token, String) = match first {
            b'@'..=b'I' => (Token::Value, (first - b'@').to_string()),
            b'a'..=b'i' => (Token::Value, format!("-{}", first - b'`')),
            b'%' => (Token::Difference, "0".into()),
            b'J'..=b'R' => (Token::Difference, (first - b'I').to_string()),
            b'j'..=b'r' => (Token::Difference, format!("-{}", first - b'i')),
            b'S'..=b'Z' => (Token::Count, (first - b'R').to_string()),
            b's' => (Token::Count, "9".into()),
            b'0'..=b'9' | b'+' | b'-' | b'.' => (Token::Value, char::from(first).into()),
            b'?' => (Token::Value, "NaN".into()),
            b' ' | b'\t' | b',' | b';' => {
                place += 1;
                continue;
            }
            _ => return Err(bad_input!("a character is no part of JCAMP-DX's numbers")),
        };
        let digits = |from: usize| {
            from + bytes[from..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit() || **byte == b'.')
                .count()
        };
        let mut end = digits(place + 1);
        if !is_compressed
            && matches!(
                bytes[end..],
                [b'E' | b'e', b'+' | b'-', b'0'..=b'9', ..] | [b'E' | b'e', b'0'..=b'9', ..]
            )
        {
            end = digits(end + 2);
        }
        let text = lead + &line[place + 1..end];
        found.push(kind(
            text.parse()
                .map_err(|_| bad_input!("`{text}` is not a number"))?,
        ));
        place = end;
    }
    Ok(found)
}

/// Whether the lines' only letters could be exponents. In the compressed forms, `E` is also a 5.
fn may_be_plain(lines: &[(usize, &str)]) -> bool {
    let is_code = |c: char| (c.is_alphabetic() && !"Ee".contains(c)) || "@%".contains(c);
    !lines.iter().any(|(_, line)| line.contains(is_code))
}

/// The values of `(X++(Y..Y))`. After a difference, the next line repeats the last value as a
/// check.
fn ordinates(lines: &[(usize, &str)], is_compressed: bool, room: usize) -> Result<Vec<f64>> {
    let (mut values, mut is_check_due) = (Vec::<f64>::new(), false);
    for &(line, text) in lines {
        let mut unpack = || {
            let mut step = None;
            for (place, token) in tokens(text, is_compressed)?.into_iter().skip(1).enumerate() {
                let last = values.last().copied().unwrap_or(f64::NAN);
                match token {
                    Token::Value(value) if place == 0 && is_check_due => {
                        ensure!(
                            (value - last).abs() <= 1e-6 * last.abs(),
                            "the check value is {value}, not {last}; the file is damaged"
                        );
                    }
                    Token::Value(value) => {
                        values.push(value);
                        step = None;
                    }
                    _ if place == 0 => {
                        return Err(bad_input!("the line does not begin with a value"));
                    }
                    Token::Difference(difference) => {
                        values.push(last + difference);
                        step = Some(difference);
                    }
                    Token::Count(count) => {
                        ensure!(
                            values.len() as f64 + count <= room as f64,
                            "the file unpacks to more than the limit of {MAX_POINTS} points"
                        );
                        values.extend(
                            (1..count as u32)
                                .map(|repeat| last + step.unwrap_or(0.0) * f64::from(repeat)),
                        );
                    }
                }
            }
            is_check_due = step.is_some();
            Ok(())
        };
        unpack().map_err(|e| e.at(format_args!("line {}", line + 1)))?;
    }
    Ok(values)
}

#[derive(Default)]
struct Block<'a> {
    /// By their names in capitals, without spaces, dashes and underscores.
    labels: HashMap<String, &'a str>,
    data: Vec<(usize, &'a str)>,
}

impl Block<'_> {
    fn points(&self, room: usize) -> Result<Vec<[f64; 2]>> {
        let value = |name: &str| {
            self.labels
                .get(name)
                .and_then(|text| number(&text.replace(['D', 'd'], "e")))
        };
        let factor = |name: &str| match self.labels.get(name).filter(|text| !text.is_empty()) {
            Some(text) => {
                value(name).ok_or_else(|| bad_input!("{name} is `{text}`, which is not a number"))
            }
            None => Ok(1.0),
        };
        let (x_factor, y_factor) = (factor("XFACTOR")?, factor("YFACTOR")?);
        let stated = value("NPOINTS").ok_or_else(|| bad_input!("NPOINTS is missing"))?;
        // The standard has no decimal comma, but some programs follow their computer's language.
        let has_comma = ["FIRSTX", "LASTX", "XFACTOR", "YFACTOR", "DELTAX", "FIRSTY"]
            .iter()
            .any(|name| {
                self.labels
                    .get(*name)
                    .is_some_and(|text| text.contains(','))
            });
        let pointed: Vec<(usize, String)> = (self.data.iter())
            .map(|&(line, text)| {
                let is_apart = text.contains([' ', '\t', ';']);
                (
                    line,
                    if has_comma && is_apart {
                        text.replace(", ", " ").replace(',', ".")
                    } else {
                        text.into()
                    },
                )
            })
            .collect();
        let data: Vec<(usize, &str)> = pointed
            .iter()
            .map(|(line, text)| (*line, text.as_str()))
            .collect();
        let points: Vec<[f64; 2]> = if self
            .labels
            .get("XYDATA")
            .is_some_and(|form| form.contains("++"))
        {
            let (first, last) = value("FIRSTX")
                .zip(value("LASTX"))
                .ok_or_else(|| bad_input!("FIRSTX or LASTX is missing"))?;
            let plain = may_be_plain(&data)
                .then(|| ordinates(&data, false, room).ok())
                .flatten();
            let values = match plain {
                Some(values)
                    if values.len() as f64 == stated
                        || !data.iter().any(|(_, line)| line.contains(['E', 'e'])) =>
                {
                    values
                }
                _ => ordinates(&data, true, room)?,
            };
            let step = (last - first) / (values.len().max(2) - 1) as f64;
            values
                .iter()
                .enumerate()
                .map(|(place, y)| [first + step * place as f64, y * y_factor])
                .collect()
        } else {
            let mut points = Vec::new();
            for (line, text) in &data {
                let cells: Option<Vec<f64>> = text
                    .split([' ', '\t', ',', ';'])
                    .filter(|cell| !cell.is_empty())
                    .map(|cell| number(cell).or((cell == "?").then_some(f64::NAN)))
                    .collect();
                let cells = cells.filter(|cells| cells.len() % 2 == 0).ok_or_else(|| {
                    bad_input!("line {}: these are no pairs of numbers", line + 1)
                })?;
                points.extend(
                    cells
                        .chunks(2)
                        .map(|pair| [pair[0] * x_factor, pair[1] * y_factor]),
                );
            }
            points
        };
        ensure!(
            stated == points.len() as f64,
            "NPOINTS is {stated}, but there are {} points; the file is cut or damaged",
            points.len()
        );
        Ok(points)
    }
}

fn blocks(text: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut is_data) = (Vec::<Block>::new(), false);
    for (line, text) in text.lines().enumerate() {
        let text = text.split("$$").next().unwrap_or("").trim();
        if let Some((name, value)) = text
            .strip_prefix("##")
            .and_then(|label| label.split_once('='))
        {
            let name = name.to_uppercase().replace([' ', '-', '_', '/'], "");
            if name == "TITLE" {
                blocks.pop_if(|last| last.data.is_empty());
                blocks.push(Block::default());
            }
            is_data = name == "XYDATA" || name == "XYPOINTS";
            blocks
                .last_mut()
                .map(|block| block.labels.insert(name, value.trim()));
        } else if let Some(block) = blocks.last_mut().filter(|_| is_data && !text.is_empty()) {
            block.data.push((line, text));
        }
    }
    blocks.retain(|block| !block.data.is_empty());
    blocks
}

fn export(text: &str, hints: &Hints) -> Result<Export> {
    let (blocks, mut export, mut room) = (blocks(text), Export::new("JCAMP-DX"), MAX_POINTS);
    ensure!(
        !blocks.is_empty(),
        "this JCAMP-DX file has no XYDATA or XYPOINTS"
    );
    let axes = |block: &Block| {
        ["XUNITS", "YUNITS"].map(|name| {
            block
                .labels
                .get(name)
                .map_or(String::new(), |text| text.to_string())
        })
    };
    ensure!(
        blocks.iter().all(|block| axes(block) == axes(&blocks[0])),
        "the blocks of this JCAMP-DX file have different units; split it"
    );
    let [x, y] = axes(&blocks[0]);
    let [position, mut value] = headers(&x, &y, hints, &mut export)?;
    for (place, block) in blocks.iter().enumerate() {
        let points = block.points(room)?;
        room = room.saturating_sub(points.len());
        if place == 0 {
            // The standard asks for a fraction, and many programs write per cent under the same name.
            if value == "transmittance"
                && 2 * points.iter().filter(|[_, y]| *y > 2.0).count() > points.len()
            {
                value += " (%)";
                export
                    .remarks
                    .note("most transmittances are far above 1, so they are in per cent");
            }
            export.push(0, [&position, &value, "sample name"]);
        }
        let title: String = block.labels["TITLE"].chars().take(40).collect();
        let name = if blocks.len() > 1 {
            format!("{title} ({})", place + 1)
        } else {
            title
        };
        points
            .iter()
            .for_each(|[x, y]| export.push(0, [&format!("{x:e}"), &format!("{y:e}"), &name]));
    }
    Ok(export)
}

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    let is_title = |line: &str| line.replace(' ', "").to_uppercase().starts_with("##TITLE=");
    head(text)
        .take(10)
        .any(|(_, line)| is_title(line))
        .then(|| export(text, hints))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_unpacks_to_the_same_values() {
        let expected = [1.0, 2.0, 3.0, 3.0, 2.0, 1.0, 0.0, -1.0, -2.0, -3.0];
        let forms: [&[&str]; 6] = [
            &["1 1 2 3 3 2 1 0 -1 -2 -3"],
            &["1+1+2+3+3+2+1+0-1-2-3"],
            &["1 1.0E+0 2 3 3 20E-1 1 0", "8,-1,-2,-3"],
            &["1ABCCBA@abc"],
            &["1AJJ%jjj", "7@jjj", "10c"],
            &["1AJT%jX"],
        ];
        for lines in forms {
            let numbered: Vec<(usize, &str)> = lines.iter().copied().enumerate().collect();
            assert_eq!(
                ordinates(&numbered, !may_be_plain(&numbered), 100).unwrap(),
                expected,
                "{lines:?}"
            );
        }
        assert!(ordinates(&[(0, "1AJ"), (1, "2CJ")], true, 100).is_err());
        assert!(ordinates(&[(0, "1As99999999999")], true, 100).is_err());
    }
}
