//! The rounds of a run: all lines bracket together, then all are refined together in stages.

use fd_core::{Error, Evaluator, Until, Warning, WarningKind};

use super::conclusion::conclude;
use super::design::{Wish, allot, requests_within};
use super::inference::Regression;
use super::round::{Awaited, make_room_for_centre};
use super::sampling::{Earlier, Line, Order};
use super::simultaneous::{self, Perturbation};
use super::staircase::StaircaseSearch;
use super::study::{Scratch, Study};
use super::track::Track;
use crate::tuning::*;

/// The evaluations that a line's first round may take, for each of its terms.
pub(crate) const LEAST_PER_TERM: u64 = 18;

/// Where derivatives are wanted, and what may be spent on them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) point: &'a [f64],
    pub(crate) budget: u64,
    pub(crate) tolerance: Option<f64>,
}

pub(crate) struct Run<'a, 'model> {
    pub(crate) evaluator: &'a mut Evaluator<'model>,
    pub(crate) scope: Scope<'a>,
    /// The evaluator's count of evaluations when the run has spent nothing.
    start: u64,
    pub(crate) studies: Vec<Study>,
    pub(crate) perturbations: Vec<Perturbation>,
    /// How many of the studies have been bracketed.
    bracketed: usize,
    pub(crate) earlier: Earlier,
    /// Whether many of the earlier rows lie on no line.
    has_strays: bool,
    pub(crate) regression: Regression,
    pub(super) scratch: Scratch,
    pub(super) awaited: Awaited,
}

impl<'a, 'model> Run<'a, 'model> {
    /// The `earlier` rows that nothing has taken yet count as spent by this run.
    pub(crate) fn new(
        evaluator: &'a mut Evaluator<'model>,
        scope: Scope<'a>,
        earlier: Earlier,
    ) -> Self {
        let start = evaluator.evaluations().saturating_sub(earlier.unused() as u64);
        let (studies, perturbations, regression, scratch, awaited) = Default::default();
        Self {
            evaluator,
            scope,
            start,
            studies,
            perturbations,
            bracketed: 0,
            earlier,
            has_strays: false,
            regression,
            scratch,
            awaited,
        }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.evaluator.evaluations() - self.start
    }

    /// The scope's budget, or what a time limit leaves of it.
    pub(super) fn budget(&self) -> u64 {
        self.scope.budget.min(self.evaluator.budget())
    }

    pub(super) fn remaining(&self) -> u64 {
        self.scope.budget.saturating_sub(self.spent()).min(self.evaluator.remaining())
    }

    /// The study of a line, with the earlier rows that lie on it and up to `centres` at the centre.
    pub(crate) fn study(&mut self, line: Line, centres: usize) -> Study {
        let mut study = Study::new(line, self.evaluator);
        if self.earlier.len() > 0
            && study.restore(&mut self.earlier, self.evaluator, centres, &mut self.scratch)
        {
            let (suffice, is_alone) =
                (3 * self.earlier.len() as u64 >= self.scope.budget, study.tracks.len() == 1);
            study
                .tracks
                .iter_mut()
                .for_each(|track| track.take_over(&study.line, suffice, is_alone));
        }
        study
    }

    /// Adds the first lines. Earlier rows that lie on no line by now are left out of the budget, unless
    /// they are the lesser part, as those of a search for a staircase and of a last, broken batch are.
    pub(crate) fn begin(&mut self, lines: Vec<Line>) {
        let centres = self.earlier.count(&Vec::new()).div_ceil(lines.len().max(1));
        self.studies = lines.into_iter().map(|line| self.study(line, centres)).collect();
        if self.earlier.len() > 0 && self.may_perturb() {
            let (studies, each) = (&self.studies, self.budget_per_line());
            self.perturbations = simultaneous::restored(
                studies,
                each,
                &mut self.earlier,
                self.evaluator,
                &mut self.scratch,
            );
        }
        // The rows of other journals cost nothing, whether or not they are of use.
        let (reused, foreign) = self.earlier.reused();
        self.start += foreign;
        self.scope.budget += reused - foreign;
        let unused = self.earlier.unused() as u64 - foreign;
        self.has_strays = 2 * unused > (self.earlier.len() as u64 - reused).min(self.scope.budget);
        if self.has_strays {
            self.start += unused;
            self.evaluator.raise_budget(self.start.saturating_add(self.scope.budget));
        }
    }

