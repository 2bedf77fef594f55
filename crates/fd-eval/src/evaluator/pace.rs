//! How fast the model has been, and how many calls the time that is left would pay for.

use std::collections::VecDeque;
use std::time::Instant;

use crate::RunOptions;

/// The share of the time that is planned for. With more, a last batch that is a little slow ends late.
const PLANNED_SHARE: f64 = 0.95;

/// The pace is the slower of those over these last shares of the calls. The short one notices a
/// model that slows down, and the long one keeps a lucky batch from raising the plan.
const WINDOWS: [f64; 2] = [0.5, 0.125];

#[derive(Debug)]
pub(super) struct Pace {
    pub(super) limit: f64,
    pub(super) began: Instant,
    /// The calls that reached the model and the seconds that had passed, after recent batches.
    pub(super) marks: VecDeque<(u64, f64)>,
    /// The calls to make in all. `None` until the model has been timed.
    pub(super) plan: Option<u64>,
    /// The plan that gives a first answer. `None` until the method has said.
    pub(super) least: Option<u64>,
    /// Whether the first timing wants another batch.
    pub(super) is_timing: bool,
}

impl Pace {
    pub(super) fn of(options: &RunOptions) -> Option<Self> {
        let limit = options.time_limit?.as_secs_f64();
        let marks = VecDeque::from([(0, 0.0)]);
        Some(Self {
            limit,
            began: Instant::now(),
            marks,
            plan: None,
            least: None,
            is_timing: false,
        })
    }

    /// Notes the count of calls so far, and says whether it has grown.
    pub(super) fn mark(&mut self, calls: u64, now: f64) -> bool {
        let has_grown = self.marks.back().is_some_and(|last| last.0 < calls);
        if !has_grown {
            self.marks.clear();
        }
        self.marks.push_back((calls, now));
        while self.marks.get(1).is_some_and(|next| 2 * next.0 <= calls) {
            self.marks.pop_front();
        }
        has_grown
    }

    pub(super) fn seconds_per_call(&self) -> f64 {
        let (calls, now) = self.marks[self.marks.len() - 1];
        let over = |share: f64| {
            let from = ((1.0 - share) * calls as f64) as u64;
            let later = self.marks.partition_point(|mark| mark.0 <= from);
            let (before, then) = self.marks[later.saturating_sub(1)];
            (now - then) / (calls - before) as f64
        };
        WINDOWS.map(over).into_iter().fold(f64::MIN_POSITIVE, f64::max)
    }

    pub(super) fn affordable(&self, now: f64) -> u64 {
        ((PLANNED_SHARE * self.limit - now) / self.seconds_per_call()) as u64
    }
}
