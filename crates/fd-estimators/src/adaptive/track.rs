//! One derivative of one output: what is known of it, and what it wants sampled next.

use fd_core::critical_value;

use super::bracketing::{Bracket, noise_changes};
use super::design::{Wish, plan};
use super::inference::{Posterior, Regression};
use super::noise::Readings;
use super::sampling::{Contrast, Line, Order, Room, Stencil, Tally, step_at};
use crate::tuning::*;

/// How many rungs below the top an exact output is first sampled at: close together for the
/// extrapolation, then far down to show any rounding.
const SWEEP: [i32; 12] = [0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22];

#[derive(Debug, Clone)]
pub(crate) struct Track {
    pub(crate) tally: Tally,
    pub(crate) bracket: Bracket,
    /// The highest rung that the regression reads, once it has passed the bracket's.
    ceiling: i32,
    /// The stages that found the output exact.
    exact_stages: u32,
    /// The latest standard error, in the tally's units.
    error: f64,
    /// Whether the output is exact, and new steps have stopped helping.
    settled: bool,
    /// The latest half-width in the caller's units, or the standard error if no level was given.
    pub(crate) half_width: f64,
}

impl Track {
    pub(crate) fn new(paired: bool) -> Self {
        Self {
            tally: Tally::new(paired),
            bracket: Bracket::new(),
            ceiling: i32::MIN,
            exact_stages: 0,
            error: f64::INFINITY,
            settled: false,
            half_width: f64::INFINITY,
        }
    }

    /// The readings up to the ceiling, or the nearest one beyond it if all steps below have failed.
    pub(crate) fn readings(&self, line: &Line) -> Readings {
        let trusted = Readings::of(line, &self.tally, self.ceiling());
        if !trusted.stepped().is_empty() {
            return trusted;
        }
        let nearest = self.all_readings(line).stepped().first().map(|one| one.stencil.rung);
        nearest.map_or(trusted, |rung| Readings::of(line, &self.tally, rung))
    }

    /// The readings, with those that the bracket found too far out.
    pub(crate) fn all_readings(&self, line: &Line) -> Readings {
        Readings::of(line, &self.tally, i32::MAX)
    }

    /// The highest rung that the regression reads.
    pub(crate) fn ceiling(&self) -> i32 {
        self.ceiling.max(self.bracket.top)
    }

    /// Sets the bracket climbing again if it stopped on a fluke, and says whether it did.
    pub(crate) fn resume_bracketing(&mut self, line: &Line) -> bool {
        let ceiling = self.ceiling();
        self.bracket.resume(line, &self.tally, ceiling)
    }

    /// Turns a derivative in the tally's units into the caller's.
    pub(crate) fn in_callers_units(&self, line: &Line, derivative: f64) -> f64 {
        line.in_parameters(derivative) * self.tally.unit()
    }

    /// Fits what there is, and plans for `values` more outputs of the line. With a `level`, the fit
    /// is as careful as the last one, so that the half-width can be held against a tolerance.
    pub(crate) fn review(
        &mut self,
        line: &Line,
        values: f64,
        level: Option<f64>,
        regression: &mut Regression,
    ) -> Wish {
        let readings = self.readings(line);
        let room = Room::of(line, &self.tally);
        let exact = readings.exact && !readings.stepped().is_empty();
        self.settled = exact && (self.settled || readings.is_constant());
        if self.settled {
            return self.watch(&readings, &room, line.order);
        }
        self.exact_stages += u32::from(exact);
        if exact && self.exact_stages == 1 {
            let rungs = SWEEP.iter().map(|depth| self.bracket.top - depth);
            let stencils = rungs.filter_map(|rung| room.stencil(rung, Order::Second));
            let new = stencils.filter(|stencil| {
                stencil.step() >= line.shortest() && readings.at(*stencil).is_none()
            });
            return Wish {
                once: new.chain(room.stencil(self.bracket.top, line.order)).collect(),
                shares: Vec::new(),
            };
        }
        let Some(posterior) = Posterior::of(line, &readings, regression, level) else {
            self.half_width = f64::NAN;
            return Wish::default();
        };
        let error = posterior.derivative.variance.sqrt();
        self.settled =
            exact && (error > self.error / 2.0 && self.exact_stages > 2 || self.exact_stages > 8);
        self.error = error;
        self.half_width = self.in_callers_units(line, error)
            * level.map_or(1.0, |level| critical(&readings, level));
        if self.settled {
            return self.watch(&readings, &room, line.order);
        }

        let stencils = self.candidates(line, &readings, &room, posterior.derivative.score());
        let draws = posterior.draws(line, &readings, regression);
        let chosen = plan(&stencils, values, line.order, &readings, &draws);
        let highest = chosen.iter().map(|stencil| stencil.rung).max().unwrap_or(i32::MIN);
        self.ceiling = self.ceiling.max(highest);
        let (safe, mut once): (Vec<_>, Vec<_>) =
            chosen.into_iter().partition(|stencil| room.is_safe(*stencil) && !exact);
        once.sort_unstable();
        once.dedup();
        let share = 1.0 / f64::from(PORTIONS.get());
        let mut shares: Vec<_> = safe.into_iter().map(|stencil| (stencil, share)).collect();
        if !exact && room.samples_centre {
            shares.push((Stencil::CENTRE, CENTRE_SHARE.get()));
        }

        Wish { once, shares }
    }

