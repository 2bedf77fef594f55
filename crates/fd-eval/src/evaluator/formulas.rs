//! The evaluator's part in formulas: the size of a block, and the counts in either unit.

use super::derived::Derived;
use super::failures::Failures;
use super::{Evaluator, PATIENCE};
use crate::journal::{Contents, Row};
use crate::{Batch, Chunk, Error};

impl Evaluator<'_> {
    /// How many calls of the model make one evaluation. It is above 1 for a formula that no single
    /// call can estimate, such as a quantile or a ratio of means, and for uncertain inputs.
    #[doc(hidden)]
    pub fn block(&self) -> u64 {
        self.block
    }

    /// The run's whole budget, in evaluations as the method counts them. A time limit moves it.
    #[doc(hidden)]
    pub fn budget(&self) -> u64 {
        self.planned() / self.block
    }

    /// How often the model has been called. Results report this, and users' budgets count it.
    #[doc(hidden)]
    pub fn calls(&self) -> u64 {
        self.evaluations - self.reused.count
    }

    /// Refuses a `budget` below the `least` that the method needs, in the user's unit.
    #[doc(hidden)]
    pub fn require_budget(&self, budget: u64, least: u64) -> Result<(), Error> {
        if budget >= least {
            return Ok(());
        }
        let budget = if budget == self.budget() { self.budget } else { budget * self.block };
        Err(Error::BudgetTooSmall { budget, least: least.saturating_mul(self.block) })
    }

    /// Whether parameter `index` is a whole number.
    #[doc(hidden)]
    pub fn is_integer(&self, index: usize) -> bool {
        self.options.question.integer.contains(&index)
    }

    /// Finds the formulas' outputs among the model's, once those are known.
    pub(super) fn bind_formulas(&mut self) -> Result<(), Error> {
        let question = &self.options.question;
        let is_needed = question.derives_outputs() || self.block > 1;
        if let Some(width) = self.outputs.filter(|_| self.derived.is_none() && is_needed) {
            let names = self.dispatcher.output_names();
            self.derived = Some(Box::new(Derived::new(question, self.block, &names, width)?));
            self.ledger.bind(question, self.block, &names, width);
        }
        Ok(())
    }

    /// Hands `visit` what the method is to see of a chunk of the model's outputs.
    pub(super) fn show(
        derived: &mut Option<Box<Derived>>,
        failures: &mut Failures,
        (batch, raw): (&Batch, Chunk<'_>),
        visit: &mut impl FnMut(Chunk<'_>),
    ) {
        match derived {
            Some(derived) => derived.take(batch, raw, failures).into_iter().for_each(visit),
            None => visit(raw),
        }
    }

    /// Whether the formulas have been given up, since they never had a value.
    pub(super) fn is_barren(&self) -> bool {
        self.derived.as_ref().is_some_and(|derived| derived.barren_blocks() >= PATIENCE)
    }
}

impl Contents {
    /// The journal as its latest run's method saw it: with formulas, a row for each whole block.
    /// `None` where that is the journal itself, or where the formulas do not fit its outputs.
    #[doc(hidden)]
    pub fn derived_rows(&self) -> Option<(Vec<Row>, u64)> {
        let header = self.header.as_ref()?;
        let question = Some(header.run_options().question).filter(|it| it.derives_outputs())?;
        let (names, block) = (self.outputs.as_deref().unwrap_or_default(), header.block());
        let width = self.rows.iter().find(|row| row.has_worked())?.y.len();
        let mut derived = Derived::new(&question, block, names, width).ok()?;
        let seeds = (header.family(), header.common_random_numbers);
        Some((derived.rows(&self.rows, seeds, &mut Failures::default()), block))
    }
}
