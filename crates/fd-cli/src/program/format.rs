//! The format in a placeholder such as `{k:10.4f}`, which means what it does in Python.

use std::sync::LazyLock;

use fd_core::Precision;
use regex::Regex;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    padding: Padding,
    has_plus: bool,
    /// 0 for any width.
    width: usize,
    decimals: u8,
    /// The letter before the exponent, if there is one.
    exponent: Option<char>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Padding {
    Before,
    After,
    Zeros,
}

impl Format {
    /// `None` for text that is no format.
    pub(super) fn parse(text: &str) -> Option<Self> {
        static GRAMMAR: LazyLock<Regex> = LazyLock::new(|| {
            let grammar = r"^([<>]?)(\+?)(0?)([0-9]{0,3})(?:(?:\.([0-9]{1,2}))?([fFeE])|d)$";
            Regex::new(grammar).expect("it is valid")
        });
        let found = GRAMMAR.captures(text)?;
        let part = |index| found.get(index).map_or("", |part| part.as_str());
        Some(Self {
            padding: match (part(1), part(3)) {
                ("<", _) => Padding::After,
                (_, "0") => Padding::Zeros,
                _ => Padding::Before,
            },
            has_plus: part(2) == "+",
            width: part(4).parse().unwrap_or(0),
            decimals: if part(6).is_empty() { 0 } else { part(5).parse().unwrap_or(6) },
            exponent: part(6).chars().find(|letter| "eE".contains(*letter)),
        })
    }

    pub(super) fn precision(self) -> Precision {
        match self.exponent {
            Some(_) => Precision::Digits(self.decimals + 1),
            None => Precision::Decimals(self.decimals),
        }
    }

    /// The error is the text of a value that is too wide.
    pub(super) fn write(self, value: f64) -> Result<String, String> {
        let (size, decimals) = (value.abs(), usize::from(self.decimals));
        let digits = match self.exponent {
            None => format!("{size:.decimals$}"),
            Some(letter) => {
                let text = format!("{size:.decimals$e}");
                let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
                format!("{mantissa}{letter}{:+03}", power.parse::<i32>().unwrap_or(0))
            }
        };
        let sign = if value < 0.0 {
            "-"
        } else if self.has_plus {
            "+"
        } else {
            ""
        };
        let text = format!("{sign}{digits}");
        match (self.width.checked_sub(text.len()), self.padding) {
            (None, _) if self.width == 0 => Ok(text),
            (None, _) => Err(text),
            (Some(spare), Padding::Before) => Ok(" ".repeat(spare) + &text),
            (Some(spare), Padding::After) => Ok(text + &" ".repeat(spare)),
            (Some(spare), Padding::Zeros) => Ok(format!("{sign}{}{digits}", "0".repeat(spare))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_python_writes_them() {
        let write = |format, value| Format::parse(format).unwrap().write(value);
        for (format, value, expected) in [
            ("10.4f", -2.5, "   -2.5000"),
            ("12.4e", 0.00012346, "  1.2346e-04"),
            (".1E", 1.5e120, "1.5E+120"),
            ("5d", 42.0, "   42"),
            ("+06d", 42.0, "+00042"),
            ("<6.1f", 1.0, "1.0   "),
            ("f", 1.0, "1.000000"),
        ] {
            assert_eq!(write(format, value).as_deref(), Ok(expected));
        }
        assert_eq!(write("5.2f", -10.0), Err("-10.00".to_owned()));
        assert_eq!(["", "3", " 3", "-5", "5.2d", "s"].map(Format::parse), [None; 6]);
    }
}
