//! The archive's sites that one fit is made from.

use std::collections::HashMap;

use fd_eval::archive::Site;
use fd_eval::problem::Response;
use fd_regress::matrix::Matrix;
use fd_regress::vector::ROUNDING;

use crate::tuning::TIES;

/// The coordinates u that a fit is made in. The trust region is their unit ball.
pub trait Coordinates {
    /// A column for each of `points`.
    fn coordinates<'p>(&self, points: impl IntoIterator<Item = &'p [f64]>) -> Matrix;

    /// As columns, the unit directions in which each parameter grows fastest.
    fn normals(&self) -> Matrix;
}

/// What is modelled.
#[derive(Debug, Clone)]
pub(crate) struct Target {
    pub(crate) response: Response,
    pub(crate) shares_seeds: bool,
    /// Whether the level matters as well as the shape, as for a constraint or for residuals.
    pub(crate) needs_level: bool,
    /// The least difference of two outputs, once they have been seen to be discrete.
    pub(crate) resolution: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Sample<'a> {
    pub(crate) target: &'a Target,
    /// By rising number, so that a group's sites stand together.
    pub(crate) sites: Vec<&'a Site>,
    pub(crate) points: Matrix,
    pub(crate) axes: Matrix,
    /// A row for each site and a column for each channel, with NaN where a site lacks it.
    pub(crate) means: Matrix,
    /// For each site, the one before it that is at the same point. They have the same discrepancy.
    pub(crate) twins: Vec<Option<usize>>,
}

impl<'a> Sample<'a> {
    pub(crate) fn new(target: &'a Target, sites: Vec<&'a Site>, frame: &impl Coordinates) -> Self {
        let channels = |site: &&Site| target.response.channels(|output| site.readings[output].mean);
        let count = target.response.squares().unwrap_or(1);
        let means = Matrix::from_columns(count, sites.iter().map(channels)).transposed();
        let mut last_at = HashMap::new();
        // Without shared seeds the archive merges them.
        let twin = |k: usize| target.shares_seeds.then(|| last_at.insert(bits(sites[k]), k))?;
        let twins = (0..sites.len()).map(twin).collect();
        let points = frame.coordinates(sites.iter().map(|site| &site.point[..]));
        Self { target, sites, points, axes: frame.normals(), means, twins }
    }

    /// The rows that can be compared: those of one seed, or all of them.
    pub(crate) fn groups(&self) -> Vec<Vec<usize>> {
        let (rows, sites) = (Vec::from_iter(0..self.sites.len()), &self.sites);
        let is_alike = |&a: &usize, &b: &usize| sites[a].group == sites[b].group;
        rows.chunk_by(|a, b| !self.target.shares_seeds || is_alike(a, b)).map(Vec::from).collect()
    }

    /// This site, and the earlier ones at its point.
    pub(crate) fn at_same_point(&self, site: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(site), |&site| self.twins[site])
    }

    pub(crate) fn first_twin(&self, site: usize) -> usize {
        self.at_same_point(site).last().unwrap_or(site)
    }

    /// Whether no two means that can be compared differ.
    pub(crate) fn is_flat(&self) -> bool {
        let differs = |pair: &[usize]| {
            self.means.each_column().any(|means| (means[pair[0]] - means[pair[1]]).abs() > 0.0)
        };
        !self.groups().iter().any(|group| group.windows(2).any(differs))
    }

    /// The least jump of the differences on shared seeds, if many of them do not scatter at all.
    pub(crate) fn jump(&self) -> Option<f64> {
        let scatter = |site: &&Site| {
            let reference =
                self.sites.iter().find(|it| it.number == site.group && it.point != site.point)?;
            let [own, paired] = [0, 1].map(|k| {
                self.target.response.scatter(|o| {
                    [reference.readings[o].deviation, site.readings[o].paired_deviation][k]
                })
            });
            let paired = Some(paired?).filter(|_| site.count > 2 && own > Some(0.0))?;
            Some(f64::from(paired > ROUNDING * own?) * paired * (site.count as f64).sqrt())
        };
        let (none, some): (Vec<f64>, _) =
            self.sites.iter().filter_map(scatter).partition(|&it| it == 0.0);
        let is_plain = none.len() as f64 > TIES.get() * some.len() as f64;
        some.into_iter().reduce(f64::min).filter(|_| is_plain)
    }

    /// The least difference of two single outputs, if many sites at different points tie. Otherwise
    /// it is the `known` one, until a finer difference shows that those ties were symmetry.
    pub(crate) fn step(&self, known: Option<f64>) -> Option<f64> {
        let count = self.sites[self.sites.len() / 2].count;
        let alike = || (0..self.sites.len()).filter(|&k| self.sites[k].count == count);
        let mut means: Vec<(f64, bool)> =
            alike().map(|k| (self.means[(k, 0)], self.twins[k].is_none())).collect();
        means.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let gaps = means.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let Some(least) = gaps.filter(|&gap| gap > 0.0).reduce(f64::min) else { return known };
        let size = means[0].0.abs().max(means[means.len() - 1].0.abs());
        means.retain(|&(_, is_first)| is_first);
        let ties = means.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64;
        let is_discrete = ties > (TIES.get() * means.len() as f64).max(1.0);
        let step = least * count as f64;
        match known {
            _ if least <= ROUNDING * size => known,
            _ if is_discrete => Some(known.map_or(step, |known| known.min(step))),
            _ => known.filter(|&known| step > known / 2.0),
        }
    }
}

/// A key for a site's point.
pub(crate) fn bits(site: &Site) -> Vec<u64> {
    site.point.iter().map(|x| x.to_bits()).collect()
}
