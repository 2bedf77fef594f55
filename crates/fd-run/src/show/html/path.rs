//! The plots of an optimiser's path.

use fd_dfo::{Iteration, Optimum};

use super::chart::Chart;
use super::scale::Scale;
use super::{figure, section};
use crate::Subject;
use crate::number::rounded;

pub(super) fn sections(subject: &Subject, best: &Optimum) -> String {
    let (parameters, output) = (&subject.names.parameters, &subject.names.outputs[0]);
    let mut overview = vec![history(best, output, Scale::fitting, |point| point.value)];
    if let [first, second] = &parameters[..] {
        overview.push(plane(best, first, second));
    }
    let each = parameters
        .iter()
        .enumerate()
        .map(|(index, name)| history(best, name, Scale::linear, |point| point.x[index]));
    let note = "The output is the run's own noisy reading at each point. Orange marks the end.";
    section("The optimiser's path", note, overview.into_iter())
        + &section(
            "Parameters",
            "One that is still moving at the end may gain from a larger budget.",
            each,
        )
}

/// One quantity against the evaluations made.
fn history(
    best: &Optimum,
    name: &str,
    scale: fn(Vec<f64>) -> Scale,
    quantity: impl Fn(&Iteration) -> f64,
) -> String {
    let points: Vec<_> =
        best.history.iter().map(|point| (point.evaluations as f64, quantity(point))).collect();
    let across = Scale::linear(points.iter().map(|point| point.0).chain([0.0]));
    let up = scale(points.iter().map(|point| point.1).collect());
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
