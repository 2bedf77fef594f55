//! Numbers as programs and people like to read them.

/// The shortest text that reads back as exactly `value`. It has an exponent only at extreme sizes,
/// since some argument parsers take `-1e-7` for a flag.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-12..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `value` to so many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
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
pub fn grouped(count: u64) -> String {
    match count {
        0..1_000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1_000), count % 1_000),
    }
}

/// A count and its noun: `1 row`, `12,000 rows`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_plainly_where_that_is_short() {
        assert_eq!([4.0, -1e-7, 1e300].map(exact), ["4", "-0.0000001", "1e300"]);
        assert_eq!(
            [61.23456, 0.1 + 0.2, -1.23456e-9].map(|x| rounded(x, 4)),
            ["61.23", "0.3", "-1.235e-9"]
        );
        assert_eq!([1, 1_002_003].map(|n| counted(n, "row")), ["1 row", "1,002,003 rows"]);
    }
}
