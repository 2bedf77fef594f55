//! Least-squares problems from the benchmark of Moré and Wild (2009), most of which go back to
//! Moré, Garbow and Hillstrom (1981).
//!
//! The names, starts and least values in `problems.csv` are those of optimagic 0.5. Of its 54
//! problems, those with over 12 parameters and the larger ones of Watson and Mancino are left out.

mod data;
mod residuals;

use residuals::{FAMILIES, Residuals};

pub(super) struct LeastSquares {
    pub(super) name: &'static str,
    pub(super) residuals: Residuals,
    pub(super) least: f64,
    pub(super) start: Vec<f64>,
    pub(super) minimizer: Option<Vec<f64>>,
}

pub(super) fn all() -> impl Iterator<Item = LeastSquares> {
    include_str!("problems.csv").lines().skip(1).map(|line| {
        let fields: Vec<&str> = line.split(',').collect();
        let number = |text: &str| text.parse().expect("the table holds numbers");
        let point = |field: &str| field.split(' ').map(number).collect();
        let family = FAMILIES.iter().find(|(family, _)| fields[0].starts_with(family));
        LeastSquares {
            name: fields[0],
            residuals: family.expect("each problem has a family").1,
            least: number(fields[1]),
            start: point(fields[2]),
            minimizer: (!fields[3].is_empty()).then(|| point(fields[3])),
        }
    })
}
