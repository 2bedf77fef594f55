//! What a run asks beyond the means of its model's outputs, and how a journal keeps it.

use serde::{Deserialize, Serialize};

use super::constraint::{self, Constraint, Stored};
use super::error::{Fault, FormulaError, listed};
use super::response::{Bound, Formula, Source};
use crate::{Input, Inputs};

/// A block's bias falls as the square of its size, and a run's error as the root of its budget. So
/// any power above a quarter lets the bias fade. A larger one leaves the methods fewer blocks.
const GROWTH: f64 = 0.4;

/// A block grows beyond its least size once the budget pays for this many of that size.
const BLOCKS_BEFORE_GROWTH: f64 = 40.0;

/// Nor does it grow while a parameter would get fewer blocks than this.
const BLOCKS_PER_PARAMETER: u64 = 80;

/// It grows no further than this, so that memory stays flat whatever the budget.
pub(crate) const LARGEST_GROWN: u64 = 1 << 13;

/// The default budget of a parameter: so many evaluations, or blocks of the least size if that is more.
const USUAL_EVALUATIONS: u64 = 1_000;
const USUAL_BLOCKS: u64 = 32;

/// A run's formulas, constraints, whole numbers and uncertain inputs.
#[derive(Debug, Clone, Default)]
pub struct Question {
    /// What methods get in place of the model's outputs. Empty for those outputs themselves.
    pub outputs: Vec<Formula>,
    /// Methods get the excess of each measured one as one more output.
    pub constraints: Vec<Constraint>,
    /// The indices of the parameters that are whole numbers.
    pub integer: Vec<usize>,
    /// What the run draws for the model.
    pub uncertain: Inputs,
    /// For a fit: parameters' indices, each with its distribution as users spell it.
    pub priors: Vec<(usize, String)>,
    /// For a fit: names, each with a formula in the parameters.
    pub derived: Vec<(String, Formula)>,
}

/// A journal's record of a [`Question`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Asked {
    outputs: Vec<Source>,
    constraints: Vec<Stored>,
    integer: Vec<usize>,
    /// How many evaluations made one of the method's.
    pub(crate) block: u64,
}

impl Question {
    /// Whether methods get anything but the model's own outputs.
    pub fn derives_outputs(&self) -> bool {
        self.formulas().next().is_some()
    }

    /// How many outputs methods get, unless they get the model's own.
    pub(crate) fn derived_outputs(&self) -> Option<usize> {
        self.derives_outputs().then(|| {
            self.formulas().count()
                + self.guides().flatten().count()
                + usize::from(self.outputs.is_empty())
        })
    }

