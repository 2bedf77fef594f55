//! Numbers as programs print them, and as programs and people like to read them.

/// A number in any common spelling, Fortran's `1.5D+03` and `1.5-100` among them. NaN and infinity
/// count as numbers.
pub(crate) fn parse(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| {
        let text = text.replace('\u{2212}', "-").replace(['d', 'D', 'q', 'Q'], "e");
        text.parse().ok().or_else(|| with_bare_exponent(&text))
    })
}

/// Fortran drops the letter when an exponent has three digits.
fn with_bare_exponent(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
    let fits = mantissa.contains('.') && exponent.len() == 4;
    fits.then(|| format!("{mantissa}e{exponent}").parse().ok())?
}

/// The shortest text that reads back as exactly `value`. It has an exponent only at extreme sizes,
/// since some argument parsers take `-1e-7` for a flag.
pub(crate) fn exact(value: f64) -> String {
    if value == 0.0 || (1e-12..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `value` to so many significant digits, without trailing zeros.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e7).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// A count with its thousands set apart: `12,000`.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1_000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1_000), count % 1_000),
    }
}

/// A count and its noun: `1 row`, `12,000 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn fortran_and_typeset_numbers_are_read() {
        for (text, value) in [
            ("1.5D+03", 1500.0),
            ("-.25d-1", -0.025),
            ("0.15-100", 0.15e-100),
            ("\u{2212}2", -2.0),
            ("+7.", 7.0),
        ] {
            assert_eq!(parse(text), Some(value), "{text}");
        }
        for text in ["", "2024-001", "1.5-2", "1,5", "done", "0x10", "1 2"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn numbers_are_written_plainly_where_that_is_short() {
        assert_eq!([4.0, -1e-7, 1e300].map(exact), ["4", "-0.0000001", "1e300"]);
        assert_eq!(
            [61.23456, 0.1 + 0.2, -1.23456e-9].map(|x| rounded(x, 4)),
            ["61.23", "0.3", "-1.235e-9"]
        );
        assert_eq!([1, 1_002_003].map(|n| counted(n, "row")), ["1 row", "1,002,003 rows"]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn an_exact_number_reads_back_with_the_same_bits(value in any::<f64>()) {
            prop_assert_eq!(exact(value).parse::<f64>().unwrap().to_bits(), value.to_bits());
        }
    }
}
