//! A sample as a linear model with normal errors: its working values (3), their covariance, and
//! what they say of its variances.

use fd_regress::matrix::Matrix;
use fd_regress::vector::median;

use crate::hyperparameters::{COUNT, Hyperparameters, LEVEL, Variances};
use crate::link::Link;
use crate::noise::{Location, Part, total};
use crate::process::{Errors, Kernel, LeaveOneOut, Posterior, Score, TERMS};
use crate::sample::Sample;
use crate::tuning::*;

/// A seed's level is shrunk until its variance is at most this many times all else. The fit has
/// learnt all that it can from it by then, and with more, rounding hides the rest.
pub(crate) const LOUDEST_LEVEL: f64 = 1e4;

/// Values are cut off at this many units, so that their squares stay in range.
const LARGEST: f64 = 1e60;

/// What the last fit made of one site.
#[derive(Debug, Clone, Default)]
pub(crate) struct Estimate {
    /// η̂, where the link is linearised.
    pub(crate) predictor: f64,
    /// The posterior variance that the link is averaged over there.
    pub(crate) variance: f64,
    /// h, in the predictor's units.
    pub(crate) height: f64,
    /// The standard deviation that its scale λ adds to its error.
    pub(crate) wildness: f64,
    /// The channels that it lacks, each with its predicted mean.
    pub(crate) imputed: Vec<(usize, f64)>,
}

/// All is counted in `unit`, from `origin`.
pub(crate) struct Working<'a> {
    sample: &'a Sample<'a>,
    pub(crate) unit: f64,
    pub(crate) origin: Vec<f64>,
    pub(crate) variances: Variances,
    /// A column for each channel.
    pub(crate) values: Matrix,
    pub(crate) locations: Vec<Location<'a>>,
    /// For each site: dμ/dη, and the factor that its group's level is shrunk by.
    pub(crate) rates: Vec<f64>,
    shrinking: Vec<f64>,
}

impl<'a> Working<'a> {
    pub(crate) fn new(
        sample: &'a Sample<'a>,
        (link, hyperparameters): (Link, &Hyperparameters),
        estimates: &[Estimate],
    ) -> Self {
        let (unit, variances) = (hyperparameters.unit(), hyperparameters.variances());
        let (rows, channels) = (sample.means.rows(), sample.means.columns());
        let tangent = |it: &Estimate| (link.flattening(it.variance), it.predictor);
        let tangents: Vec<(f64, f64)> =
            estimates.iter().map(tangent).map(|(by, at)| (by, by * at)).collect();
        let working =
            |k: usize, c| link.working(sample.means[(k, c)], tangents[k].1) / tangents[k].0;
        let mut values = Matrix::from_fn(rows, channels, working);
        for (k, estimate) in estimates.iter().enumerate() {
            estimate.imputed.iter().for_each(|&(channel, mean)| values[(k, channel)] = mean);
        }
        let middle = |values: &[f64]| median(values.iter().copied().filter(|y| !y.is_nan()));
        let origin: Vec<f64> = values.each_column().map(|it| middle(it).unwrap_or(0.0)).collect();

        let mut shrinking = vec![1.0; rows];
        for group in sample.groups() {
            let (site, level) = (sample.sites[group[0]], values[(group[0], 0)]);
            let factor = (LOUDEST_LEVEL * site.count as f64 / variances[LEVEL]).sqrt();
            let is_shrunk =
                sample.target.shares_seeds && !sample.target.needs_level && factor < 1.0;
            for &k in group.iter().filter(|_| is_shrunk) {
                shrinking[k] = factor;
                values[(k, 0)] += (1.0 - factor) * (origin[0] - level);
            }
        }
        let in_units = |k: usize, c: usize| match (values[(k, c)] - origin[c]) / unit {
            value if value.is_nan() => 0.0,
            value => value.clamp(-LARGEST, LARGEST),
        };
        let values = Matrix::from_fn(rows, channels, in_units);

        let usual = link.spread(median(estimates.iter().map(|it| it.predictor)).unwrap_or(0.0));
        let location = |k: usize| {
            let (estimate, (by, at)) =
                (&estimates[sample.first_twin(k)], tangents[sample.first_twin(k)]);
            let height = (estimate.height / unit).min(LARGEST);
            Location::new(sample.points.column(k), height, link.spread(at) / by / usual)
        };
        let locations = (0..rows).map(location).collect();
        let rates = tangents.iter().map(|&(by, at)| by * link.rate(at)).collect();
        Self { sample, unit, origin, variances, values, locations, rates, shrinking }
    }

