//! The paper's optimisation experiments.

use anyhow::{Context, Result};

use super::descent::{Gaps, Landscape, Solver};
use super::lab::{Lab, with_error};
use crate::plot::{Axis, Chart};
use crate::table::{Table, figure};

const SOLVERS: [Solver; 3] = [Solver::CorCfd, Solver::TraCfd, Solver::Newuoa];

/// The paper's budgets, in pairs for each dimension.
const PAIRS: [u64; 3] = [1_000, 10_000, 100_000];

/// The paper's (SG, OG) on Zakharov's function, for each dimension, solver and budget. Its "≈ 0"
/// stands as 0.001.
const ZAKHAROV: [[[(f64, f64); 3]; 3]; 3] = [
    [
        [(0.002, 0.004), (0.002, 0.002), (0.001, 0.001)],
        [(0.087, 0.015), (0.081, 0.013), (0.079, 0.012)],
        [(0.059, 0.018), (0.001, 0.001), (0.001, 0.001)],
    ],
    [
        [(0.330, 0.176), (0.099, 0.037), (0.056, 0.022)],
        [(3.591, 37.33), (3.684, 34.74), (3.697, 36.23)],
        [(5.654, 30.93), (7.542, 57.38), (7.532, 57.25)],
    ],
    [
        [(4.930, 24.42), (1.825, 3.527), (0.694, 0.569)],
        [(7.718, 688.4), (14.92, 1469.0), (17.20, 1015.0)],
        [(8.254, 68.51), (32.03, 1027.0), (54.09, 2927.0)],
    ],
];

/// The paper's (SG, OG) of SPSA in ten dimensions, for each budget.
const SPSA: [(f64, f64); 3] = [(1.513, 6.581), (1.458, 2.278), (1.421, 2.024)];

/// Rows of gaps, for the page and for the data file.
struct GapTables {
    page: Table,
    data: Table,
}

impl GapTables {
    fn new() -> Self {
        Self {
            page: Table::new([
                "d",
                "Pairs ÷ d",
                "Method",
                "Runs",
                "OG",
                "Median",
                "Paper",
                "SG",
                "Paper",
            ]),
            data: Table::new([
                "dimension",
                "pairs_per_dimension",
                "method",
                "runs",
                "og",
                "og_error",
                "og_median",
                "paper_og",
                "sg",
                "sg_error",
                "paper_sg",
            ]),
        }
    }

    /// `paper` is its (SG, OG), NaN where it gives none. Only rows that are `shown` go on the page.
    fn add(&mut self, cell: (usize, u64, &str), gaps: &Gaps, paper: (f64, f64), shown: bool) {
        let Gaps { optimality: og, median, solution: sg } = gaps;
        let names =
            [cell.0.to_string(), cell.1.to_string(), cell.2.to_owned(), og.count().to_string()];
        let quote = |value: f64| if value.is_nan() { figure(value) } else { value.to_string() };
        if shown {
            let cells =
                [with_error(og), figure(*median), quote(paper.1), with_error(sg), quote(paper.0)];
            self.page.row(names.iter().chain(&cells));
        }
        let cells =
            [og.mean(), og.std_error(), *median, paper.1, sg.mean(), sg.std_error(), paper.0];
        self.data.row(names.into_iter().chain(cells.map(|cell| figure(cell).replace('–', ""))));
    }
}

/// The runs of a cell: as many as `evaluations` in all pay for, between 2 and 1,000.
fn runs(lab: &Lab, solver: Solver, dimension: usize, pairs: u64) -> u64 {
    let evaluations: u64 = match (solver, dimension) {
        (Solver::CorCfd, _) => 1_000_000_000,
        (Solver::Newuoa, ..=2) => 2_000_000,
        (Solver::Newuoa, ..=10) => 1_000_000,
        (Solver::Newuoa, _) => 0,
        _ => 20_000_000,
    };
    lab.replications((evaluations / (2 * pairs * dimension as u64)).clamp(2, 1_000))
}

/// The most pairs for each dimension that a solver is run with. NEWUOA's own arithmetic grows with
/// the square of the dimension, and a quick run stops every solver early.
fn most_pairs(lab: &Lab, solver: Solver, dimension: usize) -> u64 {
    match (solver, dimension, lab.quick) {
        (Solver::Newuoa, 11.., true) => 10,
        (Solver::Newuoa, 11.., false) | (Solver::Newuoa, _, true) => 1_000,
        (_, _, true) => 10_000,
        _ => u64::MAX,
    }
}

