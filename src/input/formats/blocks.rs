//! Cuts a file into the exports that were appended to make it.

use std::borrow::Cow;

use super::export::{cells, separator};

/// So many more lines of settings may stand above a later header than above the first.
const SLACK: usize = 3;

fn key(line: &str) -> &str {
    cells(line, separator(line))[0]
}

/// Each block's first line, counted from 0, and its text. A block that has only a header gets the
/// settings of the one before.
pub(super) fn split(text: &str, is_header: fn(&str) -> bool) -> Vec<(usize, Cow<'_, str>)> {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let offset = |line: usize| {
        lines
            .get(line)
            .map_or(text.len(), |own| own.as_ptr().addr() - text.as_ptr().addr())
    };
    let headers: Vec<usize> = (0..lines.len())
        .filter(|&line| is_header(lines[line]))
        .collect();
    let first = headers.first().copied().unwrap_or(0);
    let keys: Vec<&str> = lines[..first]
        .iter()
        .map(|line| key(line))
        .filter(|key| !key.is_empty())
        .collect();
    let start = |pair: &[usize]| {
        let earliest = pair[1].saturating_sub(first + SLACK).max(pair[0] + 1);
        (earliest..pair[1])
            .find(|&line| keys.contains(&key(lines[line])))
            .unwrap_or(pair[1])
    };
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(headers.windows(2).map(start))
        .chain([lines.len()])
        .collect();
    let mut settings = "";
    let block = |(pair, &header): (&[usize], &usize)| {
        let own = &text[offset(pair[0])..offset(pair[1])];
        if pair[0] == header && !settings.is_empty() {
            return (
                pair[0].saturating_sub(settings.lines().count()),
                format!("{settings}{own}").into(),
            );
        }
        settings = &text[offset(pair[0])..offset(header)];
        (pair[0], own.into())
    };
    starts.windows(2).zip(&headers).map(block).collect()
}
