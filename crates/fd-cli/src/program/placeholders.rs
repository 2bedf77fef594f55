//! Text with `{name}` and `{seed}` in it. Other braces are ordinary text.

/// The name that stands for the replication's seed.
pub(super) const SEED: &str = "seed";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hole {
    Parameter(usize),
    Seed,
}

/// It holds bytes, so that a template may be in any encoding that keeps ASCII as it is.
#[derive(Debug, Clone)]
pub(super) struct Form {
    /// Each hole, with the text before it.
    parts: Vec<(Vec<u8>, Hole)>,
    end: Vec<u8>,
}

impl Form {
    pub(super) fn new(text: &[u8], parameters: &[String]) -> Self {
        let hole = |name: &[u8]| match parameters.iter().position(|own| own.as_bytes() == name) {
            Some(index) => Some(Hole::Parameter(index)),
            None => (name == SEED.as_bytes()).then_some(Hole::Seed),
        };
        let (mut parts, mut copied, mut open) = (Vec::new(), 0, None);
        for (place, &byte) in text.iter().enumerate() {
            if byte == b'{' {
                open = Some(place);
            } else if byte == b'}'
                && let Some(open) = open.take()
                && let Some(hole) = hole(&text[open + 1..place])
            {
                parts.push((text[copied..open].to_vec(), hole));
                copied = place + 1;
            }
        }
        Self { parts, end: text[copied..].to_vec() }
    }

    pub(super) fn holes(&self) -> impl Iterator<Item = Hole> {
        self.parts.iter().map(|&(_, hole)| hole)
    }

    pub(super) fn filled(&self, x: &[f64], seed: u32) -> Vec<u8> {
        let mut text = Vec::new();
        for (before, hole) in &self.parts {
            text.extend_from_slice(before);
            text.extend(match *hole {
                Hole::Parameter(index) => fd_run::number::exact(x[index]).into_bytes(),
                Hole::Seed => seed.to_string().into_bytes(),
            });
        }
        text.extend_from_slice(&self.end);
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_names_are_replaced() {
        let form = Form::new(
            b"BEGIN{srand({seed}); print {{mu}}+{m}{mu2}{}{mu}}{",
            &["mu".into(), "mu2".into()],
        );
        let filled = String::from_utf8(form.filled(&[0.1 + 0.2, -4.0], 7)).unwrap();
        assert_eq!(
            filled,
            "BEGIN{srand(7); print {0.30000000000000004}+{m}-4{}0.30000000000000004}{"
        );
    }
}
