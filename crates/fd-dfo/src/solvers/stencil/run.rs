//! The iterations: probe, learn, step.

use std::ops::ControlFlow;

use fd_core::Error;

use super::anchor::Anchor;
use super::belief::Belief;
use super::cross::Corners;
use super::effort::{Design, Effort, Findings};
use super::frame::Frame;
use super::hessian::Hessian;
use super::learn;
use super::newton::Quadratic;
use super::outlook::{Outlook, Verdict};
use super::probe::{Plan, Probe};
use super::radius::{self, Conditions};
use super::sampler::Sampler;
use super::search::{Candidate, Path};
use super::space::Space;
use super::stride::Stride;
use super::walls::Walls;
use super::window::Window;
use crate::Stop;

/// With noise, faint lines are stretched once this share of the budget is spent, or once another
/// line's effect is this plain. Sooner would run away from an effect that is merely weak.
const PATIENCE: f64 = 0.12;
const PLAIN_EFFECT: f64 = 250.0;

/// Cross terms are measured while this share of the curvatures stands out of the noise. With less,
/// the corners would be noise as well.
const CURVED_SHARE: f64 = 1.0 / 3.0;

/// Below this signal, seeds disagree on the slopes enough to matter.
const DISAGREEING: f64 = 30.0;

/// An output this many times the start's shows that the mean has no minimum.
const BOTTOMLESS: f64 = 1e80;

/// The state of one run.
pub(super) struct Run<'o, 'a, 'b> {
    pub(super) sampler: Sampler<'o, 'a, 'b>,
    pub(super) verdict: Verdict,
    space: Space,
    frame: Frame,
    effort: Effort,
    stride: Stride,
    walls: Walls,
    anchor: Anchor,
    start: Anchor,
    /// The reading at the current point.
    level: Belief,
    /// The last probe's [noise](Probe::noise).
    noise: f64,
    /// The evaluations that are kept for the final value.
    reserve: u64,
}

impl<'o, 'a, 'b> Run<'o, 'a, 'b> {
    pub(super) fn new(
        sampler: Sampler<'o, 'a, 'b>,
        space: Space,
        level: Belief,
        reserve: u64,
        tolerance: f64,
    ) -> Self {
        let (dimension, budget) = (space.dimension(), sampler.objective.evaluator.remaining());
        Self {
            verdict: Verdict::new(tolerance / sampler.objective.unit),
            frame: Frame::new(dimension),
            effort: Effort::new(dimension, budget, sampler.noise.paired),
            stride: Stride::new(),
            walls: Walls::new(dimension),
            anchor: Anchor::new(space.point(), level),
            start: Anchor::new(space.point(), level),
            noise: 0.0,
            sampler,
            space,
            level,
            reserve,
        }
    }

    /// Iterates until there is a reason to stop. The point to return is the one recorded last.
    pub(super) fn descend(&mut self) -> Result<Stop, Error> {
        let _ = self.record();
        if self.space.dimension() == 0 {
            return Ok(Stop::Converged);
        }
        let mut next = self.effort.plan(self.remaining()).ok_or(Stop::Budget);
        while let Ok(design) = next {
            self.iterate(design)?;
            next = self.next_design();
            if let Err(stop) = next {
                next = Err(self.settle(stop)?);
            }
            if self.record().is_break() && next.is_ok() {
                next = Err(Stop::Callback);
            }
        }
        Ok(next.err().unwrap_or(Stop::Budget))
    }

    fn iterate(&mut self, design: Design) -> Result<(), Error> {
        let probe = self.probe(design)?;
        self.anchor.compare(self.space.point(), &probe);
        self.learn(&probe);
        let (signal, share) =
            if self.anchor.recalls() { self.retreat() } else { self.step(&probe)? };
        self.effort.adapt(self.findings(&probe, signal, share));
        Ok(())
    }

    fn probe(&mut self, design: Design) -> Result<Probe, Error> {
        self.frame.fit_to(&self.space, &self.walls);
        let windows = Window::all(&self.frame, &self.space, design);
        let gain = self.stride.gain.unwrap_or(0.0);
        let corners = (design.corner_replications > 0)
            .then(|| Corners::new(&self.frame, &windows, self.noise, gain));
        let plan = Plan { design, windows, corners, anchor: &self.anchor.point };
        let probe = plan.run(&mut self.sampler, &self.space, &self.frame)?;
        (self.noise, self.level) = (probe.noise, probe.level.unwrap_or(self.level));
        Ok(probe)
    }

    fn learn(&mut self, probe: &Probe) {
        self.walls.observe(&self.frame, &probe.failures);
        learn::secant(&mut self.frame, probe);
        learn::merge(&mut self.frame, &self.space, probe, self.effort.last_share());
        if let (Some((corners, table)), Hessian::Dense(hessian)) =
            (&probe.corners, &mut self.frame.hessian)
        {
            self.effort.corners_moved(corners.correct(table, probe, hessian));
        }
        if !probe.design.lean {
            let conditions = self.conditions(probe);
            radius::adapt(&mut self.frame, &self.space, probe, conditions);
        }
        if self.frame.is_dense() {
            self.frame.align();
            learn::convexify(&mut self.frame, &self.space);
        }
    }

