//! The figures of MSE against the pilot fraction, or against the number of pairs.

use anyhow::Result;
use fd_core::Stream;
use fd_estimators::{BootCfd, CorCfd, EmCfd, Estimator, OptCfd, TraCfd};
use fd_models::{Polynomial, Queue};

use super::constants;
use super::errors::Problem;
use super::lab::{Lab, with_error};
use crate::plot::{Axis, Chart};
use crate::table::{Table, figure};

/// A name, and how to make the estimator from the swept setting and a seed.
type Method<'a> = (&'a str, &'a (dyn Fn(f64, u64) -> Box<dyn Estimator> + Sync));

/// An MSE that the paper's text gives: the case, the method, the setting and the figure.
type Quoted<'a> = (&'a str, &'a str, f64, f64);

struct Sweep<'a> {
    axis: Axis,
    symbol: &'a str,
    settings: &'a [f64],
    /// The settings that the page's table shows. The data file has them all.
    shown: &'a [f64],
    methods: &'a [Method<'a>],
    quoted: &'a [Quoted<'a>],
}

pub(super) fn fraction(lab: &Lab) -> Result<String> {
    let em = |r, seed| EmCfd::new(1_000).pilot_fraction(r).seed(seed);
    let sweep = Sweep {
        axis: Axis::linear("pilot fraction r"),
        symbol: "r",
        settings: &[0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0],
        shown: &[0.1, 0.5, 0.9, 1.0],
        methods: &[
            ("Cor-CFD", &|r, seed| Box::new(CorCfd::new(1_000).pilot_fraction(r).seed(seed))),
            ("EM-CFD", &|r, seed| Box::new(em(r, seed))),
            ("EM-CFD, raw", &|r, seed| Box::new(em(r, seed).raw_variance(true))),
            ("BOOT-CFD", &|r, seed| Box::new(BootCfd::new(1_000).pilot_fraction(r).seed(seed))),
        ],
        quoted: &[],
    };
    let sines = constants::cases();
    let cases = sines
        .each_ref()
        .map(|(case, sine)| (*case, Problem { model: sine, x: 0.0, slope: sine.slope(0.0) }));
    sweep.run(lab, &cases)
}

pub(super) fn polynomial(lab: &Lab) -> Result<String> {
    let (case, bias) = ("x = 0", [Polynomial.truth(0.0).bias_constant]);
    let sweep = Sweep {
        axis: Axis::linear("pairs n"),
        symbol: "n",
        settings: &[50.0, 100.0, 150.0, 200.0, 250.0, 300.0, 350.0, 400.0, 450.0, 500.0],
        shown: &[50.0, 500.0],
        methods: &[
            ("Cor-CFD", &|n, seed| Box::new(CorCfd::new(n as u64).seed(seed))),
            ("EM-CFD", &em_cfd::<false>),
            ("EM-CFD, raw", &em_cfd::<true>),
            ("Opt-CFD", &|n, seed| Box::new(OptCfd::new(n as u64, bias, 1.0).seed(seed))),
        ],
        quoted: &[
            (case, "Cor-CFD", 50.0, 0.284),
            (case, "Cor-CFD", 500.0, 0.045),
            (case, "EM-CFD, raw", 50.0, 3.878),
            (case, "EM-CFD, raw", 500.0, 0.286),
            (case, "Opt-CFD", 50.0, 0.160),
            (case, "Opt-CFD", 500.0, 0.035),
        ],
    };
    sweep.run(lab, &[(case, Problem { model: &Polynomial, x: 0.0, slope: Polynomial.slope(0.0) })])
}

pub(super) fn queue(lab: &Lab) -> Result<String> {
    let (critical, light, limits) = ("λ = 4, μ = 4", "λ = 3, μ = 5", [(0.0, f64::INFINITY)]);
    let em = |n: f64, seed| EmCfd::new(n as u64).bounds(limits).seed(seed);
    let sweep = Sweep {
        axis: Axis::log("pairs n"),
        symbol: "n",
        settings: &[60.0, 100.0, 200.0, 300.0, 400.0, 600.0, 800.0, 1_000.0],
        shown: &[60.0, 200.0, 1_000.0],
        methods: &[
            ("Cor-CFD", &|n, seed| {
                Box::new(CorCfd::new(n as u64).perturbations(20).bounds(limits).seed(seed))
            }),
            ("EM-CFD", &|n, seed| Box::new(em(n, seed))),
            ("EM-CFD, raw", &|n, seed| Box::new(em(n, seed).raw_variance(true))),
            ("Tra-CFD", &|n, seed| Box::new(TraCfd::new(n as u64).guess(5.0, 1.0).seed(seed))),
        ],
        quoted: &[(critical, "Cor-CFD", 60.0, 0.011), (critical, "EM-CFD, raw", 60.0, 0.033)],
    };
    let queue = Queue::new(10);
    let served = |arrival| move |x: &[f64], rng: &mut Stream| queue.simulate(x[0], arrival, rng);
    let problem = |model, service, arrival| Problem {
        model,
        x: service,
        slope: queue.gradient(service, arrival)[0],
    };
    let models = [served(4.0), served(3.0)];
    sweep.run(
        lab,
        &[(critical, problem(&models[0], 4.0, 4.0)), (light, problem(&models[1], 5.0, 3.0))],
    )
}

fn em_cfd<const RAW: bool>(pairs: f64, seed: u64) -> Box<dyn Estimator> {
    Box::new(EmCfd::new(pairs as u64).raw_variance(RAW).seed(seed))
}

impl Sweep<'_> {
    fn run(&self, lab: &Lab, cases: &[(&str, Problem<'_>)]) -> Result<String> {
        let mut data = Table::new(["case", "method", self.symbol, "mse", "mse_error", "coverage"]);
        let columns = self.shown.iter().map(|setting| format!("{} = {setting}", self.symbol));
        let mut table = Table::new([String::new(), "Method".to_owned()].into_iter().chain(columns));
        let mut charts = Vec::new();
        for &(case, problem) in cases {
            let mut chart = Chart::new(case, self.axis.clone(), Axis::log("MSE"));
            for &(name, make) in self.methods {
                let (mut points, mut row) = (Vec::new(), vec![case.to_owned(), name.to_owned()]);
                for &setting in self.settings {
                    let mut cell = "–".to_owned();
                    // Only Cor-CFD has anything left to estimate from when every pair is a pilot.
                    if setting != 1.0 || name == "Cor-CFD" {
                        let errors = problem.errors(lab, &|seed| make(setting, seed))?;
                        let figures =
                            [errors.squares.mean(), errors.squares.std_error(), errors.coverage];
                        data.row(
                            [case.to_owned(), name.to_owned(), setting.to_string()]
                                .into_iter()
                                .chain(figures.map(figure)),
                        );
                        points.push((setting, errors.squares.mean()));
                        cell = with_error(&errors.squares);
                    }
                    if let Some(quoted) =
                        self.quoted.iter().find(|it| (it.0, it.1, it.2) == (case, name, setting))
                    {
                        cell += &format!(" (paper: {})", quoted.3);
                    }
                    row.extend(self.shown.contains(&setting).then_some(cell));
                }
                chart.line(name, points.clone());
                chart.dots(name, points);
                table.row(row);
            }
            charts.push(chart);
        }
        lab.save_data(&data)?;
        let caption = format!("MSE against {}", self.symbol);
        Ok(format!("{}\n{table}", lab.save_figure(&caption, &charts, charts.len())?))
    }
}
