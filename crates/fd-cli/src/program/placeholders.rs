//! Text with `{name}`, `{name:10.4f}` and `{seed}` in it. Other braces are ordinary text.

use fd_core::Precision;
use fd_run::number::exact;

use super::fields::Field;
use super::format::{self, Format};

/// The name that stands for the replication's seed.
pub(super) const SEED: &str = "seed";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hole {
    /// The number of a field. A parameter's is its index.
    Field(usize),
    Seed,
}

/// It holds bytes, so that a template may be in any encoding that keeps ASCII as it is.
#[derive(Debug, Clone)]
pub(super) struct Form {
    /// Each placeholder, with the text before it.
    parts: Vec<(Vec<u8>, Placeholder)>,
    end: Vec<u8>,
    /// What stays as text, and looks like a placeholder with a slip in its format.
    pub(super) look_alikes: Vec<String>,
}

#[derive(Debug, Clone)]
struct Placeholder {
    /// What stands between its braces.
    text: String,
    hole: Hole,
    /// `None` for the seed.
    field: Option<Field>,
    format: Option<Format>,
}

impl Placeholder {
    /// After a dollar, a bare width is the shell's: `${k:2}`.
    fn parse(text: &str, follows_dollar: bool, fields: &[Field]) -> Option<Self> {
        let hole = |name: &str| match fields.iter().position(|own| own.name == name) {
            Some(index) => Some((Hole::Field(index), Some(fields[index].clone()))),
            None => (name == SEED).then_some((Hole::Seed, None)),
        };
        let ((hole, field), format) = hole(text).map(|hole| (hole, None)).or_else(|| {
            let (name, format) = text.rsplit_once(':')?;
            let format =
                Format::parse(format).filter(|it| it.precision().is_some() || !follows_dollar);
            Some((hole(name)?, Some(format?)))
        })?;
        Some(Self { text: text.to_owned(), hole, field, format })
    }

    fn filled(&self, x: &[f64], seed: u32) -> Result<String, String> {
        if let Some(text) = self.field.as_ref().and_then(|field| field.text(x)) {
            return Ok(text.to_owned());
        }
        let (values, advice) = match &self.field {
            Some(field) => {
                (&x[field.places.clone()], "Widen it, or give --bounds that keep the value in")
            }
            None => {
                (&[seed.into()][..], "A seed has up to ten digits: widen it, or give --seed-limit")
            }
        };
        let write = |&value| self.format.map_or_else(|| Ok(exact(value)), |it| it.write(value));
        let written =
            values.iter().map(write).collect::<Result<Vec<_>, _>>().map(|it| it.join(" "));
        written.map_err(|text| format!("{text} is too wide for {{{}}}. {advice}", self.text))
    }
}

impl Form {
    pub(super) fn new(text: &[u8], fields: &[Field]) -> Self {
        let (mut parts, mut copied, mut open) = (Vec::new(), 0, None);
        let mut look_alikes = Vec::new();
        for (place, &byte) in text.iter().enumerate() {
            if byte == b'{' {
                open = Some(place);
            } else if byte == b'}'
                && let Some(open) = open.take()
                && let Ok(inner) = str::from_utf8(&text[open + 1..place])
            {
                let follows_dollar = text[..open].ends_with(b"$");
                if let Some(placeholder) = Placeholder::parse(inner, follows_dollar, fields) {
                    parts.push((text[copied..open].to_vec(), placeholder));
                    copied = place + 1;
                } else if let Some((name, rest)) = inner.rsplit_once(':')
                    && !follows_dollar
                    && format::looks_like_one(rest)
                    && Placeholder::parse(name, false, fields).is_some()
                {
                    look_alikes.push(format!("{{{inner}}}"));
                }
            }
        }
        Self { parts, end: text[copied..].to_vec(), look_alikes }
    }

    /// Each hole, with the digits that it shows if it has a format.
    pub(super) fn holes(&self) -> impl Iterator<Item = (Hole, Option<Precision>)> {
        self.parts.iter().map(|(_, it)| (it.hole, it.format.and_then(Format::precision)))
    }

    /// The error says which value is too wide for its format.
    pub(super) fn filled(&self, x: &[f64], seed: u32) -> Result<Vec<u8>, String> {
        let mut text = Vec::new();
        for (before, placeholder) in &self.parts {
            text.extend_from_slice(before);
            text.extend(placeholder.filled(x, seed)?.bytes());
        }
        text.extend_from_slice(&self.end);
        Ok(text)
    }
}

/// The digits of a parameter that all its `holes` can show. The error is for a mix of kinds.
pub(super) fn precision(
    holes: &[(Hole, Option<Precision>)],
    index: usize,
) -> Result<Option<Precision>, ()> {
    use Precision::{Decimals, Digits};
    let mut own = holes.iter().filter(|it| it.0 == Hole::Field(index)).filter_map(|it| it.1);
    own.try_fold(None, |least, next| match (least.unwrap_or(next), next) {
        (Decimals(one), Decimals(other)) => Ok(Some(Decimals(one.min(other)))),
        (Digits(one), Digits(other)) => Ok(Some(Digits(one.min(other)))),
        _ => Err(()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_names_are_replaced() {
        let form = Form::new(
            b"BEGIN{srand({seed}); print {{mu}}+{m}{mu2:4.1f}{mu: 3}{}{mu}}{",
            &[Field::parameter("mu", 0), Field::parameter("mu2", 1)],
        );
        let filled = String::from_utf8(form.filled(&[0.1 + 0.2, -4.0], 7).unwrap()).unwrap();
        assert_eq!(
            filled,
            "BEGIN{srand(7); print {0.30000000000000004}+{m}-4.0{mu: 3}{}0.30000000000000004}{"
        );
        let form =
            Form::new(b"${k:-1}${k:2}{k: .a}{k:5}{k:%.2f}{j:%.2f}", &[Field::parameter("k", 0)]);
        assert_eq!(form.filled(&[0.5], 7).unwrap(), b"${k:-1}${k:2}{k: .a}  0.5{k:%.2f}{j:%.2f}");
        assert_eq!(form.look_alikes, ["{k:%.2f}"]);
    }
}
