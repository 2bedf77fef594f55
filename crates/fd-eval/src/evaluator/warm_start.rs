//! Hands a method what its journal paid for under other settings.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Evaluator, stopping_error};
use crate::Error;
use crate::family::Family;
use crate::journal::Row;
use crate::results::Results;

impl Evaluator<'_> {
    /// The journal's rows that another budget, setting or revision made, in the order of the file,
    /// after those of the journals that are reused, which raise the budget by their number.
    /// They count as evaluations of this run, and fresh seeds are new to them. A row has one value
    /// for each output, or none if no row has any. Call it once, after [`describe`](Self::describe)
    /// and before the first batch.
    ///
    /// The rows of this same run are still replayed, so a resumed run gives an unbroken one's answer.
    #[doc(hidden)]
    pub fn warm_start(&mut self) -> Result<Vec<Row>, Error> {
        self.journal.iter_mut().try_for_each(|session| session.begin(self.outputs))?;
        let own = self.journal.as_mut().map_or_else(Vec::new, |session| session.take_earlier());
        let width = |rows: &[Row]| rows.iter().find(|row| row.has_worked()).map(|row| row.y.len());
        self.outputs = self.outputs.or(width(&own));
        let (mut rows, mut used) = self.take_reused(&own)?;
        let reused = rows.len();
        rows.extend(own);
        if rows.is_empty() {
            return Ok(rows);
        }
        self.outputs = self.outputs.or(width(&rows));
        let outputs = self.outputs.unwrap_or(0);

        let mut results = Results::new(rows.len(), self.outputs, Vec::new());
        for (trial, row) in rows.iter_mut().enumerate() {
            row.y.resize(outputs, f64::NAN);
            results.rows[trial * outputs..][..outputs].copy_from_slice(&row.y);
            if let Some(message) = &row.error {
                results.complain(trial, message.clone());
            }
        }
        self.bind_formulas()?;
        self.failures.tally(&mut results, rows.len(), self.derived.as_ref().map(|it| &it.read[..]));

        self.reused.count = reused as u64;
        self.evaluations += rows.len() as u64;
        self.budget = self.budget.saturating_add(self.reused.count).max(self.evaluations);
        // Fresh seeds come after the journal's own, in the first gap that the others leave.
        let (family, unit) = (self.family, if self.shares_seeds { self.block } else { 1 });
        let mut next =
            rows[reused..].iter().map(|row| family.replication(row.seed) + 1).max().unwrap_or(0);
        for taken in used.split_off(&next) {
            next = if taken < next.saturating_add(self.budget - self.evaluations + unit) {
                taken + 1
            } else {
                next
            };
        }
        self.next_replication = next.div_ceil(unit);
        if reused > 0 {
            self.check_seeds(next.saturating_add(self.budget - self.evaluations))?;
        }
        // A run with nothing left to spend ends where the rows do.
        if self.remaining() < 2 && self.ledger.is_watching() {
            self.watch(&rows[rows.len() - 1].x);
        }
        self.ledger.absorb(&rows[reused..]);
        self.watch.ended(rows.len() - reused).map_err(stopping_error)?;
        let own = rows.split_off(reused);
        let [mut rows, own] = [rows, own].map(|rows| match &mut self.derived {
            Some(derived) => derived.rows(&rows, (family, self.shares_seeds), &mut self.failures),
            None => rows,
        });
        self.reused.whole = rows.len() as u64;
        rows.extend(own);
        Ok(rows)
    }

    /// Whether the warm start's last run is this one, as the first release made it.
    #[doc(hidden)]
    pub fn repeats_first_release(&self) -> bool {
        self.journal.as_ref().is_some_and(|session| session.repeats_first_release)
    }

    /// Raises the budget, so that rows which the method cannot use take nothing from it.
    #[doc(hidden)]
    pub fn raise_budget(&mut self, budget: u64) {
        self.budget = self.budget.max(budget.saturating_mul(self.block));
    }

    /// The replication that a journal's row was made with. Rows that share it shared their seed.
    #[doc(hidden)]
    pub fn replication_of(&self, row: &Row) -> u64 {
        self.family.replication(row.seed)
    }

    /// How many of the first rows of the warm start came from other journals.
    #[doc(hidden)]
    pub fn reused(&self) -> u64 {
        self.reused.whole
    }

    /// The rows that add a draw to the journal's `own`, and the replications whose seeds they have had.
    /// Those of another seed get replications from the top of the range, which keeps their order.
    fn take_reused(&mut self, own: &[Row]) -> Result<(Vec<Row>, BTreeSet<u64>), Error> {
        let (all, family): (_, Family) = (std::mem::take(&mut self.reused.rows), self.family);
        let bits = |values: &[f64]| values.iter().map(|it| it.to_bits()).collect::<Vec<_>>();
        // Where a seed decides the outputs, it is one draw: at one point, or at any if none may be shared.
        let draw = |row: &Row| match (self.is_seeded(), self.shares_seeds) {
            (false, _) => (row.seed, bits(&row.x), bits(&row.y)),
            (true, true) => (row.seed, bits(&row.x), Vec::new()),
            (true, false) => (row.seed, Vec::new(), Vec::new()),
        };
        let (mut seen, mut bases): (HashSet<_>, _) =
            (own.iter().map(draw).collect(), BTreeMap::new());
        let (mut rows, mut used, mut top) = (Vec::new(), BTreeSet::new(), family.seeds());
        for (row, seed, replication) in &all {
            if let Some(expected) = self.outputs.filter(|&it| it != row.y.len()) {
                let (path, found) = (self.options.reuse[0].path.clone(), row.y.len());
                return Err(Error::NotReusable {
                    path,
                    reason: format!("its model has {found} outputs, and this run's {expected}"),
                });
            }
            if !seen.insert(draw(row)) {
                continue;
            }
            used.extend(
                (u64::from(row.seed) <= family.seeds()).then(|| family.replication(row.seed)),
            );
            let mut row = row.clone();
            if family.integer_seed(*replication) != row.seed {
                let base = bases.entry(*seed).or_insert_with(|| {
                    let span =
                        all.iter().filter(|it| it.1 == *seed).map(|it| it.2 + 1).max().unwrap_or(0);
                    top = top.saturating_sub(span) / self.block * self.block;
                    top
                });
                row.seed = family.integer_seed(*base + replication);
            }
            rows.push(row);
        }
        Ok((rows, used))
    }
}
