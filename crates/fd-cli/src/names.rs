//! The user's names for the parameters and outputs, which the libraries know by number.

use fd_core::journal::Contents;
use regex::{Captures, Regex};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Names {
    pub(crate) parameters: Vec<String>,
    pub(crate) outputs: Vec<String>,
}

/// The name of an output that is a bare number.
pub(crate) const SOLE_OUTPUT: &str = "output";

impl Names {
    /// A journal's names. Where it has none, they are `x0`, `x1`, … and `y0`, `y1`, ….
    pub(crate) fn of_journal(contents: &Contents) -> Self {
        let numbered = |letter, count| (0..count).map(|n| format!("{letter}{n}")).collect();
        let parameters = contents.header.as_ref().map(|header| {
            header.parameters.clone().unwrap_or_else(|| numbered('x', header.point.len()))
        });
        let width = contents.rows.iter().map(|row| row.y.len()).max().unwrap_or(0).max(1);
        let outputs = match contents.outputs.clone().filter(|names| names.len() == width) {
            Some(names) => names,
            None if width == 1 => vec![SOLE_OUTPUT.to_owned()],
            None => numbered('y', width),
        };
        Self { parameters: parameters.unwrap_or_default(), outputs }
    }

    /// A library's message, with `parameter 0` and `output 1` turned into names.
    pub(crate) fn put_into(&self, message: &str) -> String {
        // That warning quotes the model, whose own words stay as they are.
        if message.contains(" evaluations failed ") {
            return message.to_owned();
        }
        let numbered = Regex::new("([Pp]arameter|[Oo]utput) ([0-9]+)").expect("it is valid");
        let named = numbered.replace_all(message, |found: &Captures<'_>| {
            let names = if found[1].ends_with('r') { &self.parameters } else { &self.outputs };
            let name = found[2].parse().ok().and_then(|index: usize| names.get(index));
            name.map_or_else(|| found[0].to_owned(), String::clone)
        });
        named.into_owned()
    }
}

/// Names for a message: the first few, and how many more there are.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST: usize = 12;
    let mut names = names.into_iter();
    let first = names.by_ref().take(MOST).map(|name| crate::text::shortened(name.as_ref(), 40));
    let list = first.collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_become_names_once() {
        let names = Names {
            parameters: vec!["mu".into(), "parameter 0".into()],
            outputs: vec!["wait".into()],
        };
        assert_eq!(
            names.put_into("Parameter 1 (output 0 in parameter 0, parameter 10)"),
            "parameter 0 (wait in mu, parameter 10)"
        );
    }
}
