//! The findings in words and a table, which the terminal and the page share.

use fd_core::PlusMinus;
use fd_dfo::Optimum;

use super::grid::Grid;
use crate::findings::{Findings, Found, Slope, Subject};
use crate::method::Task;
use crate::number::{counted, exact, grouped, rounded};

/// An error below this share of its value is shown with an exponent, and not as a row of zeros.
const ROUNDING: f64 = 1e-6;

#[derive(Debug)]
pub(super) struct Summary {
    pub(super) title: String,
    pub(super) grid: Grid,
    /// An optimum's value, and the optimiser's message.
    pub(super) remarks: Vec<String>,
    /// The counts, and what it takes to repeat the run.
    pub(super) facts: String,
    pub(super) warnings: Vec<String>,
}

impl Summary {
    pub(super) fn of(findings: &Findings) -> Self {
        let subject = &findings.subject;
        let (grid, remarks) = match &findings.found {
            Found::Slopes(slopes) => (slope_grid(subject, slopes), Vec::new()),
            Found::Best(best, exact) => (
                point_grid(subject, best),
                vec![value_sentence(subject, best, *exact), best.message.clone()],
            ),
        };
        Self {
            title: title(findings),
            grid,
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
        format!("{}\n\n{}\n{}", self.title, self.grid, remarks.chain(warnings).collect::<String>())
    }
}

fn title(findings: &Findings) -> String {
    let what = match findings.subject.task {
        Task::Gradient | Task::Jacobian | Task::DirectionalDerivative => "Gradient",
        Task::Hessian => "Second derivatives",
        Task::Minimize => "Minimum",
        Task::Maximize => "Maximum",
    };
    let outputs = crate::names::listed(&findings.subject.names.outputs);
    let outputs =
        if outputs == crate::names::SOLE_OUTPUT { "the output".to_owned() } else { outputs };
    format!("{what} of {outputs}{}", if findings.interrupted { ", so far" } else { "" })
}

fn slope_grid(Subject { names, point, task, .. }: &Subject, slopes: &[Slope]) -> Grid {
    let mut grid = match task {
        Task::Hessian => {
            Grid::new(["output", "parameters", "at", "second derivative", "elasticity", "exact"])
        }
        _ => Grid::new(["output", "parameter", "at", "derivative", "elasticity", "exact"]),
    };
    for slope in slopes {
        let at = [slope.parameter]
            .into_iter()
            .chain(slope.second_parameter)
            .map(|index| exact(point[index]));
        let (value, half_width) = (slope.estimate.value, slope.estimate.half_width());
        grid.rows.push(vec![
            if names.outputs.len() > 1 {
                names.outputs[slope.output].clone()
            } else {
                String::new()
            },
            slope.parameter_names(names),
            at.collect::<Vec<_>>().join(", "),
            with_error(value, half_width),
            slope.elasticity(point).map_or_else(String::new, elasticity),
            slope.exact.map_or_else(String::new, |exact| rounded(exact, 6)),
        ]);
    }
    grid.without_empty_columns()
}

/// Two decimals, so that a column of them lines up, unless that would hide the value.
fn elasticity(value: f64) -> String {
    if (0.01..1e4).contains(&value.abs()) { format!("{value:.2}") } else { rounded(value, 2) }
}

fn point_grid(subject: &Subject, best: &Optimum) -> Grid {
    let mut grid = Grid::new(["parameter", "start", "best"]);
    for ((name, &start), &end) in subject.names.parameters.iter().zip(&subject.point).zip(&best.x) {
        // Enough digits to show the move, where it is small beside the value.
        let digits = digits(end, (end - start).abs()).saturating_add(2).clamp(6, 15);
        grid.rows.push(vec![
            name.clone(),
            exact(start),
            if end == start { exact(end) } else { rounded(end, digits) },
        ]);
    }
    grid
}

fn value_sentence(subject: &Subject, best: &Optimum, exact: Option<f64>) -> String {
    let value = with_error(best.value, (best.high - best.low) / 2.0);
    let exact = exact.map_or_else(String::new, |exact| format!(" (exactly {})", rounded(exact, 6)));
    format!("Mean {} there: {value}{exact}", subject.names.outputs[0])
}

fn facts(findings: &Findings) -> String {
    let mut facts = vec![counted(findings.evaluations, "evaluation")];
    facts.extend((findings.failures > 0).then(|| format!("{} failed", grouped(findings.failures))));
    facts.extend(findings.subject.method.map(|method| format!("method {method}")));
    facts.extend(findings.seed.map(|seed| format!("seed {seed}")));
    format!(
        "{}. ± is a {}% interval.",
        facts.join(", "),
        rounded(100.0 * findings.subject.level, 10)
    )
}

pub(super) fn with_error(value: f64, half_width: f64) -> String {
    match (value.is_nan(), half_width.is_finite()) {
        (true, _) => "not measured".to_owned(),
        (false, true) if half_width > ROUNDING * value.abs() && value != 0.0 => {
            PlusMinus(value, half_width).to_string()
        }
        (false, true) => format!(
            "{} ± {}",
            rounded(value, digits(value, half_width).clamp(2, 16) - 1),
            rounded(half_width, 2)
        ),
        (false, false) => format!("{} ± ?", rounded(value, 6)),
    }
}

/// How many significant digits of `value` reach the second digit of `error`. At least 1.
fn digits(value: f64, error: f64) -> usize {
    ((value.abs().log10().floor() - error.log10().floor() + 2.0) as usize).max(1)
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