    fn conditions(&self, probe: &Probe) -> Conditions {
        let noise = &self.sampler.noise;
        let plain = self.frame.lines.iter().any(|line| line.effect > PLAIN_EFFECT);
        let variation = || probe.fits.iter().flatten().map(|fit| fit.variation).sum();
        Conditions {
            gain: self.stride.gain.unwrap_or_else(variation),
            worth_of_width: noise.worth_of_width(),
            stretch: plain
                || self.effort.spent_share() > PATIENCE
                || (!noise.random && probe.design.pairs > 1),
        }
    }

    /// Moves to a better point. Returns the slopes' signal, and the share of the planned step taken.
    fn step(&mut self, probe: &Probe) -> Result<(f64, f64), Error> {
        let model = Quadratic::new(&self.frame, &self.space, &self.walls);
        let outlook = Outlook::new(&self.frame, &model, probe);
        let path = Path::new(&self.space, &self.frame, &model, self.stride.trust);
        let planned = path.at(1.0);
        // No later probe would catch a bad last step, and a model may be singular on a limit.
        let risky = self.remaining() < self.effort.cost(&probe.design)
            || self.space.reaches_limit(&planned.point);
        let calm =
            path.length == 0.0 || (!risky && Stride::is_calm(&planned, path.length, self.noise));
        let hope = -planned.change;
        let chosen = if calm {
            self.stride.glide(&planned);
            Some(planned)
        } else {
            let allowance = self.remaining();
            let chosen = path.search(&mut self.sampler, probe.design, allowance)?;
            self.stride.searched(chosen.as_ref(), path.length, hope);
            chosen
        };
        let travel = self.take(chosen.as_ref());
        self.verdict.observe(outlook, self.level.mean, travel, self.sampler.noise.random);
        Ok((outlook.signal(), chosen.map_or(0.0, |chosen| chosen.share)))
    }

    /// Takes a step, or none, and returns its longest part.
    fn take(&mut self, chosen: Option<&Candidate>) -> f64 {
        let Some(Candidate { point, step, change, .. }) = chosen else {
            self.frame.lines.iter_mut().for_each(|line| line.step = 0.0);
            return 0.0;
        };
        radius::follow_limits(&mut self.frame, &self.space, point);
        self.space.move_to(point);
        self.level.mean += change;
        learn::advance(&mut self.frame, step);
        step.iter().fold(0.0, |longest, part| part.abs().max(longest))
    }

    /// Goes back to the anchor, to try again with more care. Returns as a stalled step does.
    fn retreat(&mut self) -> (f64, f64) {
        self.space.move_to(&self.anchor.point);
        self.level = self.anchor.level;
        self.frame.lines.iter_mut().for_each(|line| line.restart());
        self.frame.hessian.forget_couplings();
        self.stride.retreated();
        (0.0, 0.0)
    }

    fn findings(&self, probe: &Probe, signal: f64, share: f64) -> Findings {
        let lines = self.frame.dimension();
        let curved = (0..lines).filter(|&line| self.frame.is_curved(line)).count();
        let tilted =
            probe.fits.iter().flatten().filter(|fit| fit.is_noisy() && fit.is_tilted()).count();
        let noisy = probe.fits.iter().flatten().filter(|fit| fit.is_noisy()).count();
        let (before, replicated) = (self.effort.findings(), probe.design.replications > 1);
        Findings {
            signal,
            stalled: share == 0.0,
            steady: share >= 0.5,
            curved: self.frame.is_dense() && curved as f64 > CURVED_SHARE * lines as f64,
            tilted: if replicated && probe.design.pairs > 1 {
                2 * tilted > noisy
            } else {
                before.tilted
            },
            seeds_differ: before.seeds_differ || (replicated && noisy > 0 && signal < DISAGREEING),
            settling: self.verdict.is_settling(),
        }
    }

    /// The next iteration, or the reason that there is none.
    fn next_design(&mut self) -> Result<Design, Stop> {
        if self.level.mean < -BOTTOMLESS || self.space.has_run_away() {
            Err(Stop::Failed)
        } else if self.verdict.is_done() {
            Err(Stop::Converged)
        } else {
            self.effort.plan(self.remaining()).ok_or(Stop::Budget)
        }
    }

    /// Moves to the point that the run returns: the last one, the anchor or the start.
    fn settle(&mut self, stop: Stop) -> Result<Stop, Error> {
        if self.anchor.is_ahead() && self.level.mean > self.anchor.level.mean {
            self.space.move_to(&self.anchor.point);
            self.level = self.anchor.level;
        }
        // A run-off may have what is left over, and a third of the final value's replications.
        let (flat, spent) =
            (self.verdict.is_flat(), self.sampler.objective.evaluator.evaluations());
        let allowance = (self.remaining() + self.reserve / 3).min(spent / 10);
        if self.start.is_beaten(
            &mut self.sampler,
            (self.space.point(), self.level),
            flat,
            allowance,
        )? {
            return Ok(stop);
        }
        self.space.move_to(&self.start.point);
        self.level = self.start.level;
        Ok(if flat { Stop::NoSlope } else { stop })
    }

    fn record(&mut self) -> ControlFlow<()> {
        self.sampler.objective.record(self.space.point(), self.level.mean)
    }

    fn remaining(&self) -> u64 {
        self.sampler.objective.evaluator.remaining().saturating_sub(self.reserve)
    }
}
