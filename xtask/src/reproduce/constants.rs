//! Example 1: how well 200 pilot pairs estimate B, σ² and the step.

use anyhow::Result;
use fd_core::Scheme;
use fd_estimators::{CorCfd, EmCfd, Work};
use fd_models::Sine;

use super::errors::{Problem, Seeded};
use super::lab::Lab;
use crate::plot::{Axis, Chart};
use crate::table::{Table, figure, quantile};

const PILOT_PAIRS: u64 = 200;

pub(super) fn cases() -> [(&'static str, Sine); 2] {
    [("Case 1", Sine::even_noise(10.0)), ("Case 2", Sine::uneven_noise(10.0))]
}

pub(super) fn run(lab: &Lab) -> Result<String> {
    // EM-CFD gets as many pairs again, so that every method chooses a step for 200 pairs.
    let em = |seed| EmCfd::new(2 * PILOT_PAIRS).pilot_fraction(0.5).seed(seed);
    let methods: [(&str, Seeded<'_>); 3] = [
        ("Cor-CFD", &|seed| Box::new(CorCfd::new(PILOT_PAIRS).resamples(1_000).seed(seed))),
        ("EM-CFD", &|seed| Box::new(em(seed))),
        ("EM-CFD, raw", &|seed| Box::new(em(seed).raw_variance(true))),
    ];
    let mut data =
        Table::new(["case", "constant", "method", "truth", "p05", "p25", "median", "p75", "p95"]);
    let mut table = Table::new(["", "Truth"].into_iter().chain(methods.map(|method| method.0)));
    let mut charts = Vec::new();
    for (case, sine) in cases() {
        let problem = Problem { model: &sine, x: 0.0, slope: sine.slope(0.0) };
        let runs = methods
            .iter()
            .map(|method| problem.estimates(lab, method.1))
            .collect::<Result<Vec<_>>>()?;
        let (b, noise) = (sine.truth(0.0).bias_constant, sine.truth(0.0).noise_variance);
        let step = Scheme::Central.optimal_step(b, noise, PILOT_PAIRS);
        let read = |work: &Work| [work.bias_constant, work.noise_variance, work.step];

        for (place, (constant, truth)) in
            [("B", b), ("σ²", noise), ("h", step)].into_iter().enumerate()
        {
            let title = format!("{case}: {constant}");
            let axis = if place == 1 { Axis::log("") } else { Axis::linear("") };
            let mut chart = Chart::new(&title, Axis::names(["Cor", "EM", "EM, raw"]), axis);
            chart.line("", [(-0.5, truth), (2.5, truth)]);
            let mut row = vec![title, figure(truth)];
            for (column, ((method, _), estimates)) in methods.iter().zip(&runs).enumerate() {
                let values: Vec<f64> =
                    estimates.iter().filter_map(|it| read(&it.work)[place]).collect();
                chart.box_plot(method, column as f64, &values);
                let spread =
                    [0.05, 0.25, 0.5, 0.75, 0.95].map(|share| figure(quantile(&values, share)));
                row.push(format!("{} ({} to {})", spread[2], spread[1], spread[3]));
                data.row(
                    [case, constant, method, &figure(truth)]
                        .into_iter()
                        .chain(spread.iter().map(String::as_str)),
                );
            }
            table.row(row);
            charts.push(chart);
        }
    }
    lab.save_data(&data)?;
    Ok(format!("{}\n{table}", lab.save_figure("Box plots of the estimated constants", &charts, 3)?))
}
