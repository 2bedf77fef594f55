//! The sizes of one iteration's batches.

/// How many lengths of the step go out together. Each is twice the one before.
pub(crate) const LENGTHS: usize = 4;

/// What one iteration evaluates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Design {
    /// Pairs of points on each line: 1, 2 or 3.
    pub(crate) pairs: usize,
    /// Whether the stencil has only the inner of two pairs, and no incumbent. Where the noise is each
    /// seed's own slope, more seeds help and more points do not.
    pub(crate) lean: bool,
    /// Replications of each point.
    pub(crate) replications: u64,
    /// How often the centre is listed. Its repeats measure the noise where nothing else does.
    pub(crate) centres: usize,
    pub(crate) search_replications: u64,
}