    /// What to say of earlier rows that were left out.
    pub(crate) fn warning(&self) -> Option<Warning> {
        let stored = self.earlier.len();
        let kind =
            || WarningKind::JournalDiffers { reused: stored - self.earlier.unused(), stored };
        let (reused, foreign) = self.earlier.reused();
        let of_others = (2 * foreign > reused)
            .then_some(WarningKind::NotReused { used: reused - foreign, rows: reused });
        self.has_strays.then(kind).or(of_others).map(Warning::new)
    }

    /// Finds the scales of the new lines. Lines with `later_terms` terms in all are yet to come.
    pub(crate) fn bracket(&mut self, later_terms: u64) -> Result<(), Error> {
        let first = std::mem::replace(&mut self.bracketed, self.studies.len());
        let terms: u64 = self.studies[first..].iter().map(|study| study.line.cost()).sum();
        self.evaluator.keep_time(self.scope.point, LEAST_PER_TERM * (terms + later_terms))?;
        let per_term = self.remaining() / (terms + later_terms).max(1);
        let count = self.bracketing_count(per_term);
        let reserve = per_term * later_terms;
        let climbing_ends =
            self.remaining() - (CLIMB_SHARE.get() * (per_term * terms) as f64) as u64;

        // One line goes ahead, so that a model that always fails costs little.
        let is_first = first == 0 && self.earlier.len() == 0 && !self.studies.is_empty();
        if is_first && (self.studies.len() > 1 || count > 2) {
            let requests = self.studies[0].bracketing_requests(2);
            let trial = requests.into_iter().map(|request| (0, request)).collect::<Vec<_>>();
            self.sample(&trial)?;
        }
        self.bracketing_rounds(first, count, reserve, climbing_ends)?;

        let allowance = self.remaining().saturating_sub(reserve) / 2;
        let (evaluator, earlier) = (&mut *self.evaluator, &mut self.earlier);
        let mut search = StaircaseSearch { evaluator, earlier, point: self.scope.point, allowance };
        if search.mark(&mut self.studies[first..])? {
            self.bracketing_rounds(first, count, reserve, climbing_ends)?;
        }
        Ok(())
    }

    /// Runs rounds until the brackets of the lines from `first` on have arrived. They leave `reserve`
    /// evaluations, and climb only while more than `climbing_ends` remain.
    fn bracketing_rounds(
        &mut self,
        first: usize,
        count: u64,
        reserve: u64,
        climbing_ends: u64,
    ) -> Result<(), Error> {
        loop {
            let mut left = self.remaining().saturating_sub(reserve);
            let may_climb = self.remaining() > climbing_ends;
            let mut round = Vec::new();
            // Lines that have not begun come first, since the budget is sure to hold them.
            let mut order: Vec<usize> = (first..self.studies.len()).collect();
            order.sort_by_key(|index| self.studies[*index].evaluations() > 0);
            for index in order {
                let study = &mut self.studies[index];
                if !may_climb {
                    study.stop_climbing();
                }
                let requests = study.bracketing_requests(count);
                let cost =
                    requests.iter().map(|one| one.count * study.line.cost_of(one.stencil)).sum();
                if let Some(rest) = left.checked_sub(cost) {
                    left = rest;
                    round.extend(requests.into_iter().map(|request| (index, request)));
                } else {
                    study.stop_bracketing();
                }
            }
            if round.is_empty() {
                return self.evaluator.require_success();
            }
            self.sample(&round)?;
        }
    }

    fn may_perturb(&self) -> bool {
        let is_plain = !self.evaluator.shares_seeds() && self.scope.tolerance.is_none();
        is_plain
            && self.studies.len() >= LEAST_MEMBERS.get()
            && self.studies[0].line.order == Order::First
    }

    fn budget_per_line(&self) -> u64 {
        self.budget() / self.studies.len().max(1) as u64
    }

