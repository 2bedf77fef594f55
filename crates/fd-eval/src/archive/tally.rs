//! Folds one group's outputs into the readings of its sites.

use std::borrow::Cow;

use super::site::{Reading, STAND_IN};
use crate::Moments;

/// Outputs are cut off here, so that their differences are finite.
const LARGEST: f64 = 1e300;

#[derive(Debug, Clone)]
pub(super) struct Tally {
    points: usize,
    paired: bool,
    replications: u64,
    /// The point that the others are compared with: the first of those that fail least.
    reference: usize,
    /// All of one point's outputs, then all of the next one's.
    sums: Vec<Sums>,
    stand_ins: u64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    /// A power of two that the outputs are divided by, so that their squares stay in range.
    unit: Option<f64>,
    own: Moments,
    differences: Moments,
}

impl Tally {
    pub(super) fn new(points: usize, paired: bool) -> Self {
        Self { points, paired, replications: 0, reference: 0, sums: Vec::new(), stand_ins: 0 }
    }

    /// Adds some replications. `values` gives those of one point and output.
    pub(super) fn add<'v>(&mut self, outputs: usize, values: impl Fn(usize, usize) -> &'v [f64]) {
        let column = |place: usize| without_stand_ins(values(place / outputs, place % outputs));
        let (columns, left_out): (Vec<_>, Vec<u64>) =
            (0..self.points * outputs).map(column).unzip();
        self.stand_ins += left_out.iter().sum::<u64>();
        if self.sums.is_empty() {
            self.sums = vec![Sums::default(); columns.len()];
            let failures = |p: &usize| columns[p * outputs].iter().filter(|y| y.is_nan()).count();
            let points = if self.paired { self.points } else { 0 };
            self.reference = (0..points).min_by_key(failures).unwrap_or(0);
        }
        self.replications += columns[0].len() as u64;
        for (place, (sums, own)) in self.sums.iter_mut().zip(&columns).enumerate() {
            let base = &columns[self.reference * outputs + place % outputs];
            let looked_at =
                own.iter().take(16).chain(base.iter().take(16 * usize::from(self.paired)));
            let size =
                looked_at.filter(|y| y.is_finite()).fold(0.0, |size: f64, y| size.max(y.abs()));
            let unit = if size.is_normal() { size.log2().floor().exp2() } else { 1.0 };
            let factor = sums.unit.get_or_insert(unit).recip();
            sums.own.merge(&Moments::of_pairs(own, own, |y, _| factor * y));
            if self.paired {
                sums.differences
                    .merge(&Moments::of_pairs(own, base, |a, b| factor * a - factor * b));
            }
        }
    }

    /// The place of the point that this one shares its seeds with.
    pub(super) fn reference(&self, point: usize) -> usize {
        if self.paired { self.reference } else { point }
    }

    pub(super) fn replications(&self) -> u64 {
        self.replications
    }

    pub(super) fn stand_ins(&self) -> u64 {
        self.stand_ins
    }

    /// A point's successes, failures and readings.
    pub(super) fn at(&self, point: usize, keeps_gaps: bool) -> (u64, u64, Vec<Reading>) {
        let outputs = self.sums.len() / self.points;
        let of = |point: usize| &self.sums[point * outputs..][..outputs];
        let counts = of(point).iter().map(|sums| sums.own.count());
        let count = if keeps_gaps { counts.max() } else { counts.min() }.unwrap_or(0);
        let reading = |(sums, base): (&Sums, &Sums)| {
            let (unit, base_unit) = (sums.unit.unwrap_or(1.0), base.unit.unwrap_or(1.0));
            // A point that missed some seeds would otherwise carry their luck.
            let mean = match sums.differences.count() {
                _ if sums.own.count() == 0 => f64::NAN,
                paired if paired > 0 && sums.own.count() < self.replications => {
                    base_unit * base.own.mean() + unit * sums.differences.mean()
                }
                _ => unit * sums.own.mean(),
            };
            let deviation =
                |moments: &Moments| (unit * moments.variance().max(0.0).sqrt()).min(LARGEST);
            let (deviation, paired_deviation) =
                (deviation(&sums.own), deviation(&sums.differences));
            Reading { mean: mean.clamp(-LARGEST, LARGEST), deviation, paired_deviation }
        };
        let both = of(point).iter().zip(of(self.reference(point)));
        let readings = if count > 0 { both.map(reading).collect() } else { Vec::new() };
        (count, self.replications - count, readings)
    }
}

/// The values with NaN for each stand-in for a failure, and how many those are.
pub fn without_stand_ins(values: &[f64]) -> (Cow<'_, [f64]>, u64) {
    let unchanged = (Cow::Borrowed(values), 0);
    let [a, b, ..] = *values else { return unchanged };
    let c = values.get(2).copied().unwrap_or(0.0);
    // This spares nearly every chunk its sorting.
    let moments = Moments::of(values);
    let typical = a.abs().min(b.abs()).max(a.abs().max(b.abs()).min(c.abs()));
    if typical == 0.0 || moments.mean().abs() + moments.squares().sqrt() < STAND_IN * typical / 2.0
    {
        return unchanged;
    }
    let mut sizes: Vec<f64> = values.iter().map(|y| y.abs()).filter(|y| y.is_finite()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let is_gap = |pair: &&[f64]| pair[0] > 0.0 && pair[1] > STAND_IN * pair[0];
    let Some(&[largest, _]) =
        sizes[if sizes.len() == 2 { 0 } else { sizes.len() / 2 }..].windows(2).find(is_gap)
    else {
        return unchanged;
    };
    let kept = values.iter().map(|&y| if y.abs() > largest { f64::NAN } else { y });
    (kept.collect(), sizes.iter().filter(|&&size| size > largest).count() as u64)
}
