//! Simulators whose output is itself a chance, a count or a wait, with no cost added to it.

mod chances;
mod counts;
mod waits;

use chances::{Putt, Seedlings};
use counts::{Cascade, Wafer};
use waits::{Lots, Overflow};

use crate::optimizer_suite::case::OptimizerCase as Case;

pub(in crate::optimizer_suite) fn all() -> Vec<Case> {
    vec![
        Case::simulator(
            "putt",
            Putt,
            &[2.35, 1.5],
            &[(1.5, 3.0), (-1.0, 9.0)],
            &[2.0544437, 4.1626584],
        ),
        Case::simulator(
            "seedlings",
            Seedlings,
            &[16.0, 0.7, 22.0, 1.0],
            &[(8.0, 36.0), (0.1, 0.9), (1.0, 40.0), (0.0, 6.0)],
            &[22.854188, 0.51243492, 9.5012832, 2.063166],
        ),
        Case::simulator(
            "wafer",
            Wafer,
            &[430.0, 2.0, 30.0],
            &[(340.0, 460.0), (1.0, 9.0), (20.0, 120.0)],
            &[409.08064, 3.7281073, 62.739131],
        ),
        Case::simulator(
            "cascade",
            Cascade,
            &[0.15; 6],
            &[(0.05, 1.0); 6],
            &[0.44804134, 0.6873578, 0.56120546, 0.86877467, 0.3241138, 0.63768935],
        ),
        Case::simulator(
            "overflow",
            Overflow,
            &[0.03; 5],
            &[(0.0, 0.5); 5],
            &[0.42230548, 0.37024828, 0.44862111, 0.34718524, 0.31007276],
        ),
        Case::simulator(
            "lots",
            Lots,
            &[28.0, 45.0, 20.0],
            &[(24.0, 300.0), (40.0, 300.0), (18.0, 300.0)],
            &[81.409599, 97.142668, 31.511369],
        ),
    ]
}
