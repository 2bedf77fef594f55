//! What the driver asks of a solver.

use fd_core::archive::{Archive, Site};

use crate::transform::Transform;

/// Points to evaluate on the same fresh seeds.
#[derive(Debug, Clone)]
pub(crate) struct Proposal {
    pub(crate) points: Vec<Vec<f64>>,
    pub(crate) replications: u64,
}

/// Moves an incumbent. Results may come singly, in any order, and not all before the next update.
pub(crate) trait Solver {
    /// What it wants next, within an `allowance` of evaluations.
    fn propose(&mut self, allowance: u64) -> Vec<Proposal>;

    /// Takes the result at a point that it `asked` for. The site's own point may be rounded.
    fn observe(&mut self, asked: &[f64], site: &Site);

    /// Moves on by what it has observed, which the `archive` holds by now.
    fn update(&mut self, archive: &Archive);

    /// Whether it can move on before all of a round is in.
    fn overlaps(&self) -> bool {
        false
    }

    /// Finds other points to propose before the next update, for workers that would be idle.
    fn redesign(&mut self) {}

    /// The archive's sites with lower numbers are no concern of its.
    fn first_site(&self) -> u64 {
        0
    }
}

/// A solver that works in a dense transform and on the archive, so that restarts can set it against
/// another.
pub(crate) trait Contender: Solver {
    /// Its origin is the incumbent.
    fn transform(&self) -> &Transform;

    /// The objective there, or NaN before it has a reading.
    fn value(&self) -> f64;

    /// Whether more rounds would gain little, or nothing.
    fn has_settled(&self) -> bool;

    /// How much each of the archive's sites is worth to it.
    fn worth(&self, archive: &Archive) -> Vec<f64>;
}
