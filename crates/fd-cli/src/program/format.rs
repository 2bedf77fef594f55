//! The format in a placeholder such as `{k:10.4f}`, which means what it does in Python.

use std::sync::LazyLock;

use fd_core::Precision;
use fd_run::number::exact;
use regex::Regex;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    fill: char,
    /// One of `<`, `>`, `^`, and `=` for padding after the sign.
    align: char,
    /// What stands before a number that is not negative.
    plus: Option<char>,
    /// Whether the point and trailing zeros stay, as `#` asks.
    keeps_point: bool,
    /// 0 for any width.
    width: usize,
    /// What sets thousands apart.
    gap: Option<char>,
    style: Style,
    is_upper: bool,
}

/// Each with its decimals, or its significant digits where the size decides on an exponent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Style {
    /// All the digits, as with no format.
    Exact,
    Fixed(u8),
    Percent(u8),
    Exponent(u8),
    General(u8),
    /// Like `General`, with at least one decimal: `{k:.4}`.
    Untyped(u8),
}

impl Format {
    /// `None` for text that is no format.
    pub(super) fn parse(text: &str) -> Option<Self> {
        static GRAMMAR: LazyLock<Regex> = LazyLock::new(|| {
            let grammar = r"^(?:(.)?([<>^=]))?([-+ ])?z?(#)?(0)?([0-9]{1,3})?([,_])?(?:\.([0-9]{1,2}))?([dfFeEgGn%])?$";
            Regex::new(grammar).expect("it is valid")
        });
        let found = GRAMMAR.captures(text)?;
        let part = |index| found.get(index).map_or("", |part| part.as_str());
        let [fill, align, sign, hash, zero, gap, letter] =
            [1, 2, 3, 4, 5, 7, 9].map(|index| part(index).chars().next());
        let (width, digits) = (part(6).parse().unwrap_or(0), part(8).parse::<u8>().ok());
        let usual = digits.unwrap_or(6);
        let style = match (letter.map(|it| it.to_ascii_lowercase()), digits) {
            // With a sign, `{k: 3}` and `{k:-1}` are more likely JSON or the shell's.
            (None, None) if width == 0 || matches!(sign, Some('-' | ' ')) => return None,
            (None, None) => Style::Exact,
            (None, _) => Style::Untyped(usual.max(1)),
            (Some('d'), Some(_)) => return None,
            (Some('d'), _) => Style::Fixed(0),
            (Some('f'), _) => Style::Fixed(usual),
            (Some('%'), _) => Style::Percent(usual),
            (Some('e'), _) => Style::Exponent(usual),
            _ => Style::General(usual.max(1)),
        };
        // Python would set the zeros of padding apart too.
        (gap.is_none() || zero.is_none()).then(|| Self {
            fill: fill.or(zero).unwrap_or(' '),
            align: align.or(zero.map(|_| '=')).unwrap_or('>'),
            plus: sign.filter(|&it| it != '-'),
            keeps_point: hash.is_some() && letter != Some('d'),
            width,
            gap,
            style,
            is_upper: letter.is_some_and(char::is_uppercase),
        })
    }

    /// `None` if it writes all the digits.
    pub(super) fn precision(self) -> Option<Precision> {
        Some(match self.style {
            Style::Exact => return None,
            Style::Fixed(decimals) => Precision::Decimals(decimals),
            Style::Percent(decimals) => Precision::Decimals(decimals + 2),
            Style::Exponent(decimals) => Precision::Digits(decimals + 1),
            Style::General(digits) | Style::Untyped(digits) => Precision::Digits(digits),
        })
    }

    /// The error is the text of a value that is too wide, where the format sets the digits too.
    pub(super) fn write(self, value: f64) -> Result<String, String> {
        let sign = String::from_iter(if value < 0.0 { Some('-') } else { self.plus });
        let digits = self.unsigned(value.abs());
        let spare = match self.width.checked_sub(sign.len() + digits.len()) {
            None if self.width > 0 && self.style != Style::Exact => return Err(sign + &digits),
            spare => spare.unwrap_or(0),
        };
        let fill = |count| self.fill.to_string().repeat(count);
        Ok(match self.align {
            '<' => sign + &digits + &fill(spare),
            '^' => fill(spare / 2) + &sign + &digits + &fill(spare - spare / 2),
            '=' => sign + &fill(spare) + &digits,
            _ => fill(spare) + &sign + &digits,
        })
    }

