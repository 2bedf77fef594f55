//! Doubts about an answer, in plain words: one sentence for each kind, however many estimates it
//! concerns.

use std::collections::BTreeMap;

/// A warning names this many estimates, and counts the rest.
const MOST_NAMED: usize = 4;

/// What a line measures.
#[derive(Debug, Clone, Copy)]
pub(super) enum Subject {
    Parameter(usize),
    /// An entry of the Hessian.
    Entry(usize, usize),
    Direction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    AlwaysFailed,
    NotReached,
    NeverVaried,
    Kink,
    Jump,
    Constant,
    NoSignal,
    Outliers,
    ToleranceTooFine,
    Outside,
    FewValues,
}

impl Doubt {
    /// The sentence, with `place` saying which estimates it is about.
    fn sentence(self, place: &str) -> String {
        let (fact, advice) = match self {
            Self::AlwaysFailed => (
                "The output failed at every step",
                "so that derivative is NaN. Check that the model computes it near the point.",
            ),
            Self::NotReached => (
                "The run was interrupted before any step was measured",
                "so that derivative is NaN. Let it run for longer.",
            ),
            Self::NeverVaried => (
                "The rows hold only one value",
                "so that derivative is NaN. Add runs at other values.",
            ),
            Self::Kink => (
                "The response seems to have a kink at the point",
                "so its slopes on the two sides differ and there is no one derivative. For the \
                 slope on one side, put a bound at the point.",
            ),
            Self::Jump => (
                "The response seems to jump or rise vertically at the point",
                "so it has no derivative there, and the figure depends on the step. Move the \
                 point, or smooth the output.",
            ),
            Self::Constant => (
                "No step changed the output",
                "so the derivative stands as 0. If it should not be, check that the model uses \
                 the parameter; if changes are rare events, raise the budget.",
            ),
            Self::NoSignal => (
                "There is no signal above the noise",
                "so even the derivative's sign is open. More evaluations or common random numbers \
                 would narrow the interval.",
            ),
            Self::Outliers => (
                "Some outputs are outliers, far from the rest",
                "so the interval may be too narrow. Check those runs of the model, or raise the \
                 budget.",
            ),
            Self::ToleranceTooFine => (
                "The tolerance is finer than the output's own precision allows",
                "so no budget would reach it. Return more digits, or loosen the tolerance.",
            ),
            Self::Outside => (
                "The point lies outside the range of the rows",
                "so the derivative is extrapolated. Add runs on both sides of the point.",
            ),
            Self::FewValues => (
                "The rows hold too few different values to show how the slope changes",
                "so the bias is a guess. Add runs at other distances from the point.",
            ),
        };
        format!("{fact}{place}, {advice}")
    }
}

#[derive(Debug)]
pub(super) struct Warnings {
    parameters: usize,
    outputs: usize,
    found: BTreeMap<Doubt, Vec<(Subject, usize)>>,
}

impl Warnings {
    pub(super) fn new(parameters: usize, outputs: usize) -> Self {
        Self { parameters, outputs, found: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, doubt: Doubt, subject: Subject, output: usize) {
        self.found.entry(doubt).or_default().push((subject, output));
    }

    pub(super) fn sentences(&self) -> Vec<String> {
        self.found.iter().map(|(doubt, places)| doubt.sentence(&self.named(places))).collect()
    }

    /// The warning that a tolerance was missed, with the budget that should reach it.
    pub(super) fn short_of(tolerance: f64, needed: f64) -> String {
        let digit = 10.0_f64.powf((needed.log10() - 1.0).floor());
        let rounded = (needed / digit).ceil() * digit;
        let budget =
            if rounded < 1e12 { format!("{rounded:.0}") } else { format!("{rounded:.1e}") };
        format!(
            "The budget ended before the half-width fell to the tolerance of {tolerance:?}. \
             A budget of about {budget} should reach it."
        )
    }

    /// The estimates in brackets, or nothing where there is only one in all.
    fn named(&self, places: &[(Subject, usize)]) -> String {
        let names = places.iter().take(MOST_NAMED).map(|&(subject, output)| {
            let parameters = match subject {
                _ if self.parameters == 1 => None,
                Subject::Entry(a, b) if a != b => Some(format!("parameter {a} with parameter {b}")),
                Subject::Parameter(index) | Subject::Entry(index, _) => {
                    Some(format!("parameter {index}"))
                }
                Subject::Direction => None,
            };
            let output = (self.outputs > 1).then(|| format!("output {output}"));
            output.into_iter().chain(parameters).collect::<Vec<_>>().join(" in ")
        });
        let list = names.collect::<Vec<_>>().join(", ");
        match places.len().saturating_sub(MOST_NAMED) {
            _ if list.is_empty() => list,
            0 => format!(" ({list})"),
            more => format!(" ({list} and {more} more)"),
        }
    }
}
