//! A report, and the files it becomes: tables as CSV, figures as SVG and PNG, and one page that
//! holds them all.

use std::fmt::Write;

use rayon::prelude::*;

use super::figure::{Figure, Screen};
use super::sheet::printable;
use super::{Format, Sheet};
use crate::error::Result;

/// Longer tables are folded on the page, and cut at the second number.
const OPEN_ROWS: usize = 70;
const MAX_ROWS: usize = 1500;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:1240px;margin:2em auto;padding:0 1em}\
h1{font-size:1.7em;margin-bottom:.2em}h2{font-size:1.15em;margin:1.8em 0 .3em}p{max-width:56em;margin:.3em 0}\
.note,figcaption,footer,small{color:#555;font-size:.9em}figure{margin:0;overflow-x:auto}figcaption{max-width:62em}svg{max-width:100%;height:auto}\
.warning{background:#fff4e0;border-left:4px solid #d55e00;padding:.4em .8em;margin:.5em 0}\
.scroll{overflow-x:auto}table{border-collapse:collapse;font-size:.85em;font-variant-numeric:tabular-nums;margin:.5em 0}\
th,td{padding:.2em .6em;text-align:right}td{white-space:nowrap;vertical-align:top}th{border-bottom:1px solid #333;vertical-align:bottom}\
.text{text-align:left}td.long{white-space:normal;min-width:22em}tr:nth-child(even){background:#f4f4f4}\
pre{background:#f4f4f4;padding:.8em;overflow-x:auto;font-size:.85em}summary{cursor:pointer}footer{margin-top:3em}\
h1,h2,p,figcaption,li{overflow-wrap:anywhere}pre{white-space:pre-wrap}.narrow{display:none}\
@media(max-width:700px){body{margin:1em auto}h1{font-size:1.35em}.wide{display:none}.narrow{display:block}}";

#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Report {
    pub(super) title: String,
    pub(super) paragraphs: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// The first is the summary.
    pub(super) sheets: Vec<Sheet>,
    pub(super) figures: Vec<Figure>,
    /// The text of the study, or the account of how a file was read, with its heading.
    pub(super) listing: Option<(String, String)>,
    /// Of the methods and the tables.
    pub(super) sources: Vec<String>,
    /// Further files.
    pub(super) files: Vec<(String, Vec<u8>)>,
    /// Relative links, each with its label.
    pub(super) links: Vec<(String, String)>,
}

fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A part of a file's name, from a user's text.
pub(crate) fn slug(text: &str) -> String {
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words
        .collect::<Vec<_>>()
        .join("_")
        .to_lowercase()
        .chars()
        .take(60)
        .collect()
}

fn table(html: &mut String, sheet: &Sheet) {
    let (columns, count) = (sheet.for_people(), sheet.rows.len());
    let _ = write!(
        html,
        "<h2>{}</h2><p class=note>{} In full: {}.csv</p>",
        escaped(&sheet.title),
        escaped(&sheet.note),
        sheet.name
    );
    if count > OPEN_ROWS {
        let _ = write!(
            html,
            "<details><summary>Show {} of {count} rows</summary>",
            count.min(MAX_ROWS)
        );
    }
    let status = columns.iter().find(|(_, cells)| cells[0] == "status");
    html.push_str("<div class=scroll><table>");
    for row in 0..=count.min(MAX_ROWS) {
        html.push_str("<tr>");
        // A phone shows only a table's first columns, and no number should be read without its status.
        let mut reminder = status
            .filter(|_| row > 0)
            .map(|(_, cells)| format!("<small class=narrow>{}</small>", escaped(&cells[row])));
        for (is_text, cells) in &columns {
            let class = match (is_text, cells[row].len()) {
                (false, _) => "",
                (true, ..40) => " class=text",
                (true, _) => " class=\"text long\"",
            };
            let _ = write!(
                html,
                "<{0}{class}>{1}{2}</{0}>",
                if row == 0 { "th" } else { "td" },
                escaped(&cells[row]),
                reminder.take().unwrap_or_default()
            );
        }
        html.push_str("</tr>\n");
    }
    html.push_str(if count > OPEN_ROWS {
        "</table></div></details>\n"
    } else {
        "</table></div>\n"
    });
}

fn figure(html: &mut String, figure: &Figure, [wide, narrow]: &[String; 2]) {
    let (title, caption, name) = (
        escaped(&figure.title),
        escaped(&figure.caption),
        &figure.name,
    );
    let _ = writeln!(
        html,
        "<h2>{title}</h2><figure><div class=wide>{wide}</div><div class=narrow>{narrow}</div>\
         <figcaption>{caption} As files: {name}.svg, {name}.png</figcaption></figure>"
    );
}

impl Report {
    /// With one more table, unless that is empty.
    pub fn showing(mut self, sheet: Sheet) -> Self {
        self.sheets
            .extend((!sheet.rows.is_empty()).then_some(sheet));
        self
    }

    /// With a table that is only a file.
    pub fn attaching(self, sheet: Option<Sheet>) -> Self {
        let attached = |report: Self, own: Sheet| {
            report.with_file(format!("{}.csv", own.name), own.render(Format::Csv))
        };
        sheet.into_iter().fold(self, attached)
    }

    /// It is written last, and so replaces another of its name.
    pub fn with_file(mut self, name: String, text: String) -> Self {
        self.files.push((name, text.into_bytes()));
        self
    }

    pub fn summary(&self) -> &Sheet {
        &self.sheets[0]
    }

    pub fn warning(mut self, warnings: &[String]) -> Self {
        self.warnings.extend_from_slice(warnings);
        self
    }

    pub fn citing(mut self, sources: &[String]) -> Self {
        self.sources.extend_from_slice(sources);
        self
    }

    pub fn figures_as_json(&self) -> String {
        serde_json::to_string(&self.figures).unwrap_or_default()
    }

    /// Every file of the report, with its name.
    pub fn render(&self) -> Result<Vec<(String, Vec<u8>)>> {
        let drawn: Vec<([String; 2], Vec<u8>)> = self
            .figures
            .par_iter()
            .map(|f| Ok(([f.svg(Screen::Wide)?, f.svg(Screen::Narrow)?], f.png()?)))
            .collect::<Result<_>>()?;
        let mut files = vec![(
            "report.html".to_owned(),
            self.html(drawn.iter().map(|(svgs, _)| svgs)).into_bytes(),
        )];
        for (figure, ([svg, _], png)) in self.figures.iter().zip(drawn) {
            files.extend([
                (format!("{}.svg", figure.name), svg.into_bytes()),
                (format!("{}.png", figure.name), png),
            ]);
        }
        files.extend(self.sheets.iter().map(|sheet| {
            (
                format!("{}.csv", sheet.name),
                sheet.render(Format::Csv).into_bytes(),
            )
        }));
        files.extend(self.files.iter().cloned());
        Ok(files)
    }

    fn html<'a>(&self, drawings: impl Iterator<Item = &'a [String; 2]>) -> String {
        let title = escaped(&self.title);
        let mut html = format!(
            "<!doctype html>\n<html lang=en><head><meta charset=utf-8><meta name=viewport content=\"width=device-width\">\
             <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n"
        );
        html.extend(
            self.paragraphs
                .iter()
                .map(|text| format!("<p>{}</p>\n", escaped(text))),
        );
        html.extend(
            self.warnings
                .iter()
                .map(|text| format!("<p class=warning>Warning: {}</p>\n", escaped(text))),
        );
        let mut figures = self.figures.iter().zip(drawings);
        figures
            .by_ref()
            .take(1)
            .for_each(|(main, svgs)| figure(&mut html, main, svgs));
        self.sheets
            .iter()
            .take(1)
            .for_each(|summary| table(&mut html, summary));
        figures.for_each(|(other, svgs)| figure(&mut html, other, svgs));
        self.sheets
            .iter()
            .skip(1)
            .filter(|sheet| !sheet.rows.is_empty())
            .for_each(|sheet| table(&mut html, sheet));
        if !self.links.is_empty() {
            html.push_str("<h2>The studies</h2><ul>");
            html.extend(self.links.iter().map(|(target, label)| {
                format!(
                    "<li><a href=\"{}\">{}</a></li>",
                    escaped(target),
                    escaped(label)
                )
            }));
            html.push_str("</ul>\n");
        }
        if let Some((heading, text)) = &self.listing {
            let lines: Vec<String> = text.lines().map(escaped).collect();
            let _ = writeln!(html, "<h2>{heading}</h2><pre>{}</pre>", lines.join("\n"));
        }
        if !self.sources.is_empty() {
            html.push_str("<h2>Sources</h2><ul class=note>");
            html.extend(
                self.sources
                    .iter()
                    .map(|own| format!("<li>{}</li>", escaped(own))),
            );
            html.push_str("</ul>\n");
        }
        html + concat!(
            "<footer>unmie ",
            env!("CARGO_PKG_VERSION"),
            ". To compute this again, run <code>unmie run.toml</code> on the file beside this page.</footer></body></html>\n"
        )
    }
}
