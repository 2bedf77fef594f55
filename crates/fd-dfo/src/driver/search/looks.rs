//! Looks beyond the incumbent's own fit: closer into a rugged mean's dips, and further afield.

use std::ops::ControlFlow::{self, Break, Continue};

use fd_core::Error;

use super::{Searcher, keep_best, thin};
use crate::chart::Chart;
use crate::solvers::pooled::Pooled;
use crate::solvers::population::Population;
use crate::surrogate::Surrogate;
use crate::tuning::*;
use crate::vector::norm;

/// How one look ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Look {
    /// It led to the incumbent again.
    Home,
    Worse,
    Better,
}

impl Searcher<'_, '_, '_> {
    /// Descends at a small scale from the lowest points that the fit of a rugged mean passes over.
    pub(super) fn look_closer(&mut self) -> Result<ControlFlow<()>, Error> {
        let (wide, d) = (self.incumbent.chart.clone(), self.dimension());
        let mut dips = self.incumbent.dips(self.archive).into_iter();
        let kept = ((1.0 - WIDE_SHARE.get()) * self.remaining() as f64) as u64;
        let size = self.affordable_population(0, kept);
        if size >= Population::least_size(d) {
            let mut chart = wide.clone();
            chart.shrink(CLOSER_POPULATION.get());
            self.look(chart, size, kept, false)?;
        }
        let mut tried: Vec<Vec<f64>> = Vec::new();
        while tried.len() < CLOSE_LOOKS.get()
            && self.remaining().saturating_sub(if tried.is_empty() { 0 } else { kept / 2 }) as f64
                >= CLOSE_LOOK.get() * d as f64
        {
            let mut chart = wide.clone();
            chart.shrink(CLOSER.get());
            let is_new = |(point, _): &(Vec<f64>, f64)| {
                chart.move_to(point);
                chart
                    .coordinates(tried.iter().map(Vec::as_slice))
                    .each_column()
                    .all(|at| norm(at) > 2.0)
            };
            let Some((point, _)) = dips.find(is_new) else { break };
            tried.push(point);
            self.look(chart, 0, kept / 2, false)?;
            if self.record().is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// The size of the population for the look with this number.
    fn affordable_population(&self, number: usize, kept: u64) -> usize {
        let d = self.dimension();
        let affordable =
            self.remaining().saturating_sub(kept) as f64 / (GENERATIONS.get() * (d as f64).sqrt());
        let wanted = POPULATION.get()
            * Population::least_size(d) as f64
            * 2.0_f64.powi(number.min(8) as i32 / 2);
        // A population ranks its points by the objective alone.
        if self.problem.measured().is_empty() { wanted.min(affordable) as usize } else { 0 }
    }

    /// Starts again from other points, with ever larger populations, while that finds new optima.
    pub(super) fn look_wider(&mut self) -> Result<ControlFlow<()>, Error> {
        let share = if self.settings.global { GLOBAL_SHARE.get() } else { WIDE_SHARE.get() };
        let kept = ((1.0 - share) * self.remaining() as f64) as u64;
        let (mut homes, mut looks) = (0, 0);
        while homes < HOMES.get() * (1 + 3 * usize::from(self.settings.global))
            && looks < MOST_LOOKS.get()
        {
            let kept = if self.incumbent.has_converged() { 0 } else { kept };
            let least = LEAST_LOOK.get() / if self.settings.global { 8.0 } else { 3.0 };
            if (self.remaining().saturating_sub(kept) as f64) < least * self.dimension() as f64 {
                break;
            }
            let size = if looks % 2 == 0 || !ALTERNATE.get() {
                self.affordable_population(looks, kept)
            } else {
                0
            };
            let chart = self.starting_chart(looks);
            let look = self.look(chart, size, kept, true)?;
            (homes, looks) = (if look == Look::Home { homes + 1 } else { homes }, looks + 1);
            if self.record().is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// One look, which leaves `kept` evaluations unless it is ahead of the incumbent.
    /// It begins with a population of `size`, unless that is too small.
    fn look(
        &mut self,
        mut chart: Chart,
        size: usize,
        kept: u64,
        may_come_home: bool,
    ) -> Result<Look, Error> {
        let first_site = self.archive.next_number();
        let may_come_home = may_come_home && !self.incumbent.is_rugged();
        if size >= Population::least_size(self.dimension()) {
            let rng = self.objective.evaluator.method_stream();
            let mut population = Population::new(chart, size, self.problem.objective.clone(), rng);
            if let Break(look) = self.evolve(&mut population, kept, may_come_home)? {
                return Ok(look);
            }
            chart = population.chart;
        }

        let budget = self.objective.evaluator.budget();
        let mut rival = Pooled::new(chart, self.problem, &mut self.objective.evaluator, budget / 8);
        rival.ignore_sites_before(first_site);
        rival.expect_jumps(self.incumbent.jump());
        let duel_cost = self.objective.evaluator.budget() / 50;
        loop {
            let is_ahead = rival.is_feasible()
                && (rival.value() < self.incumbent.value() || !self.incumbent.is_feasible());
            let allowance =
                self.remaining().saturating_sub(duel_cost + if is_ahead { 0 } else { kept });
            if allowance < 2 || rival.has_settled() || rival.has_converged() || rival.has_run_away()
            {
                break;
            } else if may_come_home && self.is_home(&rival.chart) {
                return Ok(Look::Home);
            }
            rival.round(&mut self.objective.evaluator, self.archive, allowance)?;
            thin(self.archive, &rival, self.incumbent);
        }
        self.duel(rival, duel_cost.min(self.remaining()))
    }

    /// Runs a population until it stalls, and then the local solver is to go on from there.
    fn evolve(
        &mut self,
        population: &mut Population,
        kept: u64,
        may_come_home: bool,
    ) -> Result<ControlFlow<Look>, Error> {
        let handing_over =
            HANDOVER.get() * self.dimension() as u64 + self.objective.evaluator.budget() / 50;
        loop {
            let behind = population.quartile - self.incumbent.value();
            let kept = if behind < 0.0 { 0 } else { kept };
            if self.remaining() < kept + handing_over + population.size() as u64
                || population.has_stalled()
            {
                return Ok(Continue(()));
            } else if may_come_home && self.is_home(&population.chart) {
                return Ok(Break(Look::Home));
            }
            population.generation(&mut self.objective.evaluator, self.archive)?;
            self.objective.evaluator.require_success()?;
            if self.archive.sites().len()
                > 2 * ARCHIVED_FITS.get() * Surrogate::capacity(self.dimension())
            {
                let worth: Vec<f64> =
                    self.archive.sites().iter().map(|site| site.number as f64).collect();
                keep_best(self.archive, worth, self.incumbent);
            }
        }
    }

    /// Whether a solver has come to where the incumbent's fit already knows the mean.
    fn is_home(&self, chart: &Chart) -> bool {
        let own = &self.incumbent.chart;
        let distance = |from: &Chart, to: &Chart| norm(from.coordinates([to.centre()]).entries());
        let tiny = 1e-5;
        (distance(own, chart) < HOME_DISTANCE.get() && chart.size() < HOME_SIZE.get() * own.size())
            || (distance(chart, own) < 3.0 && chart.size() < tiny)
    }

    /// Compares the rival with the incumbent on fresh seeds, until one is plainly better.
    fn duel(&mut self, mut rival: Pooled, allowance: u64) -> Result<Look, Error> {
        let points = [self.incumbent.chart.centre().to_vec(), rival.chart.centre().to_vec()];
        let rise = self.compare(&points, allowance, 0.95)?;
        let fitted = rival.value() - self.incumbent.value();
        let wins = match rise {
            _ if !rival.is_feasible() || !self.incumbent.is_feasible() => rival.is_feasible(),
            Some(rise) if rise.mean.abs() >= rise.half_width(0.8) => rise.mean < 0.0,
            Some(rise) => rise.mean + fitted < 0.0,
            None => false,
        };
        let apart = |a: &Chart, b: &Chart| norm(a.coordinates([b.centre()]).entries()) > 2.0;
        let is_new = apart(&rival.chart, &self.incumbent.chart)
            && apart(&self.incumbent.chart, &rival.chart);
        if wins {
            self.has_moved_on |= self.incumbent.sees_signal();
            std::mem::swap(self.incumbent, &mut rival);
            self.incumbent.ignore_sites_before(0);
        }
        if is_new && rival.is_feasible() && (rival.has_settled() || rival.has_converged()) {
            let near = |chart: &Chart, x: &[f64]| chart.is_near(x);
            self.others.retain(|(x, _)| !near(&rival.chart, x) && !near(&self.incumbent.chart, x));
            if !near(&self.incumbent.chart, rival.chart.centre()) {
                self.others.push((rival.chart.centre().to_vec(), rival.value()));
            }
        }
        Ok(match (is_new && !self.incumbent.chart.is_near(rival.chart.centre()), wins) {
            (false, _) => Look::Home,
            (true, true) => Look::Better,
            (true, false) => Look::Worse,
        })
    }

    /// The first look is about the start, and the others about the random point that lies furthest
    /// from the optima that are known.
    fn starting_chart(&mut self, number: usize) -> Chart {
        let mut chart = self.incumbent.chart.afresh(self.problem);
        if number > 0 || self.settings.global {
            let known =
                self.others.iter().map(|(x, _)| &x[..]).chain([self.incumbent.chart.centre()]);
            let known = chart.coordinates(known);
            let room = |point: &Vec<f64>| {
                let at = chart.coordinates([&point[..]]);
                let distance = |other| norm(&crate::vector::difference(at.entries(), other));
                known.each_column().map(distance).fold(f64::INFINITY, f64::min)
            };
            let drawn = (0..DRAWN.get()).map(|_| chart.random_point(&mut self.rng));
            let point = drawn.max_by(|a, b| room(a).total_cmp(&room(b)));
            chart.move_to(&point.unwrap_or_else(|| self.problem.start()));
        }
        chart
    }
}
