//! The iterations: stencil, learn, step.

use std::ops::ControlFlow;

use fd_core::Error;

use super::geometry::eigenbasis::Eigenbasis;
use super::geometry::space::Space;
use super::sampling::design::Design;
use super::sampling::hidden_constraints::HiddenConstraints;
use super::sampling::incumbent::Incumbent;
use super::sampling::sample_size::{Findings, SampleSize};
use super::sampling::sampler::Sampler;
use super::sampling::span::Span;
use super::sampling::stencil::{Plan, Stencil};
use super::statistics::gaussian::Gaussian;
use super::step::newton::NewtonModel;
use super::step::outlook::{Outlook, Verdict};
use super::step::search::{Candidate, Path};
use super::step::trust_radius::TrustRadius;
use super::update::learn;
use super::update::radius;
use crate::Stop;

/// An output this many times the start's shows that the mean has no minimum.
const BOTTOMLESS: f64 = 1e80;

/// The state of one run.
pub(super) struct Run<'o, 'a, 'b> {
    sampler: Sampler<'o, 'a, 'b>,
    pub(super) verdict: Verdict,
    space: Space,
    eigenbasis: Eigenbasis,
    sample_size: SampleSize,
    trust_radius: TrustRadius,
    hidden: HiddenConstraints,
    incumbent: Incumbent,
    /// The reading at the current point.
    level: Gaussian,
    /// The last stencil's [noise](Stencil::noise).
    noise: f64,
    /// The evaluations that are kept for the final value.
    reserve: u64,
}

