//! One self-contained page: no script, and nothing fetched.

mod chart;
mod fit;
mod path;
mod scale;
mod series;
mod slopes;

use std::fmt;

use super::grid::Grid;
use super::summary::Summary;
use crate::findings::{Findings, Found};
use crate::number::counted;

/// A section has at most this many small plots. More would not be looked at.
const MOST_PLOTS: usize = 24;

/// Prints text so that it stays text, in an element or in an attribute.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ => write!(f, "{c}"),
        })
    }
}

/// A notebook shows this many rows of a table. More would bury the cells below it.
const MOST_NOTEBOOK_ROWS: usize = 60;

/// The table and the sentences alone, for a notebook. The classes keep MathJax from reading a name.
pub fn fragment(findings: &Findings) -> String {
    let summary = Summary::of(findings);
    let (title, answer) = (Text(&summary.title), answer(&summary, MOST_NOTEBOOK_ROWS));
    format!("<div class=\"tex2jax_ignore mathjax_ignore\"><strong>{title}</strong>\n{answer}</div>")
}

pub fn page(findings: &Findings) -> String {
    let (summary, subject) = (Summary::of(findings), &findings.subject);
    let (model, answer) = (each("code", &subject.model), answer(&summary, usize::MAX));
    let plots = match &findings.found {
        Found::Slopes(slopes) => slopes::sections(subject, slopes),
        Found::Best(best, _) => path::sections(subject, best),
        Found::Fit(found) => fit::sections(subject, found),
    };
    let (title, style) = (Text(&summary.title), include_str!("style.css"));
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
{model}
{answer}
{plots}
<footer class="note">Made by corcfd {}</footer>
</body>
</html>
"#,
        env!("CARGO_PKG_VERSION")
    )
}

fn answer(
    Summary { lead, grid, remarks, facts, warnings, .. }: &Summary,
    most_rows: usize,
) -> String {
    let (table, remarks, facts) = (table(grid, most_rows), each("p", remarks), Text(facts));
    let warnings = each("li", warnings);
    let lead: String =
        lead.iter().map(|it| format!("<p class=\"lead\">{}</p>\n", Text(it))).collect();
    format!(
        "{lead}{table}\n{remarks}\n<p class=\"note\">{facts}</p>\n<ul class=\"warnings\">{warnings}</ul>"
    )
}

/// Its styles stand in the cells, since a notebook has no sheet of ours.
fn table(grid: &Grid, most_rows: usize) -> String {
    let cell = |tag, text, is_padded| {
        let numbers =
            if is_padded { ";white-space:pre;font-family:ui-monospace,monospace" } else { "" };
        format!(r#"<{tag} style="text-align:left{numbers}">{}</{tag}>"#, Text(text))
    };
    let header: String = grid.columns.iter().map(|it| cell("th", &*it.header, false)).collect();
    let mut rows = grid.rows().map(|row| {
        let cells: String = row.map(|(column, text)| cell("td", text, column.is_padded)).collect();
        format!("<tr>{cells}</tr>\n")
    });
    let shown: String = rows.by_ref().take(most_rows).collect();
    let rest = match rows.count() {
        0 => String::new(),
        more => format!("<p>{} not shown.</p>", counted(more as u64, "more row")),
    };
    format!(
        "<div class=\"answer\"><table>\n<thead><tr>{header}</tr></thead>\n<tbody>\n{shown}</tbody>\n</table></div>{rest}"
    )
}

/// Each text in an element of its own.
fn each<'a>(tag: &str, texts: impl IntoIterator<Item = &'a String>) -> String {
    texts.into_iter().map(|text| format!("<{tag}>{}</{tag}>", Text(text))).collect()
}

/// A heading, a note on how to read the figures, and the first few of them. Nothing if there are none.
fn section(heading: &str, note: &str, figures: impl ExactSizeIterator<Item = String>) -> String {
    gallery(note, figures)
        .map_or_else(String::new, |it| format!("<h2>{}</h2>\n{it}", Text(heading)))
}

/// The same, folded away behind its heading.
fn folded(heading: &str, note: &str, figures: impl ExactSizeIterator<Item = String>) -> String {
    gallery(note, figures).map_or_else(String::new, |it| {
        format!("<details><summary><h2>{}</h2></summary>\n{it}</details>\n", Text(heading))
    })
}

fn gallery(note: &str, figures: impl ExactSizeIterator<Item = String>) -> Option<String> {
    let left_out = match figures.len() {
        0 => return None,
        1..=MOST_PLOTS => String::new(),
        count => format!(" These are the first {MOST_PLOTS} of {count}."),
    };
    let (note, figures) = (Text(note), figures.take(MOST_PLOTS).collect::<String>());
    Some(format!(
        "<p class=\"note\">{note}{left_out}</p>\n<div class=\"figures\">\n{figures}</div>\n"
    ))
}

fn figure(caption: &str, content: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>\n{content}\n</figure>\n", Text(caption))
}
