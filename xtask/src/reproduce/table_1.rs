//! Example 2: the paper's Table 1, and the rate at which the MSE falls.

use anyhow::Result;
use fd_estimators::{CorCfd, OptCfd};
use fd_models::Polynomial;

use super::errors::{Errors, Problem};
use super::lab::{Lab, with_error};
use crate::table::{Table, figure};

const PAIRS: [u64; 3] = [100, 1_000, 10_000];

/// The paper's bias, variance and MSE of Cor-CFD, then of Opt-CFD, for each n and x = 0 to 3. The
/// two MSEs at n = 100, x = 3 are misprinted there, and stand here as its other columns give them.
const PAPER: [[[f64; 6]; 4]; 3] = [
    [
        [-0.3034, 0.0711, 0.1631, -0.1851, 0.0655, 0.0997],
        [-0.2616, 0.0679, 0.1362, -0.1581, 0.0489, 0.0739],
        [0.0351, 0.0658, 0.0670, 0.1501, 0.0474, 0.0699],
        [0.1673, 0.0750, 0.1029, 0.2340, 0.1313, 0.1861],
    ],
    [
        [-0.1256, 0.0111, 0.0269, -0.0865, 0.0131, 0.0205],
        [-0.1169, 0.0099, 0.0235, -0.0670, 0.0100, 0.0145],
        [0.0345, 0.0099, 0.0111, 0.0757, 0.0098, 0.0155],
        [0.0889, 0.0117, 0.0196, 0.1150, 0.0291, 0.0423],
    ],
    [
        [-0.0559, 0.0018, 0.0049, -0.0380, 0.0034, 0.0048],
        [-0.0487, 0.0016, 0.0040, -0.0352, 0.0023, 0.0035],
        [0.0157, 0.0017, 0.0019, 0.0309, 0.0023, 0.0033],
        [0.0414, 0.0021, 0.0038, 0.0521, 0.0061, 0.0088],
    ],
];

pub(super) fn run(lab: &Lab) -> Result<String> {
    let header =
        ["n", "x", "Bias", "Paper", "Variance", "Paper", "MSE", "Paper", "MSE ratio", "Coverage"];
    let mut tables = [Table::new(header), Table::new(header)];
    let mut data = Table::new([
        "method",
        "pairs",
        "x",
        "bias",
        "bias_error",
        "paper_bias",
        "variance",
        "variance_error",
        "paper_variance",
        "mse",
        "mse_error",
        "paper_mse",
        "coverage",
    ]);
    let (mut close, mut signs, mut mses) = (0, 0, [[0.0; 4]; 3]);
    for (size, pairs) in PAIRS.into_iter().enumerate() {
        for (place, paper) in PAPER[size].iter().enumerate() {
            let x = place as f64;
            let both = measure(lab, x, pairs)?;
            mses[size][place] = both[0].squares.mean();
            close += usize::from((mses[size][place] / paper[2] - 1.0).abs() <= 0.2);
            signs += usize::from(both[0].signed.mean() * paper[0] > 0.0);

            for (method, (errors, paper)) in both.iter().zip(paper.chunks(3)).enumerate() {
                let mut row = vec![pairs.to_string(), x.to_string()];
                let mut record = vec![
                    ["Cor-CFD", "Opt-CFD"][method].to_owned(),
                    pairs.to_string(),
                    x.to_string(),
                ];
                for (ours, &paper) in
                    [errors.signed, errors.centred_squares, errors.squares].iter().zip(paper)
                {
                    row.extend([with_error(ours), paper.to_string()]);
                    record.extend([ours.mean(), ours.std_error(), paper].map(figure));
                }
                let coverage = format!("{:.3}", errors.coverage);
                row.extend([format!("{:.2}", errors.squares.mean() / paper[2]), coverage.clone()]);
                record.push(coverage);
                tables[method].row(row);
                data.row(record);
            }
        }
    }
    lab.save_data(&data)?;
    let rates = [0, 1, 2, 3].map(|x| format!("{:.2}", (mses[2][x] / mses[0][x]).log10() / 2.0));
    let [cor, opt] = tables;
    Ok(format!(
        "Cor-CFD's MSE is within 20% of the paper's in {close} of 12 cells, and its bias has the \
         paper's sign in {signs}. From n = 100 to 10,000 its MSE falls as n to the power {} at \
         x = 0 to 3; the theory's limit is −2/3.\n\nCor-CFD:\n\n{cor}\nOpt-CFD:\n\n{opt}",
        rates.join(", ")
    ))
}

/// The errors of Cor-CFD and of Opt-CFD.
fn measure(lab: &Lab, x: f64, pairs: u64) -> Result<[Errors; 2]> {
    let problem = Problem { model: &Polynomial, x, slope: Polynomial.slope(x) };
    let bias = [Polynomial.truth(x).bias_constant];
    Ok([
        problem.errors(lab, &|seed| Box::new(CorCfd::new(pairs).seed(seed)))?,
        problem.errors(lab, &|seed| Box::new(OptCfd::new(pairs, bias, 1.0).seed(seed)))?,
    ])
}
