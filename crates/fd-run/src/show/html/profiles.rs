//! The plots along each parameter through an optimum: the mean, and the limits that bind.

use fd_core::critical_value;
use fd_dfo::{LimitCurve, Optimum, Profile};

use super::chart::Chart;
use super::markup::{figure, section};
use super::scale::Scale;
use crate::Subject;
use crate::names::shortened;
use crate::number::{counted, rounded};
use crate::show::outcomes::Sides;
use crate::show::summary::has_place;

const LIMITS_NOTE: &str = "Each plot moves one parameter alone, and shows the limit that would break \
    first. The curve is the fit of what is achieved, with its interval, and the dashed line is what is \
    wanted. The limit is broken where the plot is shaded. Orange marks the best point.";

/// A formula of the parameters needs no plot where its limits have one.
pub(super) fn sections(subject: &Subject, best: &Optimum) -> String {
    let each = best.profiles.iter().flat_map(|it| it.limits.iter().map(move |limit| (it, limit)));
    let limits: Vec<_> = each.filter_map(|(along, it)| limit(subject, best, along, it)).collect();
    let shown = best.profiles.iter().filter(|it| !it.is_exact || limits.is_empty());
    let means: Vec<_> = shown.map(|it| profile(subject, best, it)).collect();
    section("Near the optimum", &profile_note(subject, best), means.into_iter())
        + &section("The limits that bind", LIMITS_NOTE, limits.into_iter())
}

fn limit(subject: &Subject, best: &Optimum, along: &Profile, limit: &LimitCurve) -> Option<String> {
    let (constraint, name) =
        (best.constraints.get(limit.constraint)?, &subject.names.parameters[along.parameter]);
    // A right side that moves is drawn as part of the curve.
    let Sides { left, right, .. } = Sides::of(&constraint.formula);
    let (wanted, title) = right.parse().map_or((0.0, "left less right"), |wanted| (wanted, left));
    let column = |k: usize| limit.curve.iter().map(move |at| (at[0], wanted + at[k]));
    let (x, across) = (best.x[along.parameter], across(best, along));
    // Far beyond the limit the curve may soar, and would flatten the part that matters.
    let sizes =
        limit.curve.iter().filter(|at| (at[0] - x).abs() <= 2.0 * (limit.broken[0] - x).abs());
    let most = 6.0 * sizes.fold(constraint.value.abs(), |most, at| most.max(at[2].abs()));
    let heights = column(2).map(|at| at.1).filter(|y| (y - wanted).abs() <= most || most == 0.0);
    let mut chart = Chart::new(
        (across, name),
        (Scale::linear(heights.chain([wanted, wanted + constraint.value])), title),
    );
    chart.strip("broken", limit.broken);
    chart.trace("band", column(3).chain(column(1).rev()));
    chart.level("exact", wanted);
    chart.trace("line", column(2));
    chart.dot("result", (x, wanted + constraint.value), &format!("best: {}", rounded(x, 6)));
    let caption = format!("{name}: {}", shortened(&constraint.formula, 60));
    Some(figure(&caption, &chart.into_svg(&format!("{} along {name}", constraint.formula))))
}

fn across(best: &Optimum, Profile { parameter, curve, is_logarithmic, .. }: &Profile) -> Scale {
    Scale::of_parameter(curve.iter().map(|at| at[0]).chain([best.x[*parameter]]), *is_logarithmic)
}

/// It speaks only of the marks that are drawn.
fn profile_note(subject: &Subject, best: &Optimum) -> String {
    let has_bound = |it: &Profile| bounds_in_view(subject, it).next().is_some();
    let sentences = [
        Some(
            "The curve is the fitted mean along one parameter, with its interval about the best point.",
        ),
        Some(match subject.point.len() {
            1 => "Dots are the evaluations.",
            _ => "Dots are the evaluations, less the fitted effect of the other parameters.",
        }),
        Some(match has_place(subject, best) {
            true => "Orange marks the best point, and the interval for where the optimum lies.",
            false => "Orange marks the best point.",
        }),
        best.profiles.iter().any(has_bound).then_some("A dashed line is a bound."),
        best.profiles
            .iter()
            .any(|it| !it.limits.is_empty())
            .then_some("A limit is broken where the plot is shaded."),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn bounds_in_view(subject: &Subject, profile: &Profile) -> impl Iterator<Item = f64> {
    let across = Scale::linear(profile.curve.iter().map(|at| at[0]));
    let (low, high) = subject.limits(profile.parameter);
    [low, high].into_iter().filter(move |&bound| (0.0..=1.0).contains(&across.share(bound)))
}

fn profile(subject: &Subject, best: &Optimum, profile: &Profile) -> String {
    let Profile { parameter, curve, sites, .. } = profile;
    let (name, output) = (&subject.names.parameters[*parameter], &subject.names.outputs[0]);
    let (x, reach) = (best.x[*parameter], critical_value(subject.level, f64::INFINITY));
    let band = |side: f64| curve.iter().map(move |&[x, y, error]| (x, y + side * reach * error));
    let up = Scale::linear(curve.iter().chain(sites).map(|at| at[1]));
    let mut chart = Chart::new((across(best, profile), name), (up, output));

    profile.limits.iter().for_each(|it| chart.strip("broken", it.broken));
    chart.trace("band", band(1.0).chain(band(-1.0).rev()));
    bounds_in_view(subject, profile).for_each(|bound| chart.upright("exact", bound));
    for &[x, y, count] in sites {
        let hint = format!("{} at {}", rounded(y, 4), rounded(x, 6));
        chart.dot(
            "sample vague",
            (x, y),
            &format!("{hint}, from {}", counted(count as u64, "run")),
        );
    }
    chart.trace("line", band(0.0));
    let height = height_at(curve, x);
    let ends = [&best.x_low, &best.x_high].map(|ends| ends.get(*parameter).copied().unwrap_or(x));
    if has_place(subject, best) {
        chart.trace("result", ends.map(|end| (end, height)));
    }
    chart.dot("result", (x, height), &format!("best: {}", rounded(x, 6)));
    figure(name, &chart.into_svg(&format!("The mean of {output} along {name}")))
}

fn height_at(curve: &[[f64; 3]], x: f64) -> f64 {
    let next = curve.partition_point(|at| at[0] < x);
    match (next.checked_sub(1).map(|before| curve[before]), curve.get(next)) {
        (Some([a, low, _]), Some(&[b, high, _])) => low + (high - low) * (x - a) / (b - a),
        (Some([_, y, _]), None) | (None, Some(&[_, y, _])) => y,
        (None, None) => f64::NAN,
    }
}
