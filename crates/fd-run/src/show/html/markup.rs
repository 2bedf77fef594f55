//! The pieces that a page's sections are made of.

use std::fmt;

/// A section has at most this many small plots. More would not be looked at.
pub(super) const MOST_PLOTS: usize = 24;

/// Prints text so that it stays text, in an element or in an attribute.
pub(super) struct Text<'a>(pub(super) &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ => write!(f, "{c}"),
        })
    }
}

/// A heading, a note on how to read the figures, and the first few of them. Nothing if there are none.
pub(super) fn section(
    heading: &str,
    note: &str,
    figures: impl ExactSizeIterator<Item = String>,
) -> String {
    gallery(note, figures)
        .map_or_else(String::new, |it| format!("<h2>{}</h2>\n{it}", Text(heading)))
}

/// The same, folded away behind its heading.
pub(super) fn folded(
    heading: &str,
    note: &str,
    figures: impl ExactSizeIterator<Item = String>,
) -> String {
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

pub(super) fn figure(caption: &str, content: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>\n{content}\n</figure>\n", Text(caption))
}
