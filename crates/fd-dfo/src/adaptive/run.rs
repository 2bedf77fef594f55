//! The iterations: probe, learn, step.

use fd_core::Error;

use super::anchor::Anchor;
use super::belief::Belief;
use super::cross::Corners;
use super::effort::{Design, Effort};
use super::frame::Frame;
use super::learn;
use super::newton::Quadratic;
use super::outlook::{Outlook, Verdict};
use super::probe::Probe;
use super::sampler::Sampler;
use super::search::Path;
use super::space::Space;
use super::walls::Walls;
use super::window::Window;
use crate::Stop;

/// The state of one run.
pub(super) struct Run<'a, 'b> {
    pub(super) sampler: Sampler<'a, 'b>,
    pub(super) verdict: Verdict,
    space: Space,
    frame: Frame,
    effort: Effort,
    walls: Walls,
    anchor: Anchor,
    start: Anchor,
    /// The reading at the current point.
    level: f64,
    /// What the last step gained.
    gain: f64,
    /// The standard error of a point's mean in the last probe.
    noise: f64,
    /// The longest step to plan, in radii.
    trust: f64,
    /// The evaluations that are kept for the final value.
    reserve: u64,
    tolerance: f64,
}

impl<'a, 'b> Run<'a, 'b> {
    pub(super) fn new(
        sampler: Sampler<'a, 'b>,
        space: Space,
        level: Belief,
        reserve: u64,
        tolerance: f64,
    ) -> Self {
        let (dimension, budget) = (space.dimension(), sampler.objective.evaluator.remaining());
        let frame = Frame::new(dimension);
        Self {
            effort: Effort::new(dimension, budget, sampler.noise.paired, frame.is_dense()),
            walls: Walls::new(dimension),
            anchor: Anchor::new(space.point(), level),
            start: Anchor::new(space.point(), level),
            verdict: Verdict::default(),
            level: level.mean,
            gain: 0.0,
            noise: 0.0,
            trust: 4.0,
            tolerance: tolerance / sampler.unit(),
            reserve,
            sampler,
            space,
            frame,
        }
    }

    /// Iterates until there is a reason to stop. The point to return is the one recorded last.
    pub(super) fn descend(&mut self) -> Result<Stop, Error> {
        let _ = self.record();
        if self.space.dimension() == 0 {
            return Ok(Stop::Converged);
        }
        let mut design = self.effort.plan(self.remaining());
        while let Some(current) = design {
            self.iterate(current)?;
            let done = self.verdict.has_converged() || self.verdict.is_within_tolerance();
            design = if done { None } else { self.effort.plan(self.remaining()) };
            let stop = design.is_none().then(|| self.settle(done));
            let heard = self.record();
            if let Some(stop) = stop {
                return Ok(stop);
            } else if heard.is_break() {
                return Ok(Stop::Callback);
            }
        }
        Ok(Stop::Budget)
    }

    fn iterate(&mut self, design: Design) -> Result<(), Error> {
        let (probe, corners) = self.probe(design)?;
        self.anchor.compare(self.space.point(), &probe);
        self.learn(&probe, corners.as_ref(), design);
        if self.anchor.recalls() {
            self.retreat();
            return Ok(());
        }
        self.step(&probe, design)
    }

    fn probe(&mut self, design: Design) -> Result<(Probe, Option<Corners>), Error> {
        self.frame.fit_to(&self.space, &self.walls);
        let windows = Window::all(&self.frame, &self.space, design.pairs);
        let rise = (10.0 * self.noise).max(0.01 * self.gain);
        let corners = (design.corner_replications > 0)
            .then(|| Corners::new(&self.frame, &windows, rise, design.corner_replications));
        let place = (&self.space, &self.frame);
        let probe = Probe::take(
            &mut self.sampler,
            place,
            windows,
            design,
            &self.anchor.point,
            corners.as_ref(),
        )?;
        self.noise = probe.noise;
        self.level = probe.level.map_or(self.level, |level| level.mean);
        Ok((probe, corners))
    }

