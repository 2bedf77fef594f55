//! Small stochastic simulations whose exact means are known.
//!
//! A stored minimizer is the result of a compass search on the exact mean, which a test repeats.

pub(super) mod awkward;
mod dynamics;
pub(super) mod held_out;
mod markets;
mod network;
mod outcomes;
mod queues;
pub(super) mod saturating;
pub(super) mod unseen;

use dynamics::{Calibration, Epidemic, Regulator};
use markets::{Auction, Exercise, Hubs};
use outcomes::{Circuit, Tennis};
use queues::{Appointments, Tandem, Tolls};

use super::case::{NON_NEGATIVE, OptimizerCase as Case};

pub(super) fn for_tuning() -> Vec<Case> {
    let mut cases = held_out::all();
    cases.extend([
        Case::simulator("auction", Auction, &[30.0], &[NON_NEGATIVE], &[140.0]),
        Case::simulator(
            "epidemic",
            Epidemic,
            &[0.05, 0.05, 0.1],
            &[(0.0, 1.0), (0.0, 1.0), (0.0, 5.0)],
            &[0.24936466, 0.21046376, 0.95229316],
        ),
        Case::simulator(
            "regulator",
            Regulator,
            &[2.0, 1.0, 0.7],
            &[(0.0, 15.0), (0.0, 5.0), (0.0, 6.0)],
            &[2.3242604, 1.68576, 2.6810998],
        ),
        Case::simulator(
            "calibration",
            Calibration,
            &[0.3, 1.0, 2.0],
            &[(0.0, 0.95), (0.1, 5.0), (0.1, 5.0)],
            &[0.77625691, 1.8822018, 1.0032179],
        ),
        Case::simulator(
            "circuit",
            Circuit,
            &[1.2e3, 9.5e3, 1e-8],
            &[(500.0, 2e3), (5e3, 2e4), (5e-9, 2e-8)],
            &[1019.8039, 10198.039, 1.1766969e-8],
        ),
        Case::simulator(
            "tennis",
            Tennis,
            &[200.0, 145.0, 0.48, 1.2],
            &[(110.0, 230.0), (110.0, 230.0), (0.0, 1.0), (0.0, 5.0)],
            &[214.91993, 161.82139, 0.36014705, 1.8771515],
        ),
        Case::simulator(
            "tandem",
            Tandem,
            &[1.3, 4.0, 1.5, 6.0, 8.0],
            &[(1.05, 10.0); 5],
            &[2.4142136, 1.7071068, 3.0, 2.0, 3.8284271],
        ),
        Case::simulator(
            "tolls",
            Tolls,
            &[12.0; 6],
            &[(0.0, 50.0); 6],
            &[14.840828, 18.332467, 21.197568, 23.777524, 26.42829, 30.335508],
        ),
        Case::simulator(
            "hubs",
            Hubs,
            &[50.0; 6],
            &[(0.0, 100.0); 6],
            &[22.413002, 26.77903, 73.599762, 26.713924, 44.736248, 70.857369],
        ),
        Case::simulator(
            "exercise",
            Exercise,
            &[60.0; 7],
            &[NON_NEGATIVE; 7],
            &[175.17036, 170.10627, 163.39408, 154.32374, 141.69402, 123.18349, 92.999997],
        ),
        Case::simulator(
            "appointments",
            Appointments,
            &[10.0; 11],
            &[(0.0, 60.0); 11],
            &[
                7.5296593, 16.13318, 18.123951, 18.816321, 19.039721, 19.001162, 18.746247,
                18.237547, 17.336307, 15.657265, 11.651282,
            ],
        ),
    ]);
    cases
}
