//! Puts what a program printed in the order of a fit's data.

use std::collections::BTreeMap;

use fd_run::number::counted;
use fd_run::{listed, shortened};
use serde_json::Value;

use super::failure::Fault;
use super::lines::LONGEST_LINE;
use super::reading::{self, Reading};

/// The shape of the data: columns of equal length, one after the other.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    /// The JSON field that may hold each column.
    pub(crate) fields: Vec<String>,
    /// For a sole column, the field that may hold each row. Empty where the rows have no labels.
    pub(crate) labels: Vec<String>,
    /// Each output's name.
    pub(crate) names: Vec<String>,
    /// The outputs that have a datum. A JSON object may leave out the others.
    pub(crate) is_needed: Vec<bool>,
}

impl Series {
    /// One output for each datum, of which at least one is finite.
    pub(super) fn select(&self, reading: &Reading) -> Result<Vec<f64>, Fault> {
        let values = match reading {
            Reading::Text(text) => self.of_text(text.trim())?,
            Reading::Number(value) => self.of_row(vec![*value])?,
            Reading::Fields(fields) => {
                let values = fields.iter().map(|(name, &value)| (name.clone(), value.into()));
                self.of_object(&values.collect())?
            }
        };
        if values.iter().any(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(Fault::NoNumber(format!("it gave {} in place of numbers", values[0])))
        }
    }

    /// A result file's whole text may be the answer, or else its last line.
    fn of_text(&self, text: &str) -> Result<Vec<f64>, Fault> {
        let last = text.rsplit(['\n', '\r']).next().unwrap_or(text).trim();
        if let Some(object) = reading::fields(text).or_else(|| reading::fields(last)) {
            return reading::reported(&object).map_or_else(|| self.of_object(&object), Err);
        }
        let rows = [text, last].into_iter().filter_map(|text| self.row(text));
        match rows.min_by_key(|row| row.len() != self.names.len()) {
            Some(row) => self.of_row(row),
            None => Err(Fault::Unreadable(format!(
                "its last line, `{}`, is not a row of numbers, a JSON array or a JSON object on \
                 one line. Print one, or pick the row out with --pattern",
                shortened(last, 120)
            ))),
        }
    }

    /// Numbers between commas, semicolons or blanks, as JSON, CSV, NumPy, R and Fortran print them.
    fn row(&self, text: &str) -> Option<Vec<f64>> {
        let text = text.strip_prefix("[1] ").unwrap_or(text);
        let inner = text.strip_prefix("array(").and_then(|it| Some(&it[..=it.rfind(']')?]));
        let text = inner.or(text.strip_prefix("Float32")).unwrap_or(text);
        let inside = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
        let text = [('[', ']'), ('(', ')')].into_iter().find_map(inside).unwrap_or(text);
        let Some(separator) = [';', ','].into_iter().find(|&it| text.contains(it)) else {
            return numbers(text.split_whitespace());
        };
        let mut cells: Vec<_> = text.split(separator).map(str::trim).collect();
        if cells.len() != self.names.len() {
            cells.pop_if(|last| last.is_empty());
        }
        numbers(cells.into_iter())
    }

    /// A row of another length ends the run. To leave such runs out, say those in which an epidemic
    /// ended early, would bias the fit.
    fn of_row(&self, row: Vec<f64>) -> Result<Vec<f64>, Fault> {
        match row[..] {
            _ if row.len() == self.names.len() => Ok(row),
            [lone] if !lone.is_finite() => Ok(vec![lone; self.names.len()]),
            _ if row.len() == self.names.len() + 1
                && let [title] = &self.fields[..]
                && title.split(' ').any(|word| word.starts_with(char::is_numeric)) =>
            {
                Err(Fault::Fatal(format!(
                    "the data's first cell, `{title}`, is no number and was taken for a header, \
                     which leaves {} for the {} that the program gave. If it is a datum, write it \
                     as a plain number",
                    counted(self.names.len() as u64, "number"),
                    row.len()
                )))
            }
            _ => Err(miscounted("it gave", row.len(), self.names.len())),
        }
    }

    fn of_object(&self, object: &BTreeMap<String, Value>) -> Result<Vec<f64>, Fault> {
        let field = |name: &String| {
            let alike = || object.iter().find(|(own, _)| own.to_lowercase() == name.to_lowercase());
            object.get(name).or_else(|| Some(alike()?.1))
        };
        let lacks = |name: &String| {
            let others = if object.is_empty() { "none".to_owned() } else { listed(object.keys()) };
            Fault::Unreadable(format!(
                "it gave no output named {name} (it gave {others}). Name its fields as the data's \
                 columns or rows are named, or give --output for each --column"
            ))
        };
        let number = |name: &String, value: &Value| {
            let shown = || shortened(&value.to_string(), 40);
            let fault = || Fault::Unreadable(format!("its {name} holds {}, not a number", shown()));
            value.as_bool().map(f64::from).or_else(|| reading::number_in(value)).ok_or_else(fault)
        };
        let is_by_column = self.fields.iter().any(|name| field(name).is_some_and(Value::is_array));
        if !is_by_column && self.labels.iter().any(|label| field(label).is_some()) {
            let row = |(label, &is_needed)| match field(label) {
                Some(value) => number(label, value),
                None if is_needed => Err(lacks(label)),
                None => Ok(f64::NAN),
            };
            return self.labels.iter().zip(&self.is_needed).map(row).collect();
        }

        let (rows, mut values) = (self.names.len() / self.fields.len(), Vec::new());
        for (name, needs) in self.fields.iter().zip(self.is_needed.chunks(rows)) {
            let items = match field(name) {
                Some(Value::Array(items)) => items,
                None if needs.contains(&true) => return Err(lacks(name)),
                None | Some(Value::Null) => &vec![Value::Null; rows],
                Some(lone) => std::slice::from_ref(lone),
            };
            if items.len() != rows {
                return Err(miscounted(&format!("its {name} has"), items.len(), rows));
            }
            for item in items {
                values.push(number(name, item)?);
            }
        }
        Ok(values)
    }
}

