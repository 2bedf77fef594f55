//! The evaluations of a run and of its journal, as moments at each point.

mod arrivals;
mod runs;
mod site;
mod tally;

use std::collections::BTreeMap;

pub use self::runs::Run;
use self::runs::Runs;
pub use self::site::{Reading, Site};
use self::tally::Tally;
pub use self::tally::without_stand_ins;
use crate::journal::Row;
use crate::{Batch, Chunk, Error, Evaluator};

/// Its memory does not grow with the replications, and [`thin`](Self::thin) bounds the sites.
#[derive(Debug, Clone, Default)]
pub struct Archive {
    /// By rising number.
    sites: Vec<Site>,
    added: u64,
    stand_ins: u64,
    /// Only a fit keeps them.
    runs: Option<Runs>,
    /// By their tickets.
    awaited: BTreeMap<u64, Awaited>,
}

/// A measurement that is not all in.
#[derive(Debug, Clone)]
struct Awaited {
    points: Vec<Vec<f64>>,
    /// The number of the first of its sites, with what they hold.
    kept: Option<(u64, Tally)>,
}

impl Archive {
    /// One that keeps its latest [`runs`](Self::runs), and in which a replication has worked if it
    /// gave any output. A missing mean is then NaN.
    pub fn for_a_fit() -> Self {
        Self { runs: Some(Runs::default()), ..Self::default() }
    }

    /// The latest single runs that worked, from the oldest on.
    pub fn runs(&self) -> impl DoubleEndedIterator<Item = &Run> + Clone {
        self.runs.iter().flat_map(|runs| &runs.kept)
    }

    /// Evaluates each of `points` on the same fresh `replications`, and returns their new sites.
    pub fn measure(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        points: &[Vec<f64>],
        replications: u64,
    ) -> Result<&[Site], Error> {
        self.measure_with(evaluator, points, replications, |_| {})
    }

    /// The same, and `visit` sees the single outputs.
    pub fn measure_with(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        points: &[Vec<f64>],
        replications: u64,
        mut visit: impl FnMut(&Chunk<'_>),
    ) -> Result<&[Site], Error> {
        let points: Vec<Vec<f64>> = points.iter().map(|point| evaluator.written(point)).collect();
        let Some(batch) = batch_of(evaluator, &points, replications) else { return Ok(&[]) };
        let is_shared = evaluator.shares_seeds();
        let mut tally = Tally::new(points.len(), is_shared);
        evaluator.run(&batch, |chunk| {
            tally.add(chunk.outputs(), |p, o| chunk.values(p, o));
            self.runs.iter_mut().for_each(|runs| runs.add_chunk(&chunk, &points, is_shared));
            visit(&chunk);
        })?;
        let before = self.sites.len();
        self.keep(points.iter().map(Vec::as_slice), &tally);
        Ok(&self.sites[before..])
    }

    /// Takes in a [warm start](Evaluator::warm_start). Neighbouring replications that were made at
    /// the same points become one group.
    pub fn absorb(&mut self, evaluator: &Evaluator<'_>, rows: &[Row]) {
        let mut by_replication = BTreeMap::<u64, Vec<&Row>>::new();
        for row in rows {
            by_replication.entry(evaluator.replication_of(row)).or_default().push(row);
        }
        let mut replications: Vec<Vec<&Row>> = by_replication.into_values().collect();
        for rows in &mut replications {
            rows.sort_by(|a, b| a.x.partial_cmp(&b.x).unwrap_or(std::cmp::Ordering::Equal));
            if let Some(runs) = &mut self.runs {
                runs.add(rows.iter().map(|row| (&row.x, row.y.clone())), true);
            }
        }
        let alike =
            |a: &Vec<&Row>, b: &Vec<&Row>| a.iter().map(|r| &r.x).eq(b.iter().map(|r| &r.x));
        for group in replications.chunk_by(alike) {
            let (points, outputs) = (group[0].len(), group[0][0].y.len().max(1));
            let column = |place: usize| -> Vec<f64> {
                let value =
                    |rows: &Vec<&Row>| rows[place / outputs].y.get(place % outputs).copied();
                group.iter().map(|rows| value(rows).unwrap_or(f64::NAN)).collect()
            };
            let columns: Vec<Vec<f64>> = (0..points * outputs).map(column).collect();
            let mut tally = Tally::new(points, points > 1);
            tally.add(outputs, |point, output| &columns[point * outputs + output]);
            self.keep(group[0].iter().map(|row| &row.x[..]), &tally);
        }
    }

    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// The sites at `point` that are numbered `first` and later.
    pub fn sites_at(&self, point: &[f64], first: u64) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(move |site| site.number >= first && site.point == point)
    }

    /// The number that the next site gets.
    pub fn next_number(&self) -> u64 {
        self.added
    }

    pub fn site(&self, number: u64) -> Option<&Site> {
        self.sites.binary_search_by_key(&number, |site| site.number).ok().map(|at| &self.sites[at])
    }

    /// How many outputs were left out of the means as stand-ins for a failure: a few that are a
    /// million times the size of the others at their point.
    pub fn stand_ins(&self) -> u64 {
        self.stand_ins
    }

    /// Merges each site from the number `new` on into an earlier one at its point, from the number
    /// `oldest` on. Sites that share their seeds with others stay apart, and so do stand-ins.
    pub fn merge_repeats(&mut self, oldest: u64, new: u64) {
        let mut place = self.sites.partition_point(|site| site.number < new);
        while place < self.sites.len() {
            let (sites, site) = (&self.sites, &self.sites[place]);
            let is_alone = |at: usize| {
                let mut beside =
                    [at.checked_sub(1), Some(at + 1)].into_iter().filter_map(|k| sites.get(k?));
                sites[at].count > 0 && beside.all(|other| other.group != sites[at].group)
            };
            let is_twin = |&at: &usize| {
                sites[at].number >= oldest
                    && sites[at].point == site.point
                    && is_alone(at)
                    && !sites[at].dwarfs(site)
                    && !site.dwarfs(&sites[at])
            };
            match (0..place).find(is_twin).filter(|_| is_alone(place)) {
                Some(twin) => {
                    let site = self.sites.remove(place);
                    self.sites[twin].absorb(&site);
                }
                None => place += 1,
            }
        }
    }

    /// Keeps the `most` sites of the greatest `worth`, which has a number for each.
    pub fn thin(&mut self, most: usize, worth: &[f64]) {
        let mut order: Vec<usize> = (0..self.sites.len()).collect();
        order.sort_by(|&a, &b| worth[b].total_cmp(&worth[a]));
        let mut kept = vec![false; order.len()];
        order.iter().take(most).for_each(|&place| kept[place] = true);
        let mut kept = kept.into_iter();
        self.sites.retain(|_| kept.next() == Some(true));
    }

    fn keep<'p>(&mut self, points: impl Iterator<Item = &'p [f64]>, tally: &Tally) {
        let first = self.added;
        for (place, point) in points.enumerate() {
            let (count, failures, readings) = tally.at(place, self.runs.is_some());
            let (number, group) = (self.added, first + tally.reference(place) as u64);
            self.sites.push(Site {
                number,
                group,
                point: point.to_vec(),
                count,
                failures,
                readings,
            });
            self.added += 1;
        }
        self.stand_ins += tally.stand_ins();
    }
}

fn batch_of(
    evaluator: &mut Evaluator<'_>,
    points: &[Vec<f64>],
    replications: u64,
) -> Option<Batch> {
    let mut batch = Batch::around(points.first()?);
    batch.group(evaluator.fresh_seeds(replications));
    points.iter().for_each(|point| _ = batch.at(point));
    Some(batch)
}
