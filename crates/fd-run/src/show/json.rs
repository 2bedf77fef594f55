//! What `--json` prints. Scripts read these fields, so none may be renamed or removed.
//!
//! A number that is not finite is `null`.

use std::collections::BTreeMap;

use fd_dfo::Fit;
use serde::{Serialize, Serializer};

use super::json_studies::{Compared, Screened};
use crate::findings::{Findings, Found, Slope, Subject};

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    found: Answer<'a>,
    level: f64,
    evaluations: u64,
    failures: u64,
    seed: Option<u64>,
    interrupted: bool,
    warnings: Vec<String>,
    warning_codes: Vec<&'static str>,
}

#[derive(Serialize)]
#[serde(untagged)]
#[allow(clippy::large_enum_variant, reason = "one is made for each run")]
enum Answer<'a> {
    Derivatives {
        estimates: Vec<Derivative<'a>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        means: Vec<Mean<'a>>,
    },
    Optimum {
        x: Point<'a>,
        output: &'a str,
        #[serde(flatten)]
        mean: Measured,
        success: bool,
        message: &'a str,
        iterations: u64,
        gap_bound: f64,
        x_low: Point<'a>,
        x_high: Point<'a>,
        improvement: f64,
        improvement_low: f64,
        improvement_high: f64,
        other_optima: Vec<OtherOptimum<'a>>,
        feasible: bool,
        constraints: &'a [fd_dfo::ConstraintValue],
        means: &'a [fd_dfo::Mean],
        start_means: &'a [fd_dfo::Mean],
        stop: &'static str,
    },
    Fit(Calibrated<'a>),
    Comparison(Compared<'a>),
    Screening(Screened<'a>),
}

#[derive(Serialize)]
struct Derivative<'a> {
    parameter: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    second_parameter: Option<&'a str>,
    output: &'a str,
    #[serde(flatten)]
    slope: Measured,
    elasticity: Option<f64>,
}

#[derive(Serialize)]
struct Mean<'a> {
    output: &'a str,
    #[serde(flatten)]
    mean: Measured,
}

#[derive(Serialize)]
struct Measured {
    value: f64,
    std_error: f64,
    low: f64,
    high: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<f64>,
}

#[derive(Serialize)]
struct OtherOptimum<'a> {
    x: Point<'a>,
    value: f64,
}

/// An object that keeps the parameters in the user's order.
struct Point<'a>(&'a [String], &'a [f64]);

impl Serialize for Point<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(self.1))
    }
}

/// One object on one line.
pub fn json(findings: &Findings) -> String {
    let Findings { subject, evaluations, failures, seed, interrupted, warnings, .. } = findings;
    let parameters = &subject.names.parameters;
    let found = match &findings.found {
        Found::Slopes(slopes) => Answer::Derivatives {
            estimates: slopes.iter().map(|slope| derivative(subject, slope)).collect(),
            means: subject.names.outputs.iter().zip(&findings.means).map(mean).collect(),
        },
        Found::Best(best, exact) => Answer::Optimum {
            x: Point(parameters, &best.x),
            output: &subject.names.outputs[0],
            mean: Measured {
                value: best.value,
                std_error: best.std_error,
                low: best.low,
                high: best.high,
                exact: *exact,
            },
            success: best.stop.is_success(),
            message: &best.message,
            iterations: best.iterations,
            gap_bound: best.gap_bound,
            x_low: Point(parameters, &best.x_low),
            x_high: Point(parameters, &best.x_high),
            improvement: best.improvement,
            improvement_low: best.improvement_low,
            improvement_high: best.improvement_high,
            feasible: best.feasible,
            constraints: &best.constraints,
            means: &best.means,
            start_means: &best.start_means,
            stop: best.stop.code(),
            other_optima: (best.other_optima.iter())
                .map(|other| OtherOptimum { x: Point(parameters, &other.x), value: other.value })
                .collect(),
        },
        Found::Fit(fit) => Answer::Fit(Calibrated::new(subject, fit)),
        Found::Comparison(table) => Answer::Comparison(Compared::new(subject, table)),
        Found::Screening(shares) => Answer::Screening(Screened::new(subject, shares)),
    };
    let report = Report {
        found,
        level: subject.level,
        evaluations: *evaluations,
        failures: *failures,
        seed: *seed,
        interrupted: *interrupted,
        warnings: findings.sentences(),
        warning_codes: warnings.iter().map(fd_core::Warning::code).collect(),
    };
    serde_json::to_string(&report).expect("numbers and text are valid JSON") + "\n"
}

fn mean<'a>((output, mean): (&'a String, &fd_estimators::Estimate)) -> Mean<'a> {
    let fd_estimators::Estimate { value, std_error, low, high, .. } = *mean;
    Mean { output, mean: Measured { value, std_error, low, high, exact: None } }
}

fn derivative<'a>(Subject { names, point, .. }: &'a Subject, slope: &Slope) -> Derivative<'a> {
    let fd_estimators::Estimate { value, std_error, low, high, .. } = slope.estimate;
    Derivative {
        parameter: &names.parameters[slope.parameter],
        second_parameter: slope.second_parameter.map(|index| &*names.parameters[index]),
        output: &names.outputs[slope.output],
        slope: Measured { value, std_error, low, high, exact: slope.exact },
        elasticity: slope.elasticity(point),
    }
}

#[derive(Serialize)]
struct Calibrated<'a> {
    x: Point<'a>,
    std_error: Point<'a>,
    low: Point<'a>,
    high: Point<'a>,
    simulation_share: Point<'a>,
    covariance: &'a [Vec<f64>],
    columns: &'a [String],
    outputs: &'a [String],
    fitted: &'a [f64],
    spread: &'a [f64],
    residuals: &'a [f64],
    band_low: &'a [f64],
    band_high: &'a [f64],
    derived: BTreeMap<&'a str, Ends>,
    p_value: Option<f64>,
    success: bool,
    message: &'a str,
    iterations: u64,
}

#[derive(Serialize)]
struct Ends {
    value: f64,
    low: f64,
    high: f64,
}

impl<'a> Calibrated<'a> {
    fn new(Subject { names, columns, .. }: &'a Subject, fit: &'a Fit) -> Self {
        let named = |values| Point(&names.parameters, values);
        Self {
            x: named(&fit.x),
            std_error: named(&fit.std_error),
            low: named(&fit.low),
            high: named(&fit.high),
            simulation_share: named(&fit.simulation_share),
            covariance: &fit.covariance,
            columns,
            outputs: &names.outputs,
            fitted: &fit.fitted,
            spread: &fit.spread,
            residuals: &fit.residuals,
            band_low: &fit.band_low,
            band_high: &fit.band_high,
            derived: fit
                .derived
                .iter()
                .map(|it| (&*it.name, Ends { value: it.value, low: it.low, high: it.high }))
                .collect(),
            p_value: fit.p_value,
            success: fit.stop.is_success(),
            message: &fit.message,
            iterations: fit.iterations,
        }
    }
}
