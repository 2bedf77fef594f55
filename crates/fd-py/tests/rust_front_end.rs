//! Prints the Rust library's answer for a task and a method, for `test_front_ends.py` to compare.

use fd_dfo::{Lbfgs, Minimizer, Optimizer, StochasticApproximation};
use fd_estimators::{Adaptive, BootCfd, CorCfd, EmCfd, Estimator, RunOptions, Stream, TraCfd};

const POINT: [f64; 2] = [0.5, 0.25];
const BUDGET: u64 = 800;

fn model(x: &[f64], rng: &mut Stream) -> f64 {
    let (a, b, noise) = (x[0] - 1.0, x[1], f64::from(rng.seed() % 1_000) / 10_000.0);
    a * a + b * b / (1.0 + a * a) + noise * (2.0 + a)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut options = RunOptions::default();
    (options.seed, options.bounds) = (Some(7), Some(vec![(-4.0, 4.0); 2]));

    let gradient = |method: &dyn Estimator| {
        let estimates = method.gradient(&model, &POINT)?.result;
        Ok::<_, fd_estimators::Error>(estimates.iter().flat_map(|e| [e.value, e.high]).collect())
    };
    let minimize = |method: &dyn Optimizer| {
        let best = method.minimize(&model, &POINT)?;
        Ok::<_, fd_dfo::Error>([best.x, vec![best.value, best.std_error]].concat())
    };
    let numbers: Vec<f64> = match arguments.join(" ").as_str() {
        "gradient adaptive" => gradient(&Adaptive::new(BUDGET).options(options))?,
        "gradient cor-cfd" => gradient(&CorCfd::new(BUDGET / 4).options(options))?,
        "gradient boot-cfd" => gradient(&BootCfd::new(BUDGET / 4).options(options))?,
        "gradient em-cfd" => gradient(&EmCfd::new(BUDGET / 4).options(options))?,
        "gradient tra-cfd" => gradient(&TraCfd::new(BUDGET / 4).options(options))?,
        "hessian adaptive" => {
            let rows = Adaptive::new(BUDGET).options(options).hessian(&model, &POINT)?.result;
            [&rows[0][0], &rows[0][1], &rows[1][1]].iter().flat_map(|e| [e.value, e.high]).collect()
        }
        "minimize adaptive" => minimize(&Minimizer::new(BUDGET).options(options))?,
        "minimize cor-cfd" => minimize(&Lbfgs::cor_cfd(BUDGET).options(options))?,
        "minimize tra-cfd" => minimize(&Lbfgs::tra_cfd(BUDGET).options(options))?,
        "minimize spsa" => minimize(&StochasticApproximation::spsa(BUDGET).options(options))?,
        other => return Err(format!("there is no case `{other}`").into()),
    };
    println!("{numbers:?}");
    Ok(())
}
