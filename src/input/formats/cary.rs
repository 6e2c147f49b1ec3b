//! Agilent's Cary WinUV: each sample's name above its own two columns, and after an empty row the
//! method's settings.

use super::export::{Export, Request, cells, head, separator};
use super::spectrum::{headers, plain};
use crate::error::{Result, ensure};
use crate::input::Hints;

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    let mut pairs = head(text).zip(head(text).skip(1)).take(5);
    let ((first, titles), (_, header)) =
        pairs.find(|(_, (_, line))| line.trim_start_matches('"').starts_with("Wave"))?;
    let [titles, axes] = [titles, header].map(|line| cells(line, separator(header)));
    let is_pair = |pair: &[&str]| {
        ["Wavelength (nm)", "Wavenumber (cm-1)"].contains(&pair[0])
            && ["Abs", "%T", "%R"].contains(&pair[1])
    };
    let count = axes
        .chunks_exact(2)
        .take_while(|pair| is_pair(pair))
        .count();
    let is_whole = count > 0 && axes[2 * count..].iter().all(|cell| cell.is_empty());
    (is_whole && titles.iter().skip(1).step_by(2).all(|cell| cell.is_empty())).then(|| {
        export(
            text,
            first + 1,
            &titles,
            &axes[..2 * count],
            separator(header),
            hints,
        )
    })
}

fn export(
    text: &str,
    header: usize,
    titles: &[&str],
    axes: &[&str],
    mark: char,
    hints: &Hints,
) -> Result<Export> {
    let (mut export, mut samples) = (Export::new("Cary"), Vec::<(usize, String)>::new());
    for column in (0..axes.len()).step_by(2) {
        let title = titles.get(column).copied().unwrap_or("");
        if title.starts_with("Baseline") && title.ends_with("%T") {
            export.remarks.notes.push(format!(
                "`{title}` is left out: the instrument has applied it to the samples"
            ));
        } else {
            let is_taken = title.is_empty() || samples.iter().any(|(_, name)| name == title);
            samples.push((
                column,
                if is_taken {
                    format!("{title} ({})", column / 2 + 1).trim().into()
                } else {
                    title.into()
                },
            ));
        }
    }
    let first = samples.first().map_or(0, |(column, _)| *column);
    ensure!(
        samples
            .iter()
            .all(|&(column, _)| axes[column..column + 2] == axes[first..first + 2]),
        "the samples of this Cary file are not all of one quantity; export them apart"
    );
    let [position, value] = headers(axes[first], axes[first + 1], hints, &mut export)?;
    export.push(header, [position, value, "sample name".into()]);
    // A spreadsheet may have put empty rows among the data, so the end is where words begin.
    let rows = text
        .lines()
        .enumerate()
        .skip(header + 1)
        .map(|(line, text)| (line, cells(text, mark)));
    let mut is_after_gap = false;
    for (line, row) in rows {
        if is_after_gap
            && (row[0] == titles[0] || row[0].starts_with(char::is_alphabetic))
            && !row[0].is_empty()
        {
            break;
        }
        is_after_gap = row.iter().all(|cell| cell.is_empty());
        for (column, name) in &samples {
            if let Some([position, value]) = row
                .get(*column..column + 2)
                .filter(|pair| !pair[0].is_empty())
            {
                export.push(line, [plain(position), plain(value), name.clone()]);
            }
        }
    }
    Ok(export)
}
