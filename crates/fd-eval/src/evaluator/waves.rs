//! One wave of a batch: filling it, counting its failures, and handing it on.

use super::{Evaluator, PATIENCE, resume, stopping_error};
use crate::results::Results;
use crate::trials::Source;
use crate::uncertain::Draws;
use crate::wave::{self, CHAIN, Wave};
use crate::{Batch, Chunk, Error, ModelError};

impl Evaluator<'_> {
    /// Hands on the wave that is in the buffer.
    pub(super) fn show_wave(
        &mut self,
        (batch, wave): (&Batch, &Wave<'_>),
        outputs: usize,
        own: &mut impl FnMut(Chunk<'_>),
        visit: &mut impl FnMut(Chunk<'_>),
    ) -> Result<(), Error> {
        for raw in wave.chunks(&self.buffer, outputs) {
            self.ledger.note(batch, raw);
            own(raw);
            Self::show(&mut self.derived, &mut self.failures, (batch, raw), visit);
        }
        if self.is_barren() { self.require_success() } else { Ok(()) }
    }

    /// Leaves the wave's results in the buffer, one output after another, and counts the outputs.
    pub(super) fn run_wave(&mut self, batch: &Batch, wave: &Wave<'_>) -> Result<usize, Error> {
        let draws = &self.draws(&wave.requests)?;
        let source = Source {
            batch,
            draws,
            family: self.family,
            chain: if self.shares_seeds { 1 } else { CHAIN },
            watch: &self.watch,
            journal: None,
            streak: self.streak.as_deref(),
        };
        let trials = wave::evaluations(&wave.requests);
        let mut empty = Results::new(trials, self.outputs, std::mem::take(&mut self.buffer));
        let (results, outcome) = match self.journal.as_deref_mut() {
            None if source.streak.is_none() => self.dispatcher.fill(source, &wave.requests, empty),
            session => {
                let outcome =
                    resume::fill(session, &self.dispatcher, source, &wave.requests, &mut empty);
                (empty, outcome)
            }
        };
        if let Err(error) =
            draws.check().map_err(|bad| ModelError::fatal(Error::from(bad))).and(outcome)
        {
            self.streak.iter().for_each(|streak| streak.lock().forget());
            self.evaluations += results.ended.min(trials) as u64;
            return Err(stopping_error(error));
        }
        self.evaluations += trials as u64;
        self.take_wave(results, wave, draws)
    }

    /// The same, for results that are in.
    pub(super) fn take_wave(
        &mut self,
        mut results: Results,
        wave: &Wave<'_>,
        draws: &Draws,
    ) -> Result<usize, Error> {
        let (trials, ended) = (results.trials, self.evaluations - self.flight.pending());
        self.outputs = results.outputs;
        self.bind_formulas()?;
        self.failures.tally(&mut results, trials, self.derived.as_ref().map(|it| &it.read[..]));
        if ended >= PATIENCE && !self.failures.any_success() || self.outputs.is_none() {
            self.require_success()?;
        }
        let outputs = self.outputs.unwrap_or(1);
        self.buffer = transposed(results.rows, outputs);
        self.append_draws(draws, &wave.requests, outputs);
        Ok(outputs)
    }
}

fn transposed(rows: Vec<f64>, outputs: usize) -> Vec<f64> {
    if outputs == 1 {
        return rows;
    }
    (0..outputs).flat_map(|output| rows[output..].iter().step_by(outputs).copied()).collect()
}
