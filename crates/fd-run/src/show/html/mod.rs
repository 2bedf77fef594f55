//! One self-contained page: no script, and nothing fetched.

mod chart;
mod path;
mod scale;
mod slopes;

use std::fmt;

use super::summary::Summary;
use crate::findings::{Findings, Found};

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

pub fn page(findings: &Findings) -> String {
    let Summary { title, grid, remarks, facts, warnings } = Summary::of(findings);
    let subject = &findings.subject;
    let model = each("code", &subject.model);
    let (header, rows) = (each("th", &grid.rows[0]), &grid.rows[1..]);
    let rows: String = rows.iter().map(|row| format!("<tr>{}</tr>\n", each("td", row))).collect();
    let (remarks, warnings) = (each("p", &remarks), each("li", &warnings));
    let plots = match &findings.found {
        Found::Slopes(slopes) => slopes::sections(subject, slopes),
        Found::Best(best, _) => path::sections(subject, best),
    };
    let (title, facts, style) = (Text(&title), Text(&facts), include_str!("style.css"));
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
<div class="answer"><table>
<thead><tr>{header}</tr></thead>
<tbody>
{rows}</tbody>
</table></div>
{remarks}
<p class="note">{facts}</p>
<ul class="warnings">{warnings}</ul>
{plots}
<footer class="note">Made by corcfd {}</footer>
</body>
</html>
"#,
        env!("CARGO_PKG_VERSION")
    )
}

/// Each text in an element of its own.
fn each<'a>(tag: &str, texts: impl IntoIterator<Item = &'a String>) -> String {
    texts.into_iter().map(|text| format!("<{tag}>{}</{tag}>", Text(text))).collect()
}

/// A heading, a note on how to read the figures, and the first few of them. Nothing if there are none.
fn section(heading: &str, note: &str, figures: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = match figures.len() {
        0 => return String::new(),
        1..=MOST_PLOTS => String::new(),
        count => format!(" These are the first {MOST_PLOTS} of {count}."),
    };
    let figures: String = figures.take(MOST_PLOTS).collect();
    format!(
        "<h2>{}</h2>\n<p class=\"note\">{}{left_out}</p>\n<div class=\"figures\">\n{figures}</div>\n",
        Text(heading),
        Text(note)
    )
}

fn figure(caption: &str, content: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>\n{content}\n</figure>\n", Text(caption))
}