pub(super) fn rosenbrock(lab: &Lab) -> Result<String> {
    let (landscape, mut tables) = (Landscape::rosenbrock(), GapTables::new());
    let mut chart = Chart::new(
        "Rosenbrock",
        Axis::log("pairs for each dimension"),
        Axis::log("mean optimality gap"),
    );
    for (solver, paper) in SOLVERS.into_iter().zip([0.12, f64::NAN, 0.61]) {
        let mut points = Vec::new();
        let budgets = [100, 200, 500, 1_000, 2_000, 5_000, 10_000, 30_000, 100_000];
        for pairs in budgets.into_iter().filter(|&pairs| pairs <= most_pairs(lab, solver, 2)) {
            let gaps = landscape.gaps(lab, solver, pairs, runs(lab, solver, 2, pairs))?;
            let paper = (f64::NAN, if pairs == 100_000 { paper } else { f64::NAN });
            tables.add((2, pairs, solver.name()), &gaps, paper, PAIRS.contains(&pairs));
            points.push((pairs as f64, gaps.optimality.mean()));
        }
        chart.line(solver.name(), points);
    }
    lab.save_data(&tables.data)?;
    Ok(format!(
        "{}\n{}",
        lab.save_figure("Optimality gap against budget", &[chart], 1)?,
        tables.page
    ))
}

pub(super) fn zakharov(lab: &Lab) -> Result<String> {
    let mut tables = GapTables::new();
    for (dimension, paper) in [1, 10, 100].into_iter().zip(ZAKHAROV) {
        let landscape = Landscape::zakharov(dimension);
        for (solver, paper) in SOLVERS.into_iter().zip(paper) {
            let mut last: Option<(u64, Gaps)> = None;
            for (pairs, paper) in PAIRS.into_iter().zip(paper) {
                let given = pairs.min(most_pairs(lab, solver, dimension));
                let gaps = match last.take() {
                    Some((same, gaps)) if same == given => gaps,
                    _ => landscape.gaps(lab, solver, given, runs(lab, solver, dimension, given))?,
                };
                let cut = if given < pairs { format!(" (cut to {given})") } else { String::new() };
                tables.add(
                    (dimension, pairs, &format!("{}{cut}", solver.name())),
                    &gaps,
                    paper,
                    true,
                );
                last = Some((given, gaps));
            }
        }
    }
    lab.save_data(&tables.data)?;
    Ok(tables.page.to_string())
}

pub(super) fn trace(lab: &Lab) -> Result<String> {
    let landscape = Landscape::zakharov(10);
    let mut data = Table::new(["method", "iteration", "evaluations", "true_value"]);
    let mut table = Table::new(["Method", "Iterations", "Final value"]);
    let mut charts = ["iteration + 1", "evaluations"]
        .map(|x| Chart::new("Zakharov, d = 10", Axis::log(x), Axis::log("true value")));
    for solver in [Solver::CorCfd, Solver::TraCfd] {
        let (name, optimum) = (solver.name(), landscape.descend(solver, 10_000, 1)?);
        let path = || optimum.history.iter().map(|it| (it, (landscape.mean)(&it.x)));
        for (it, value) in path() {
            data.row([
                name.to_owned(),
                it.number.to_string(),
                it.evaluations.to_string(),
                figure(value),
            ]);
        }
        charts[0].line(name, path().map(|(it, value)| (it.number as f64 + 1.0, value)));
        charts[1].line(name, path().map(|(it, value)| (it.evaluations as f64, value)));
        table.row([
            name.to_owned(),
            optimum.iterations.to_string(),
            figure((landscape.mean)(&optimum.x)),
        ]);
    }
    lab.save_data(&data)?;
    Ok(format!("{}\n{table}", lab.save_figure("The true value along one run", &charts, 2)?))
}

pub(super) fn spsa(lab: &Lab) -> Result<String> {
    let (landscape, mut tables) = (Landscape::zakharov(10), GapTables::new());
    let none = [(f64::NAN, f64::NAN); 3];
    let rows = [
        (Solver::Spsa(1e-6, 1.0), "the paper's gains", SPSA),
        (tune(lab, &landscape, Solver::Spsa)?, "best of the grid", none),
        (tune(lab, &landscape, Solver::KieferWolfowitz)?, "best of the grid", none),
    ];
    for (solver, choice, paper) in rows {
        let (Solver::Spsa(a, c) | Solver::KieferWolfowitz(a, c)) = solver else { continue };
        let name = format!("{}, {choice}: a = {a:e}, c = {c}", solver.name());
        for (pairs, paper) in
            PAIRS.into_iter().zip(paper).filter(|cell| cell.0 <= most_pairs(lab, solver, 10))
        {
            let gaps = landscape.gaps(lab, solver, pairs, runs(lab, solver, 10, pairs))?;
            tables.add((10, pairs, &name), &gaps, paper, true);
        }
    }
    lab.save_data(&tables.data)?;
    Ok(tables.page.to_string())
}

/// The gains among the paper's twenty that give the least mean gap at its smallest budget.
fn tune(lab: &Lab, landscape: &Landscape, solver: fn(f64, f64) -> Solver) -> Result<Solver> {
    let mut scored = Vec::new();
    for a in [1e-7, 5e-7, 1e-6, 5e-6, 1e-5] {
        for c in [0.01, 0.1, 1.0, 10.0] {
            let gaps = landscape.gaps(lab, solver(a, c), PAIRS[0], lab.replications(40))?;
            scored.push((gaps.optimality.mean(), solver(a, c)));
        }
    }
    scored
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
        .context("the grid is empty")
}
