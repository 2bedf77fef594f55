//! The archive's sites that one fit is made from, and the covariance of their errors.

use fd_core::archive::Site;
use fd_core::problem::Response;
use fd_regress::local::{Errors, Influence, Score};
use fd_regress::matrix::Matrix;

use super::noise::{Place, total};
use super::variances::{COUNT, LEVEL};
use crate::tuning::*;

/// A seed's level is shrunk until its variance is at most this many times all else. The fit has
/// learnt all that it can from it by then, and with more, rounding hides the rest.
const LOUDEST_LEVEL: f64 = 1e4;

/// A wild value is at least this large beside the mean's changes over the unit ball, or it may be rounding.
pub(super) const LEAST_WILD: f64 = 0.1;

/// Outputs are cut off at this many units, so that their squares stay in range.
const LARGEST: f64 = 1e60;

#[derive(Debug, Clone)]
pub(super) struct Sample<'a> {
    /// By rising number, so that a group's sites stand together.
    pub(super) sites: Vec<&'a Site>,
    pub(super) points: Matrix,
    /// A column for each of the response's channels, with NaN where a site lacks it.
    pub(super) means: Matrix,
    /// In the output's own units.
    pub(super) heights: Vec<f64>,
    /// For each channel, a typical mean, which the values are measured from.
    pub(super) origin: Vec<f64>,
    /// For each site, the one before it that is at the same point. They have the same misfit.
    pub(super) twins: Vec<Option<usize>>,
    pub(super) response: Response,
    pub(super) shares_seeds: bool,
    pub(super) needs_level: bool,
    pub(super) is_discrete: bool,
}

/// A sample in one unit, under one set of variances.
pub(super) struct Scaled<'a> {
    sample: &'a Sample<'a>,
    unit: f64,
    variances: [f64; COUNT],
    places: Vec<Place<'a>>,
    /// For each site, the factor that its group's level is shrunk by.
    pub(super) shrinking: Vec<f64>,
}

impl Sample<'_> {
    /// The least difference of two single outputs, if many sites at different points have the same mean.
    pub(super) fn quantum(&self) -> Option<f64> {
        let count = self.sites[self.sites.len() / 2].count;
        let sorted = |with_repeats: bool| {
            let is_alike = |&k: &usize| {
                self.sites[k].count == count && (with_repeats || self.twins[k].is_none())
            };
            let alike = (0..self.sites.len()).filter(is_alike);
            let mut means: Vec<f64> = alike.map(|k| self.means[(k, 0)]).collect();
            means.sort_unstable_by(f64::total_cmp);
            means
        };
        let (apart, means) = (sorted(false), sorted(true));
        let ties = apart.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let is_plain =
            self.means.columns() == 1 && ties > 1 && ties as f64 > TIES.get() * apart.len() as f64;
        let gaps = means.windows(2).map(|pair| pair[1] - pair[0]);
        let least = gaps.filter(|&gap| gap > 0.0).reduce(f64::min).filter(|_| is_plain)?;
        // Ties within rounding only show that the search has converged.
        (least > 1e-9 * means[0].abs().max(means[means.len() - 1].abs()))
            .then_some(least * count as f64)
    }

    /// The sites that lack a channel.
    pub(super) fn missing(&self, channel: usize) -> Vec<usize> {
        (0..self.sites.len()).filter(|&site| self.means[(site, channel)].is_nan()).collect()
    }

    /// This site, and the earlier ones at its point.
    pub(super) fn at_same_point(&self, site: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(site), |&site| self.twins[site])
    }

    pub(super) fn scaled(&self, unit: f64, variances: [f64; COUNT]) -> Scaled<'_> {
        let place = |(point, height): (_, &f64)| Place::new(point, (height / unit).min(LARGEST));
        let shrinking = |site: &&Site| match self.shares_seeds && !self.needs_level {
            true => (LOUDEST_LEVEL * (site.count + site.failures) as f64 / variances[LEVEL])
                .sqrt()
                .min(1.0),
            false => 1.0,
        };
        let mut places: Vec<Place<'_>> =
            self.points.each_column().zip(&self.heights).map(place).collect();
        for (site, twin) in self.twins.iter().enumerate() {
            places[site] = places[twin.unwrap_or(site)];
        }
        Scaled {
            sample: self,
            unit,
            variances,
            places,
            shrinking: self.sites.iter().map(shrinking).collect(),
        }
    }
}

