//! Where a search ended, and what its solver knows of that point.

use fd_core::{Bounded, critical_value};

use super::claims::Claims;
use super::profile;
use super::search::Search;
use super::trial::Trial;
use crate::solvers::Contender;
use crate::solvers::trust_region::{Excess, Margin, TrustRegion};
use crate::tuning::*;
use crate::{Profile, Stop};

/// A seed's level with this many times the variance of all else is not measured by the fit.
const DWARFS: f64 = 1e3;

#[derive(Debug, Clone)]
pub(crate) struct Ending {
    pub(crate) x: Vec<f64>,
    /// The last incumbent at which the model was seen to work.
    pub(crate) fallback: Vec<f64>,
    pub(crate) stop: Stop,
    /// The solver's own words for that reason, if it has any.
    pub(crate) message: Option<String>,
    /// `None` where the run cannot tell how near the optimum is.
    pub(crate) claims: Option<Claims>,
    /// Of the objective, which has the sign that makes it a minimum.
    pub(crate) profiles: Vec<Profile>,
    pub(crate) trend: Trend,
    /// Whether the mean was seen to depend on the parameters near `x`.
    pub(crate) sees_signal: bool,
    /// Whether the model was seen to use its parameters in some other way, as shared seeds show.
    pub(crate) responds: bool,
    pub(crate) has_outliers: bool,
    /// The size of the jumps of noisy, discrete outputs. A few replications may show none.
    pub(crate) jump: f64,
    /// The standard deviation of one evaluation at `x`, as the search found it, or 0.
    pub(crate) noise: f64,
    /// The check of the measured constraints there, if one was made.
    pub(super) trial: Option<Trial>,
    /// What the fits say of each one's excess, for a run that made none.
    pub(super) fitted: Vec<Bounded>,
    /// The other local optima, each with the objective there.
    pub(crate) others: Vec<(Vec<f64>, f64)>,
}

/// What the last rounds gained, beside what seems left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trend {
    Improving,
    Settled,
    Unknown,
}

impl Ending {
    /// What there is to say of the `incumbent`, once the search has stopped. It stays where it is if
    /// the run `is_over` already.
    pub(super) fn of(
        search: &mut Search<'_, '_>,
        incumbent: &mut TrustRegion,
        stop: Stop,
        is_over: bool,
    ) -> Self {
        let level = search.level();
        let is_within = stop == Stop::Converged && search.is_within_tolerance(incumbent);
        if !is_over && incumbent.is_rough() && stop == Stop::Budget {
            incumbent.conclude(&search.archive, Margin::NONE);
        }
        let trend = match incumbent.progress.pace(0.25) {
            // A fit that has long had nothing to gain, in a region that is still open, has not stalled.
            _ if incumbent.has_converged()
                && incumbent.fit().is_some()
                && !incumbent.transform.has_collapsed() =>
            {
                Trend::Unknown
            }
            _ if incumbent.has_settled() => Trend::Settled,
            pace if pace.is_finite() && pace > SETTLED.get() => Trend::Improving,
            _ => Trend::Unknown,
        };
        let (survey, fit) = (incumbent.survey.as_ref(), incumbent.fit());
        // What the fits say of the centre does not hold of another answer.
        let is_centre = incumbent.answer() == incumbent.transform.centre();
        let fitted = |it: &Excess| {
            let errors = critical_value(level, f64::INFINITY);
            let [low, value, above, high] = [-errors, 0.0, 1.0, errors].map(|by| it.at_centre(by));
            Bounded { value, std_error: above - value, low, high }
        };
        let message = "The point is within the tolerance. A smaller one would give a better point.";
        let mut ending = Self {
            x: incumbent.answer().to_vec(),
            fallback: incumbent.last_working.clone(),
            stop,
            message: is_within.then(|| message.to_owned()),
            claims: None,
            profiles: survey
                .filter(|_| !incumbent.is_guided())
                .map_or_else(Vec::new, |it| profile::of(it, search)),
            trend,
            sees_signal: incumbent.sees_signal() || search.has_gained == Some(true),
            responds: fit.is_some_and(|it| {
                it.shares_seeds && it.typical_noise() > SIGNAL.get().powi(2) * it.noise(&[], 0.0)
            }),
            has_outliers: incumbent.surrogates[0].outliers() > 0,
            jump: incumbent.jump(),
            noise: fit.filter(|it| it.one_run() < DWARFS).and(incumbent.noise()).unwrap_or(0.0),
            trial: None,
            fitted: survey
                .iter()
                .filter(|_| is_centre && !incumbent.is_guided())
                .flat_map(|it| &it.fits.constraints)
                .map(fitted)
                .collect(),
            others: std::mem::take(&mut search.others),
        };
        ending.claims = match search.has_one_output() {
            true => Claims::of(incumbent, &search.archive, level).filter(|_| is_centre),
            false => Claims::beside(&ending.x, incumbent, &search.archive, level),
        };
        ending
    }

    /// An ending of which nothing more is known.
    pub(super) fn at(x: &[f64], stop: Stop) -> Self {
        Self {
            x: x.to_vec(),
            fallback: x.to_vec(),
            stop,
            message: None,
            claims: None,
            profiles: Vec::new(),
            trend: Trend::Unknown,
            sees_signal: true,
            responds: false,
            has_outliers: false,
            jump: 0.0,
            noise: 0.0,
            trial: None,
            fitted: Vec::new(),
            others: Vec::new(),
        }
    }
}