    /// Spends the rest of the budget. Many parameters go along their axes first, and then together.
    pub(crate) fn refine(&mut self) -> Result<(), Error> {
        let (budget, each) = (self.scope.budget, self.budget_per_line());
        let on_axes = (AXIS_FACTOR.get() * (each as f64).sqrt()) as u64;
        if self.may_perturb() && each >= 4 * on_axes {
            if self.perturbations.is_empty() {
                self.scope.budget =
                    budget.min((on_axes * self.studies.len() as u64).max(3 * self.spent() / 2));
                let outcome = self.stages(2.0);
                self.scope.budget = budget;
                outcome?;
                self.settle();
            }
            for index in 0..self.studies.len() {
                self.review(index, 1.0, false);
            }
            if self.perturbations.is_empty() {
                self.perturbations =
                    simultaneous::perturbations(&self.studies, each, self.evaluator.seed());
            }
            let is_noisy = |study: &&Study| study.tracks.iter().any(Track::is_noisy);
            let members: usize = self.perturbations.iter().map(Perturbation::len).sum();
            let more = self.remaining()
                / self.studies.iter().filter(is_noisy).count().max(members).max(1) as u64;
            let mut left: Vec<_> =
                self.perturbations.iter().map(|it| more * it.len() as u64).collect();
            while self.perturb(&mut left)? {}
        }
        self.stages(STAGES.get())?;
        self.collect(Until::All)?;
        self.settle();
        if self.evaluator.is_asynchronous() {
            // The perturbations are judged with their slow blocks too.
            self.perturb(&mut vec![0; self.perturbations.len()])?;
        }
        Ok(())
    }

    /// Runs the perturbations' next stage, if what they have `left` pays for one.
    fn perturb(&mut self, left: &mut [u64]) -> Result<bool, Error> {
        let (all, model) = (&mut self.perturbations, (&mut *self.evaluator, self.scope.point));
        let (batch, blocks) =
            simultaneous::stage(all, left, &self.studies, model, &mut self.regression);
        if blocks.is_empty() {
            return Ok(false);
        } else if self.evaluator.is_asynchronous() {
            let ticket = self.evaluator.submit(&batch)?;
            self.awaited.blocks.insert(ticket, blocks);
            self.collect_most(ticket)?;
        } else {
            self.evaluator.run(&batch, |chunk| {
                blocks[chunk.group()].absorb(&chunk, all, &mut self.scratch)
            })?;
        }
        Ok(true)
    }

    /// The lines that no perturbation serves, or all if there are none.
    fn lone_lines(&self) -> Vec<usize> {
        let serves = |perturbation: &Perturbation, index| {
            !perturbation.has_lost && perturbation.study_of(index).is_some()
        };
        let all = 0..self.studies.len();
        let lone: Vec<_> = all
            .clone()
            .filter(|index| {
                !self.perturbations.iter().any(|perturbation| serves(perturbation, *index))
            })
            .collect();
        if lone.is_empty() { all.collect() } else { lone }
    }

    /// Spends what remains in about `count` growing stages, each planned from all that came before.
    fn stages(&mut self, count: f64) -> Result<(), Error> {
        let bracketed = self.spent().max(1);
        let growth = (self.budget() as f64 / bracketed as f64).powf(count.recip());
        let mut open = self.lone_lines();
        for stage in 0.. {
            self.resume_bracketing()?;
            let remaining = self.remaining();
            if remaining < 2 * open.len() as u64 {
                break;
            }
            self.glimpse();
            let largest = self.evaluator.largest_batch().max(least_stage(open.len()));
            let size = self.stage_size(growth, open.len()).min(largest);
            let each = size as f64 / open.len().max(1) as f64;
            let mut wishes = Vec::with_capacity(open.len());
            open.retain(|index| {
                let wish = self.review(*index, each, stage > 0 || self.earlier.len() > 0);
                let wanted = !(wish.once.is_empty() && wish.shares.is_empty());
                wishes.extend(wanted.then_some(wish));
                wanted
            });
            let claims: Vec<_> = open.iter().map(|index| self.studies[*index].claim()).collect();
            let mut round = Vec::new();
            let mut left = remaining.min(largest);
            for (place, (wish, allowance)) in wishes.iter().zip(allot(size, &claims)).enumerate() {
                let (index, fair) = (open[place], left / (open.len() - place) as u64);
                let study = &self.studies[index];
                for request in requests_within(&study.line, wish, allowance.min(left), fair) {
                    left -= request.count * study.line.cost_of(request.stencil);
                    round.push((index, request));
                }
            }
            make_room_for_centre(&mut round, &self.studies, remaining.min(largest));
            if round.is_empty() {
                break;
            }
            self.sample_most(&round)?;
        }
        Ok(())
    }

