//! The division of a stage's evaluations among the lines, and among each line's stencils.

use crate::adaptive::sampling::{Line, Request, Stencil};
use crate::tuning::EQUAL_SHARE;

/// What a track wants of the next stage.
#[derive(Debug, Default)]
pub(crate) struct Wish {
    /// Stencils to run once, whatever the stage's size.
    pub(crate) once: Vec<Stencil>,
    /// Stencils with their shares of the line's evaluations.
    pub(crate) shares: Vec<(Stencil, f64)>,
}

/// A line's case for more evaluations.
#[derive(Debug)]
pub(crate) struct Claim {
    /// For each output, the half-width that one evaluation would leave in the effect of a change in
    /// the parameter by its own size. Shares in proportion to it give the least total variance.
    pub(crate) needs: Vec<f64>,
    pub(crate) terms: f64,
}

/// Splits `size` evaluations: a part equally, and the rest by need. Every output has an equal say.
pub(crate) fn allot(size: u64, claims: &[Claim]) -> Vec<u64> {
    let outputs = claims.iter().map(|claim| claim.needs.len()).max().unwrap_or(0);
    let mut totals = vec![f64::MIN_POSITIVE; outputs];
    for claim in claims {
        totals.iter_mut().zip(&claim.needs).for_each(|(total, need)| *total += need);
    }
    let terms: f64 = claims.iter().map(|claim| claim.terms).sum();
    let weight = |claim: &Claim| {
        let need: f64 = claim.needs.iter().zip(&totals).map(|(need, total)| need / total).sum();
        EQUAL_SHARE.get() * claim.terms / terms + (1.0 - EQUAL_SHARE.get()) * need / outputs as f64
    };
    apportion(size, &claims.iter().map(weight).collect::<Vec<_>>())
}

/// Whole numbers in proportion to `weights`, with the sum `total`.
pub(crate) fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    let sum: f64 = weights.iter().sum();
    let (mut passed, mut given) = (0.0, 0);
    let parts = weights.iter().map(|weight| {
        passed += weight;
        let due = ((passed / sum * total as f64).round() as u64).clamp(given, total);
        due - std::mem::replace(&mut given, due)
    });
    parts.collect()
}

/// Turns a wish into requests for `allowance` evaluations. Stencils that are wanted once may pass it,
/// as far as `limit`.
pub(crate) fn requests_within(
    line: &Line,
    wish: &Wish,
    allowance: u64,
    limit: u64,
) -> Vec<Request> {
    let mut requests: Vec<Request> = Vec::new();
    let mut spent = 0;
    for &stencil in &wish.once {
        let is_new = requests.iter().all(|request| request.stencil != stencil);
        if is_new && spent + line.cost_of(stencil) <= limit.max(allowance) {
            spent += line.cost_of(stencil);
            requests.push(Request { stencil, count: 1 });
        }
    }
    let weights: Vec<f64> = wish.shares.iter().map(|(_, share)| *share).collect();
    let mut carried = 0;
    for (&(stencil, _), part) in
        wish.shares.iter().zip(apportion(allowance.saturating_sub(spent), &weights))
    {
        let count = (carried + part) / line.cost_of(stencil);
        carried = (carried + part) % line.cost_of(stencil);
        match requests.iter_mut().find(|request| request.stencil == stencil) {
            Some(request) => request.count += count,
            None if count > 0 => requests.push(Request { stencil, count }),
            None => {}
        }
    }
    requests
}
