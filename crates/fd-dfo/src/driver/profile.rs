//! The fitted mean along each parameter, with the evaluations that it rests on and the limits that bind.

use fd_core::archive::{Archive, Site};
use fd_core::critical_value;
use fd_core::problem::Response;
use fd_estimators::CURVE_POINTS;
use fd_regress::matrix::Matrix;
use fd_surrogate::{Coordinates, Fit};

use super::search::Search;
use crate::solvers::trust_region::Survey;
use crate::tuning::ROUNDING;
use crate::vector::norm;
use crate::{LimitCurve, Profile};

/// How many of the nearest sites are kept. More crowd a plot, and swell the journal's answer.
const MOST_SITES: usize = 80;

/// Sites further than this many times the median one are left out, or they would flatten the rest.
const FARTHEST: f64 = 2.5;

/// One for each axis along which the sites differ.
pub(super) fn of(survey: &Survey, search: &Search<'_, '_>) -> Vec<Profile> {
    let (archive, objective) = (&search.archive, &search.problem.objective);
    let (fit, transform) = (&survey.fits.objective, &survey.transform);
    let sites = residuals(fit, archive, objective);
    let points = transform.coordinates(sites.iter().map(|(site, _)| &site.point[..]));
    let radius = points.each_column().map(norm).fold(0.0, f64::max);
    let profile = |(place, axis): (usize, &crate::transform::Axis)| {
        let from = transform.centre()[axis.index];
        let offset = |site: &Site| axis.position(site.point[axis.index]) - axis.position(from);
        // Under an equality the others give way, and take up part of the move.
        let moved = transform.offsets(&transform.along(place, 1.0))[place];
        let direction = |offset: f64| transform.along(place, offset / moved);
        // In a slanting valley the sites reach far along each parameter, but not along it alone.
        let reach = (1.0 + ROUNDING) * radius / norm(&direction(1.0));
        if !(moved > ROUNDING && reach > 0.0) {
            return None;
        }
        let all = || sites.iter().map(|(site, _)| offset(site).clamp(-reach, reach));
        let (low, high) = (all().fold(0.0, f64::min), all().fold(0.0, f64::max));
        let sites: Vec<_> = sites.iter().filter(|(site, _)| offset(site).abs() <= reach).collect();
        let offsets: Vec<f64> = sites.iter().map(|(site, _)| offset(site)).collect();
        if offsets.is_empty() || low == high {
            return None;
        }
        let share = |step: u32| f64::from(step) / f64::from(CURVE_POINTS);
        let steps: Vec<f64> = (0..=CURVE_POINTS).map(|n| low + (high - low) * share(n)).collect();
        let along = |offsets: &[f64]| {
            let points = offsets.iter().map(|&offset| direction(offset));
            Matrix::from_columns(transform.dimension(), points)
        };
        let means = |points| fit.changes_at(points).into_iter().map(|it| fit.value(it));
        let (line, feet) = (along(&steps), along(&offsets));
        let errors = fit.posterior.variances(&line).into_iter().map(|it| it.max(0.0).sqrt());
        let curve = (steps.iter().zip(means(&line)).zip(errors))
            .map(|((&step, mean), error)| [axis.moved(from, step), mean, fit.unit() * error]);
        let dots = sites.iter().zip(means(&feet)).map(|((site, residual), mean)| {
            [site.point[axis.index], mean + residual, site.count as f64]
        });
        let (parameter, curve, sites) = (axis.index, curve.collect(), dots.collect());
        let (is_logarithmic, is_exact) =
            (axis.parameter.log_scale, search.objective.evaluator.exact_output().is_some());
        let limits = limits(survey, search, parameter, &line);
        Some(Profile { parameter, curve, sites, is_logarithmic, is_exact, limits })
    };
    transform.axes().iter().enumerate().filter_map(profile).collect()
}

