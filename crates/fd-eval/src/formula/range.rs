//! Interval arithmetic: the values that a program can take, given those of its leaves.

use super::program::{Binary, Program, Step, Unary, Value};

/// A box is halved this often in search of a formula's least value.
const SPLITS: usize = 200;

/// The ends of an interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Range(pub(super) f64, pub(super) f64);

impl Range {
    pub(super) const ALL: Self = Self(f64::NEG_INFINITY, f64::INFINITY);

    /// The least range that holds all `values`, or every number if one of them is none.
    fn spanning(values: &[f64]) -> Self {
        let end = |pick: fn(f64, f64) -> f64| values.iter().copied().fold(values[0], pick);
        if values.iter().any(|it| it.is_nan()) {
            Self::ALL
        } else {
            Self(end(f64::min), end(f64::max))
        }
    }

    /// Its ends, and 0 if that lies between them. Powers and sizes turn there.
    fn turns(self) -> [f64; 3] {
        [self.0, self.1, 0.0_f64.max(self.0).min(self.1)]
    }
}

impl Value for Range {
    fn unary(self, operation: Unary) -> Self {
        let floor = if matches!(operation, Unary::Sqrt | Unary::Log) { 0.0 } else { self.0 };
        Self::spanning(&self.turns().map(|it| it.max(floor).unary(operation)))
    }

    fn binary(self, operation: Binary, right: Self) -> Self {
        use Binary::{Above, AtLeast, AtMost, Below, Divide, Equal, Multiply, Power};
        let straddles = |it: Self| it.0 < 0.0 && it.1 >= 0.0;
        match operation {
            Below | AtMost | Equal | AtLeast | Above => return Self(0.0, 1.0),
            Divide if straddles(right) => return Self::ALL,
            Power if self.0 < 0.0 && right.0 < right.1 || straddles(self) && right.0 < 0.0 => {
                return Self::ALL;
            }
            _ => {}
        }
        let corner = |a: f64, b: f64| match operation {
            Multiply if a == 0.0 || b == 0.0 => 0.0,
            _ => a.binary(operation, b),
        };
        let corners = self.turns().map(|left| [right.0, right.1].map(|it| corner(left, it)));
        Self::spanning(corners.as_flattened())
    }
}

impl Program {
    /// A range that holds all its values, where the parameters and the inputs lie within theirs.
    pub(super) fn range(
        &self,
        parameter: impl Fn(usize) -> Range,
        input: impl Fn(usize) -> Range,
    ) -> Range {
        self.run(&mut Vec::new(), |step| match step {
            Step::Number(number) => Range(number, number),
            Step::Parameter(index) => parameter(index),
            Step::Input(number) => input(number),
            Step::Unary(_) | Step::Binary(_) => Range::ALL,
        })
    }

    /// A number that `sign` times its value never falls below within the `bounds`. It is the least
    /// value where no parameter comes twice, and branch and bound brings it near that elsewhere.
    pub(super) fn least(&self, sign: f64, bounds: &[(f64, f64)]) -> f64 {
        let bounded = |part: Vec<Range>| {
            let Range(low, high) = self.range(|index| part[index], |_| Range::ALL);
            ((sign * low).min(sign * high), part)
        };
        let mut parts = vec![bounded(bounds.iter().map(|&(low, high)| Range(low, high)).collect())];
        let is_repeated = |&index: &usize| {
            self.0.iter().filter(|step| **step == Step::Parameter(index)).count() > 1
        };
        let finite = (0..bounds.len()).filter(|&k| (bounds[k].1 - bounds[k].0).is_normal());
        let repeated: Vec<usize> = finite.filter(is_repeated).collect();
        for _ in 0..if repeated.is_empty() { 0 } else { SPLITS } {
            let (_, part) = parts.swap_remove(0);
            let width = |&k: &usize| (part[k].1 - part[k].0) / (bounds[k].1 - bounds[k].0);
            let widest = repeated.iter().max_by(|a, b| width(a).total_cmp(&width(b)));
            let Some((&index, Range(low, high))) = widest.map(|k| (k, part[*k])) else { break };
            for half in [Range(low, low.midpoint(high)), Range(low.midpoint(high), high)] {
                let mut part = part.clone();
                part[index] = half;
                parts.push(bounded(part));
            }
            parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        parts[0].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;
    use crate::formula::parser;

    fn program(text: &str) -> Program {
        parser::formula(text, &["a".into(), "b".into()]).unwrap().program
    }

    #[test]
    fn the_least_value_is_the_closed_form() {
        let bounds = [(-1.0, 2.0), (0.5, f64::INFINITY)];
        for (text, sign, least) in [
            ("3 * a + b", 1.0, -2.5),
            ("3 * a + b", -1.0, f64::NEG_INFINITY),
            ("a^2 + 1 / b", 1.0, 0.0),
            ("abs(a - 1) * sqrt(b)", 1.0, 0.0),
            ("1 / a", 1.0, f64::NEG_INFINITY),
            ("a^2 - a", 1.0, -0.25),
        ] {
            let found = program(text).least(sign, &bounds);
            assert!(found <= least && found >= least - 1e-3, "{text}: {found}");
        }
    }

    #[test]
    fn no_value_lies_outside_the_range() {
        let mut rng = Stream::new(1);
        let texts =
            ["a * b - a / b", "a^3 - b^-2", "a^b", "log(a) * exp(b)", "max(a, -b)^2 - b^0.5"];
        for (program, _) in texts.map(program).iter().cycle().zip(0..5_000) {
            let ends = [(); 2].map(|()| [2.0 * rng.normal(), rng.exponential()]);
            let ranges = ends.map(|[low, width]| Range(low, low + width));
            let x = ends.map(|[low, width]| low + width * rng.uniform());
            let Range(low, high) = program.range(|index| ranges[index], |_| Range::ALL);
            let value = program.value(&mut Vec::new(), &x, |_| f64::NAN);
            assert!(value.is_nan() || (low..=high).contains(&value), "{program:?} {ranges:?}");
        }
    }
}
