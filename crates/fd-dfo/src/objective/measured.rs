//! Means and differences from fresh replications, with their errors.

use fd_core::archive::Site;
use fd_core::problem::Response;
use fd_core::{Moments, critical_value};

/// A measured number, with Student's distribution.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measured {
    pub(crate) mean: f64,
    /// Infinite, where there is only one replication.
    pub(crate) std_error: f64,
    pub(crate) count: u64,
    freedom: f64,
}

impl Measured {
    pub(crate) fn new(mean: f64, deviation: f64, count: u64) -> Self {
        let std_error = if count > 1 { deviation / (count as f64).sqrt() } else { f64::INFINITY };
        Self { mean, std_error, count, freedom: count as f64 - 1.0 }
    }

    pub(super) fn of(outputs: &Moments) -> Self {
        let measured = Self::new(outputs.mean(), 0.0, outputs.count());
        Self { std_error: measured.std_error.max(outputs.std_error()), ..measured }
    }

    /// The objective at one point, from the `sites` that are there. `None` if it never worked.
    pub(crate) fn at<'a>(
        sites: impl IntoIterator<Item = &'a Site>,
        objective: &Response,
    ) -> Option<Self> {
        let part = |site: &Site| {
            Some((
                site.count,
                site.response(objective)?,
                objective.deviation(|o| site.readings[o].mean, |o| site.readings[o].deviation),
            ))
        };
        let parts: Vec<(u64, f64, f64)> = sites.into_iter().filter_map(part).collect();
        let (count, first) = (parts.iter().map(|part| part.0).sum::<u64>(), parts.first()?.1);
        let mean = first
            + parts.iter().map(|&(n, y, _)| n as f64 / count as f64 * (y - first)).sum::<f64>();
        let root = |sum: f64, &(n, y, deviation): &(u64, f64, f64)| {
            sum.hypot(deviation * (n as f64 - 1.0).sqrt()).hypot((y - mean) * (n as f64).sqrt())
        };
        Some(Self::new(mean, parts.iter().fold(0.0, root) / (count as f64 - 1.0).sqrt(), count))
    }

    /// How far the objective at the second of a group's two sites lies above that at the first.
    pub(crate) fn rise(group: &[Site], objective: &Response) -> Option<Self> {
        let [first, second] = [&group[0], &group[1]].map(|site| Self::at([site], objective));
        let apart = second?.less(first?);
        if group[0].group != group[1].group {
            return Some(apart);
        }
        let other = &group[usize::from(group[0].number == group[0].group)];
        let deviation =
            objective.deviation(|o| other.readings[o].mean, |o| other.readings[o].paired_deviation);
        Some(Self::new(apart.mean, deviation, apart.count))
    }

    /// The difference from an independent number, with Welch's degrees of freedom.
    pub(crate) fn less(self, other: Self) -> Self {
        let std_error = self.std_error.hypot(other.std_error);
        let share = |part: Self| (part.std_error / std_error).powi(4) / part.freedom;
        let freedom = Some((share(self) + share(other)).recip()).filter(|freedom| *freedom >= 1.0);
        let count = self.count.min(other.count);
        Self { mean: self.mean - other.mean, std_error, count, freedom: freedom.unwrap_or(1.0) }
    }

    /// With the error of a `jump` that its replications may have missed.
    pub(crate) fn allowing(self, jump: f64) -> Self {
        Self { std_error: self.std_error.max(1.5 * jump / self.count as f64), ..self }
    }

    /// With single replications that have at least this standard `deviation`.
    pub(crate) fn no_quieter_than(self, deviation: f64) -> Self {
        Self { std_error: self.std_error.max(deviation / (self.count as f64).sqrt()), ..self }
    }

    /// Half the width of its interval.
    pub(crate) fn half_width(self, level: f64) -> f64 {
        match self.std_error {
            0.0 | f64::INFINITY => self.std_error,
            _ => critical_value(level, self.freedom) * self.std_error,
        }
    }
}