/// The constraints that are the first to break on either side of the centre, along a `line` on
/// which this `parameter` rises.
fn limits(
    survey: &Survey,
    search: &Search<'_, '_>,
    parameter: usize,
    line: &Matrix,
) -> Vec<LimitCurve> {
    let points: Vec<_> = line.each_column().map(|at| survey.transform.unrounded(at)).collect();
    let (centre, reach) =
        (survey.transform.centre(), critical_value(search.level(), f64::INFINITY));
    let (mut measured, mut curves) = (survey.fits.constraints.iter().zip(1..), Vec::new());
    for (place, constraint) in
        search.problem.constraints.iter().enumerate().filter(|it| !it.1.is_equality())
    {
        let excesses = match constraint.measured().and_then(|_| measured.next()) {
            Some((excess, output)) => {
                let support = search.objective.evaluator.support(output, centre);
                excess
                    .band(line, reach)
                    .into_iter()
                    .map(|band| band.map(|it| support.clip(it)))
                    .collect()
            }
            None => Vec::from_iter(points.iter().map(|x| [constraint.excess(x); 3])),
        };
        let signed = |(x, band): (&Vec<f64>, &[f64; 3])| {
            let [low, mean, high] = band.map(|it| constraint.sign() * it);
            [x[parameter], low, mean, high]
        };
        let curve: Vec<[f64; 4]> = points.iter().zip(&excesses).map(signed).collect();
        let limit = |broken| LimitCurve { constraint: place, curve: curve.clone(), broken };
        curves.extend(crossings(&curve, constraint.sign()).map(limit));
    }
    let first = |side: f64| {
        let beyond = |it: &&LimitCurve| {
            side * (it.broken[1] - it.broken[0]) >= 0.0
                && side * (it.broken[1] - centre[parameter]) >= 0.0
        };
        let distance = |it: &LimitCurve| (it.broken[0] - centre[parameter]).abs();
        curves.iter().filter(beyond).min_by(|a, b| distance(a).total_cmp(&distance(b))).cloned()
    };
    [-1.0, 1.0].into_iter().filter_map(first).collect()
}

/// Each place where `sign` times a `curve`'s mean passes 0, with the curve's end on the broken side.
fn crossings(curve: &[[f64; 4]], sign: f64) -> impl Iterator<Item = [f64; 2]> {
    curve.windows(2).filter_map(move |pair| {
        let ([from, _, before, _], [to, _, after, _]) = (pair[0], pair[1]);
        let was_broken = sign * before > 0.0;
        let end = curve[if was_broken { 0 } else { curve.len() - 1 }][0];
        (was_broken != (sign * after > 0.0))
            .then(|| [from + (to - from) * before / (before - after), end])
    })
}

/// The nearest sites, each with its mean less the fit's. Noise that a group shares is taken out.
fn residuals<'a>(fit: &Fit, archive: &'a Archive, objective: &Response) -> Vec<(&'a Site, f64)> {
    let read = |((&number, change), at): ((&u64, &f64), &[f64])| {
        let site = archive.site(number)?;
        Some((site, site.response(objective)? - fit.value(*change), norm(at)))
    };
    let each = fit.sites.iter().zip(&fit.changes).zip(fit.posterior.points().each_column());
    let mut all: Vec<_> = each.filter_map(read).collect();
    all.sort_by(|a, b| a.2.total_cmp(&b.2));
    // On a bound, half of the sites may lie on the centre.
    let apart = &all[all.partition_point(|it| it.2 < ROUNDING.sqrt())..];
    let farthest = apart.get(apart.len() / 2).map_or(1.0, |median| FARTHEST * median.2);
    all.retain(|it| it.2 <= farthest);
    let own = |&(site, residual, _): &(&'a Site, f64, f64)| {
        if !fit.shares_seeds {
            return Some((site, residual));
        }
        let group: Vec<f64> =
            all.iter().filter(|other| other.0.group == site.group).map(|other| other.1).collect();
        let shared = group.iter().sum::<f64>() / group.len() as f64;
        (group.len() > 1).then_some((site, residual - shared))
    };
    all.iter().filter_map(own).take(MOST_SITES).collect()
}
