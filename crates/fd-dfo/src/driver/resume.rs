//! Where a run begins: at its start, or where its journal's earlier rows had got to.

use fd_core::archive::{Archive, Site};
use fd_core::journal::{Row, first_release};
use fd_core::problem::{Problem, Response};

use super::closing;
use crate::Stop;
use crate::objective::Objective;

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

        let closing = match finished {
            Some(_) => &sites[sites.partition_point(|site| site.number < first_final)..],
            None => closing_sites(&sites, &start),
        };
        let searched = &sites[..sites.len() - closing.len()];
        let stretch = best_stretch(searched, 6 * problem.free().count() + 6, &problem.objective);
        let answer = closing.iter().find(|site| site.point != start).or(closing.first());
        let centre =
            answer.map_or_else(|| mean_point(stretch, &last.point), |site| site.point.clone());
        let centre = Some(problem.nearest(&centre)).filter(|centre| problem.allows(centre));
        let centre = centre.unwrap_or_else(|| stretch.last().unwrap_or(last).point.clone());

        let is_over = finished.is_some() || objective.evaluator.remaining() < closing::LEAST;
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
            final_sites: is_over.then(|| closing.first().map_or(0, |site| site.number)),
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

/// The last `length` sites, unless an earlier stretch was plainly better, as before a wider look.
fn best_stretch<'s, 'a>(
    sites: &'s [&'a Site],
    length: usize,
    objective: &Response,
) -> &'s [&'a Site] {
    let quartiles = |stretch: &[&Site]| {
        let mut values: Vec<f64> =
            stretch.iter().filter_map(|site| site.response(objective)).collect();
        values.sort_by(f64::total_cmp);
        (values[values.len() / 4], values[values.len() * 3 / 4])
    };
    let mut stretches = sites.rchunks(length);
    let last = stretches.next().unwrap_or(&[]);
    let earlier = stretches.filter(|stretch| stretch.len() == length);
    let mut uppers: Vec<(f64, &[&Site])> =
        earlier.map(|stretch| (quartiles(stretch).1, stretch)).collect();
    uppers.retain(|(upper, _)| *upper < quartiles(last).0);
    // One lucky seed makes a single stretch look good.
    if 4 * uppers.len() * length > sites.len() { uppers[0].1 } else { last }
}

fn mean_point(sites: &[&Site], otherwise: &[f64]) -> Vec<f64> {
    let mean = |(index, &from): (usize, &f64)| {
        from + sites.iter().map(|site| (site.point[index] - from) / sites.len() as f64).sum::<f64>()
    };
    otherwise.iter().enumerate().map(mean).collect()
}
