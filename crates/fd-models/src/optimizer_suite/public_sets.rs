//! The BBOB and Moré–Wild problems, with their noise.

use std::sync::{Arc, LazyLock};

use super::bbob::Bbob;
use super::case::{OptimizerCase, UNBOUNDED};
use super::more_wild;
use super::response::Response;

/// Each BBOB case's name, function and dimension.
static BBOB_CASES: LazyLock<Vec<(String, u64, usize)>> = LazyLock::new(|| {
    (1..=24).flat_map(|number| [2, 5].map(|d| (format!("f{number}-{d}"), number, d))).collect()
});

pub(super) fn bbob(scaled_noise: bool) -> Vec<OptimizerCase> {
    let case = |(name, number, dimension): &'static (String, u64, usize)| {
        let function = Arc::new(Bbob::new(*number, *dimension));
        OptimizerCase {
            name,
            minimizer: function.minimizer(),
            response: Response::Bbob { function, scaled_noise },
            start: vec![0.0; *dimension],
            bounds: vec![(-5.0, 5.0); *dimension],
            minimum: 0.0,
        }
    };
    BBOB_CASES.iter().map(case).collect()
}

pub(super) fn more_wild(std_dev: f64) -> Vec<OptimizerCase> {
    let case = |problem: more_wild::LeastSquares| OptimizerCase {
        name: problem.name,
        response: Response::Squares(problem.residuals, std_dev),
        bounds: vec![UNBOUNDED; problem.start.len()],
        start: problem.start,
        minimum: problem.least,
        minimizer: problem.minimizer,
    };
    more_wild::all().map(case).collect()
}