    fn learn(&mut self, probe: &Probe, corners: Option<&Corners>, design: Design) {
        self.walls.observe(&self.frame, &probe.failures);
        learn::secant(&mut self.frame, probe);
        learn::merge(&mut self.frame, probe);
        if let Some(corners) = corners {
            let news = corners.correct(
                &probe.corners,
                &probe.fits,
                design.replications,
                &mut self.frame.hessian,
            );
            self.effort.corners_moved(news);
        }
        if self.gain == 0.0 {
            self.gain = probe.fits.iter().flatten().map(|fit| fit.variation).sum();
        }
        learn::radii(&mut self.frame, &self.space, probe, self.gain, design.replications);
        self.frame.align();
        learn::convexify(&mut self.frame);
    }

    fn step(&mut self, probe: &Probe, design: Design) -> Result<(), Error> {
        let model = Quadratic::new(&self.frame, &self.space, &self.walls);
        let outlook = Outlook::new(&self.frame, &model, probe);
        let path = Path::new(&self.space, &self.frame, &model, self.trust);
        let (planned, length) = (path.at(1.0), path.length);
        let foretold = planned.foretold;
        let calm = length == 0.0 || (-foretold < 1.0 * self.noise && length < 0.1);
        let allowance = self.remaining();
        let chosen = if calm {
            Some(planned)
        } else {
            path.search(&mut self.sampler, design.search_replications, allowance)?
        };
        self.effort.adapt(outlook.signal(), chosen.is_none());
        let travel = chosen
            .iter()
            .flat_map(|chosen| &chosen.step)
            .fold(0.0, |most, part| part.abs().max(most));
        self.verdict.observe(outlook, self.level, travel, self.tolerance);
        match chosen {
            Some(chosen) => {
                self.gain = (-chosen.change).max(0.1 * self.gain.min(-foretold)).max(1e-300);
                self.level += chosen.change;
                if !calm {
                    self.trust = (2.0 * chosen.share * length).max(self.trust * 0.5).min(100.0);
                }
                self.space.move_to(&chosen.point);
                learn::advance(&mut self.frame, &chosen.step);
            }
            None => {
                self.gain *= 0.1;
                self.trust = length / 2.0;
                learn::advance(&mut self.frame, &vec![0.0; self.space.dimension()]);
            }
        }
        self.trust = self.trust.max(0.1);
        Ok(())
    }

    /// Goes back to the anchor, to try again with more care.
    fn retreat(&mut self) {
        self.space.move_to(&self.anchor.point);
        self.level = self.anchor.level.mean;
        for line in &mut self.frame.lines {
            (line.slope, line.step) = (Belief::UNKNOWN, 0.0);
            line.radius /= 2.0;
        }
        self.frame.hessian.forget_couplings();
        self.trust /= 4.0;
        self.effort.adapt(0.0, true);
    }

    /// Moves to the point that the run returns, and says why it ends.
    fn settle(&mut self, done: bool) -> Stop {
        let (first, best) = (self.start.level, self.anchor.level);
        let gained =
            Belief { mean: first.mean - best.mean, variance: first.variance + best.variance };
        let flat = self.verdict.is_flat() && !(gained.mean > 0.0 && gained.credibility(8.0) > 0.0);
        if flat || (self.anchor.is_ahead() && self.level > best.mean) {
            let back = if flat { &self.start } else { &self.anchor };
            self.space.move_to(&back.point);
            self.level = back.level.mean;
        }
        match (flat, done) {
            (true, _) => Stop::NoSlope,
            (false, true) => Stop::Converged,
            (false, false) => Stop::Budget,
        }
    }

    fn record(&mut self) -> std::ops::ControlFlow<()> {
        let value = self.level * self.sampler.unit();
        self.sampler.objective.record(self.space.point(), value)
    }

    fn remaining(&self) -> u64 {
        self.sampler.objective.evaluator.remaining().saturating_sub(self.reserve)
    }
}
