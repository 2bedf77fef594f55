//! One derivative of one output: what is known of it, and what it wants sampled next.

use fd_core::critical_value;

use super::bracketing::{Bracket, Rough, cliff, noise_changes};
use super::design::{Wish, plan};
use super::diagnostics::margin;
use super::inference::{Posterior, Regression};
use super::noise::Readings;
use super::sampling::{Contrast, Line, Order, Room, Shape, Side, Stencil, Tally, step_at};
use crate::statistics::Gaussian;
use crate::tuning::*;

/// How many rungs below the top an exact output is first sampled at: close together for the
/// extrapolation, then far down to show any rounding.
const SWEEP: [i32; 12] = [0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22];

/// An earlier run with no more replications than these at any step got no further than its bracket.
const BRACKETING_ONLY: f64 = 8.0;

/// What the pairs along an axis have shown.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Alone {
    /// Their mean rung.
    pub(crate) rung: f64,
    /// The highest score of their curvature.
    pub(crate) bend: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Track {
    pub(crate) tally: Tally,
    pub(crate) bracket: Bracket,
    rough: Rough,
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
    pub(crate) fn new(paired: bool, may_drift: bool) -> Self {
        Self {
            tally: Tally::new(paired, may_drift),
            bracket: Bracket::new(),
            rough: Rough::Unsuspected,
            ceiling: i32::MIN,
            exact_stages: 0,
            error: f64::INFINITY,
            settled: false,
            half_width: f64::INFINITY,
        }
    }

    /// That of an effect in a team, which cannot ask for the steps that would tell a staircase.
    pub(crate) fn of_effect() -> Self {
        Self { rough: Rough::Ripple, ..Self::new(false, false) }
    }

    /// What its axis has shown, unless that is one-sided or a staircase.
    pub(crate) fn seen_alone(&self, line: &Line) -> Option<Alone> {
        let readings = self.readings(line);
        readings
            .busiest()
            .filter(|one| one.stencil.shape == Shape::Pair && self.tally.stair == 0.0)?;
        let pairs = || readings.stepped().iter().filter(|one| one.stencil.shape == Shape::Pair);
        let total: f64 = pairs().map(|one| one.count).sum();
        let rung = pairs().map(|one| f64::from(one.stencil.rung) * one.count / total).sum();
        let bends = pairs().filter_map(|one| readings.even(one)).map(Gaussian::score);
        Some(Alone { rung, bend: bends.fold(0.0, f64::max) })
    }

    /// The readings up to the ceiling, or the nearest one beyond it if all steps below have failed.
    pub(crate) fn readings(&self, line: &Line) -> Readings {
        let mut trusted = Readings::of(line, &self.tally, self.ceiling());
        if let Some(rung) = cliff(&trusted, self.bracket.top) {
            trusted = Readings::of(line, &self.tally, rung - 1);
            trusted.cliff = Some(rung);
        }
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

    /// Sets the bracket moving again if it stopped in the wrong place, and says whether it did.
    pub(crate) fn resume_bracketing(&mut self, line: &Line) -> bool {
        let ceiling = self.ceiling();
        let resumed = self.bracket.resume(line, &self.tally, ceiling);
        if resumed && !self.bracket.is_climbing() {
            self.ceiling = self.ceiling.min(self.bracket.top + 2 * DESCENT.get());
        }
        resumed
    }

    /// Takes over from an earlier run, whose rows are in the tally. The bracket goes through them
    /// again, and ends where they do if they `suffice`. The steps that the run went on to plan lie
    /// close together above it, and around the busiest one if no other output has had a say.
    pub(crate) fn take_over(&mut self, line: &Line, suffice: bool, is_alone: bool) {
        self.bracket.retrace(line, &self.tally);
        let all = self.all_readings(line);
        // A descent that the earlier budget cut short goes on, or says that it could not.
        if self.bracket.is_descending()
            && all.stepped().iter().all(|one| one.count <= BRACKETING_ONLY)
            && !all.exact
        {
            return;
        }
        let total: f64 = all.stepped().iter().map(|one| one.count).sum();
        let busiest = all.busiest().filter(|one| is_alone && suffice && one.count >= total / 5.0);
        let mut ceiling =
            busiest.map_or(self.bracket.top, |one| one.stencil.rung.max(self.bracket.top));
        for rung in all.stepped().iter().map(|one| one.stencil.rung) {
            // The rung that a descent came from lies as far above its end as a plan can reach.
            let has_descended = ceiling == self.bracket.top && ceiling < 0;
            if rung <= ceiling + NEW_RUNGS.get() - i32::from(has_descended) {
                ceiling = ceiling.max(rung);
            }
        }
        self.ceiling = ceiling;
        let readings = self.readings(line);
        self.settled = readings.exact && readings.stepped().len() >= SWEEP.len();
        if suffice || self.settled {
            self.bracket.stop(line, &self.tally);
        }
    }

    /// Fits what there is, only to see whether it is rough.
    pub(crate) fn look_for_stairs(&mut self, line: &Line, regression: &mut Regression) {
        let posterior = Posterior::of(line, &self.readings(line), regression, None);
        if let Some(size) = posterior.and_then(|posterior| posterior.roughness) {
            self.widen_stairs(line, size);
        }
    }

    /// Notes that stairs of this width were seen through noise, so that they may be a ripple.
    pub(crate) fn suspect_ripple(&mut self, line: &Line, width: f64) {
        if let Some((_, trend)) = self.rough.trend(&self.all_readings(line)) {
            self.rough = Rough::suspect(&Room::of(line, &self.tally), width, trend);
        }
    }

    /// Gives up a staircase that the latest evaluations show to be a ripple.
    pub(crate) fn settle_roughness(&mut self) {
        if self.rough.settle(&self.tally) {
            (self.tally.stair, self.ceiling) = (0.0, i32::MIN);
            self.bracket.arrive(self.bracket.top.min(-DESCENT.get()));
        }
    }

    /// Whether the output is exact, and has had all the steps that help.
    pub(crate) fn is_settled(&self) -> bool {
        self.settled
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
        self.settle_roughness();
        let readings = self.readings(line);
        let room = Room::of(line, &self.tally);
        let exact = readings.exact && !readings.stepped().is_empty();
        self.settled = exact && (self.settled || readings.is_constant());
        if self.settled {
            return self.watch(&readings, &room, line.order);
        }
        // Kinked paths often agree on a few seeds, and a sweep of single seeds would be wasted on them.
        // Where failures have left no step two seeds, the noise is not even known.
        let is_unproven = cancels_noise(&readings) || readings.noise.scatter.freedom == 0.0;
        if exact && self.exact_stages == 0 && is_unproven {
            let seeds: f64 = readings.stepped().iter().map(|one| one.count).sum();
            let shortest = readings.stepped()[0].stencil.rung;
            if let Some(stencil) =
                room.stencil(shortest, line.order).filter(|_| seeds < WATCH_NOISELESS.get() as f64)
            {
                return Wish { once: Vec::new(), shares: vec![(stencil, 1.0)] };
            }
        }
        self.exact_stages += u32::from(exact);
        if exact && self.exact_stages == 1 {
            let rungs = SWEEP.iter().map(|depth| self.bracket.top - depth);
            let stencils = rungs.filter_map(|rung| room.stencil(rung, Order::Second));
            let new = stencils.filter(|stencil| {
                stencil.step() >= line.shortest().max(self.tally.stair)
                    && readings.at(*stencil).is_none()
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
        if posterior.roughness.is_some_and(|size| self.widen_stairs(line, size)) {
            return self.review(line, values, level, regression);
        }
        let error = posterior.derivative.variance.sqrt();
        self.settled =
            exact && (error > self.error / 2.0 && self.exact_stages > 2 || self.exact_stages > 8);
        self.error = error;
        self.half_width = self.in_callers_units(line, error)
            * level.map_or(1.0, |level| {
                critical(&readings, level) * margin(line.order, &readings, posterior.derivative)
            });
        if self.settled {
            return self.watch(&readings, &room, line.order);
        }

        let score = posterior.derivative.score();
        let (limit, doubted) = self.limit(&readings, score);
        let stencils = self.candidates(line, &readings, &room, limit, score);
        let draws = posterior.draws(line, &readings, regression);
        let chosen = plan(&stencils, values, line, &readings, &draws);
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

        let doubted = doubted.and_then(|rung| room.stencil(rung, line.order));
        shares.extend(doubted.map(|stencil| (stencil, DOUBT_SHARE.get())));
        shares.extend(self.rough.wanted().into_iter().map(|stencil| (stencil, 1.0)));
        Wish { once, shares }
    }

    /// Takes a roughness for that of a staircase, unless it has proved to be a ripple. Says whether
    /// that makes the stairs clearly wider than they were thought to be.
    fn widen_stairs(&mut self, line: &Line, roughness: f64) -> bool {
        let Some((rung, trend)) = self.rough.trend(&self.all_readings(line)) else { return false };
        let width = 12.0_f64.sqrt() * roughness / trend.abs();
        let is_wider = width > 1.2 * self.tally.stair && width < step_at(rung);
        if is_wider {
            if self.tally.stair == 0.0 {
                self.suspect_ripple(line, width);
            }
            (self.tally.stair, self.ceiling) = (width, self.ceiling.max(rung));
        }
        is_wider
    }

    /// The highest rung that the plan may choose. If a change in the noise sets it, and may be a fluke,
    /// also the rung where more replications would tell. `score` is the derivative's.
    fn limit(&self, readings: &Readings, score: f64) -> (i32, Option<i32>) {
        let highest = readings.stepped().last().map_or(0, |one| one.stencil.rung);
        // A change in the noise inside a first step that the bracket passed is a fluke.
        let change = |strictness| {
            noise_changes(&self.tally, highest, strictness)
                .map(|rung| rung.max(self.bracket.top.min(0)))
        };
        let (limit, doubted) = if self.tally.paired {
            let (hinted, sure) = (change(PAIRED_NOISE_SCORE.get()), change(NOISE_SCORE.get()));
            (hinted.map(|rung| rung - 1), hinted.filter(|_| hinted != sure))
        } else {
            (change(if score < 1.0 { SURE_NOISE_SCORE.get() } else { NOISE_SCORE.get() }), None)
        };
        let limit = limit.unwrap_or(highest + NEW_RUNGS.get());
        (readings.cliff.map_or(limit, |cliff| limit.min(cliff - 1)), doubted)
    }

    /// The stencils that the plan may choose from, up to the rung `limit`.
    fn candidates(
        &self,
        line: &Line,
        readings: &Readings,
        room: &Room,
        limit: i32,
        score: f64,
    ) -> Vec<Stencil> {
        let stepped = readings.stepped();
        let (lowest, highest) = (stepped[0].stencil.rung, stepped[stepped.len() - 1].stencil.rung);
        let ample =
            score > if readings.exact { AMPLE_EXACT_SCORE.get() } else { AMPLE_SCORE.get() };
        // The parameter's own scale, near rung 0, stays on offer after a climb far beyond it.
        let deepest =
            limit.min(2 * CLIMB.get()).max(limit - CANDIDATE_RUNGS.get()) - CANDIDATE_RUNGS.get();
        let rungs = (lowest - NEW_RUNGS.get()).max(deepest)..=limit;
        let sensible = |rung: &i32| {
            let needless = ample && *rung > highest && step_at(*rung) > line.size();
            !needless
                && step_at(*rung) >= self.tally.stair.min(step_at(highest))
                && (step_at(*rung) >= line.shortest() || *rung >= lowest)
        };
        let mut stencils: Vec<_> =
            rungs.filter(sensible).filter_map(|rung| room.stencil(rung, line.order)).collect();
        if line.shares_centre && !readings.exact {
            let pairs = stencils.iter().filter(|one| one.shape == Shape::Pair && room.has_centre);
            let chords = |pair: &Stencil| {
                Side::BOTH.map(|side| Stencil { shape: Shape::Chord(side), ..*pair })
            };
            stencils.extend(pairs.flat_map(chords).collect::<Vec<_>>());
        }
        if room.samples_centre {
            stencils.push(Stencil::CENTRE);
        }
        stencils
    }

    /// An output may only look exact, because what moves it is rare. So its widest step is
    /// repeated: briefly if it shows no noise at all, longer if the noise merely cancels, and to
    /// the end of the budget, along with the centre, if it has never changed.
    fn watch(&self, readings: &Readings, room: &Room, order: Order) -> Wish {
        let widest =
            readings.stepped().iter().rfind(|reading| reading.stencil.rung <= self.bracket.top);
        let Some(stencil) = widest.and_then(|reading| room.stencil(reading.stencil.rung, order))
        else {
            return Wish::default();
        };
        let enough = match (readings.is_constant(), cancels_noise(readings)) {
            (true, _) => u64::MAX,
            (false, true) => WATCH_CANCELLED.get(),
            (false, false) => WATCH_NOISELESS.get(),
        };
        let done = self.tally.record(stencil).is_some_and(|record| record.attempts >= enough);
        let centre = (readings.is_constant() && room.samples_centre).then_some(Stencil::CENTRE);
        let watched = [stencil].into_iter().chain(centre).filter(|_| !done);
        Wish { once: Vec::new(), shares: watched.map(|stencil| (stencil, 1.0)).collect() }
    }

    /// Whether more replications can narrow the interval.
    pub(crate) fn is_noisy(&self) -> bool {
        !self.settled && self.half_width.is_finite()
    }
}

/// Whether the outputs of readings whose differences are exact have noise.
fn cancels_noise(readings: &Readings) -> bool {
    readings.noise.at(Stencil::CENTRE, Contrast::Sum).variance.sqrt() > 8.0 * readings.rounding
}

/// How many standard errors the interval reaches.
pub(crate) fn critical(readings: &Readings, level: f64) -> f64 {
    let freedom = if readings.exact { EXACT_FREEDOM.get() } else { readings.freedom() };
    critical_value(level, freedom)
}
