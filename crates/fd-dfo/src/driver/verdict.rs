//! Puts the result together, and says no more of it than its intervals do.

use fd_core::archive::Archive;
use fd_core::problem::Problem;
use fd_core::{Warning, WarningKind};

use super::binding;
use super::closing::Closing;
use super::ending::{Ending, Interval, Trend};
use super::settings::uses_stencil;
use crate::objective::{Measured, Objective};
use crate::tuning::*;
use crate::{ConstraintValue, Error, LocalOptimum, Optimum, Stop};

/// Fresh replications overrule the fit of a constraint where the two differ at this level.
const CONTRADICTS: f64 = 0.9999;

pub(super) fn optimum(
    objective: &mut Objective<'_, '_>,
    archive: &Archive,
    (problem, dimension): (&Problem, usize),
    mut ending: Ending,
    mut closing: Closing,
) -> Result<Optimum, Error> {
    let (level, start) = (objective.evaluator.level(), problem.start());
    let is_fixed = dimension == 0;
    for measured in [&mut closing.value, &mut closing.at_start, &mut closing.rise] {
        *measured = measured.map(|it| it.allowing(ending.jump));
    }
    closing.value =
        closing.value.map(|it| it.no_quieter_than(QUIETEST_ENDING.get() * ending.noise));
    if closing.is_interrupted {
        (ending.stop, ending.message) = (Stop::Interrupted, None);
    } else if ending.stop.is_success() && closing.at_start.is_some() && closing.excesses.is_empty()
    {
        let is_better = closing.rise.is_some_and(|rise| rise.mean + rise.half_width(level) < 0.0);
        let is_worse = closing.rise.is_some_and(|rise| rise.mean > rise.half_width(SURELY.get()));
        ending.sees_signal |= is_better;
        let spent = objective.evaluator.evaluations() as f64 / problem.free().count() as f64;
        // After a short run, the fit's guess is still better on average than the start. A stencil's is not.
        let is_blind = !(ending.sees_signal || ending.paths_respond)
            && (spent >= AMPLE.get() || ending.stop == Stop::Converged || uses_stencil(problem));
        if is_worse || is_blind {
            (closing.x, closing.value) = (start.clone(), closing.at_start);
            (ending.claims, ending.message) = (None, None);
            ending.profiles.clear();
            ending.stop = if is_blind { Stop::NoSlope } else { ending.stop };
        }
    }
    ending.sees_signal |= !closing.excesses.is_empty();
    let (constraints, feasible) = constraint_values((problem, archive), &ending, &closing, level);
    if !feasible && ending.stop.is_success() {
        (ending.stop, ending.message, ending.claims) = (Stop::Infeasible, None, None);
    }
    if closing.x == start {
        closing.rise = Some(Measured::new(0.0, 0.0, 2));
    }
    if objective.last_point(ending.stop).ok().as_ref() != Some(&closing.x) {
        objective.evaluator.require_success()?;
        objective.amend(&closing.x, closing.value.map(|value| value.mean));
    }

    objective
        .warnings
        .extend(warnings(&ending, &closing, archive, &start, is_fixed).map(Warning::new));
    let mut optimum = objective.report(ending.stop, closing.value)?;
    (optimum.constraints, optimum.feasible) = (constraints, feasible);
    if let Some(rise) = closing.rise {
        optimum.improvement = 0.0 - rise.mean;
        optimum.improvement_low = optimum.improvement - rise.half_width(level);
        optimum.improvement_high = optimum.improvement + rise.half_width(level);
    }
    if let Some(claims) = &ending.claims {
        optimum.gap_bound = claims.gap;
        let around = |ends: &[f64], pick: fn(f64, f64) -> f64| {
            ends.iter().zip(&optimum.x).map(|(&end, &x)| pick(end, x)).collect()
        };
        (optimum.x_low, optimum.x_high) =
            (around(&claims.low, f64::min), around(&claims.high, f64::max));
    }
    if is_fixed && feasible {
        (optimum.gap_bound, optimum.message) = (0.0, "The bounds fix every parameter.".to_owned());
    } else if let Some(message) =
        ending.message.take().or_else(|| message(&ending, &optimum, &start))
    {
        optimum.message = message;
    }
    optimum.profiles = ending.profiles;
    let heights =
        optimum.profiles.iter_mut().flat_map(|it| it.curve.iter_mut().chain(&mut it.sites));
    heights.for_each(|[_, height, _]| *height *= objective.sign);
    ending.others.sort_by(|a, b| a.1.total_cmp(&b.1));
    let other = |(x, value)| LocalOptimum { x, value: objective.sign * value };
    optimum.other_optima = ending.others.into_iter().map(other).collect();
    Ok(optimum)
}

