//! Where a run begins: at its start, or where its journal's earlier rows had got to.

use fd_core::archive::{Archive, Site};
use fd_core::journal::{Row, first_release};
use fd_core::problem::{Problem, Response};

use super::closing;
use crate::Stop;
use crate::objective::Objective;

use crate::vector::median;

/// The sites of about so many rounds show where a run stood, and at what scale.
const RECENT_ROUNDS: usize = 6;

#[derive(Debug, Clone)]
pub(crate) struct Resumed {
    pub(crate) centre: Vec<f64>,
    /// The points that were evaluated around it last. They show the scale that was reached.
    pub(crate) recent: Vec<Vec<f64>>,
    /// If no evaluation is due, the number from which on the sites at `centre` measure the answer.
    pub(super) final_sites: Option<u64>,
    /// Why a run ends that has no step to make.
    pub(super) stop: Stop,
}

impl Resumed {
    /// Also puts the `rows` of the warm start into the archive.
    pub(crate) fn from_rows(
        objective: &mut Objective<'_, '_>,
        archive: &mut Archive,
        problem: &Problem,
        rows: &[Row],
    ) -> Self {
        let (start, budget) = (problem.start(), objective.evaluator.budget());
        let finished = objective.evaluator.repeats_first_release();
        let finished = finished.then(|| first_release::final_rows(rows, &start, budget)).flatten();
        let (before, after) = rows.split_at(rows.len() - finished.map_or(0, |it| it.rows.len()));
        archive.absorb(&objective.evaluator, before);
        let first_final = archive.next_number();
        archive.absorb(&objective.evaluator, after);
        let is_inside = |site: &&Site| site.count > 0 && problem.allows(&site.point);
        let sites: Vec<&Site> = archive.sites().iter().filter(is_inside).collect();
        let Some(last) = sites.last() else {
            return Self {
                centre: start,
                recent: Vec::new(),
                final_sites: None,
                stop: Stop::Converged,
            };
        };

        // Other runs asked other questions, so where they ended says nothing of this one.
        let is_foreign = objective.evaluator.reused() > 0 && objective.evaluator.calls() == 0;
        let closing = match finished {
            _ if is_foreign => &[],
            Some(_) => &sites[sites.partition_point(|site| site.number < first_final)..],
            None => closing_sites(&sites, &start),
        };
        let searched = &sites[..sites.len() - closing.len()];
        let stretch = best_stretch(
            searched,
            RECENT_ROUNDS * (problem.free().count() + 1),
            &problem.objective,
            is_foreign,
        );
        // A journal that ends between the final runs at the start and those at the answer has neither.
        let is_whole = finished.is_some() || objective.evaluator.remaining() < closing::LEAST;
        let answer = closing
            .iter()
            .find(|site| site.point != start)
            .or(closing.first().filter(|_| is_whole));
        let centre =
            answer.map_or_else(|| mean_point(stretch, &last.point), |site| site.point.clone());
        let centre = Some(problem.nearest(&centre)).filter(|centre| problem.allows(centre));
        let centre = centre.unwrap_or_else(|| stretch.last().unwrap_or(last).point.clone());

        let stop = if finished.is_none_or(|it| it.spent_its_budget) {
            Stop::Budget
        } else {
            Stop::Converged
        };
        let value = |site: &Site| site.response(&problem.objective).unwrap_or(f64::NAN);
        let _ = objective.record_from(&start, value(sites[0]), &centre, value(last));
        Self {
            centre,
            recent: stretch.iter().map(|site| site.point.clone()).collect(),
            final_sites: is_whole.then(|| closing.first().map_or(0, |site| site.number)),
            stop,
        }
    }
}

/// The last sites, if they look like a final estimate: replications at one point and at the start.
fn closing_sites<'s, 'a>(sites: &'s [&'a Site], start: &[f64]) -> &'s [&'a Site] {
    let x = sites.iter().rev().take(2).map(|site| &site.point[..]).find(|x| *x != start);
    let belongs = |site: &&&Site| site.count > 1 && [Some(start), x].contains(&Some(&site.point));
    &sites[sites.len() - sites.iter().rev().take_while(belongs).count()..]
}

/// The last `length` sites, unless many earlier stretches were wholly better than their median, as
/// before a restart. One lucky seed makes a single stretch look good. Among another run's sites, it
/// is the one with the least median.
fn best_stretch<'s, 'a>(
    sites: &'s [&'a Site],
    length: usize,
    objective: &Response,
    is_foreign: bool,
) -> &'s [&'a Site] {
    let values =
        |stretch: &[&Site]| Vec::from_iter(stretch.iter().filter_map(|it| it.response(objective)));
    let last = sites.rchunks(length).next().unwrap_or(&[]);
    let usual = median(values(last));
    if is_foreign {
        let middle = |stretch: &&[&Site]| median(values(stretch)).unwrap_or(f64::INFINITY);
        return sites
            .rchunks_exact(length)
            .min_by(|a, b| middle(a).total_cmp(&middle(b)))
            .unwrap_or(last);
    }
    let is_better =
        |stretch: &&[&Site]| values(stretch).into_iter().all(|value| Some(value) < usual);
    let better: Vec<_> = sites.rchunks_exact(length).filter(is_better).collect();
    if 4 * better.len() * length > sites.len() { better[0] } else { last }
}

fn mean_point(sites: &[&Site], otherwise: &[f64]) -> Vec<f64> {
    let mean = |(index, &from): (usize, &f64)| {
        from + sites.iter().map(|site| (site.point[index] - from) / sites.len() as f64).sum::<f64>()
    };
    otherwise.iter().enumerate().map(mean).collect()
}
