//! Widens the estimates of a chance for an event that its runs may have missed.

use fd_core::{Bounded, Support};

use crate::Estimate;

impl Estimate {
    /// This derivative of that `order`, with at least the error of an event that none of its pairs saw.
    pub(crate) fn allowing_events(self, support: Support, order: i32, level: f64) -> Self {
        let samples = &self.work.samples;
        let busiest = samples.iter().max_by_key(|it| it.pairs).map(|it| it.step);
        let step = self.work.step.filter(|step| step.is_normal()).or(busiest).unwrap_or(1.0);
        let jump = support.jump / (2.0 * step.abs().powi(order));
        let pairs = samples.iter().map(|it| it.pairs).sum::<u64>().max(1);
        self.widened(Support { jump, ..Support::ALL }, pairs, level)
    }

    /// This mean of so many `runs`, within its `support` and with at least the same error.
    pub(crate) fn widened(mut self, support: Support, runs: u64, level: f64) -> Self {
        if support.jump > 0.0 && self.value.is_finite() {
            let Bounded { value, std_error, low, high } =
                support.interval((self.value, 0.0, runs), level);
            (self.value, self.std_error) = (value, self.std_error.max(std_error));
            (self.low, self.high) =
                (self.low.min(low).max(support.low), self.high.max(high).min(support.high));
        }
        self
    }
}
