//! Finds out whether a program is linear: in the parameters, or in its inputs.

use super::program::{Binary, Program, Step, Unary, Value};

/// A polynomial's degree, as far as it matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Degree {
    Zero,
    One,
    Other,
}

impl Value for Degree {
    fn unary(self, operation: Unary) -> Self {
        if self == Self::Zero || operation == Unary::Negate { self } else { Self::Other }
    }

    fn binary(self, operation: Binary, right: Self) -> Self {
        match (operation, self, right) {
            (Binary::Add | Binary::Subtract, ..)
            | (Binary::Multiply, Self::Zero, _)
            | (Binary::Multiply | Binary::Divide, _, Self::Zero)
            | (_, Self::Zero, Self::Zero) => self.max(right),
            _ => Self::Other,
        }
    }
}

/// A constant, and a sum of parameters with factors. A parameter may come more than once.
#[derive(Debug)]
struct Sum {
    constant: f64,
    terms: Vec<(usize, f64)>,
}

impl Sum {
    fn map(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.terms.iter_mut().for_each(|(_, factor)| *factor = change(*factor));
        Self { constant: change(self.constant), ..self }
    }
}

/// `None` stands for anything that is not such a sum.
impl Value for Option<Sum> {
    fn unary(self, operation: Unary) -> Self {
        let sum = self.filter(|sum| sum.terms.is_empty() || operation == Unary::Negate)?;
        Some(sum.map(|number| number.unary(operation)))
    }

    fn binary(self, operation: Binary, right: Self) -> Self {
        let (mut left, right) = (self?, right?);
        let (first, second) = (left.constant, right.constant);
        match (operation, left.terms.is_empty(), right.terms.is_empty()) {
            (Binary::Add | Binary::Subtract, ..) => {
                left.terms.extend(right.map(|factor| 0.0.binary(operation, factor)).terms);
                Some(Sum { constant: first.binary(operation, second), ..left })
            }
            (Binary::Multiply | Binary::Divide, _, true) | (_, true, true) => {
                Some(left.map(|number| number.binary(operation, second)))
            }
            (Binary::Multiply, true, _) => Some(right.map(|number| first * number)),
            (Binary::Power, _, true) if second == 1.0 => Some(left),
            _ => None,
        }
    }
}

/// Whether it is linear in its inputs at every point.
pub(super) fn is_linear_in_inputs(program: &Program) -> bool {
    let leaf = |step| if matches!(step, Step::Input(_)) { Degree::One } else { Degree::Zero };
    program.run(&mut Vec::new(), leaf) <= Degree::One
}

/// The finite coefficients and constant of a program that is linear in its `parameters`.
pub(super) fn coefficients(program: &Program, parameters: usize) -> Option<(Vec<f64>, f64)> {
    let sum = program.run(&mut Vec::new(), |step| match step {
        Step::Number(constant) => Some(Sum { constant, terms: Vec::new() }),
        Step::Parameter(index) => Some(Sum { constant: 0.0, terms: vec![(index, 1.0)] }),
        _ => None,
    })?;
    let mut coefficients = vec![0.0; parameters];
    sum.terms.into_iter().for_each(|(index, factor)| coefficients[index] += factor);
    let is_finite = coefficients.iter().chain([&sum.constant]).all(|number| number.is_finite());
    is_finite.then_some((coefficients, sum.constant))
}