/// An empty cell is NaN, and Fortran's `12*0.5` is twelve numbers.
fn numbers<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Vec<f64>> {
    let mut row = Vec::new();
    for cell in cells {
        let (count, cell) = cell.split_once('*').unwrap_or(("1", cell));
        let value = if cell.is_empty() { f64::NAN } else { reading::scalar(cell)? };
        let count = count
            .parse()
            .ok()
            .filter(|&it: &usize| it < (LONGEST_LINE << 20).saturating_sub(row.len()))?;
        row.extend(std::iter::repeat_n(value, count));
    }
    Some(row)
}

fn miscounted(lead: &str, found: usize, wanted: usize) -> Fault {
    Fault::Fatal(format!(
        "{lead} {}, and the data have {wanted}. Print one for each datum, all on one line, with \
         null or nan for any that a run lacks",
        counted(found as u64, "number")
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four data, of which the third is missing.
    fn read(fields: &[&str], labels: &[&str], text: &str) -> String {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        let (names, is_needed) = (vec![String::new(); 4], vec![true, true, false, true]);
        let series = Series { fields: owned(fields), labels: owned(labels), names, is_needed };
        let reading = reading::Reader::new(&[]).keeping_text(true).read_file(text.as_bytes());
        match reading.and_then(|reading| series.select(&reading)) {
            Ok(values) => format!("{values:?}"),
            Err(fault) => fault.to_string(),
        }
    }

    #[test]
    fn a_row_is_read_as_programs_print_it() {
        for text in [
            "[1, 2.5, null, 4]",
            "[1.  2.5 nan 4. ]",
            "(1, 2.5, None, 4)",
            "[1] 1.0 2.5  NA 4.0",
            "1,2.5,,4,",
            "step 9\n[1.  2.5\n nan 4. ]",
            "array([1. , 2.5,\n       nan, 4. ], dtype=float32)",
            "[1] 9\n [1] 1.0 2.5  NA\n [4] 4.0",
            "[np.int64(1), np.float64(2.5), np.float64(nan), 4]",
            "Float32[1.0, 2.5f0, NaN, 4.0]",
            "1;2.5;NaN;4",
            " 1.0D+00\t0.25E1 NaN 4",
            "1\n2.5\nnan\n4\n",
            "9 9 9 9\n1 2.5 nan 4\n",
            "done\n[1, 2.5, null, 4]",
            "{\n \"ill\": [1, 2.5, NaN, 4],\n \"seed\": 7\n}",
            r#"{"D": 4, "a": true, "b": [2.5]}"#,
        ] {
            assert_eq!(
                read(&["ill"], &["a", "b", "c", "d"], text),
                "[1.0, 2.5, NaN, 4.0]",
                "{text}"
            );
        }
        assert_eq!(read(&["ill"], &[], " 3*0.5, 2"), "[0.5, 0.5, 0.5, 2.0]");
        assert!(read(&["about 3.5"], &[], "1 2 3 4 5").contains("first cell, `about 3.5`"));
        let both = r#"{"dead": [3, 4], "ill": [1, 2]}"#;
        assert_eq!(read(&["ill", "dead"], &[], both), "[1.0, 2.0, 3.0, 4.0]");
    }

    #[test]
    fn anything_else_is_explained() {
        for (text, reason) in [
            ("1 2 3", "it gave 3 numbers, and the data have 4"),
            ("   1.0e+03 *\n\n    1.0000 2.0000 3.0000 4.0000", "common factor `1.0e+03 *`"),
            ("[]", "it gave 0 numbers"),
            ("nan", "in place of numbers"),
            ("1,5 2,5 3,5 4,5", "is not a row of numbers"),
            ("[[1, 2], [3, 4]]", "is not a row of numbers"),
            (r#"{"ill": [1, 2]}"#, "its ill has 2 numbers, and the data have 4"),
            (r#"{"ill": [1, 2, "x", 4]}"#, r#"its ill holds "x", not a number"#),
            (r#"{"well": [1, 2, 3, 4]}"#, "no output named ill (it gave well)"),
            (r#"{"a": 1, "d": 2}"#, "no output named b"),
            (r#"{"error": "diverged"}"#, "it reported: diverged"),
        ] {
            let found = read(&["ill"], &["a", "b", "c", "d"], text);
            assert!(found.contains(reason), "{text}: {found}");
        }
    }
}
