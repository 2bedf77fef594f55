//! The search for the scale: out while the response is lost in the noise, in while it is too
//! curved for a parabola.

use super::line::{Line, Order};
use super::noise::Scatter;
use super::probe::{Contrast, Probe, Side, step_at};
use super::readings::{Noisy, Reading, Readings};
use super::room::Room;
use super::tally::Tally;
use super::tuning::*;

/// An output that has failed this often on a line, without one success, is given up.
const PATIENCE: u64 = 24;

/// The longest stride, in levels.
const LONGEST_STRIDE: i32 = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Heading {
    /// The first step is being judged.
    Undecided,
    Out,
    In,
    Arrived,
}

/// The search for one output's scale.
#[derive(Debug, Clone)]
pub(super) struct Scout {
    /// The level under trial, and in the end the highest one to trust.
    pub(super) top: i32,
    heading: Heading,
    strides: i32,
    /// The second looks that the level under trial has had.
    looks: u32,
}

impl Scout {
    pub(super) fn new() -> Self {
        Self { top: 0, heading: Heading::Undecided, strides: 0, looks: 0 }
    }

    /// Moves as far as the tally allows, and returns the probes that it needs to go on. There are
    /// none once it has arrived.
    pub(super) fn advance(&mut self, line: &Line, tally: &Tally) -> Vec<Probe> {
        let outcomes = || tally.outcomes();
        if outcomes().all(|one| one.2 == 0) && outcomes().map(|one| one.1).sum::<u64>() >= PATIENCE
        {
            self.heading = Heading::Arrived;
        }
        let room = Room::of(line, tally);
        while self.heading != Heading::Arrived {
            let Some(outer) = room.probe(self.top, Order::Second) else {
                self.come_in(line, 1);
                continue;
            };
            let readings = Readings::of(line, tally, self.top);
            let depths: &[i32] = match (self.heading, outer.shape.is_central()) {
                (Heading::Out, _) => &[0],
                (_, true) => &[0, 3],
                (_, false) => &[0, 2, 5],
            };
            let probes =
                depths.iter().filter_map(|depth| room.probe(self.top - depth, Order::Second));
            let found: Vec<Reading> =
                probes.clone().filter_map(|one| readings.at(one)).copied().collect();
            if found.len() < depths.len() {
                return probes.filter(|probe| readings.at(*probe).is_none()).collect();
            }
            if let Some(repeats) = self.second_look(line, &readings, &found[0]) {
                self.looks += 1;
                return vec![outer; repeats];
            }
            self.decide(line, tally, &room, &readings, &found);
        }
        Vec::new()
    }

    pub(super) fn is_climbing(&self) -> bool {
        self.heading == Heading::Out
    }

    /// Ends the search where it stands, or at its start if a climb has found nothing.
    pub(super) fn stop(&mut self, line: &Line, tally: &Tally) {
        if self.heading == Heading::Out && !has_faint_signal(&Readings::of(line, tally, self.top)) {
            self.top = self.top.min(CLIMB);
        }
        if self.heading == Heading::In
            && tally.rungs.iter().all(|rung| rung.probe.level != self.top)
        {
            let tried = tally.rungs.iter().map(|rung| rung.probe.level);
            self.top = tried.filter(|level| *level > self.top).min().unwrap_or(self.top);
        }
        self.heading = Heading::Arrived;
    }

    fn decide(
        &mut self,
        line: &Line,
        tally: &Tally,
        room: &Room,
        readings: &Readings,
        found: &[Reading],
    ) {
        let (signal, bend) = scores(readings, &found[0]);
        let enough = if self.looks > 0 { CONFIRMED_SIGNAL } else { CLEAR_SIGNAL };
        let is_plain = bend < CURVED && (signal < enough || line.order == Order::Second);
        if self.heading == Heading::Out {
            if !is_plain {
                (self.heading, self.strides) = (Heading::In, 0);
            } else if has_levelled_off(readings)
                || noise_changes(tally, self.top, CLIMB_NOISE_SCORE).is_some()
            {
                self.heading = Heading::Arrived;
            } else {
                self.go_out(line, tally, room);
            }
        } else if is_too_far(readings, found) || (!tally.paired && has_wild_noise(tally, found)) {
            self.come_in(line, DESCENT + 2 * self.strides);
            self.strides += 1;
        } else if self.heading == Heading::Undecided
            && is_plain
            && !gains_by_pairing(readings, &found[0])
            && !(readings.exact && signal > CLEAR_SIGNAL)
        {
            self.go_out(line, tally, room);
        } else {
            self.heading = Heading::Arrived;
        }
    }

