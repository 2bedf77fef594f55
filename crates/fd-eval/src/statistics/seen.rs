//! What an output's values so far show of those that it can take.

use super::Support;

#[derive(Debug, Clone, Default)]
pub(crate) struct Seen {
    /// Its different values, until there are three.
    values: Vec<f64>,
    /// Whether the runs at one point have differed.
    scatters: bool,
    is_negative: bool,
    exceeds_one: bool,
}

impl Seen {
    /// Takes in some runs at one point. NaN is passed over.
    pub(crate) fn take(&mut self, runs: &[f64]) {
        for value in runs.iter().filter(|value| !value.is_nan()) {
            if self.values.len() > 2 {
                break;
            } else if !self.values.contains(value) {
                self.values.push(*value);
            }
        }
        self.scatters =
            self.scatters || runs.windows(2).any(|pair| (pair[0] - pair[1]).abs() > 0.0);
        // Without a branch these loops take many values at once.
        self.is_negative = self.is_negative || runs.iter().fold(false, |any, &y| any | (y < 0.0));
        self.exceeds_one = self.exceeds_one
            || self.is_negative
            || runs.iter().fold(false, |any, &y| any | (y > 1.0));
    }

    /// By how much a run may differ from equal ones, if the output has noise anywhere: by the least
    /// distance between its first values.
    pub(crate) fn event(&self) -> f64 {
        let distances = self.values.windows(2).map(|pair| (pair[0] - pair[1]).abs());
        distances.filter(|_| self.scatters).reduce(f64::min).unwrap_or(0.0)
    }

    /// Two values that come by chance, or else 0 and 1, a share, an amount, or any number.
    pub(crate) fn support(&self) -> Support {
        let is_flag = self.values.iter().all(|value| [0.0, 1.0].contains(value));
        match self.values[..] {
            [a, b] if self.scatters && (a - b).is_finite() => {
                Support { low: a.min(b), high: a.max(b), jump: (a - b).abs() }
            }
            _ if self.is_negative => Support::ALL,
            _ if self.exceeds_one => Support { low: 0.0, ..Support::ALL },
            _ => Support { low: 0.0, high: 1.0, jump: f64::from(is_flag) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_output_with_noise_has_events() {
        let mut seen = Seen::default();
        [[0.0; 2], [0.25; 2]].iter().for_each(|runs| seen.take(runs));
        assert_eq!(seen.event(), 0.0);
        seen.take(&[0.75, 0.0]);
        assert_eq!(seen.event(), 0.25);
    }

    #[test]
    fn the_support_is_the_narrowest_that_holds_the_runs() {
        let endless = f64::INFINITY;
        for (points, expected) in [
            (&[&[0.0, f64::NAN][..]][..], [0.0, 1.0, 1.0]),
            (&[&[-0.05, 0.95]], [-0.05, 0.95, 1.0]),
            (&[&[3.0, 3.0], &[5.0]], [0.0, endless, 0.0]),
            (&[&[0.0, 1.0], &[0.5]], [0.0, 1.0, 0.0]),
            (&[&[0.0, 1.0, 2.0, -1.0]], [-endless, endless, 0.0]),
        ] {
            let mut seen = Seen::default();
            points.iter().for_each(|runs| seen.take(runs));
            let Support { low, high, jump } = seen.support();
            assert_eq!([low, high, jump], expected, "{points:?}");
        }
    }
}
