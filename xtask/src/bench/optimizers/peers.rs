//! What other optimisers score on the standard suite, and what the paper reports.

const PAPER: &str = "Algorithm 2";
const CMA: &str = "pycma";
const WIDE_CMA: &str = "pycma ×8";
const NEWUOA: &str = "NEWUOA";
const BOBYQA: &str = "Py-BOBYQA";

/// The evaluations for each parameter, and the noise's standard deviation, of a case's four cells.
pub(super) const CELLS: [(u64, f64); 4] = [(200, 1.0), (200, 0.01), (2_000, 1.0), (2_000, 0.01)];

/// For each case and cell, the least median gap of any peer over 11 seeds, and that peer.
pub(super) const BEST: [(&str, [(f64, &str); 4]); 10] = [
    (
        "rosenbrock-2",
        [(0.6293, BOBYQA), (0.005032, BOBYQA), (0.7514, NEWUOA), (0.000393, WIDE_CMA)],
    ),
    (
        "beale-2",
        [(0.0532, WIDE_CMA), (0.0008512, BOBYQA), (0.04286, WIDE_CMA), (0.0003114, WIDE_CMA)],
    ),
    (
        "scales-2",
        [(0.01783, WIDE_CMA), (0.0003134, WIDE_CMA), (0.01829, WIDE_CMA), (0.0001589, WIDE_CMA)],
    ),
    ("powell-4", [(0.01589, WIDE_CMA), (0.001147, CMA), (0.01163, PAPER), (0.0001342, WIDE_CMA)]),
    ("wood-4", [(2.553, CMA), (0.1484, CMA), (0.06165, WIDE_CMA), (0.00023, WIDE_CMA)]),
    ("huber-5", [(0.06446, WIDE_CMA), (0.003934, CMA), (0.01648, PAPER), (1.468e-05, PAPER)]),
    (
        "rosenbrock-10",
        [(8.245, WIDE_CMA), (0.3297, NEWUOA), (7.788, WIDE_CMA), (0.0006095, WIDE_CMA)],
    ),
    (
        "zakharov-10",
        [(0.1143, WIDE_CMA), (0.006508, CMA), (0.05581, WIDE_CMA), (0.0004282, WIDE_CMA)],
    ),
    ("exponential-10", [(0.2718, WIDE_CMA), (0.005522, CMA), (0.04108, PAPER), (0.0004152, PAPER)]),
    ("schwefel-20", [(0.3372, WIDE_CMA), (0.01421, CMA), (0.07643, PAPER), (0.0002965, PAPER)]),
];

/// The paper's mean gaps on Zakharov's function, at 10³, 10⁴ and 10⁵ pairs for each parameter. Its
/// "≈ 0" is read as 10⁻³.
pub(super) const ZAKHAROV: [(usize, [f64; 3]); 3] =
    [(1, [0.004, 0.002, 0.001]), (10, [0.176, 0.037, 0.022]), (100, [24.42, 3.527, 0.569])];

/// The paper's mean gap on Rosenbrock's function, at 10⁵ pairs for each parameter.
pub(super) const ROSENBROCK: f64 = 0.12;