    /// How many more rounds' worth of replications the outer probe needs before it is judged.
    ///
    /// A hint of a signal is checked, since a climb that ends on a fluke wastes the run. So is the
    /// last step within the parameter's own size: most responses have their scale there, and a weak
    /// one is easily passed.
    fn second_look(&self, line: &Line, readings: &Readings, outer: &Reading) -> Option<usize> {
        let (signal, bend) = scores(readings, outer);
        let score = signal.max(bend);
        let is_home =
            (step_at(self.top)..step_at(self.top + CLIMB)).contains(&(0.999 * line.size()));
        match (self.heading, self.looks) {
            (Heading::In | Heading::Arrived, _) => None,
            _ if score > CLEAR_SIGNAL || readings.exact => None,
            (Heading::Out, 0) if is_home => Some(LINGER as usize),
            (Heading::Out, 0) if score > HINT => Some(1),
            (Heading::Out, 1) if score > HINT && score < CONFIRMED_SIGNAL => Some(2),
            _ => None,
        }
    }

    fn come_in(&mut self, line: &Line, stride: i32) {
        let level = self.top - stride.min(LONGEST_STRIDE);
        if step_at(level) < line.shortest() {
            self.heading = Heading::Arrived;
        } else {
            (self.top, self.heading) = (level, Heading::In);
        }
    }

    /// Climbs, with a halt at the last central step before it goes on to one side.
    fn go_out(&mut self, line: &Line, tally: &Tally, room: &Room) {
        let stride = (CLIMB + (self.strides - 1).max(0)).min(LONGEST_STRIDE);
        let probes =
            || (1..=stride).rev().filter_map(|up| room.probe(self.top + up, Order::Second));
        let next = probes().find(|probe| probe.shape.is_central()).or_else(|| probes().next());
        (self.heading, self.strides) = (Heading::Out, self.strides + 1);
        match next {
            Some(probe) => (self.top, self.looks) = (probe.level, 0),
            None => self.stop(line, tally),
        }
    }
}

/// The change in the output over a probe: its odd part, or its rise if it has one side.
fn change(readings: &Readings, reading: &Reading) -> Noisy {
    match reading.probe.shape.side() {
        None => reading.odd(),
        Some(side) => readings.rise(reading, side).unwrap_or_default() * side.sign(),
    }
}

/// How far a probe's change, and its departure from a straight line, stand out of the noise.
fn scores(readings: &Readings, outer: &Reading) -> (f64, f64) {
    let signal = change(readings, outer);
    let inner = readings.stepped().iter().rfind(|inner| inner.probe.level < outer.probe.level);
    let crooked = inner.map_or(0.0, |inner| {
        (change(readings, inner) - signal * (inner.probe.step() / outer.probe.step())).score()
    });
    (signal.score(), readings.even(outer).map_or(0.0, Noisy::score).max(crooked))
}

/// Whether the outer probes together show a change, though none of them may alone.
fn has_faint_signal(readings: &Readings) -> bool {
    let changes = readings.stepped().iter().rev().map(|reading| change(readings, reading));
    let mut sum = Noisy::default();
    changes.into_iter().any(|change| {
        sum = sum + change;
        sum.score() > FAINT_SIGNAL
    })
}

/// Whether the probes below the last one had already shown a change.
fn has_levelled_off(readings: &Readings) -> bool {
    let [.., inner, outer] = readings.stepped() else { return false };
    let (inner, outer) = (change(readings, inner), change(readings, outer));
    (inner + outer).score() > FAINT_SIGNAL && outer.mean.abs() < 2.0 * inner.mean.abs()
}

