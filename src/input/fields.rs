//! The fields of one line, for what is read without the machinery of tables.

/// The mark that separates the cells of a line.
pub(super) fn separator(line: &str) -> char {
    ['\t', ';']
        .into_iter()
        .find(|&mark| line.contains(mark))
        .unwrap_or(',')
}

pub(super) fn cells(line: &str, separator: char) -> Vec<&str> {
    let (mut cells, mut start, mut is_quoted) = (Vec::new(), 0, false);
    for (place, c) in line.char_indices().chain([(line.len(), separator)]) {
        is_quoted ^= c == '"';
        if c == separator && (!is_quoted || place == line.len()) {
            cells.push(line[start..place].trim().trim_matches('"').trim());
            start = place + 1;
        }
    }
    cells
}
