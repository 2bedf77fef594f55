//! Finds the answer in what a program printed.

use std::collections::BTreeMap;

use fd_run::listed;
use regex::Regex;
use serde_json::Value;

use super::failure::Fault;
use super::wrapped::LastRow;
use crate::error::{Error, refuse};
use crate::{number, text};

/// The field that pairs an answer with its request, under `--request-ids`.
pub(super) const ID: &str = "id";

/// What a program answered. An output that it could not compute is NaN.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Reading {
    Number(f64),
    Fields(BTreeMap<String, f64>),
    /// The answer as it was printed, for a fit to read.
    Text(String),
}

/// Refuses patterns that leave it open which text is which output.
pub(super) fn check_patterns(patterns: &[Regex]) -> Result<(), Error> {
    for pattern in patterns.iter().filter(|pattern| group_names(pattern).next().is_none()) {
        if patterns.len() > 1 || pattern.captures_len() > 2 {
            refuse!(
                "--pattern '{pattern}' is not alone or has several groups, so its output needs a \
                 name: write the group as (?<wait>...)"
            );
        }
    }
    Ok(())
}

fn group_names(pattern: &Regex) -> impl Iterator<Item = &str> {
    pattern.capture_names().flatten()
}

/// Takes one evaluation's lines in turn, and keeps only what may be its answer.
#[derive(Debug)]
pub(super) struct Reader<'a> {
    patterns: &'a [Regex],
    last: LastRow,
    /// Each group's latest match. A group without a name is under "".
    matches: BTreeMap<&'a str, String>,
    /// Whether the answer is passed on as [`Reading::Text`].
    keeps_text: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(patterns: &'a [Regex]) -> Self {
        Self { patterns, last: LastRow::default(), matches: BTreeMap::new(), keeps_text: false }
    }

    pub(super) fn keeping_text(self, keeps_text: bool) -> Self {
        Self { keeps_text, ..self }
    }

    /// Reads a whole file, in which a JSON object may span lines.
    pub(super) fn read_file(mut self, bytes: &[u8]) -> Result<Reading, Fault> {
        let text = text::lenient(bytes);
        let lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        lines.for_each(|line| self.take(line.as_bytes()));
        if self.keeps_text && self.patterns.is_empty() && !text.trim().is_empty() {
            let is_wrapped = self.last.factor.is_some() || !text.contains(&self.last.text);
            return if is_wrapped && fields(text.trim()).is_none() {
                self.finish()
            } else {
                Ok(Reading::Text(text.into_owned()))
            };
        } else if self.patterns.is_empty()
            && let Some(reading) = object(text.trim())
        {
            return reading;
        }
        if self.patterns.is_empty()
            && self.last.text == "}"
            && let Err(error) = serde_json::from_str::<Value>(&with_nulls(&text))
        {
            return Err(Fault::Unreadable(format!("its result is not valid JSON: {error}")));
        }
        self.finish()
    }

    pub(super) fn take(&mut self, line: &[u8]) {
        let line = cleaned(line);
        self.last.take(&line);
        for pattern in self.patterns {
            let Some(found) = pattern.captures_iter(&line).last() else { continue };
            let unnamed =
                group_names(pattern).next().is_none().then(|| ("", found.get(found.len() - 1)));
            for (name, group) in
                group_names(pattern).map(|name| (name, found.name(name))).chain(unnamed)
            {
                self.matches.extend(group.map(|group| (name, group.as_str().to_owned())));
            }
        }
    }

    /// Whether the lines so far make up an answer: any whole row does, or a match of every group.
    pub(super) fn is_complete(&self) -> bool {
        let mut names = self.patterns.iter().flat_map(group_names);
        self.patterns.is_empty() && !self.last.is_open()
            || !self.matches.is_empty() && names.all(|name| self.matches.contains_key(name))
    }

    /// The last line, fit for a message.
    pub(super) fn shown_line(&self) -> String {
        fd_run::shortened(&self.last.text, 120)
    }

    pub(super) fn finish(self) -> Result<Reading, Fault> {
        let (line, shown) = (&*self.last.text, || self.shown_line());
        let unreadable = |message| Err(Fault::Unreadable(message));
        if line.is_empty() {
            unreadable("its output is empty".to_owned())
        } else if let Some(factor) = self.last.factor.as_ref().filter(|_| self.patterns.is_empty())
        {
            Err(Fault::Fatal(format!(
                "its numbers stand under the common factor `{factor}`, which costs them digits. \
                 Print them in full, as with fprintf('%.17g ', y)"
            )))
        } else if self.patterns.is_empty() && self.keeps_text {
            Ok(Reading::Text(line.to_owned()))
        } else if self.patterns.is_empty() {
            object(line).or_else(|| Some(Ok(Reading::Number(scalar(line)?)))).unwrap_or_else(|| {
                unreadable(format!(
                    "its last line, `{}`, is not a number or a JSON object on one line. Print \
                     one, or pick the number out with --pattern",
                    shown()
                ))
            })
        } else if self.matches.is_empty() {
            unreadable(format!(
                "no line matches --pattern {}. The last is `{}`",
                listed(self.patterns.iter().map(Regex::as_str)),
                shown()
            ))
        } else {
            self.matched()
        }
    }

    fn matched(&self) -> Result<Reading, Fault> {
        let value = |text: &str| {
            scalar(text.trim()).ok_or_else(|| {
                Fault::Unreadable(format!(
                    "--pattern picked `{}`, which is not a number",
                    fd_run::shortened(text, 120)
                ))
            })
        };
        if let Some(text) = self.matches.get("") {
            let kept = || Ok(Reading::Text(text.clone()));
            return if self.keeps_text { kept() } else { value(text).map(Reading::Number) };
        }
        let field = |name: &str| {
            Ok((name.to_owned(), self.matches.get(name).map_or(Ok(f64::NAN), |text| value(text))?))
        };
        self.patterns
            .iter()
            .flat_map(group_names)
            .map(field)
            .collect::<Result<_, _>>()
            .map(Reading::Fields)
    }
}