    /// With a further standard deviation for each site's error, if any are given.
    pub(crate) fn posterior(&self, further: impl Iterator<Item = f64>) -> Option<Posterior> {
        let variance =
            |(k, deviation): (usize, f64)| (k, k, (deviation / self.unit).min(LARGEST).powi(2));
        let mut errors: Errors = further.enumerate().map(variance).collect();
        self.each_error(|row, column, parts, factor| {
            errors.push((row, column, factor * total(parts, &self.variances)));
        });
        let variances = std::array::from_fn(|place| self.variances[place]);
        let kernel = Kernel { variances, axes: self.sample.axes.clone() };
        Posterior::new(kernel, self.sample.points.clone(), errors, &self.values)
    }

    /// What the means and the scatter of replications say of each variance.
    pub(crate) fn scores(&self, posterior: &Posterior, others: &LeaveOneOut) -> [Score; COUNT] {
        let mut scores = [Score::default(); COUNT];
        scores[..TERMS].copy_from_slice(&others.kernel_scores(posterior));
        let mut add = |parts: &[Part], factor: f64, score: Score| {
            parts
                .iter()
                .for_each(|&(k, times)| scores[k].add(factor * times * self.variances[k], score));
        };
        self.each_error(|row, column, parts, factor| {
            add(parts, factor, others.error_score(posterior.weights(), row, column));
        });
        let scatters: Vec<_> = (0..self.rates.len()).filter_map(|k| self.scatter(k)).collect();
        let ratios = scatters.iter().map(|(_, parts, seen)| seen / total(parts, &self.variances));
        let most = self.sample.target.resolution.map_or(truncation(ratios.collect()), |_| f64::MAX);
        for (freedom, parts, seen) in &scatters {
            let expected = total(parts, &self.variances);
            add(
                parts,
                freedom / expected,
                Score { freedom: 1.0, squares: (seen / expected).min(most) },
            );
        }
        scores
    }

    /// The degrees of freedom of a site's scatter, the parts of its variance, and the one that was
    /// seen. On shared seeds it is the scatter of the differences from its group's reference.
    fn scatter(&self, row: usize) -> Option<(f64, Vec<Part>, f64)> {
        let (Sample { sites, target, .. }, here) = (self.sample, &self.locations[row]);
        let (site, mut parts) = (Some(sites[row]).filter(|it| it.count > 1)?, here.own().to_vec());
        let is_reference = site.group == site.number;
        if !is_reference {
            let at = sites.binary_search_by_key(&site.group, |site| site.number).ok()?;
            let (there, ratio) = (&self.locations[at], self.rates[at] / self.rates[row]);
            let (own, theirs, both) = (here.shared(here), there.shared(there), here.shared(there));
            let kept = |k: usize| own[k].1 + ratio * (ratio * theirs[k].1 - 2.0 * both[k].1);
            parts.extend(there.own().map(|(place, times)| (place, ratio * ratio * times)));
            parts.extend((0..own.len()).map(|k| (own[k].0, kept(k).max(0.0))));
        } else if target.shares_seeds {
            parts.extend(here.shared(here));
        }
        let deviation = |output: usize| match &site.readings[output] {
            reading if is_reference => reading.deviation,
            reading => reading.paired_deviation,
        };
        let seen = target.response.scatter(deviation)? / (self.unit * self.rates[row]);
        let freedom = ((site.count - 1) as f64).min(SCATTER_FREEDOM.get());
        Some((freedom, parts, seen.min(LARGEST).powi(2)))
    }

    /// Visits each place on or below the diagonal with its parts, and a factor for all of them.
    fn each_error(&self, mut visit: impl FnMut(usize, usize, &[Part], f64)) {
        let Sample { sites, target, .. } = self.sample;
        for (row, (site, location)) in sites.iter().zip(&self.locations).enumerate() {
            for twin in self.sample.at_same_point(row) {
                visit(row, twin, &location.discrepancy(), 1.0);
            }
            visit(row, row, &location.own(), 1.0 / site.count as f64);
            let is_partner = |&k: &usize| target.shares_seeds && sites[k].group == site.group;
            for column in (0..=row).rev().take_while(is_partner) {
                let mut parts = location.shared(&self.locations[column]);
                parts[0].1 *= self.shrinking[row].powi(2);
                visit(row, column, &parts, 1.0 / (site.count + site.failures) as f64);
            }
        }
    }
}

/// τ² of (6), for independent `squares` whose mean is 1 under the model.
fn truncation(mut squares: Vec<f64>) -> f64 {
    squares.sort_unstable_by(f64::total_cmp);
    let count = squares.len() as f64;
    let mut room = count / TAIL.get().powi(2);
    loop {
        let level = squares.iter().sum::<f64>().max(count) / room;
        if squares.pop().is_none_or(|largest| largest <= level) || room <= 1.0 {
            return level;
        }
        room -= 1.0;
    }
}
