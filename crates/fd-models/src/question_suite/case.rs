//! One problem: a simulator, what is asked of it, and the truth.

use fd_core::formula::{Constraint, Formula};
use fd_core::{Model, ModelError, RunOptions, Stream};

/// A parameter's name, its start and its bounds.
pub(super) type Parameter = (&'static str, f64, (f64, f64));

pub(super) const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
pub(super) const SHARE: (f64, f64) = (0.0, 1.0);

/// Rounding may break a known constraint by this much.
const ROUNDING: f64 = 1e-9;

/// A problem to minimise, whose objective and constraints are formulas.
#[derive(Debug, Clone, Copy)]
pub struct QuestionCase {
    /// What it is, in a few words.
    pub name: &'static str,
    pub(super) parameters: &'static [Parameter],
    pub(super) integer: &'static [usize],
    pub(super) outputs: &'static [&'static str],
    /// The formula to minimise.
    pub objective: &'static str,
    /// The known and the measured ones.
    pub constraints: &'static [&'static str],
    pub(super) simulate: fn(&[f64], &mut Stream, &mut [f64]),
    /// The true objective, and then each measured constraint's excess.
    pub exact: fn(&[f64]) -> Vec<f64>,
    /// The optimum, to about seven digits.
    pub best: &'static [f64],
    /// A plain feasible point that gains are counted from: the start, unless that is infeasible.
    #[doc(hidden)]
    pub reference: &'static [f64],
}

impl QuestionCase {
    /// Where a run begins.
    pub fn start(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.1).collect()
    }

    /// Its bounds, objective, constraints and whole numbers.
    pub fn options(&self) -> RunOptions {
        let names: Vec<_> = self.parameters.iter().map(|parameter| parameter.0).collect();
        let valid = "the suite's formulas are valid";
        let constraint = |text: &&str| Constraint::new(text, &names, self.outputs).expect(valid);
        let mut options = RunOptions::default();
        options.bounds = Some(self.parameters.iter().map(|parameter| parameter.2).collect());
        options.question.outputs =
            vec![Formula::new(self.objective, &names, self.outputs).expect(valid)];
        options.question.constraints = self.constraints.iter().map(constraint).collect();
        options.question.integer = self.integer.to_vec();
        options
    }

    /// The default budget.
    pub fn budget(&self) -> u64 {
        self.options().question.budget_per_parameter() * self.parameters.len() as u64
    }

    /// Whether `x` meets the bounds and the known constraints, and is whole where it must be.
    pub fn allows(&self, x: &[f64]) -> bool {
        let holds = |constraint: &Constraint| {
            let excess = constraint.excess(x);
            constraint.is_measured()
                || excess <= ROUNDING && (excess >= -ROUNDING || !constraint.is_equality())
        };
        self.parameters.iter().zip(x).all(|(&(.., (low, high)), x)| (low..=high).contains(x))
            && self.integer.iter().all(|&index| x[index].fract() == 0.0)
            && self.options().question.constraints.iter().all(holds)
    }

    /// The greatest true excess of a measured constraint. They all hold where it is at most 0.
    pub fn excess(&self, x: &[f64]) -> f64 {
        (self.exact)(x)[1..].iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The share of the possible gain that `x` has. Only an infeasible point has more than 1.
    pub fn gain(&self, x: &[f64]) -> f64 {
        let [from, at, best] = [self.reference, x, self.best].map(|x| (self.exact)(x)[0]);
        (from - at) / (from - best)
    }
}

impl Model for QuestionCase {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        (self.simulate)(x, rng, outputs);
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.outputs.len())
    }
}
