//! Runs plain code with the widest instructions that the processor has.

use pulp::Arch;

/// Runs `work`, which must be marked `#[inline(always)]`, as must all that it calls in its loops.
///
/// The bound matters. A closure that goes straight to `pulp` is called through a shim, which is not
/// inlined and so keeps the baseline instructions.
#[inline(always)]
pub(super) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}