/// Whether a line is a JSON object with this id.
pub(super) fn has_id(line: &[u8], id: u64) -> bool {
    fields(cleaned(line).trim()).and_then(|it| number_in(it.get(ID)?)) == Some(id as f64)
}

fn cleaned(line: &[u8]) -> String {
    text::uncoloured(String::from_utf8_lossy(line).trim_start_matches('\u{feff}')).into_owned()
}

/// A number alone, also as in R's `[1] 0.5`, NumPy's `np.float64(0.5)` and Julia's `1.0f-5`. The
/// words for a missing one are NaN.
pub(super) fn scalar(text: &str) -> Option<f64> {
    match text.strip_prefix("[1]").unwrap_or(text).trim_start() {
        "NA" | "null" | "None" => Some(f64::NAN),
        text => number::parse(text).or_else(|| match text.strip_prefix("np.") {
            Some(boxed) => number::parse(boxed.split_once('(')?.1.strip_suffix(')')?),
            None => number::parse(&text.replace('f', "e")).filter(|_| text.contains('.')),
        }),
    }
}

/// A JSON object's numeric fields, or the `error` that it reports. `None` for any other text.
fn object(text: &str) -> Option<Result<Reading, Fault>> {
    let object = fields(text)?;
    if let Some(fault) = reported(&object) {
        return Some(Err(fault));
    }
    let fields = object.iter().filter(|&(name, value)| !(name == "error" && value.is_null()));
    Some(Ok(Reading::Fields(
        fields.filter_map(|(name, value)| Some((name.clone(), number_in(value)?))).collect(),
    )))
}

pub(super) fn reported(object: &BTreeMap<String, Value>) -> Option<Fault> {
    let error = object.get("error")?.as_str().filter(|text| !text.is_empty())?;
    Some(Fault::NoNumber(format!("it reported: {}", fd_run::shortened(error, 200))))
}

pub(super) fn fields(text: &str) -> Option<BTreeMap<String, Value>> {
    let parsed = |text: &str| serde_json::from_str(text).ok();
    text.starts_with('{').then(|| parsed(text).or_else(|| parsed(&with_nulls(text))))?
}

pub(super) fn number_in(value: &Value) -> Option<f64> {
    match value {
        Value::Null => Some(f64::NAN),
        // R's jsonlite wraps every number in an array.
        Value::Array(items) if items.len() == 1 => items[0].as_f64(),
        other => other.as_f64(),
    }
}

