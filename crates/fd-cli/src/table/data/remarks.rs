//! Tells a row whose datum is missing from a row that is no datum at all.

use super::frame::{Frame, Row, is_datum};
use crate::table::cell::Cell;
use crate::table::layout::folded;
use crate::table::rows::is_summary;

/// Takes out the comments, units, repeated headers, totals and footnotes, and returns their lines.
pub(super) fn remove(frame: &mut Frame, data: &[usize], label: Option<usize>) -> Vec<usize> {
    let has_number = |row: &Row| data.iter().any(|&column| Cell::of(row.cell(column)).is_number());
    let is_place = |row: &Row| label.is_some_and(|it| row.cell(it).contains(char::is_numeric));
    let full = || frame.rows.iter().filter(|row| has_number(row) && !row.is_comment());
    let has_places = 2 * full().filter(|row| is_place(row)).count() > full().count();
    let (first, last) = (full().next().map(|row| row.line), full().next_back().map(|row| row.line));
    let example = full().next().zip(label).map_or("", |(row, column)| row.cell(column));

    let is_remark = |row: &Row| {
        if row.is_comment() {
            return true;
        } else if has_number(row) {
            // Among moments, "mean" and "total" are data like any other.
            let sums_up = row.cells().take(label.map_or(0, |it| it + 1)).any(is_summary);
            return sums_up && (has_places || is_total(row, full(), data[0]));
        }
        let is_inside = first < Some(row.line) && Some(row.line) < last;
        let is_title = |&column: &usize| folded(row.cell(column)) == folded(&frame.titles[column]);
        let is_gap = data.iter().all(|&column| is_datum(row.cell(column)));
        match label.map(|column| row.cell(column)) {
            _ if data.iter().all(is_title) => true,
            // It stays, to be refused.
            _ if data.iter().any(|&column| is_spoilt(row.cell(column))) => false,
            // Below the header, a dash is the unit of a pure number.
            None if Some(row.line) < first && row.cell(data[0]) == "-" => true,
            None => !(is_gap || is_inside),
            Some(text) if has_places => !looks_alike(text, example),
            Some(text) => {
                !is_inside && (!is_gap || !text.ends_with(char::is_alphanumeric) || is_prose(text))
            }
        }
    };
    let remarks: Vec<usize> =
        frame.rows.iter().filter(|it| is_remark(it)).map(|it| it.line).collect();
    frame.rows.retain(|row| remarks.binary_search(&row.line).is_err());
    remarks
}

/// Whether a cell stands for a missing number.
pub(super) fn is_gap(text: &str) -> bool {
    is_datum(text) && !Cell::of(text).is_number()
}

/// Whether a cell was meant as a number and is none: `about 12`, `4 ms` or `inf`, but not the unit
/// `m2` or a footnote.
pub(super) fn is_spoilt(text: &str) -> bool {
    let is_numeric = |word: &str| word.starts_with(char::is_numeric) && !word.starts_with("1/");
    match Cell::of(text) {
        Cell::Garbled => !is_prose(text) && text.split([' ', '<', '>', '~']).any(is_numeric),
        _ => is_infinite(text),
    }
}

pub(super) fn is_infinite(text: &str) -> bool {
    text.ends_with('∞') || crate::number::parse(text).is_some_and(f64::is_infinite)
}

/// Whether a label is a time or a place like the `other`: it has digits, and no more words.
fn looks_alike(text: &str, other: &str) -> bool {
    let words =
        |text: &str| text.split(|c: char| !c.is_alphabetic()).filter(|it| it.len() > 1).count();
    text.contains(char::is_numeric) && words(text) <= words(other)
}

fn is_prose(text: &str) -> bool {
    let is_label = |(at, _): (usize, &str)| !text[at + 1..].starts_with(char::is_numeric);
    text.match_indices(':').any(is_label) || text.split_whitespace().count() > 3
}

/// Whether the row is the last, and holds the sum of two or more above it, to its rounding.
fn is_total<'a>(row: &Row, all: impl Iterator<Item = &'a Row>, column: usize) -> bool {
    let value = |row: &Row| match Cell::of(row.cell(column)) {
        Cell::Plain(value) | Cell::Marked(_, value) | Cell::Open { point: value, .. } => value,
        _ => 0.0,
    };
    let others: Vec<_> = all.filter(|other| other.line != row.line).collect();
    let sum: f64 = others.iter().map(|other| value(other)).sum();
    others.len() > 1
        && others.iter().all(|other| other.line < row.line)
        && (sum - value(row)).abs() <= 1e-4 * sum.abs()
}
