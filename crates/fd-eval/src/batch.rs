//! A set of requests that can all run at the same time.

use std::collections::BTreeMap;
use std::ops::Range;

/// A range of a run's replications, from [`Evaluator::fresh_seeds`](crate::Evaluator::fresh_seeds).
///
/// With common random numbers, a replication draws the same numbers at every point and in every
/// batch that names it. Without them, only the count matters: every evaluation is independent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Seeds {
    pub(crate) first: u64,
    pub(crate) count: u64,
}

impl Seeds {
    /// The replications' numbers. They name shared seeds, and mean nothing where none are shared.
    #[doc(hidden)]
    pub fn replications(self) -> Range<u64> {
        self.first..self.first.saturating_add(self.count)
    }

    /// The replications with these numbers, which an earlier batch or a journal's row has had.
    #[doc(hidden)]
    pub fn numbered(replications: Range<u64>) -> Self {
        Self { first: replications.start, count: replications.end - replications.start }
    }
}

/// Points to evaluate, in groups. A group's points are compared, so they share their [`Seeds`].
///
/// A point is stored as its changes to a base point, so that a gradient's batch takes memory in
/// proportion to the number of parameters. Groups, and the points in each, are numbered from 0 in
/// the order of adding. Adding a point before the first group is a bug, and panics.
#[derive(Debug, Clone)]
pub struct Batch {
    base: Vec<f64>,
    changes: Vec<(usize, f64)>,
    /// Each point's part of `changes`.
    points: Vec<Range<usize>>,
    pub(crate) groups: Vec<Group>,
}

#[derive(Debug, Clone)]
pub(crate) struct Group {
    pub(crate) points: Range<usize>,
    pub(crate) seeds: Seeds,
}

impl Group {
    pub(crate) fn evaluations(&self) -> u64 {
        self.seeds.count.saturating_mul(self.points.len() as u64)
    }
}

/// Room for a typical batch, since growing from nothing would cost more than a cheap model does.
const TYPICAL_POINTS: usize = 32;

impl Batch {
    /// An empty batch, whose points are described by how they differ from `base`.
    pub fn around(base: &[f64]) -> Self {
        Self {
            base: base.to_vec(),
            changes: Vec::with_capacity(TYPICAL_POINTS),
            points: Vec::with_capacity(TYPICAL_POINTS),
            groups: Vec::with_capacity(TYPICAL_POINTS / 2),
        }
    }

    /// Opens a group. Each point added to it is evaluated once for each of `seeds`.
    pub fn group(&mut self, seeds: Seeds) -> &mut Self {
        let next = self.points.len();
        self.groups.push(Group { points: next..next, seeds });
        self
    }

    /// Adds the base point with some parameters set to other values, given as `(index, value)`.
    pub fn changed(&mut self, changes: impl IntoIterator<Item = (usize, f64)>) -> &mut Self {
        let start = self.changes.len();
        self.changes.extend(changes);
        self.points.push(start..self.changes.len());
        self.groups.last_mut().expect("a group is open").points.end += 1;
        self
    }

    /// Adds the base point with parameter `index` set to `value`.
    pub fn along(&mut self, index: usize, value: f64) -> &mut Self {
        self.changed([(index, value)])
    }

    /// Adds any point.
    pub fn at(&mut self, point: &[f64]) -> &mut Self {
        self.changed(point.iter().copied().enumerate())
    }

    /// Adds the base point itself.
    pub fn at_base(&mut self) -> &mut Self {
        self.changed([])
    }

    /// How many evaluations the batch takes.
    pub fn evaluations(&self) -> u64 {
        self.groups.iter().map(Group::evaluations).fold(0, u64::saturating_add)
    }

    /// A batch whose only point is `x`.
    pub(crate) fn of_one(x: &[f64]) -> Self {
        let mut batch = Self::around(x);
        batch.group(Seeds { first: 0, count: 1 }).at_base();
        batch
    }

    /// The same batch, with `change(index, value)` in place of each value of a parameter.
    pub(crate) fn map_values(&self, change: impl Fn(usize, f64) -> f64) -> Self {
        let mut batch = self.clone();
        batch.base.iter_mut().enumerate().for_each(|(index, value)| *value = change(index, *value));
        batch.changes.iter_mut().for_each(|(index, value)| *value = change(*index, *value));
        batch
    }

    /// The same batch, with `size` replications in place of each.
    pub(crate) fn in_blocks(mut self, size: u64) -> Self {
        for Group { seeds, .. } in &mut self.groups {
            (seeds.first, seeds.count) =
                (seeds.first.saturating_mul(size), seeds.count.saturating_mul(size));
        }
        self
    }

    /// The same batch in parts that can be used alone, with the same numbers for their groups: all
    /// that is on one of the `shared` seeds, or else one replication of one group.
    pub(crate) fn by_replication(&self, shared: bool) -> Vec<Self> {
        let mut parts = BTreeMap::<(u64, usize), Self>::new();
        let mut empty = self.clone();
        empty.groups.iter_mut().for_each(|group| group.seeds.count = 0);
        for (number, group) in self.groups.iter().enumerate() {
            for first in group.seeds.replications() {
                let part = parts
                    .entry((first, if shared { 0 } else { number }))
                    .or_insert_with(|| empty.clone());
                part.groups[number].seeds = Seeds { first, count: 1 };
            }
        }
        parts.into_values().collect()
    }

    pub(crate) fn base(&self) -> &[f64] {
        &self.base
    }

    /// Every `(index, value)` that a parameter takes in this batch.
    pub(crate) fn parameter_values(&self) -> impl Iterator<Item = (usize, f64)> {
        self.base.iter().copied().enumerate().chain(self.changes.iter().copied())
    }

    /// Turns `x` from the base into the point numbered `point`.
    #[inline]
    pub(crate) fn apply(&self, point: usize, x: &mut [f64]) {
        for &(index, value) in &self.changes[self.points[point].clone()] {
            x[index] = value;
        }
    }

    /// Undoes [`apply`](Self::apply).
    #[inline]
    pub(crate) fn revert(&self, point: usize, x: &mut [f64]) {
        for &(index, _) in &self.changes[self.points[point].clone()] {
            x[index] = self.base[index];
        }
    }
}