impl<'o, 'a, 'b> Run<'o, 'a, 'b> {
    pub(super) fn new(
        sampler: Sampler<'o, 'a, 'b>,
        space: Space,
        level: Gaussian,
        reserve: u64,
        tolerance: f64,
    ) -> Self {
        let (dimension, budget) = (space.dimension(), sampler.objective.evaluator.remaining());
        Self {
            verdict: Verdict::new(tolerance / sampler.objective.unit),
            eigenbasis: Eigenbasis::new(dimension),
            sample_size: SampleSize::new(dimension, budget, sampler.noise.paired),
            trust_radius: TrustRadius::new(),
            hidden: HiddenConstraints::new(dimension),
            incumbent: Incumbent::new(space.point(), level),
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
        let mut next = self.sample_size.plan(self.remaining()).ok_or(Stop::Budget);
        while let Ok(design) = next {
            self.iterate(design)?;
            next = self.next_design();
            if next.is_err() {
                self.settle();
            }
            if self.record().is_break() && next.is_ok() {
                next = Err(Stop::Callback);
            }
        }
        Ok(next.err().unwrap_or(Stop::Budget))
    }

    fn iterate(&mut self, design: Design) -> Result<(), Error> {
        let stencil = self.stencil(design)?;
        self.incumbent.compare(self.space.point(), &stencil);
        self.learn(&stencil);
        let (signal, share) =
            if self.incumbent.recalls() { self.retreat() } else { self.step(&stencil)? };
        self.sample_size.adapt(self.findings(&stencil, signal, share));
        Ok(())
    }

    fn stencil(&mut self, design: Design) -> Result<Stencil, Error> {
        self.eigenbasis.fit_to(&self.space, |axis| self.hidden.is_near(axis));
        let spans = Span::all(&self.eigenbasis, &self.space, design);
        let plan = Plan { design, spans, incumbent: &self.incumbent.point };
        let stencil = plan.run(&mut self.sampler, &self.space, &self.eigenbasis)?;
        (self.noise, self.level) = (stencil.noise, stencil.level.unwrap_or(self.level));
        Ok(stencil)
    }

    fn learn(&mut self, stencil: &Stencil) {
        self.hidden.observe(&self.eigenbasis, &stencil.failures);
        learn::secant(&mut self.eigenbasis, stencil);
        learn::merge(&mut self.eigenbasis, &self.space, stencil, self.sample_size.last_share());
        if !stencil.design.lean {
            let variation = || stencil.fits.iter().flatten().map(|fit| fit.variation).sum();
            let gain = self.trust_radius.gain.unwrap_or_else(variation);
            let worth_of_width = self.sampler.noise.worth_of_width();
            radius::adapt(&mut self.eigenbasis, &self.space, stencil, gain, worth_of_width);
        }
        if self.eigenbasis.is_dense() {
            self.eigenbasis.align();
            learn::convexify(&mut self.eigenbasis, &self.space);
        }
    }

    /// Moves to a better point. Returns the slopes' signal, and the share of the planned step taken.
    fn step(&mut self, stencil: &Stencil) -> Result<(f64, f64), Error> {
        let model = NewtonModel::new(&self.eigenbasis, &self.space, &self.hidden);
        let outlook = Outlook::new(&self.eigenbasis, &model, stencil);
        let path = Path::new(&self.space, &self.eigenbasis, &model, self.trust_radius.trust);
        let planned = path.at(1.0);
        // No later stencil would catch a bad last step, and a model may be singular on a limit.
        let risky = self.remaining() < self.sample_size.cost(&stencil.design)
            || self.space.reaches_limit(&planned.point);
        let calm = path.length == 0.0
            || (!risky && TrustRadius::is_calm(&planned, path.length, self.noise));
        let chosen = if calm {
            self.trust_radius.glide(&planned);
            Some(planned)
        } else {
            let allowance = self.remaining();
            let chosen = path.search(&mut self.sampler, stencil.design, allowance)?;
            self.trust_radius.searched(chosen.as_ref(), path.length);
            chosen
        };
        let travel = self.take(chosen.as_ref());
        self.verdict.observe(outlook, self.level.mean, travel, self.sampler.noise.random);
        Ok((outlook.signal(), chosen.map_or(0.0, |chosen| chosen.share)))
    }

    /// Takes a step, or none, and returns its longest part.
    fn take(&mut self, chosen: Option<&Candidate>) -> f64 {
        let Some(Candidate { point, step, change, .. }) = chosen else {
            self.eigenbasis.lines.iter_mut().for_each(|line| line.step = 0.0);
            return 0.0;
        };
        self.space.move_to(point);
        self.level.mean += change;
        learn::advance(&mut self.eigenbasis, step);
        step.iter().fold(0.0, |longest, part| part.abs().max(longest))
    }

    /// Goes back to the incumbent, to try again with more care. Returns as a stalled step does.
    fn retreat(&mut self) -> (f64, f64) {
        self.space.move_to(&self.incumbent.point);
        self.level = self.incumbent.level;
        self.eigenbasis.lines.iter_mut().for_each(|line| line.restart());
        self.eigenbasis.hessian.forget_couplings();
        self.trust_radius.retreated();
        (0.0, 0.0)
    }

    fn findings(&self, stencil: &Stencil, signal: f64, share: f64) -> Findings {
        let pathwise = stencil.fits.iter().flatten().filter(|fit| fit.is_pathwise()).count();
        Findings {
            signal,
            stalled: share == 0.0,
            steady: share >= 0.5,
            pathwise: if stencil.design.replications > 1 && stencil.design.pairs > 1 {
                2 * pathwise > stencil.fits.len()
            } else {
                self.sample_size.findings().pathwise
            },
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
            self.sample_size.plan(self.remaining()).ok_or(Stop::Budget)
        }
    }

    /// Moves to the point that the run returns: the last one, or the incumbent.
    fn settle(&mut self) {
        if self.incumbent.is_ahead() && self.level.mean > self.incumbent.level.mean {
            self.space.move_to(&self.incumbent.point);
            self.level = self.incumbent.level;
        }
    }

    fn record(&mut self) -> ControlFlow<()> {
        self.sampler.objective.record(self.space.point(), self.level.mean)
    }

    fn remaining(&self) -> u64 {
        self.sampler.objective.evaluator.remaining().saturating_sub(self.reserve)
    }
}