    fn unsigned(self, size: f64) -> String {
        let fixed = |size: f64, decimals: i32| format!("{size:.*}", decimals as usize);
        let scientific = |decimals: u8| {
            let text = format!("{size:.*e}", usize::from(decimals));
            let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
            (mantissa.to_owned(), power.parse::<i32>().unwrap_or(0))
        };
        let suffix = |power: i32| format!("{}{power:+03}", if self.is_upper { 'E' } else { 'e' });
        let (mut number, suffix) = match self.style {
            Style::Exact => (exact(size), String::new()),
            Style::Fixed(decimals) => (fixed(size, decimals.into()), String::new()),
            Style::Percent(decimals) => (fixed(100.0 * size, decimals.into()), "%".to_owned()),
            Style::Exponent(decimals) => {
                let (mantissa, power) = scientific(decimals);
                (mantissa, suffix(power))
            }
            Style::General(digits) | Style::Untyped(digits) => {
                let least_decimals = i32::from(self.style == Style::Untyped(digits));
                let (mantissa, power) = scientific(digits - 1);
                let decimals = i32::from(digits) - 1 - power;
                match power >= -4 && decimals >= least_decimals {
                    true => (self.trimmed(fixed(size, decimals), least_decimals), String::new()),
                    false => (self.trimmed(mantissa, 0), suffix(power)),
                }
            }
        };
        let whole = number.find(['.', 'e']).unwrap_or(number.len());
        if self.keeps_point && whole == number.len() {
            number.push('.');
        }
        for place in (1..whole).rev().skip(2).step_by(3) {
            self.gap.into_iter().for_each(|gap| number.insert(place, gap));
        }
        number + &suffix
    }

    /// Without its trailing zeros, but for so many decimals.
    fn trimmed(self, number: String, least_decimals: i32) -> String {
        match number.split_once('.').filter(|_| !self.keeps_point) {
            None => number,
            Some((whole, fraction)) => {
                let (fraction, least) = (fraction.trim_end_matches('0'), least_decimals as usize);
                format!("{whole}.{fraction:0<least$}").trim_end_matches('.').to_owned()
            }
        }
    }
}

/// Whether text that is no format was probably meant as one: `%.3f` or `5.2d`, but not ` .a`.
pub(super) fn looks_like_one(text: &str) -> bool {
    let marks = text.trim_end_matches(char::is_alphabetic);
    text.len() - marks.len() <= 2
        && marks.contains(char::is_numeric)
        && marks.chars().all(|it| it.is_ascii_digit() || "<>^=+#%,_.".contains(it))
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
            (".6g", 0.1234567, "0.123457"),
            (".6g", 1234567.0, "1.23457e+06"),
            (".3G", 1e-05, "1E-05"),
            ("g", 100.0, "100"),
            ("#.3g", 100.0, "100."),
            ("10.4", 2.0, "       2.0"),
            ("10.4", 1234.0, " 1.234e+03"),
            (".4", 123.456, "123.5"),
            ("8", 0.25, "    0.25"),
            ("3", 0.0625, "0.0625"),
            ("^9.2f", -1.5, "  -1.50  "),
            ("*<7.1f", 2.0, "2.0****"),
            ("#.3e", 1500.0, "1.500e+03"),
            ("#.0f", 3.0, "3."),
            (" .2f", 1.0, " 1.00"),
            (",.1f", 1234567.25, "1,234,567.2"),
            (".1%", 0.125, "12.5%"),
        ] {
            assert_eq!(write(format, value).as_deref(), Ok(expected), "{format}");
        }
        assert_eq!(write("5.2f", -10.0), Err("-10.00".to_owned()));
        assert_eq!(["", " 3", "-5", "5.2d", "s", " .a"].map(Format::parse), [None; 6]);
        assert_eq!(["5.2d", "%.3lf", " .a", "-1"].map(looks_like_one), [true, true, false, false]);
    }
}