    /// The stencils that the plan may choose from.
    fn candidates(
        &self,
        line: &Line,
        readings: &Readings,
        room: &Room,
        score: f64,
    ) -> Vec<Stencil> {
        let stepped = readings.stepped();
        let (lowest, highest) = (stepped[0].stencil.rung, stepped[stepped.len() - 1].stencil.rung);
        let ample =
            score > if readings.exact { AMPLE_EXACT_SCORE.get() } else { AMPLE_SCORE.get() };
        let strictness = if score < 1.0 { SURE_NOISE_SCORE.get() } else { NOISE_SCORE.get() };
        // A change in the noise inside a first step that the bracket passed is a fluke.
        let change = noise_changes(&self.tally, highest, strictness)
            .map(|rung| rung.max(self.bracket.top.min(0)));
        let limit = change.unwrap_or(highest + NEW_RUNGS.get());
        // The parameter's own scale, near rung 0, stays on offer after a climb far beyond it.
        let deepest =
            limit.min(2 * CLIMB.get()).max(limit - CANDIDATE_RUNGS.get()) - CANDIDATE_RUNGS.get();
        let rungs = (lowest - NEW_RUNGS.get()).max(deepest)..=limit;
        let sensible = |rung: &i32| {
            let needless = ample && *rung > highest && step_at(*rung) > line.size();
            !needless && (step_at(*rung) >= line.shortest() || *rung >= lowest)
        };
        let mut stencils: Vec<_> =
            rungs.filter(sensible).filter_map(|rung| room.stencil(rung, line.order)).collect();
        if room.samples_centre {
            stencils.push(Stencil::CENTRE);
        }
        stencils
    }

    /// An output may only look exact, because what moves it is rare. So its widest step is
    /// repeated: briefly if it shows no noise at all, longer if the noise merely cancels, and to
    /// the end of the budget if it has never changed.
    fn watch(&self, readings: &Readings, room: &Room, order: Order) -> Wish {
        let widest =
            readings.stepped().iter().rfind(|reading| reading.stencil.rung <= self.bracket.top);
        let Some(stencil) = widest.and_then(|reading| room.stencil(reading.stencil.rung, order))
        else {
            return Wish::default();
        };
        let noisy =
            readings.noise.at(stencil, Contrast::Sum).variance.sqrt() > 8.0 * readings.rounding;
        let enough = match (readings.is_constant(), noisy) {
            (true, _) => u64::MAX,
            (false, true) => WATCH_CANCELLED.get(),
            (false, false) => WATCH_NOISELESS.get(),
        };
        let done = self.tally.record(stencil).is_some_and(|record| record.attempts >= enough);
        Wish { once: Vec::new(), shares: if done { Vec::new() } else { vec![(stencil, 1.0)] } }
    }

    /// Whether more replications can narrow the interval.
    pub(crate) fn is_noisy(&self) -> bool {
        !self.settled && self.half_width.is_finite()
    }
}

/// How many standard errors the interval reaches.
pub(crate) fn critical(readings: &Readings, level: f64) -> f64 {
    let freedom = if readings.exact { EXACT_FREEDOM.get() } else { readings.noise.scatter.freedom };
    critical_value(level, freedom)
}
