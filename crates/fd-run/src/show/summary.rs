//! The findings in words and a table, which the terminal and the page share.

use fd_core::Moments;
use fd_dfo::Optimum;
use fd_estimators::Estimate;

use super::column::{Figure, exponent};
use super::fit;
use super::grid::Grid;
use super::interval::{even, with_ends};
use super::{comparison, outcomes, screening};
use crate::findings::{Findings, Found, Slope, Subject};
use crate::method::Task;
use crate::number::{counted, grouped, rounded};

#[derive(Debug)]
pub(super) struct Summary {
    pub(super) title: String,
    /// What an optimisation gained.
    pub(super) lead: Option<String>,
    pub(super) grid: Grid,
    /// An optimum's outputs and its limits.
    pub(super) more_grids: Vec<Grid>,
    /// The output's mean, and an optimiser's message.
    pub(super) remarks: Vec<String>,
    /// The counts, and what it takes to repeat the run.
    pub(super) facts: String,
    pub(super) warnings: Vec<String>,
}

impl Summary {
    pub(super) fn of(findings: &Findings) -> Self {
        let subject = &findings.subject;
        let (grid, remarks) = match &findings.found {
            Found::Slopes(slopes) => {
                (slope_grid(findings, slopes), Vec::from_iter(mean_sentence(findings, slopes)))
            }
            Found::Best(best, exact) => (point_grid(subject, best), remarks(subject, best, *exact)),
            Found::Fit(found) => (fit::grid(subject, found), fit::remarks(subject, found)),
            Found::Comparison(table) => {
                (comparison::grid(subject, table), comparison::remarks(table))
            }
            Found::Screening(shares) => {
                (screening::grid(subject, shares), screening::remarks(shares))
            }
        };
        let more_grids = match &findings.found {
            Found::Best(best, _) => outcomes::grids(subject, best),
            Found::Comparison(table) => Vec::from_iter(comparison::differences(table)),
            Found::Fit(found) => fit::more_grids(subject, found),
            _ => Vec::new(),
        };
        Self {
            title: title(findings),
            lead: lead(findings),
            grid,
            more_grids,
            remarks,
            facts: facts(findings),
            warnings: findings.sentences(),
        }
    }

    /// The text, with its prose wrapped to `width` characters.
    pub(super) fn to_text(&self, width: usize) -> String {
        let remarks = self
            .remarks
            .iter()
            .chain([&self.facts])
            .map(|remark| wrapped(remark, "", width) + "\n");
        let warnings = self
            .warnings
            .iter()
            .map(|warning| format!("\n{}\n", wrapped(&format!("warning: {warning}"), "  ", width)));
        let lead = self.lead.as_ref().map_or_else(String::new, |lead| format!("{lead}\n"));
        format!(
            "{}\n{lead}\n{}\n{}",
            self.title,
            [&self.grid]
                .into_iter()
                .chain(&self.more_grids)
                .map(Grid::to_string)
                .collect::<Vec<_>>()
                .join("\n"),
            remarks.chain(warnings).collect::<String>()
        )
    }
}

fn title(findings: &Findings) -> String {
    let so_far = if findings.interrupted { ", so far" } else { "" };
    if let Found::Fit(found) = &findings.found {
        return fit::title(found) + so_far;
    }
    let what = match findings.subject.task {
        Task::Gradient | Task::Jacobian | Task::DirectionalDerivative => "Gradient",
        Task::Hessian => "Second derivatives",
        Task::Minimize => "Minimum",
        Task::Maximize => "Maximum",
        Task::Fit => "Fit",
        Task::Compare => "Comparison",
        Task::Screen => "Screening",
    };
    let outputs = crate::names::listed(&findings.subject.names.outputs);
    let outputs =
        if outputs == crate::names::SOLE_OUTPUT { "the output".to_owned() } else { outputs };
    format!("{what} of {outputs}{so_far}")
}

