//! The plots of the path that led to an optimum.

use fd_dfo::{Iteration, Optimum};

use super::chart::Chart;
use super::markup::{figure, folded, section};
use super::scale::Scale;
use crate::Subject;
use crate::number::rounded;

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
    let each = parameters
        .iter()
        .enumerate()
        .map(|(index, name)| history(best, name, scale(best, index), |point| point.x[index]));
    let moving = "One that is still moving at the end may gain from a larger budget.";
    section("The optimiser's path", &note, overview.into_iter())
        + &folded("Each parameter's path", moving, each)
}

/// That of one parameter over the whole path.
fn scale(best: &Optimum, index: usize) -> Scale {
    let is_logarithmic = best.profiles.iter().any(|it| it.parameter == index && it.is_logarithmic);
    Scale::of_parameter(best.history.iter().map(|point| point.x[index]), is_logarithmic)
}

/// One quantity against the evaluations made.
fn history(best: &Optimum, name: &str, up: Scale, quantity: impl Fn(&Iteration) -> f64) -> String {
    let points: Vec<_> =
        best.history.iter().map(|point| (point.evaluations as f64, quantity(point))).collect();
    let across = Scale::linear(points.iter().map(|point| point.0).chain([0.0]));
    walk(Chart::new((across, "evaluations"), (up, name)), &points, name)
}

fn plane(best: &Optimum, first: &str, second: &str) -> String {
    let points: Vec<_> = best.history.iter().map(|point| (point.x[0], point.x[1])).collect();
    walk(
        Chart::new((scale(best, 0), first), (scale(best, 1), second)),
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
