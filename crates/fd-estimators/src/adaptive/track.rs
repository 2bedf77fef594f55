//! One derivative of one output: what is known of it, and what it wants sampled next.

use fd_core::critical_value;

use super::line::{Line, Order};
use super::plan::plan;
use super::posterior::Posterior;
use super::probe::{Contrast, Probe, step_at};
use super::readings::Readings;
use super::regression::Regression;
use super::room::Room;
use super::scout::Scout;
use super::signs::noise_changes;
use super::tally::Tally;
use super::tuning::*;

/// How many levels below the top an exact output is first sampled at: close together for the
/// extrapolation, then far down to show any rounding.
const SWEEP: [i32; 12] = [0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22];

/// What a track wants of the next stage.
#[derive(Debug, Default)]
pub(super) struct Wish {
    /// Probes to run once, whatever the stage's size.
    pub(super) once: Vec<Probe>,
    /// Probes with their shares of the line's evaluations.
    pub(super) shares: Vec<(Probe, f64)>,
}

#[derive(Debug, Clone)]
pub(super) struct Track {
    pub(super) tally: Tally,
    pub(super) scout: Scout,
    /// The highest level that the regression reads, once it has passed the scout's.
    ceiling: i32,
    /// The stages that found the output exact.
    exact_stages: u32,
    /// The latest standard error, in the tally's units.
    error: f64,
    /// Whether the output is exact, and new steps have stopped helping.
    settled: bool,
    /// The latest half-width in the caller's units, or the standard error if no level was given.
    pub(super) half_width: f64,
}

impl Track {
    pub(super) fn new(paired: bool) -> Self {
        Self {
            tally: Tally::new(paired),
            scout: Scout::new(),
            ceiling: i32::MIN,
            exact_stages: 0,
            error: f64::INFINITY,
            settled: false,
            half_width: f64::INFINITY,
        }
    }

    /// The readings up to the ceiling, or the nearest one beyond it if all steps below have failed.
    pub(super) fn readings(&self, line: &Line) -> Readings {
        let trusted = Readings::of(line, &self.tally, self.ceiling());
        if !trusted.stepped().is_empty() {
            return trusted;
        }
        let nearest = self.all_readings(line).stepped().first().map(|one| one.probe.level);
        nearest.map_or(trusted, |level| Readings::of(line, &self.tally, level))
    }

    /// The readings, with those that the scout found too far out.
    pub(super) fn all_readings(&self, line: &Line) -> Readings {
        Readings::of(line, &self.tally, i32::MAX)
    }

    /// The highest level that the regression reads.
    pub(super) fn ceiling(&self) -> i32 {
        self.ceiling.max(self.scout.top)
    }

    /// Sets the scout climbing again if it stopped on a fluke, and says whether it did.
    pub(super) fn resume_scouting(&mut self, line: &Line) -> bool {
        let ceiling = self.ceiling();
        self.scout.resume(line, &self.tally, ceiling)
    }

    /// Turns a derivative in the tally's units into the caller's.
    pub(super) fn in_callers_units(&self, line: &Line, derivative: f64) -> f64 {
        line.in_parameters(derivative) * self.tally.unit()
    }

    /// Fits what there is, and plans for `values` more outputs of the line. With a `level`, the fit
    /// is as careful as the last one, so that the half-width can be held against a tolerance.
    pub(super) fn review(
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
            let levels = SWEEP.iter().map(|depth| self.scout.top - depth);
            let probes = levels.filter_map(|level| room.probe(level, Order::Second));
            let new = probes
                .filter(|probe| probe.step() >= line.shortest() && readings.at(*probe).is_none());
            return Wish {
                once: new.chain(room.probe(self.scout.top, line.order)).collect(),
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

        let probes = self.candidates(line, &readings, &room, posterior.derivative.score());
        let panel = posterior.panel(line, &readings, regression);
        let chosen = plan(&probes, values, line.order, &readings, &panel);
        let highest = chosen.iter().map(|probe| probe.level).max().unwrap_or(i32::MIN);
        self.ceiling = self.ceiling.max(highest);
        let (safe, mut once): (Vec<_>, Vec<_>) =
            chosen.into_iter().partition(|probe| room.is_safe(*probe) && !exact);
        once.sort_unstable();
        once.dedup();
        let share = 1.0 / f64::from(PORTIONS);
        let mut shares: Vec<_> = safe.into_iter().map(|probe| (probe, share)).collect();
        if !exact && room.samples_centre {
            shares.push((Probe::CENTRE, CENTRE_SHARE));
        }

        Wish { once, shares }
    }

    /// The probes that the plan may choose from.
    fn candidates(&self, line: &Line, readings: &Readings, room: &Room, score: f64) -> Vec<Probe> {
        let stepped = readings.stepped();
        let (lowest, highest) = (stepped[0].probe.level, stepped[stepped.len() - 1].probe.level);
        let ample = score > if readings.exact { AMPLE_EXACT_SCORE } else { AMPLE_SCORE };
        let strictness = if score < 1.0 { SURE_NOISE_SCORE } else { NOISE_SCORE };
        // A change in the noise inside a first step that the scout passed is a fluke.
        let change = noise_changes(&self.tally, highest, strictness)
            .map(|level| level.max(self.scout.top.min(0)));
        let limit = change.unwrap_or(highest + NEW_LEVELS);
        // The parameter's own scale, near level 0, stays on offer after a climb far beyond it.
        let deepest = limit.min(2 * CLIMB).max(limit - CANDIDATE_LEVELS) - CANDIDATE_LEVELS;
        let levels = (lowest - NEW_LEVELS).max(deepest)..=limit;
        let sensible = |level: &i32| {
            let needless = ample && *level > highest && step_at(*level) > line.size();
            !needless && (step_at(*level) >= line.shortest() || *level >= lowest)
        };
        let mut probes: Vec<_> =
            levels.filter(sensible).filter_map(|level| room.probe(level, line.order)).collect();
        if room.samples_centre {
            probes.push(Probe::CENTRE);
        }
        probes
    }

    /// An output may only look exact, because what moves it is rare. So its widest step is
    /// repeated: briefly if it shows no noise at all, longer if the noise merely cancels, and to
    /// the end of the budget if it has never changed.
    fn watch(&self, readings: &Readings, room: &Room, order: Order) -> Wish {
        let widest =
            readings.stepped().iter().rfind(|reading| reading.probe.level <= self.scout.top);
        let Some(probe) = widest.and_then(|reading| room.probe(reading.probe.level, order)) else {
            return Wish::default();
        };
        let noisy =
            readings.noise.at(probe, Contrast::Level).variance.sqrt() > 8.0 * readings.rounding;
        let enough = match (readings.is_constant(), noisy) {
            (true, _) => u64::MAX,
            (false, true) => WATCH_CANCELLED,
            (false, false) => WATCH_NOISELESS,
        };
        let done = self.tally.rung(probe).is_some_and(|rung| rung.attempts >= enough);
        Wish { once: Vec::new(), shares: if done { Vec::new() } else { vec![(probe, 1.0)] } }
    }

    /// Whether more replications can narrow the interval.
    pub(super) fn is_noisy(&self) -> bool {
        !self.settled && self.half_width.is_finite()
    }
}

/// How many standard errors the interval reaches.
pub(super) fn critical(readings: &Readings, level: f64) -> f64 {
    let freedom = if readings.exact { EXACT_FREEDOM } else { readings.noise.scatter.freedom };
    critical_value(level, freedom)
}