fn slope_grid(findings: &Findings, slopes: &[Slope]) -> Grid {
    let Subject { names, point, task, .. } = &findings.subject;
    let each = |figure: &dyn Fn(&Slope) -> Option<Figure>| -> Vec<_> {
        slopes.iter().map(|slope| figure(slope).unwrap_or(Figure::Blank)).collect()
    };
    let mut grid = Grid::default();
    if names.outputs.len() > 1 {
        let means = slopes.chunk_by(|a, b| a.output == b.output).flat_map(|own| {
            let first = mean_output(findings, own).unwrap_or(Figure::Blank);
            [first].into_iter().chain(own[1..].iter().map(|_| Figure::Blank))
        });
        let outputs = slopes.iter().map(|slope| names.outputs[slope.output].clone());
        grid = grid.words("output", outputs).figures("mean", means);
    }
    let (parameter, derivative) = match task {
        Task::Hessian => ("parameters", "second derivative"),
        _ => ("parameter", "derivative"),
    };
    // An elasticity has no unit, so one that is tiny beside the largest can stand as a zero.
    let elasticities = slopes.iter().filter_map(|slope| slope.elasticity(point));
    let last = (exponent(elasticities.map(f64::abs).fold(0.0, f64::max)) - 1).min(-2);
    grid.words(parameter, slopes.iter().map(|slope| slope.parameter_names(names)))
        .figures("at", each(&|slope| Some(Figure::Exact(point[slope.parameter]))))
        .figures("and", each(&|slope| Some(Figure::Exact(point[slope.second_parameter?]))))
        .figures(derivative, each(&|slope| Some(measured(&slope.estimate))))
        .figures("elasticity", each(&|slope| Some(Figure::Rounded(slope.elasticity(point)?, last))))
        .figures("exact", each(&|slope| Some(Figure::significant(slope.exact?, 6))))
}

pub(super) fn measured(estimate: &Estimate) -> Figure {
    Figure::Measured(estimate.value, estimate.half_width())
}

/// The mean at the point of the output that these `slopes` belong to, where the method measured it.
fn mean_output(findings: &Findings, slopes: &[Slope]) -> Option<Figure> {
    if let Some(mean) = findings.means.get(slopes.first()?.output) {
        return mean.value.is_finite().then(|| measured(mean));
    }
    let means = slopes.iter().filter_map(|slope| slope.estimate.work.output);
    let means: Moments = means.filter(|mean| mean.is_finite()).collect();
    (means.count() > 0).then(|| Figure::significant(means.mean(), 3))
}

fn mean_sentence(findings: &Findings, slopes: &[Slope]) -> Option<String> {
    let names = &findings.subject.names;
    let [output] = &names.outputs[..] else { return None };
    let about = if findings.means.is_empty() { "about " } else { "" };
    let mean = mean_output(findings, slopes)?;
    Some(format!("{} at this point: {about}{mean}", names.value_of(output)))
}

/// Whether the run has an interval for where the optimum lies. A formula may bound the gap without one.
pub(super) fn has_place(subject: &Subject, best: &Optimum) -> bool {
    let ends = best.x_low.iter().zip(&best.x_high).map(|(low, high)| (*low, *high));
    best.gap_bound.is_finite()
        && ends.enumerate().any(|(index, ends)| ends != subject.limits(index))
}

fn point_grid(subject: &Subject, best: &Optimum) -> Grid {
    let is_known = has_place(subject, best);
    // As many digits as the interval bears out, or else enough to show the move.
    let figure = |(index, &value): (usize, &f64)| {
        let (start, end, limits) = (subject.point[index], best.x[index], subject.limits(index));
        let width = best.x_high.get(index).zip(best.x_low.get(index)).map(|(high, low)| high - low);
        match width.filter(|&width| is_known && width.is_normal()) {
            _ if [start, limits.0, limits.1].contains(&value) => Figure::Exact(value),
            _ if value.fract() == 0.0 && value.abs() < 1e9 => Figure::Exact(value),
            Some(width) => Figure::Rounded(value, (exponent(width) - 1).max(finest(start, end))),
            None => {
                let digits = (exponent(end) - exponent(end - start) + 3).clamp(4, 15);
                Figure::significant(value, digits)
            }
        }
    };
    // In a narrow valley the place matters more finely than any one interval shows.
    let answer = |(index, &value): (usize, &f64)| match figure((index, &value)) {
        Figure::Rounded(_, last) => {
            let start = subject.point[index];
            let size = exponent(value).min(exponent(value - start));
            Figure::Rounded(value, (size - 3).max(finest(start, value)).min(last))
        }
        other => other,
    };
    let ends = |ends: &[f64]| -> Vec<_> {
        ends.iter().enumerate().filter(|_| is_known).map(figure).collect()
    };
    let bounds = |end: fn((f64, f64)) -> f64| {
        let each = (0..best.x.len()).map(move |index| end(subject.limits(index)));
        each.map(|bound| if bound.is_finite() { Figure::Exact(bound) } else { Figure::Blank })
    };
    let place = |(index, &x): (usize, &f64)| match subject.limits(index) {
        (low, high) if low == high => "fixed",
        (low, high) if x == low || x == high => "on a bound",
        _ => "",
    };
    Grid::default()
        .words("parameter", subject.names.parameters.iter().cloned())
        .figures("start", subject.point.iter().copied().map(Figure::Exact))
        .figures("best", best.x.iter().enumerate().map(answer))
        .figures("low", ends(&best.x_low))
        .figures("high", ends(&best.x_high))
        .figures("lower bound", bounds(|limits| limits.0))
        .figures("upper bound", bounds(|limits| limits.1))
        .words("", best.x.iter().enumerate().map(place).map(str::to_owned))
}

