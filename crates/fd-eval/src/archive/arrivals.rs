//! Measurements that are not waited for. Their sites grow as their replications arrive.

use super::tally::Tally;
use super::{Archive, Awaited, Site, batch_of};
use crate::{Chunk, Error, Evaluator, Until};

impl Archive {
    /// As [`measure`](Self::measure), but an asynchronous run does not wait: see [`collect`](Self::collect).
    pub fn submit(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        points: &[Vec<f64>],
        replications: u64,
    ) -> Result<(), Error> {
        if !evaluator.is_asynchronous() {
            return self.measure(evaluator, points, replications).map(drop);
        }
        let points: Vec<Vec<f64>> = points.iter().map(|point| evaluator.written(point)).collect();
        if let Some(batch) = batch_of(evaluator, &points, replications).filter(|_| replications > 0)
        {
            self.awaited.insert(evaluator.submit(&batch)?, Awaited { points, kept: None });
        }
        Ok(())
    }

    /// Waits, and takes in what has arrived. `observe` sees each site that is new or has grown, after
    /// its batch's ticket and its place in that.
    pub fn collect(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        until: Until,
        mut observe: impl FnMut(u64, usize, &Site),
    ) -> Result<(), Error> {
        let is_shared = evaluator.shares_seeds();
        evaluator.collect(until, |ticket, chunk| {
            let first = self.take(ticket, &chunk, is_shared);
            (0..chunk.points())
                .for_each(|place| observe(ticket, place, &self.sites[first + place]));
        })?;
        self.awaited.retain(|&ticket, _| evaluator.awaited(ticket) > 0);
        Ok(())
    }

    /// Waits for all that is out.
    pub fn drain(&mut self, evaluator: &mut Evaluator<'_>) -> Result<(), Error> {
        self.collect(evaluator, Until::All, |_, _, _| ())
    }

    /// Waits until a worker is idle, and three in four of the replications from the ticket `first` on
    /// are in.
    pub fn collect_most(&mut self, evaluator: &mut Evaluator<'_>, first: u64) -> Result<(), Error> {
        let out = |archive: &Self, evaluator: &Evaluator<'_>| -> usize {
            archive.awaited.range(first..).map(|it| evaluator.awaited(*it.0)).sum()
        };
        let all = out(self, evaluator);
        self.collect(evaluator, Until::Idle, |_, _, _| ())?;
        while 4 * out(self, evaluator) > all {
            self.collect(evaluator, Until::Arrival, |_, _, _| ())?;
        }
        Ok(())
    }

    /// Returns the place of the group's first site.
    fn take(&mut self, ticket: u64, chunk: &Chunk<'_>, is_shared: bool) -> usize {
        let Awaited { points, kept } = self.awaited.remove(&ticket).expect("it was submitted here");
        self.runs.iter_mut().for_each(|runs| runs.add_chunk(chunk, &points, is_shared));
        // Sites that have been merged or dropped since stay as they are, and new ones follow.
        let whole = kept.and_then(|(number, tally)| {
            let place = self.sites.binary_search_by_key(&number, |site| site.number).ok()?;
            let sites = self.sites.get(place..place + points.len())?;
            let is_same = |(k, site): (u64, &Site)| {
                site.number == number + k && site.count + site.failures == tally.replications()
            };
            (0..).zip(sites).all(is_same).then_some((place, tally))
        });
        let (place, mut tally) = whole
            .map_or((None, Tally::new(points.len(), is_shared)), |(place, tally)| {
                (Some(place), tally)
            });
        tally.add(chunk.outputs(), |point, output| chunk.values(point, output));
        match place {
            None => self.keep(points.iter().map(Vec::as_slice), &tally),
            Some(place) => {
                for (k, site) in self.sites[place..][..points.len()].iter_mut().enumerate() {
                    (site.count, site.failures, site.readings) = tally.at(k, self.runs.is_some());
                }
            }
        }
        let place = place.unwrap_or(self.sites.len() - points.len());
        self.awaited
            .insert(ticket, Awaited { points, kept: Some((self.sites[place].number, tally)) });
        place
    }
}
