//! A project network, whose duration is its longest path.

use fd_core::Stream;

use crate::optimizer_suite::response::Simulator;

/// Each activity's price of speed, and the earlier activities that it waits for.
const ACTIVITIES: [(f64, &[usize]); Network::SIZE] = [
    (4.0, &[]),
    (1.0, &[]),
    (9.0, &[0]),
    (2.0, &[0, 1]),
    (0.5, &[1]),
    (6.0, &[2, 3]),
    (3.0, &[3, 4]),
    (1.5, &[5, 6]),
];

/// The parameters are the mean durations of the activities, which are exponential. The output is
/// the project's duration, plus each activity's price over its mean.
pub(super) struct Network;

impl Network {
    pub(super) const SIZE: usize = 8;

    fn cost_of_speed(means: &[f64]) -> f64 {
        ACTIVITIES.iter().zip(means).map(|((price, _), mean)| price / mean).sum()
    }
}

impl Simulator for Network {
    fn simulate(&self, means: &[f64], rng: &mut Stream) -> f64 {
        let mut ends = [0.0; Self::SIZE];
        for (activity, (_, before)) in ACTIVITIES.iter().enumerate() {
            let start = before.iter().map(|&earlier| ends[earlier]).fold(0.0, f64::max);
            ends[activity] = start + means[activity] * rng.exponential();
        }
        ends.into_iter().fold(0.0, f64::max) + Self::cost_of_speed(means)
    }

    /// The set of finished activities is a Markov chain. This is its mean time to the full set.
    fn mean(&self, means: &[f64]) -> f64 {
        let mut time_left = [0.0; 1 << Self::SIZE];
        for finished in (0..time_left.len() - 1).rev() {
            let done = |activity: usize| finished & (1 << activity) != 0;
            let running =
                (0..Self::SIZE).filter(|&a| !done(a) && ACTIVITIES[a].1.iter().all(|&b| done(b)));
            let (rate, onward) = running.fold((0.0, 0.0), |(rate, onward), activity| {
                let own = means[activity].recip();
                (rate + own, onward + own * time_left[finished | 1 << activity])
            });
            time_left[finished] = (1.0 + onward) / rate;
        }
        time_left[0] + Self::cost_of_speed(means)
    }
}