/// The last power of ten that is worth showing, however sure the run is: a millionth of its move.
fn finest(start: f64, end: f64) -> i32 {
    exponent(if end == start { end } else { end - start }) - 6
}

fn lead(Findings { subject, found, .. }: &Findings) -> Option<String> {
    let best = match found {
        Found::Best(best, _) => best,
        Found::Comparison(table) => return comparison::lead(table),
        _ => return None,
    };
    let gain = match best.improvement_high - best.improvement {
        0.0 => Figure::significant(best.improvement, 6),
        reach => Figure::Measured(best.improvement, reach),
    };
    let price = match best.improvement_high < 0.0 && !best.constraints.is_empty() {
        true => ", which is the price of keeping to the constraints",
        false => "",
    };
    (best.feasible && best.improvement_high.is_finite() && best.x != subject.point)
        .then(|| format!("Improvement over the start: {gain}{price}"))
}

fn remarks(subject: &Subject, best: &Optimum, exact: Option<f64>) -> Vec<String> {
    let mut remarks = vec![value_sentence(subject, best, exact)];
    if has_place(subject, best) {
        remarks.push("Low and high are the ends of an interval for where the optimum lies.".into());
    }
    remarks.push(best.message.clone());
    for other in &best.other_optima {
        let named = subject.names.parameters.iter().zip(&other.x);
        let at: Vec<_> = named.map(|(name, &x)| format!("{name}={}", rounded(x, 4))).collect();
        remarks.push(format!(
            "Another optimum: about {} at {}",
            rounded(other.value, 4),
            at.join(", ")
        ));
    }
    remarks
}

fn value_sentence(subject: &Subject, best: &Optimum, exact: Option<f64>) -> String {
    let reach = (best.high - best.low) / 2.0;
    let value = match even(best.value, best.low, best.high) {
        _ if reach == 0.0 => Figure::significant(best.value, 10).to_string(),
        None if reach.is_finite() => with_ends(best.value, best.low, best.high),
        _ => Figure::Measured(best.value, reach).to_string(),
    };
    let exact = exact.map(|exact| format!(" (exactly {})", Figure::significant(exact, 6)));
    format!(
        "{} there: {value}{}",
        subject.names.value_of(&subject.names.outputs[0]),
        exact.unwrap_or_default()
    )
}

fn facts(findings: &Findings) -> String {
    let mut facts = vec![counted(findings.evaluations, "evaluation")];
    facts.extend((findings.failures > 0).then(|| format!("{} failed", grouped(findings.failures))));
    facts.extend(findings.subject.method.map(|method| format!("method {method}")));
    facts.extend(findings.seed.map(|seed| format!("seed {seed}")));
    let (facts, level) = (facts.join(", "), rounded(100.0 * findings.subject.level, 10));
    match &findings.found {
        Found::Fit(found) if fit::has_ends(found) => {
            format!("{facts}. The intervals are of {level}%.")
        }
        Found::Screening(_) => format!("{facts}. The intervals are of {level}%."),
        _ => format!("{facts}. ± is a {level}% interval."),
    }
}

fn wrapped(text: &str, indent: &str, most: usize) -> String {
    let (mut lines, mut length) = (String::new(), 0);
    for word in text.split(' ') {
        let width = word.chars().count();
        if length > 0 && length + 1 + width > most {
            lines.extend(["\n", indent]);
            length = indent.len();
        } else if length > 0 {
            lines.push(' ');
            length += 1;
        }
        lines.push_str(word);
        length += width;
    }
    lines
}