/// Each constraint at the answer, and whether all are met. A measured one is read from the fit,
/// unless there is none or fresh replications speak against it.
fn constraint_values(
    (problem, archive): (&Problem, &Archive),
    ending: &Ending,
    closing: &Closing,
    level: f64,
) -> (Vec<ConstraintValue>, bool) {
    let fitted = ending.excesses.as_ref();
    let mut measured = closing.excesses.iter().enumerate().map(|(place, fresh)| {
        let fitted = fitted.map(|all| all[place]);
        let contradicts = |fresh: &Measured| {
            let half_width = fresh.half_width(CONTRADICTS);
            let misses = |[low, _, high]: Interval| {
                fresh.mean + half_width < low || fresh.mean - half_width > high
            };
            // Equal runs may have missed a rare event, so they can only speak against the answer.
            let is_telling = fresh.std_error > 0.0 || fresh.mean > 0.0;
            fitted.is_none_or(|fitted| misses(fitted) && is_telling)
        };
        let interval =
            |fresh: Measured| [-1.0, 1.0].map(|side| fresh.mean + side * fresh.half_width(level));
        let fresh = fresh.filter(contradicts).map(|it| [interval(it)[0], it.mean, interval(it)[1]]);
        let reading = fresh.or(fitted).unwrap_or([f64::NEG_INFINITY, 0.0, f64::INFINITY]);
        let half_width = reading[2] - reading[1];
        (
            reading,
            binding::measured((problem, archive), 1 + place, (reading[1], half_width), &closing.x),
        )
    });
    let (mut values, mut feasible) = (Vec::new(), true);
    for constraint in &problem.constraints {
        let own = constraint.is_measured().then(|| measured.next()).flatten();
        feasible &= own.is_none_or(|([.., high], _)| high <= 0.0);
        let known = || {
            ([constraint.excess(&closing.x); 3], binding::known(problem, constraint, &closing.x))
        };
        let (reading, binds) = own.unwrap_or_else(known);
        let [first, value, last] = reading.map(|excess| constraint.sign() * excess + 0.0);
        let (formula, low, high) = (constraint.text().to_owned(), first.min(last), first.max(last));
        values.push(ConstraintValue { formula, value, low, high, binds });
    }
    (values, feasible)
}

fn warnings(
    ending: &Ending,
    closing: &Closing,
    archive: &Archive,
    start: &[f64],
    is_fixed: bool,
) -> impl Iterator<Item = WarningKind> + use<> {
    let has_ended = ending.stop.is_success() && !is_fixed;
    let is_start = has_ended && closing.x == start;
    let has_stalled = has_ended && ending.claims.is_none() && ending.trend == Trend::Settled;
    let stand_ins = archive.stand_ins();
    [
        is_start.then_some(WarningKind::ReturnsStart),
        (has_ended && !is_start && !ending.sees_signal).then_some(WarningKind::BestGuess),
        (has_stalled && !is_start && ending.sees_signal && !ending.has_outliers)
            .then_some(WarningKind::Stalled),
        (ending.has_outliers || stand_ins > 0)
            .then_some(WarningKind::WildOutputs { left_out: stand_ins }),
    ]
    .into_iter()
    .flatten()
}

fn message(ending: &Ending, optimum: &Optimum, start: &[f64]) -> Option<String> {
    let left = match optimum.gap_bound {
        0.0 => "Nothing is left to gain near this point.".to_owned(),
        gap if gap.is_finite() => {
            format!("At most {} is left to gain near this point.", rounded_up(gap))
        }
        _ => "The run cannot tell how much is left to gain.".to_owned(),
    };
    let why = match (ending.stop, ending.trend) {
        (Stop::Budget | Stop::Converged, _) if optimum.x == start => {
            "No better point was found, so this is the start."
        }
        (Stop::Budget, Trend::Improving) => {
            "The budget ran out while the output was still improving."
        }
        (Stop::Budget, Trend::Settled) if optimum.gap_bound.is_finite() => {
            "The budget is spent, and what slope is left is lost in the noise."
        }
        (Stop::Budget, _) => "The budget is spent.",
        (Stop::Converged, _) => "No step improves on this point.",
        (Stop::Failed, _) => {
            "The output improves without end, so there seems to be no optimum. Give bounds, and \
             check whether the output should be minimised or maximised."
        }
        _ => return None,
    };
    Some(if ending.stop == Stop::Failed { why.to_owned() } else { format!("{why} {left}") })
}

/// A positive number, rounded up to two digits.
fn rounded_up(number: f64) -> String {
    let exponent = number.log10().floor();
    let digit = 10.0_f64.powf(exponent - 1.0);
    let rounded = (number / digit).ceil() * digit;
    match exponent {
        -4.0..6.0 => format!("{rounded:.*}", (1.0 - exponent).max(0.0) as usize),
        _ if rounded.is_finite() => format!("{rounded:.1e}"),
        _ => format!("{number:.1e}"),
    }
}