    /// Every formula that the model's outputs go into: the outputs, then the measured constraints.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.outputs.iter().chain(self.constraints.iter().filter_map(Constraint::measured))
    }

    /// For each measured constraint on a chance, the margin behind it. Methods get them last.
    pub(crate) fn guides(&self) -> impl Iterator<Item = Option<Formula>> {
        self.constraints.iter().filter_map(Constraint::measured).map(Formula::guide)
    }

    /// The default budget, for each parameter that is free to move.
    pub fn budget_per_parameter(&self) -> u64 {
        USUAL_EVALUATIONS.max(USUAL_BLOCKS * self.least_block())
    }

    /// Which of a model's `count` outputs are read, in rising order. `names` is empty if they have none.
    pub fn columns(&self, names: &[String], count: usize) -> Result<Vec<usize>, FormulaError> {
        let bound = self.bind(names, count)?;
        let mut columns: Vec<usize> = bound.into_iter().flat_map(|it| it.columns).collect();
        columns.retain(|&column| column < count);
        columns.sort_unstable();
        columns.dedup();
        Ok(columns)
    }

    /// Whether a formula names a draw of this `input`.
    pub fn reads(&self, input: &Input) -> bool {
        let names = self.formulas().flat_map(Formula::names);
        names.filter_map(|name| self.uncertain.place(name)).any(|it| input.places.contains(&it))
    }

    /// How many draws of uncertain inputs follow the outputs in a row that formulas read: all, or none.
    pub(crate) fn draws_read(&self) -> usize {
        let is_read = self.uncertain.iter().any(|input| self.reads(input));
        if is_read { self.uncertain.draws() } else { 0 }
    }

    /// What its formulas call the parameters, if it has any.
    #[doc(hidden)]
    pub fn parameter_names(&self) -> &[String] {
        self.formulas().next().map_or(&[], |formula| &formula.source().parameters)
    }

    /// Whether one of the outputs is exactly `name`.
    pub fn asks_for(&self, name: &str) -> bool {
        self.outputs.iter().any(|formula| formula.text() == name)
    }

    /// Refuses formulas that were made for another number of parameters.
    pub(crate) fn check(&self, parameters: usize) -> Result<(), FormulaError> {
        self.constraints.iter().try_for_each(|it| it.check_parameters(parameters))?;
        self.outputs.iter().try_for_each(|formula| {
            constraint::check_count(formula.text(), formula.source().parameters.len(), parameters)
        })
    }

    /// How many evaluations make one value of each formula, in a run of this size. A `stored` size
    /// that is near enough is kept, so that a journal's blocks stay whole.
    pub(crate) fn block(&self, budget: u64, parameters: usize, stored: Option<u64>) -> u64 {
        let least = self.least_block();
        let growth = (budget as f64 / (BLOCKS_BEFORE_GROWTH * least as f64)).powf(GROWTH);
        let most = budget / (BLOCKS_PER_PARAMETER * parameters.max(1) as u64);
        let grown = ((least as f64 * growth) as u64).min(most).min(LARGEST_GROWN);
        let own = if least == 1 { 1 } else { grown.max(least) };
        stored.filter(|size| (least.max(own / 2)..2 * own).contains(size)).unwrap_or(own)
    }

    /// `None` where nothing is asked beyond the means of single evaluations.
    pub(crate) fn asked(&self, block: u64) -> Option<Asked> {
        let asked = Asked {
            outputs: self.outputs.iter().map(|formula| formula.source().clone()).collect(),
            constraints: self.constraints.iter().map(Constraint::stored).collect(),
            integer: self.integer.clone(),
            block,
        };
        (asked != Asked { block: 1, ..Asked::default() }).then_some(asked)
    }

    /// The formulas of what methods get. Without an output's, the model's first output comes first.
    /// Without any, they are the means of its outputs.
    pub(super) fn bind(&self, names: &[String], count: usize) -> Result<Vec<Bound>, FormulaError> {
        if !self.derives_outputs() {
            return Ok((0..count).map(Bound::mean_of).collect());
        }
        let mut bound = Vec::new();
        if let Some(first) = self.formulas().next().filter(|_| self.outputs.is_empty()) {
            // A model's own names come in no order that the user chose.
            if names.len() > 1 && first.source().outputs.is_empty() {
                let message = format!(
                    "the model has the outputs {}: say which is the output to optimise under this \
                     constraint",
                    listed(names)
                );
                return Err(Fault(0..first.text().len(), message).within(first.text()));
            }
            bound.push(Bound::mean_of(0));
        }
        for formula in self.formulas().cloned().chain(self.guides().flatten()) {
            bound.push(formula.bind(names, count, &self.uncertain)?);
        }
        Ok(bound)
    }

    /// The fewest evaluations that make one value of each formula.
    pub fn least_block(&self) -> u64 {
        self.formulas().map(Formula::least_block).fold(1, u64::max)
    }
}

impl Asked {
    /// The question, without any constraint that a journal cannot keep.
    pub(crate) fn question(&self) -> Question {
        Question {
            outputs: self.outputs.iter().cloned().map(Formula::of_source).collect(),
            constraints: self.constraints.iter().filter_map(Stored::restored).collect(),
            integer: self.integer.clone(),
            ..Question::default()
        }
    }

    /// Whether [`question`](Self::question) leaves nothing out.
    pub(crate) fn is_complete(&self) -> bool {
        self.question().constraints.len() == self.constraints.len()
    }
}
