//! The user's names for the parameters and outputs, which the libraries know by number.

use fd_core::Warning;
use fd_core::formula::Question;
use fd_core::journal::Contents;

use crate::Formulas;

#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Names {
    pub parameters: Vec<String>,
    pub outputs: Vec<String>,
}

/// The name of an output that is a bare number.
pub const SOLE_OUTPUT: &str = "output";

impl Names {
    /// A journal's names. Where it has none, they are `x0`, `x1`, … and `y0`, `y1`, ….
    pub fn of_journal(contents: &Contents) -> Self {
        let header = contents.header.as_ref();
        let parameters = header.and_then(|header| header.parameters.clone()).unwrap_or_default();
        let width = contents.rows.iter().map(|row| row.y.len()).max().unwrap_or(0).max(1);
        Self { parameters, outputs: contents.outputs.clone().unwrap_or_default() }
            .completed(header.map_or(0, |header| header.point.len()), width)
    }

    /// Numbers the parameters and the outputs, where they do not have so many names.
    #[must_use]
    pub fn completed(mut self, parameters: usize, outputs: usize) -> Self {
        let numbered = |letter, count| (0..count).map(|n| format!("{letter}{n}")).collect();
        if self.parameters.len() != parameters {
            self.parameters = numbered('x', parameters);
        }
        if self.outputs.len() != outputs {
            self.outputs =
                if outputs == 1 { vec![SOLE_OUTPUT.to_owned()] } else { numbered('y', outputs) };
        }
        self
    }

    /// With the outputs that the answer is about, in place of the model's own.
    #[must_use]
    pub fn asked(mut self, question: &Question) -> Self {
        if !question.outputs.is_empty() {
            self.outputs = question.outputs.iter().map(|it| it.text().to_owned()).collect();
        } else if question.derives_outputs() {
            self.outputs.truncate(1);
        }
        self
    }

    /// What a sentence calls the value of an output: "Mean wait", or a formula as it stands.
    pub(crate) fn value_of(&self, output: &str) -> String {
        if self.is_formula(output) { output.to_owned() } else { format!("Mean {output}") }
    }

    /// Whether what was asked for is more than one of the model's outputs.
    pub(crate) fn is_formula(&self, output: &str) -> bool {
        Formulas::of(&self.parameters).output(output).is_compound()
    }

    /// The name of the output for one cell of a table of data: `ill[day=3]`, or `ill[3]` where the
    /// rows are only counted. A journal keeps it, and so a report can draw the same curves.
    pub fn of_datum(column: &str, axis: &str, label: &str) -> String {
        let [axis, label] = [axis, label].map(|text| text.replace('[', "(").replace(']', ")"));
        format!("{column}[{axis}{}{label}]", if axis.is_empty() { "" } else { "=" })
    }

    /// The arguments of [`of_datum`](Self::of_datum), if it made this name.
    pub(crate) fn datum_parts(name: &str) -> Option<(&str, &str, &str)> {
        let (column, place) = name.strip_suffix(']')?.rsplit_once('[')?;
        let (axis, label) = place.rsplit_once('=').unwrap_or(("", place));
        Some((column, axis, label))
    }

    /// The columns that the outputs are named after.
    pub(crate) fn columns(&self) -> Vec<String> {
        let parts = self.outputs.iter().filter_map(|name| Self::datum_parts(name));
        let mut columns: Vec<_> = parts.map(|(column, ..)| column.to_owned()).collect();
        columns.dedup();
        columns
    }

    /// A warning's sentence, with these names.
    pub fn word(&self, warning: &Warning) -> String {
        warning.sentence(&self.parameters, &self.outputs)
    }
}

/// Names for a message: the first few, and how many more there are.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST: usize = 12;
    let mut names = names.into_iter();
    let first = names.by_ref().take(MOST).map(|name| shortened(name.as_ref(), 40));
    let list = first.collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}

/// At most `most` characters of `text`, with a mark where it was cut.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
