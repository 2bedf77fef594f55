//! The plots of an optimum: the mean along each parameter, and the path that led there.

use fd_core::critical_value;
use fd_dfo::{Iteration, Optimum, Profile};

use super::chart::Chart;
use super::markup::{figure, folded, section};
use super::scale::Scale;
use crate::Subject;
use crate::number::{counted, rounded};

pub(super) fn sections(subject: &Subject, best: &Optimum) -> String {
    let (parameters, output) = (&subject.names.parameters, &subject.names.outputs[0]);
    let values: Vec<f64> = best.history.iter().map(|point| point.value).collect();
    let heights = Scale::closing_in(&values);
    let mut overview = vec![history(best, output, heights, |point| point.value)];
    if let [first, second] = &parameters[..] {
        overview.push(plane(best, first, second));
    }
    let mut note =
        "The output is the run's own noisy reading at each point. Orange marks the end.".to_owned();
    if heights.is_squeezed() {
        note += " Its axis is stretched near the last values.";
    }
    let each = parameters.iter().enumerate().map(|(index, name)| {
        let up = Scale::linear(best.history.iter().map(|point| point.x[index]));
        history(best, name, up, |point| point.x[index])
    });
    let profiles = best.profiles.iter().map(|it| profile(subject, best, it));
    let moving = "One that is still moving at the end may gain from a larger budget.";
    section("Near the optimum", &profile_note(subject, best), profiles)
        + &section("The optimiser's path", &note, overview.into_iter())
        + &folded("Each parameter's path", moving, each)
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
        Some(match best.gap_bound.is_finite() {
            true => "Orange marks the best point, and the interval for where the optimum lies.",
            false => "Orange marks the best point.",
        }),
        best.profiles.iter().any(has_bound).then_some("A dashed line is a bound."),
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
    let across = Scale::linear(curve.iter().map(|at| at[0]).chain([x]));
    let up = Scale::linear(curve.iter().chain(sites).map(|at| at[1]));
    let mut chart = Chart::new((across, name), (up, output));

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
    if best.gap_bound.is_finite() {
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

/// One quantity against the evaluations made.
fn history(best: &Optimum, name: &str, up: Scale, quantity: impl Fn(&Iteration) -> f64) -> String {
    let points: Vec<_> =
        best.history.iter().map(|point| (point.evaluations as f64, quantity(point))).collect();
    let across = Scale::linear(points.iter().map(|point| point.0).chain([0.0]));
    walk(Chart::new((across, "evaluations"), (up, name)), &points, name)
}

fn plane(best: &Optimum, first: &str, second: &str) -> String {
    let scale = |index: usize| Scale::linear(best.history.iter().map(|point| point.x[index]));
    let points: Vec<_> = best.history.iter().map(|point| (point.x[0], point.x[1])).collect();
    walk(
        Chart::new((scale(0), first), (scale(1), second)),
        &points,
        &format!("{second} against {first}"),
    )
}

fn walk(mut chart: Chart, points: &[(f64, f64)], caption: &str) -> String {
    chart.trace("line", points.iter().copied());
    for (class, word, end) in
        [("sample", "start", points.first()), ("result", "end", points.last())]
    {
        if let Some(&(x, y)) = end {
            chart.dot(class, (x, y), &format!("{word}: {}, {}", rounded(x, 6), rounded(y, 6)));
        }
    }
    figure(caption, &chart.into_svg(&format!("The path of {caption}")))
}