    fn settle(&mut self) {
        // A journal's rows may show a staircase that no review has seen.
        let is_restored = self.earlier.len() > 0;
        for Study { line, tracks } in &mut self.studies {
            for track in tracks {
                if is_restored {
                    track.look_for_stairs(line, &mut self.regression);
                }
                track.settle_roughness();
            }
        }
    }

    fn resume_bracketing(&mut self) -> Result<(), Error> {
        if self.remaining() < self.budget() / 3 {
            return Ok(());
        }
        let (mut resumed, mut terms) = (false, 0);
        for Study { line, tracks } in &mut self.studies {
            terms += line.cost();
            tracks.iter_mut().for_each(|track| resumed |= track.resume_bracketing(line));
        }
        if !resumed {
            return Ok(());
        }
        let count = self.bracketing_count(self.budget() / terms);
        self.bracketing_rounds(0, count, self.budget() / 8, self.budget() / 4)
    }

    /// What the outputs of one line want together. Those within the tolerance want nothing.
    fn review(&mut self, index: usize, evaluations: f64, may_stop: bool) -> Wish {
        let study = &mut self.studies[index];
        let values = evaluations / study.line.cost() as f64;
        let may_stop = may_stop && study.evaluations() >= LEAST_BEFORE_STOPPING.get();
        let level = self.scope.tolerance.map(|_| self.evaluator.level());
        let mut all = Wish::default();
        for track in &mut study.tracks {
            let wish = track.review(&study.line, values, level, &mut self.regression);
            if !(may_stop
                && self.scope.tolerance.is_some_and(|tolerance| track.half_width <= tolerance))
            {
                let weight = if track.is_noisy() { 1.0 } else { 0.1 };
                all.once.extend(wish.once);
                all.shares
                    .extend(wish.shares.iter().map(|(stencil, share)| (*stencil, share * weight)));
            }
        }
        all
    }

    fn stage_size(&self, growth: f64, lines: usize) -> u64 {
        let remaining = self.remaining();
        let growth = if self.scope.tolerance.is_some() {
            growth.min(TOLERANCE_GROWTH.get())
        } else {
            growth
        };
        let size = (self.spent() as f64 * (growth - 1.0)) as u64;
        let size = size.max(least_stage(lines));
        if size.saturating_add(size / 2) >= remaining { remaining } else { size }
    }

    /// The replications of each step while bracketing.
    fn bracketing_count(&self, per_term: u64) -> u64 {
        let least = if self.evaluator.shares_seeds() && per_term >= 100 { 3 } else { 2 };
        let most = if self.scope.tolerance.is_some() { 4 } else { 32 };
        ((per_term as f64 / BRACKETING_DIVISOR.get()).sqrt() as u64).clamp(least, most)
    }

    /// Shows anyone who watches the run the first output's first few derivatives, as they stand.
    fn glimpse(&self) {
        let so_far = |study: &Study| {
            let (level, regression) = (self.evaluator.level(), &mut Default::default());
            let found = conclude(&study.line, &study.tracks[0], level, regression);
            found.map_or((f64::NAN, f64::NAN), |it| (it.estimate.value, it.estimate.half_width()))
        };
        self.evaluator.glimpse(|most| self.studies.iter().take(most).map(so_far).collect());
    }
}

/// A pair for each portion of each line's plan.
fn least_stage(lines: usize) -> u64 {
    2 * u64::from(PORTIONS.get()) * lines as u64
}
