//! From what the caller wants to the lines that measure it, and back to an answer.

use std::collections::BTreeMap;

use fd_core::{Error as RunError, Evaluator, Place, Warning};

use super::report::Report;
use super::run::{LEAST_PER_TERM, Run, Scope};
use super::sampling::{Earlier, Line, Move, Order, step_at};
use super::study::Study;
use crate::{Answer, Error, Estimate};

/// A mixed derivative on a bound has this many terms, and half as many elsewhere.
const MOST_MIXED_TERMS: u64 = 4;

/// A mixed line's first round has at least this many evaluations that move both parameters.
const FIRST_ROWS: usize = 6;

type Matrix = Vec<Vec<Estimate>>;

impl Scope<'_> {
    pub(crate) fn least_for_hessian(parameters: usize) -> u64 {
        LEAST_PER_TERM * (parameters as u64 + MOST_MIXED_TERMS * pairs_among(parameters))
    }

    /// The first derivatives, by output and then by parameter.
    pub(crate) fn axes(
        self,
        evaluator: &mut Evaluator,
        earlier: Earlier,
    ) -> Result<Answer<Matrix>, Error> {
        let (free, mut lines) = self.free_axes(evaluator, Order::First);
        earlier.align(&mut lines, evaluator);
        let shares_centre = evaluator.shares_seeds() && lines.len() > 1;
        lines.iter_mut().for_each(|line| line.shares_centre = shares_centre);
        self.check(evaluator, LEAST_PER_TERM * free.len() as u64)?;
        let mut run = Run::new(evaluator, self, earlier);
        run.begin(lines);
        let outcome = run.bracket(0).and_then(|()| run.refine());
        let subjects: Vec<_> = free.iter().map(|index| Place::parameter(*index)).collect();
        let mut report = Report::of(run, outcome, &subjects)?;

        let outputs = evaluator.outputs().unwrap_or(1);
        let mut matrix = vec![vec![Estimate::fixed(); self.point.len()]; outputs];
        for (index, estimates) in free.iter().zip(std::mem::take(&mut report.estimates)) {
            matrix.iter_mut().zip(estimates).for_each(|(row, estimate)| row[*index] = estimate);
        }
        Ok(report.answer(matrix, evaluator, self.fixed_warnings(evaluator, &free)))
    }

    /// The second derivatives. The axes are bracketed first, since they set the mixed lines' steps.
    pub(crate) fn hessian(self, evaluator: &mut Evaluator) -> Result<Answer<Matrix>, Error> {
        let (free, mut lines) = self.free_axes(evaluator, Order::Second);
        let count = free.len();
        self.check(evaluator, Self::least_for_hessian(count))?;
        let pairs = || (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
        let earlier = Earlier::of(evaluator, self.point)?;
        earlier.align(&mut lines, evaluator);
        let mut run = Run::new(evaluator, self, earlier);
        let mut restored = restored_pairs(&mut run, &free, &lines);
        run.begin(lines);
        let bracketed = run.bracket(MOST_MIXED_TERMS * pairs_among(count));
        for pair in pairs() {
            let axes = <[usize; 2]>::from(pair).map(|index| {
                let study = &run.studies[index];
                (&study.line, step_at(study.tracks[0].bracket.top))
            });
            let study = restored.remove(&pair);
            run.studies
                .push(study.unwrap_or_else(|| Study::new(Line::across(axes), run.evaluator)));
        }
        let outcome = bracketed.and_then(|()| run.bracket(0)).and_then(|()| run.refine());

        let entries = (0..count).map(|a| (a, a)).chain(pairs()).map(|(a, b)| (free[a], free[b]));
        let subjects: Vec<_> = entries
            .clone()
            .map(|(a, b)| Place { partner: (a != b).then_some(b), ..Place::parameter(a) })
            .collect();
        let mut report = Report::of(run, outcome, &subjects)?;
        let mut matrix = vec![vec![Estimate::fixed(); self.point.len()]; self.point.len()];
        for ((a, b), mut estimates) in entries.zip(std::mem::take(&mut report.estimates)) {
            matrix[a][b] = estimates.swap_remove(0);
            matrix[b][a] = matrix[a][b].clone();
        }
        Ok(report.answer(matrix, evaluator, self.fixed_warnings(evaluator, &free)))
    }

    /// The first derivative along a direction.
    pub(crate) fn along(
        self,
        evaluator: &mut Evaluator,
        direction: &[f64],
    ) -> Result<Answer<Estimate>, Error> {
        let (found, parameters) = (direction.len(), self.point.len());
        if found != parameters {
            return Err(Error::SettingCount {
                name: "entries in the direction",
                found,
                parameters,
            });
        }
        for &rate in direction {
            RunError::check_setting("an entry of the direction", rate, rate.is_finite(), "finite")?;
        }
        let moving = direction.iter().enumerate().filter(|(_, rate)| **rate != 0.0);
        let moves = moving.map(|(index, rate)| Move::new(evaluator, self.point, index, *rate));
        let line = Line::along(moves.collect(), Order::First).ok_or(Error::NoDirection)?;
        self.check(evaluator, LEAST_PER_TERM)?;
        let earlier = Earlier::of(evaluator, self.point)?;
        let mut run = Run::new(evaluator, self, earlier);
        run.begin(vec![line]);
        let outcome = run.bracket(0).and_then(|()| run.refine());
        let mut report = Report::of(run, outcome, &[Place::default()])?;
        let estimate = report.estimates.swap_remove(0).swap_remove(0);
        Ok(report.answer(estimate, evaluator, Vec::new()))
    }

    /// The real parameters that can move, and a line along each.
    pub(super) fn free_axes(self, evaluator: &Evaluator, order: Order) -> (Vec<usize>, Vec<Line>) {
        let axis = |index| Line::along(vec![Move::new(evaluator, self.point, index, 1.0)], order);
        let real = (0..self.point.len()).filter(|index| !evaluator.is_integer(*index));
        real.filter_map(|index| Some((index, axis(index)?))).unzip()
    }

    fn fixed_warnings(self, evaluator: &Evaluator, free: &[usize]) -> Vec<Warning> {
        let fixed = (0..self.point.len()).filter(|index| free.binary_search(index).is_err());
        fixed.filter(|index| !evaluator.is_integer(*index)).map(Estimate::fixed_warning).collect()
    }

    pub(super) fn check(self, evaluator: &Evaluator, least: u64) -> Result<(), RunError> {
        self.tolerance.map_or(Ok(()), |value| RunError::check_positive("the tolerance", value))?;
        evaluator.require_budget(self.budget, least)
    }
}

/// The mixed lines that earlier rows lie on, by the places of their two axes. The longest move among
/// a pair's first rows is the one that its line was laid out by.
fn restored_pairs(run: &mut Run, free: &[usize], axes: &[Line]) -> BTreeMap<(usize, usize), Study> {
    let mut moves: BTreeMap<_, Vec<[f64; 2]>> = BTreeMap::new();
    for changes in run.earlier.moves() {
        let [(a, by_a), (b, by_b)] = changes[..] else { continue };
        let (Ok(a), Ok(b)) = (free.binary_search(&a), free.binary_search(&b)) else { continue };
        moves
            .entry((a, b))
            .or_default()
            .push([by_a.abs() / axes[a].unit, by_b.abs() / axes[b].unit]);
    }
    let study = |((a, b), moves): ((usize, usize), Vec<[f64; 2]>)| {
        let longest =
            |axis: usize| moves.iter().take(FIRST_ROWS).fold(0.0, |most, by| by[axis].max(most));
        ((a, b), run.study(Line::across([(&axes[a], longest(0)), (&axes[b], longest(1))]), 0))
    };
    moves.into_iter().map(study).collect()
}

fn pairs_among(count: usize) -> u64 {
    (count * count.saturating_sub(1) / 2) as u64
}