impl Scaled<'_> {
    /// A column for each channel. A missing value is 0.
    pub(super) fn values(&self) -> Matrix {
        let Sample { sites, means, origin, .. } = self.sample;
        let mut values = Matrix::zeros(sites.len(), origin.len());
        let mut first = 0;
        for group in sites.chunk_by(|a, b| a.group == b.group) {
            let shrinking = self.shrinking[first];
            for (output, origin) in origin.iter().enumerate() {
                let level = means[(first, output)];
                let from =
                    if shrinking < 1.0 { level - shrinking * (level - origin) } else { *origin };
                for site in
                    (first..first + group.len()).filter(|&site| !means[(site, output)].is_nan())
                {
                    values[(site, output)] =
                        ((means[(site, output)] - from) / self.unit).clamp(-LARGEST, LARGEST);
                }
            }
            first += group.len();
        }
        values
    }

    /// The variance of one evaluation's own noise, on average over the sites.
    pub(super) fn mean_noise(&self) -> f64 {
        let near = || self.places.iter().filter(|place| place.radius < 2.0);
        near().map(|place| total(&place.own(), &self.variances)).sum::<f64>()
            / near().count().max(1) as f64
    }

    pub(super) fn errors(&self) -> Errors {
        let mut errors = Errors::new();
        self.each_error(|row, column, parts, factor| {
            errors.push((row, column, factor * total(parts, &self.variances)));
        });
        errors
    }

    /// Adds what the residuals say of the errors' variances.
    pub(super) fn score_errors(
        &self,
        influence: &Influence,
        weights: &Matrix,
        scores: &mut [Score; COUNT],
    ) {
        self.each_error(|row, column, parts, factor| {
            let Score { freedom, squares } = influence.of_error(weights, row, column);
            self.add(scores, parts, Score { freedom: factor * freedom, squares: factor * squares });
        });
    }

    /// Adds what the scatter of replications says of them. Returns how many sites hold an output
    /// that lies `wild` standard deviations out.
    pub(super) fn score_scatter(&self, scores: &mut [Score; COUNT], wild: f64) -> usize {
        let mut outliers = 0;
        let sites = &self.sample.sites;
        let mut spreads = Vec::new();
        for (site, place) in sites.iter().zip(&self.places).filter(|(site, _)| site.count > 1) {
            let mut parts = place.own().to_vec();
            let is_reference = site.group == site.number;
            if !is_reference {
                let Ok(at) = sites.binary_search_by_key(&site.group, |site| site.number) else {
                    continue;
                };
                parts.extend(self.places[at].own());
                parts.extend(place.unshared(&self.places[at]));
            } else if self.sample.shares_seeds {
                parts.extend(place.shared(place));
            }
            let deviation = |output: usize| match &site.readings[output] {
                reading if is_reference => reading.deviation,
                reading => reading.paired_deviation,
            };
            let Some(seen) = self.sample.response.scatter(deviation) else { continue };
            let seen = (seen / self.unit).min(LARGEST).powi(2);
            let expected = total(&parts, &self.variances);
            spreads.push((
                parts,
                expected,
                seen / expected,
                (site.count - 1) as f64,
                is_reference && self.sample.shares_seeds,
            ));
        }
        for levels in [false, true] {
            let alike = || spreads.iter().filter(|spread| spread.4 == levels);
            let mut ratios: Vec<f64> = alike().map(|spread| spread.2).collect();
            let middle = ratios.len().saturating_sub(1) / 2;
            let typical = if ratios.is_empty() {
                1.0
            } else {
                *ratios.select_nth_unstable_by(middle, f64::total_cmp).1
            };
            for (parts, expected, ratio, freedom, is_level) in alike() {
                let size = (ratio * expected * (freedom + 1.0)).sqrt();
                // Differences on shared seeds may be truly quiet. Others may only not have been heard yet.
                let is_judged = typical > 0.1 || self.sample.shares_seeds && !is_level;
                let is_wild = (ratio / typical.max(1.0) - 4.0) * freedom > wild * wild;
                outliers += usize::from(
                    is_judged && is_wild && size > LEAST_WILD && !self.sample.is_discrete,
                );
                let freedom = freedom.min(SPREAD_FREEDOM.get()) / expected;
                let most = if self.sample.is_discrete {
                    f64::MAX
                } else {
                    WILDEST_SPREAD.get() * typical.max(1.0)
                };
                let squares = freedom * ratio.min(most);
                self.add(scores, parts, Score { freedom, squares });
            }
        }
        outliers
    }

    fn add(&self, scores: &mut [Score; COUNT], parts: &[(usize, f64)], score: Score) {
        for &(place, multiple) in parts {
            let amount = multiple * self.variances[place];
            scores[place] +=
                Score { freedom: amount * score.freedom, squares: amount * score.squares };
        }
    }

    /// Visits each place on or below the diagonal with its parts, and a factor for all of them.
    fn each_error(&self, mut visit: impl FnMut(usize, usize, &[(usize, f64)], f64)) {
        let Sample { sites, shares_seeds, .. } = self.sample;
        for (row, (site, place)) in sites.iter().zip(&self.places).enumerate() {
            for twin in self.sample.at_same_point(row) {
                visit(row, twin, &place.misfit(), 1.0);
            }
            visit(row, row, &place.own(), 1.0 / site.count as f64);
            let partners =
                (0..=row).rev().take_while(|&k| *shares_seeds && sites[k].group == site.group);
            for column in partners {
                let mut parts = place.shared(&self.places[column]);
                let replications = (site.count + site.failures) as f64;
                parts[0].1 = self.shrinking[row].powi(2);
                visit(row, column, &parts, replications.recip());
            }
        }
    }
}
