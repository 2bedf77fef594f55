//! What the archive keeps of one point.

use crate::problem::Response;

/// An output stands in for a failure if it is this many times the size of most others at its point,
/// with none between. With less, a real loss that is rare would be left out.
pub(super) const STAND_IN: f64 = 1e6;

/// The replications that one group made at one point.
#[derive(Debug, Clone)]
pub struct Site {
    /// Its number among all the sites that the archive has had.
    pub number: u64,
    /// The number of its group's reference site. Where seeds are shared, a group has the same ones.
    pub group: u64,
    pub point: Vec<f64>,
    /// How many replications worked, and how many did not.
    pub count: u64,
    pub failures: u64,
    /// One for each output, unless `count` is 0.
    pub readings: Vec<Reading>,
}

impl Site {
    /// Takes in the replications of another site at the same point.
    pub(super) fn absorb(&mut self, other: &Self) {
        let [own, theirs] = [self.count, other.count].map(|count| count as f64);
        for (reading, more) in self.readings.iter_mut().zip(&other.readings) {
            let (apart, count) = (more.mean - reading.mean, own + theirs);
            if apart.is_nan() {
                *reading = if more.mean.is_nan() { *reading } else { *more };
                continue;
            }
            let within = (reading.deviation * (own - 1.0).sqrt())
                .hypot(more.deviation * (theirs - 1.0).sqrt());
            reading.deviation =
                within.hypot(apart * (own * theirs / count).sqrt()) / (count - 1.0).sqrt();
            reading.mean += apart * theirs / count;
        }
        (self.count, self.failures) = (self.count + other.count, self.failures + other.failures);
    }

    /// Whether one of its means is a [stand-in](STAND_IN) beside the `other`'s.
    pub(super) fn dwarfs(&self, other: &Self) -> bool {
        let size = |it: &Reading| it.mean.abs() + it.deviation;
        let mut both = self.readings.iter().zip(&other.readings);
        both.any(|(own, theirs)| size(theirs) > 0.0 && own.mean.abs() > STAND_IN * size(theirs))
    }

    /// The response at its means, unless it never worked.
    pub fn response(&self, response: &Response) -> Option<f64> {
        (self.count > 0)
            .then(|| response.of(|output| self.readings[output].mean) + response.cost(&self.point))
    }
}

/// One output at one site. The deviations are of single replications, and 0 if there is only one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub mean: f64,
    pub deviation: f64,
    /// The standard deviation of its difference from the reference site, seed by seed.
    pub paired_deviation: f64,
}
