//! Simulators that break what a bound on the remaining gap is likely to assume.
//!
//! The cell, the downloads and the inspections draw as events require, so runs on one seed soon
//! part ways. The others draw in a fixed order.

mod kinks;
mod shapes;
mod tails;

use kinks::{Bakery, Cell, Heaters};
use shapes::{Assembly, Inspections, Kiln};
use tails::{Dike, Downloads};

use crate::optimizer_suite::case::OptimizerCase as Case;

pub(in crate::optimizer_suite) fn all() -> Vec<Case> {
    vec![
        Case::simulator("heaters", Heaters, &[5.0; 3], &[(0.0, 10.0); 3], &Heaters::USUAL),
        Case::simulator("cell", Cell, &[0.3, 0.7], &[(0.05, 0.95), (0.4, 3.0)], &[0.6, 1.3623221]),
        Case::simulator("bakery", Bakery, &[15.0], &[(0.0, 150.0)], &[75.0]),
        Case::simulator(
            "downloads",
            Downloads,
            &[1.0; 4],
            &[(0.3, 12.0); 4],
            &[3.3600366, 5.2338345, 4.7908878, 7.5758462],
        ),
        Case::simulator(
            "dike",
            Dike,
            &[1.8, 0.3],
            &[(1.0, 6.0), (0.0, 4.0)],
            &[2.8608902, 1.2887119],
        ),
        Case::simulator(
            "inspections",
            Inspections,
            &[0.5; 5],
            &[(0.0, 3.0); 5],
            &[1.5533819, 3.0, 0.0, 1.5526572, 1.1513287],
        ),
        Case::simulator(
            "kiln",
            Kiln,
            &[920.0, 9.0],
            &[(880.0, 1250.0), (0.2, 16.0)],
            &[1074.3124, 2.1541175],
        ),
        Case::simulator(
            "assembly",
            Assembly,
            &[5.0; 6],
            &[(0.0, 60.0); 6],
            &[9.1529857, 25.486706, 6.2549457, 15.817378, 26.456835, 19.231195],
        ),
    ]
}
