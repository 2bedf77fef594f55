//! Simulators on which no method is tuned. They stay a fair test only while those who tune one
//! leave this folder unread, so their names say nothing of them.

mod money;
mod systems;

use money::{Bids, Dividends, Hedge, Markdown};
use systems::{Bridge, Conveyor, Dosing, Harvest, Pests};

use crate::optimizer_suite::case::{NON_NEGATIVE, OptimizerCase as Case};

pub(in crate::optimizer_suite) fn all() -> Vec<Case> {
    vec![
        Case::simulator("unseen-1", Dividends, &[18.0], &[(0.0, 40.0)], &[7.8437842]),
        Case::simulator(
            "unseen-2",
            Pests,
            &[20.0, 0.3],
            &[NON_NEGATIVE; 2],
            &[130.49415, 0.9245897],
        ),
        Case::simulator(
            "unseen-3",
            Dosing,
            &[40.0, 8.0],
            &[(5.0, 400.0), (0.2, 12.0)],
            &[117.00915, 2.8045468],
        ),
        Case::simulator(
            "unseen-4",
            Conveyor,
            &[1.0, 2.0, 7.0],
            &[(0.2, 12.0); 3],
            &[2.9686324, 4.1312377, 3.9309624],
        ),
        Case::simulator(
            "unseen-5",
            Hedge,
            &[10.0, 0.5, 0.0, 0.0],
            &[(-30.0, 30.0), (-2.0, 2.0), (-2.0, 2.0), (-2.0, 2.0)],
            &[-5.9108511, -0.17727996, 0.75114696, 0.51626709],
        ),
        Case::simulator(
            "unseen-6",
            Markdown,
            &[90.0; 5],
            &[(10.0, 400.0); 5],
            &[202.03367, 171.89631, 138.91608, 97.796844, 58.046463],
        ),
        Case::simulator(
            "unseen-7",
            Bridge,
            &[4.0; 5],
            &[(0.0, 10.0); 5],
            &[1.6095991, 1.362992, 1.682268, 1.9369525, 0.0],
        ),
        Case::simulator(
            "unseen-8",
            Bids,
            &[1.0; 8],
            &[NON_NEGATIVE; 8],
            &[1.0626678, 4.7027411, 0.32001829, 0.0, 2.6212192, 0.79839268, 7.1756845, 1.5882005],
        ),
        Case::simulator(
            "unseen-9",
            Harvest,
            &[0.5; 9],
            &[(0.01, 0.99); 9],
            &[
                0.20619038, 0.21385509, 0.22396727, 0.23761404, 0.25660479, 0.28419244, 0.32687664,
                0.39981282, 0.54845071,
            ],
        ),
    ]
}
