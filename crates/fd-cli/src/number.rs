//! Numbers as programs print them.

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

#[cfg(test)]
mod tests {
    use fd_run::number::exact;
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

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn an_exact_number_reads_back_with_the_same_bits(value in any::<f64>()) {
            prop_assert_eq!(parse(&exact(value)).unwrap().to_bits(), value.to_bits());
        }
    }
}
