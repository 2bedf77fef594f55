//! The division of a stage's evaluations among the lines, and among each line's probes.

use super::study::{Request, Study};
use super::track::Wish;
use super::tuning::EQUAL_SHARE;

/// A line's case for more evaluations.
#[derive(Debug)]
pub(super) struct Claim {
    /// For each output, the half-width that one evaluation would leave in the effect of a change in
    /// the parameter by its own size. Shares in proportion to it give the least total variance.
    needs: Vec<f64>,
    terms: f64,
}

impl Claim {
    pub(super) fn of(study: &Study) -> Self {
        let size = (study.line.size() * study.line.unit).powi(study.line.order as i32);
        let scale = size * (study.effort() as f64).sqrt();
        let needs =
            study.tracks.iter().map(|track| track.half_width * scale * f64::from(track.is_noisy()));
        let needs = needs.map(|need| if need.is_finite() { need } else { 0.0 }).collect();
        Self { needs, terms: study.line.cost() as f64 }
    }
}

/// Splits `size` evaluations: a part equally, and the rest by need. Every output has an equal say.
pub(super) fn allot(size: u64, claims: &[Claim]) -> Vec<u64> {
    let outputs = claims.iter().map(|claim| claim.needs.len()).max().unwrap_or(0);
    let mut totals = vec![f64::MIN_POSITIVE; outputs];
    for claim in claims {
        totals.iter_mut().zip(&claim.needs).for_each(|(total, need)| *total += need);
    }
    let terms: f64 = claims.iter().map(|claim| claim.terms).sum();
    let weight = |claim: &Claim| {
        let need: f64 = claim.needs.iter().zip(&totals).map(|(need, total)| need / total).sum();
        EQUAL_SHARE * claim.terms / terms + (1.0 - EQUAL_SHARE) * need / outputs as f64
    };
    apportion(size, &claims.iter().map(weight).collect::<Vec<_>>())
}

/// Whole numbers in proportion to `weights`, with the sum `total`.
fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    let sum: f64 = weights.iter().sum();
    let (mut passed, mut given) = (0.0, 0);
    let parts = weights.iter().map(|weight| {
        passed += weight;
        let due = ((passed / sum * total as f64).round() as u64).clamp(given, total);
        due - std::mem::replace(&mut given, due)
    });
    parts.collect()
}

/// Turns a wish into requests for `allowance` evaluations. Probes that are wanted once may pass it,
/// as far as `limit`.
pub(super) fn requests_within(
    study: &Study,
    wish: &Wish,
    allowance: u64,
    limit: u64,
) -> Vec<Request> {
    let mut requests: Vec<Request> = Vec::new();
    let mut spent = 0;
    for &probe in &wish.once {
        let is_new = requests.iter().all(|request| request.probe != probe);
        if is_new && spent + study.cost(probe) <= limit.max(allowance) {
            spent += study.cost(probe);
            requests.push(Request { probe, count: 1 });
        }
    }
    let weights: Vec<f64> = wish.shares.iter().map(|(_, share)| *share).collect();
    let mut carried = 0;
    for (&(probe, _), part) in
        wish.shares.iter().zip(apportion(allowance.saturating_sub(spent), &weights))
    {
        let count = (carried + part) / study.cost(probe);
        carried = (carried + part) % study.cost(probe);
        match requests.iter_mut().find(|request| request.probe == probe) {
            Some(request) => request.count += count,
            None if count > 0 => requests.push(Request { probe, count }),
            None => {}
        }
    }
    requests
}