/// Whether the parabola through the centre and the outer points clearly misses the inner ones.
fn is_too_far(readings: &Readings, found: &[Reading]) -> bool {
    let (outer, inner) = (&found[0], &found[found.len() - 1]);
    let ratio = inner.probe.step() / outer.probe.step();
    let (misfits, size) = match outer.probe.shape.side() {
        None => {
            let even = |reading| readings.even(reading).unwrap_or_default();
            let misfits =
                [inner.odd() - outer.odd() * ratio, even(inner) - even(outer) * ratio.powi(2)];
            (misfits, outer.odd().mean.abs() + even(outer).mean.abs())
        }
        Some(side) => {
            let rise = |reading| readings.rise(reading, side).unwrap_or_default();
            let (far, half) = (rise(outer), rise(&found[1]));
            let dwarfs =
                |odd: Noisy| odd.score() > MISFIT_SCORE && odd.mean.abs() > 1e6 * far.mean.abs();
            if found.iter().any(|one| one.probe.shape.is_central() && dwarfs(one.odd())) {
                return true;
            }
            let expected =
                far * (ratio * (2.0 * ratio - 1.0)) + half * (4.0 * ratio * (1.0 - ratio));
            ([rise(inner) - expected, Noisy::default()], far.mean.abs().max(half.mean.abs()))
        }
    };
    let misfit: f64 = misfits.iter().map(|misfit| misfit.mean.abs()).sum();
    misfits.iter().any(|misfit| misfit.score() > MISFIT_SCORE) && misfit > MISFIT_SHARE * size
}

/// Whether the noise at the outer probe dwarfs the noise further in.
fn has_wild_noise(tally: &Tally, found: &[Reading]) -> bool {
    let scatter =
        |probe| tally.rung(probe).map(|rung| Scatter::of(&rung.series)).unwrap_or_default();
    let inner = scatter(Probe::CENTRE).plus(scatter(found[found.len() - 1].probe), 1.0);
    let floor = inner.variance().max(tally.grain.powi(2));
    inner.squares > 0.0 && scatter(found[0].probe).variance() > WILD_NOISE.powi(2) * floor
}

/// Whether common random numbers cancel most of the noise but not all. What is left then grows
/// with the step, so a climb would gain nothing.
fn gains_by_pairing(readings: &Readings, reading: &Reading) -> bool {
    let variance = |contrast| readings.noise.at(reading.probe, contrast).variance;
    !readings.exact && variance(Contrast::Slope) < variance(Contrast::Level) / 4.0
}

/// The lowest level, up to `ceiling`, at which the noise no longer resembles the noise further in.
///
/// Far out, a response that levels off gives smooth, precise and wrong slopes. Its noise changes
/// first.
pub(super) fn noise_changes(tally: &Tally, ceiling: i32, score: f64) -> Option<i32> {
    let rungs = tally.up_to(ceiling);
    let mut inner = Scatter::default();
    for (place, rung) in rungs.iter().enumerate() {
        if place >= 2 && inner.freedom >= 4.0 && inner.squares > 0.0 {
            for side in Side::BOTH {
                let ends = rungs[place..].iter().take(2).filter_map(|rung| match tally.paired {
                    true => Some(&rung.series[0]),
                    false => Some(
                        &rung.series[rung.probe.offsets().position(|t| t * side.sign() > 0.0)?],
                    ),
                });
                let outer = Scatter::of(ends);
                let ratio = outer.variance() / inner.variance() + 0.5 / outer.freedom;
                let doubt = (2.0 / inner.freedom + 2.0 / outer.freedom).sqrt();
                if outer.freedom >= 2.0 && ratio.ln().abs() > NOISE_CHANGE.ln() + score * doubt {
                    return Some(rung.probe.level);
                }
            }
        }
        inner = inner.plus(Scatter::of(&rung.series[..if tally.paired { 1 } else { 3 }]), 1.0);
    }
    None
}
