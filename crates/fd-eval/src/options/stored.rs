//! How the shared settings go into a journal's header, and come back from it.

use std::time::Duration;

use super::RunOptions;
use crate::Inputs;
use crate::family::LARGEST_SEED;
use crate::formula::{Asked, Formula, Question};
use crate::journal::{Header, Journal};

impl RunOptions {
    /// The evaluator adds what it settles itself: the seed, its sharing, and the formulas.
    pub(crate) fn header(&self, journal: &Journal, point: &[f64], budget: u64) -> Header {
        let finite = |limit: f64| limit.is_finite().then_some(limit);
        let limits = |&(low, high): &(f64, f64)| (finite(low), finite(high));
        let mut header = Header::new(journal, point, budget, self.level);
        header.bounds = self.bounds.as_ref().map(|bounds| bounds.iter().map(limits).collect());
        header.time_limit = self.time_limit.map(|limit| limit.as_secs_f64());
        header.precision.clone_from(&self.precision);
        header.scenarios = (*self.scenarios).clone();
        header.priors.clone_from(&self.question.priors);
        let stored = |(name, formula): &(String, Formula)| (name.clone(), formula.source().clone());
        header.derived = self.question.derived.iter().map(stored).collect();
        header.seed_limit = self.seed_limit.filter(|&limit| limit < LARGEST_SEED);
        header.declare(&self.question.uncertain);
        header
    }
}

impl Header {
    /// The run's shared settings, without a journal.
    pub fn run_options(&self) -> RunOptions {
        let limits = |&(low, high): &(Option<f64>, Option<f64>)| {
            (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))
        };
        let derived = self.derived.iter().cloned().map(|(name, it)| (name, Formula::of_source(it)));
        RunOptions {
            seed: Some(self.seed),
            bounds: self.bounds.as_ref().map(|bounds| bounds.iter().map(limits).collect()),
            level: self.level,
            common_random_numbers: Some(self.common_random_numbers),
            time_limit: self.time_limit.and_then(|limit| Duration::try_from_secs_f64(limit).ok()),
            asynchronous: self.asynchronous,
            seed_limit: self.seed_limit,
            precision: self.precision.clone(),
            scenarios: self.scenarios.clone().into(),
            question: Question {
                uncertain: Inputs::restored(&self.uncertain),
                priors: self.priors.clone(),
                derived: derived.collect(),
                ..self.asked.as_ref().map(Asked::question).unwrap_or_default()
            },
            ..RunOptions::default()
        }
    }
}
