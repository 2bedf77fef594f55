//! What one cell's text could mean.

use clap::ValueEnum;

use crate::number;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell {
    /// The same number under either decimal mark.
    Plain(f64),
    /// A number only under this mark: `0,5`, or `1,234.5`.
    Marked(Decimal, f64),
    /// One number under a point and another under a comma: `1,234` or `1.234`.
    Open { point: f64, comma: f64 },
    /// Empty, or a word such as `NA`, `error` or `#DIV/0!`.
    Missing,
    /// It has digits, and is no number: `12 ms`.
    Garbled,
}

impl Cell {
    pub(super) fn of(text: &str) -> Self {
        if text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false") {
            return Self::Plain(f64::from(text.eq_ignore_ascii_case("true")));
        }
        if text.starts_with('#') || !text.chars().any(char::is_numeric) {
            return Self::Missing;
        }
        let (text, factor) = undressed(text);
        let read = |mark| under(mark, text).map(|value| value / factor);
        if !text.contains(['.', ',']) {
            return read(Decimal::Point).map_or(Self::Garbled, Self::Plain);
        }
        match (read(Decimal::Point), read(Decimal::Comma)) {
            (Some(point), Some(comma)) => Self::Open { point, comma },
            (Some(value), None) => Self::Marked(Decimal::Point, value),
            (None, Some(value)) => Self::Marked(Decimal::Comma, value),
            (None, None) => Self::Garbled,
        }
    }

    pub(super) fn is_number(self) -> bool {
        !matches!(self, Self::Missing | Self::Garbled)
    }
}

/// The number inside a spreadsheet's formats (`(5)` for −5, `5%`, `$5`), and what to divide it by.
fn undressed(text: &str) -> (&str, f64) {
    let trimmed = |text| str::trim_matches(text, |c: char| c.is_whitespace() || "$€£¥".contains(c));
    let text = trimmed(text);
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    let negated = bracketed.or_else(|| text.strip_prefix(['-', '\u{2212}', '\u{2013}']));
    let (text, sign) = negated.map_or((text, 1.0), |text| (trimmed(text), -1.0));
    text.strip_suffix('%').map_or((text, sign), |text| (text.trim_end(), 100.0 * sign))
}

/// The number that `text` is under this decimal mark. Thousands may be set apart by the other mark,
/// a space or an apostrophe.
fn under(decimal: Decimal, text: &str) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if text.starts_with('-') {
        return None;
    }
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let is_gap = |c: char| c == other || c.is_whitespace() || c == '\'' || c == '’';
    if fraction.contains(is_gap) {
        return None;
    }
    if !whole.contains(is_gap) {
        return if mark == '.' {
            number::parse(text)
        } else {
            number::parse(&text.replace(',', "."))
        };
    }
    let mut groups = whole.strip_prefix('+').unwrap_or(whole).split(is_gap);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0')
    });
    let is_grouped = leads && groups.all(|group| group.len() == 3 && is_digits(group));
    is_grouped.then(|| number::parse(&format!("{}.{fraction}", whole.replace(is_gap, ""))))?
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};
    use super::*;

    #[test]
    fn cells_mean_what_a_reader_would_take_them_for() {
        for (text, cell) in [
            ("12", Cell::Plain(12.0)),
            ("1 234", Cell::Plain(1234.0)),
            ("(5%)", Cell::Plain(-0.05)),
            ("TRUE", Cell::Plain(1.0)),
            ("-$1,234.5", Cell::Marked(Point, -1234.5)),
            ("1.234,5 €", Cell::Marked(Comma, 1234.5)),
            ("0,125", Cell::Marked(Comma, 0.125)),
            ("1,5E-03", Cell::Marked(Comma, 0.0015)),
            ("1.5D+03", Cell::Marked(Point, 1500.0)),
            ("1.234.567", Cell::Marked(Comma, 1_234_567.0)),
            ("1,250", Cell::Open { point: 1250.0, comma: 1.25 }),
            ("-1.250", Cell::Open { point: -1.25, comma: -1250.0 }),
            ("#DIV/0!", Cell::Missing),
            ("n/a", Cell::Missing),
            ("12 ms", Cell::Garbled),
            ("1.2.3", Cell::Garbled),
            ("--1", Cell::Garbled),
            ("01.02.2024", Cell::Garbled),
        ] {
            assert_eq!(Cell::of(text), cell, "{text}");
        }
    }
}