/// Python and `printf` write NaN and infinity as bare words, which JSON lacks.
fn with_nulls(text: &str) -> String {
    static WORDS: std::sync::LazyLock<Regex> = std::sync::LazyLock::new(|| {
        Regex::new(r#"("(?:[^"\\]|\\.)*")|[-+]?(?i:nan|infinity|inf)"#).expect("it is valid")
    });
    let replace = |found: &regex::Captures<'_>| {
        found.get(1).map_or("null", |string| string.as_str()).to_owned()
    };
    WORDS.replace_all(text, replace).into_owned()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(patterns: &[&str], output: &[u8]) -> String {
        let patterns: Vec<_> = patterns.iter().map(|text| Regex::new(text).unwrap()).collect();
        match Reader::new(&patterns).read_file(output) {
            Ok(Reading::Number(value)) => value.to_string(),
            Ok(Reading::Fields(fields)) => format!("{fields:?}"),
            Ok(Reading::Text(text)) => text,
            Err(fault) => fault.to_string(),
        }
    }

    #[test]
    fn the_last_line_is_read_as_programs_print_it() {
        for (output, expected) in [
            ("starting\n7\n0.5\n\n  \n", "0.5"),
            ("\u{feff}0.5\r\n", "0.5"),
            ("  1.5D+03", "1500"),
            ("[1] 0.5\n", "0.5"),
            ("[1] NA\n", "NaN"),
            ("np.float64(0.5)", "0.5"),
            ("2.5f-1", "0.25"),
            ("   1.0e+03 *\n   1.5000\n0.5", "0.5"),
            ("10%\r100%\r\x1b[32m-2e-1\x1b[0m\n", "-0.2"),
            (r#"{"b": 2, "a": [1], "c": "3", "error": null}"#, r#"{"a": 1.0, "b": 2.0}"#),
            (r#"{"NaN": NaN, "b": -Infinity, "c": 1}"#, r#"{"NaN": NaN, "b": NaN, "c": 1.0}"#),
            ("{\n  \"a\": 1\n}\n", r#"{"a": 1.0}"#),
            (r#"{"error": "diverged", "a": 1}"#, "it reported: diverged"),
        ] {
            assert_eq!(read(&[], output.as_bytes()), expected, "{output}");
        }
        assert_eq!(read(&[], b"\xff\xfe2\0.\x005\0\r\0\n\0"), "2.5");
    }

    #[test]
    fn other_text_is_never_taken_for_a_number() {
        for output in ["0.5\ndone", "1 2", "1,5", "wait: 3", "[1] 0.5 0.7"] {
            assert!(read(&[], output.as_bytes()).contains("is not a number"), "{output}");
        }
    }

    #[test]
    fn a_pattern_takes_its_last_match() {
        let output = b"wait = 1\ncost 5 cost 6\nwait = 2.5D0 s\ndone\n";
        assert_eq!(read(&[r"wait = (\S+)"], output), "2.5");
        assert_eq!(read(&[r"[0-9]$"], output), "6");
        assert_eq!(
            read(&[r"= (?<wait>\S+)", r"(cost) (?<cost>\d)"], output),
            r#"{"cost": 6.0, "wait": 2.5}"#
        );
        assert!(read(&["loss (.*)"], output).contains("no line matches"));
        assert!(read(&["wait (.*)"], output).contains("picked `= 2.5D0 s`"));
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn a_number_on_the_last_line_is_found_after_any_bytes(before in any::<Vec<u8>>(), value in any::<f64>()) {
            let mut reader = Reader::new(&[]);
            reader.take(&before);
            reader.take(format!("{value:E}").replace('E', "D").as_bytes());
            prop_assert_eq!(reader.finish().unwrap(), Reading::Number(value));
        }

        #[test]
        fn any_output_gives_a_reading_or_a_reason(
            text in r#"([{}\[\]":,\\ \r\n0-9.eD+-]|NaN|null|\[1\]|\x1b\[|\PC){0,30}"#,
            bytes in any::<Vec<u8>>(),
        ) {
            for output in [text.as_bytes(), &bytes] {
                prop_assert!(!read(&[], output).is_empty());
            }
            prop_assert!(!read(&["(?<a>[0-9]*)(?<b>x)?"], text.as_bytes()).is_empty());
        }
    }
}
