//! Cuts a formula's text into numbers, names and signs.

use std::ops::Range;

use super::error::Fault;

/// The most characters in a formula: room for a weighted sum of several hundred parameters.
const LONGEST: usize = 10_000;

/// The longer ones stand first, so that `<=` is not taken for `<`.
const SIGNS: [&str; 15] =
    ["<=", ">=", "==", "**", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", ","];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// A name in backticks, which is never a function's.
    Quoted(&'a str),
    Sign(&'static str),
    End,
}

/// The tokens with their bytes, up to and with [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Fault> {
    if let Some((at, _)) = text.char_indices().nth(LONGEST) {
        let message = format!(
            "a formula may have {LONGEST} characters: have the model compute a part of this one"
        );
        return Err(Fault(at..at, message));
    }
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = first_token(rest, first);
        let place = start..start + length;
        tokens.push((token.map_err(|message| Fault(place.clone(), message))?, place));
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

/// The token that `text` begins with, or why there is none, and its length.
fn first_token(text: &str, first: char) -> (Result<Token<'_>, String>, usize) {
    if first.is_ascii_digit() || first == '.' {
        let digits = &text[..number_length(text)];
        let number = digits.parse().ok().filter(|number: &f64| number.is_finite());
        (number.map(Token::Number).ok_or(format!("{digits} is not a finite number")), digits.len())
    } else if first.is_alphabetic() || first == '_' {
        let length = text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.'));
        let name = &text[..length.unwrap_or(text.len())];
        (Ok(Token::Name(name)), name.len())
    } else if first == '`' {
        match text[1..].split_once('`') {
            Some((name, _)) if !name.is_empty() => (Ok(Token::Quoted(name)), name.len() + 2),
            _ => (Err("this backtick needs a name and another backtick after it".to_owned()), 1),
        }
    } else if let Some(sign) = SIGNS.into_iter().find(|sign| text.starts_with(sign)) {
        (Ok(Token::Sign(sign)), sign.len())
    } else {
        let advice = match first {
            '%' => "write a share as a fraction, such as 0.2",
            '[' => "write the name itself, such as x0",
            '≤' | '≥' => "write <= or >=",
            '−' | '–' => "write a minus as -",
            _ => "if it is part of a name, put backticks around the name",
        };
        (Err(format!("{first:?} has no meaning in a formula: {advice}")), first.len_utf8())
    }
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(|b| b.is_ascii_digit() || *b == b'.').count();
    let mantissa = digits(text);
    let exponent = text[mantissa..].strip_prefix(['e', 'E']);
    match exponent.map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest)) {
        Some(rest) if digits(rest) > 0 => text.len() - rest.len() + digits(rest),
        _ => mantissa,
    }
}
