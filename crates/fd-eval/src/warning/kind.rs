//! Every kind of warning, with its code and its sentence.
//!
//! A new kind is a variant and an arm of [`Kind::wording`]. A code that was released never changes.

/// What is doubted, with the figures that its sentence needs.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[doc(hidden)]
pub enum Kind {
    // The evaluations, and the journal
    Failures { failures: u64, evaluations: u64, message: Option<String> },
    JournalDiffers { reused: usize, stored: usize },
    TimeLimit { planned: u64, budget: u64, is_least: bool },
    Unfinished,
    NotReused { used: u64, rows: u64 },
    FromRows { is_cut_short: bool, is_search: bool },
    OtherFunction { stored: String, given: String },
    NotCompared { types: String },

    // Derivatives
    AlwaysFailed,
    NotReached,
    Fixed,
    Kink,
    Jump,
    Staircase,
    Constant,
    StepsTooLong,
    NoSignal { shares_seeds: bool },
    Outliers,
    ToleranceTooFine,
    ToleranceMissed { tolerance: f64, budget: f64 },
    PilotsWithoutNoise,
    PilotsMisfit,

    // Tables of evaluations
    NeverVaried,
    Outside,
    FewValues,
    OneSeed,
    RowsSkipped { rows: String, lines: String },

    // Optima
    NotRemeasured,
    ReturnsStart,
    StartMoved,
    BestGuess,
    Stalled,
    WildOutputs { left_out: u64 },
    GradientFailed { error: String },
    NotShown { formula: String, budget: f64 },

    // Fits
    Unidentified,
    PoorFit { is_tested: bool },
    NotConverged,
    NoNoise,
    TwoClusters { share: f64 },
    UnevenErrors,
    NeverGiven,
    TargetMissed,
    PriorConflict,
    Underived { name: String },
    OtherFit { point: Vec<f64> },

    // Comparisons and screenings
    Undecided { contenders: usize },
    NoneFeasible,
    NotMeasured { first: String, count: usize },
    Unexplained { share: f64 },
    NoEffect,

    // A sentence from a method that is not ours
    Other(String),
}

impl Kind {
    /// The code and the sentence. The warning's places come in two forms: `at` is an aside in
    /// brackets, which is empty where they go without saying, and `names` is a plain list.
    #[rustfmt::skip]
    pub(super) fn wording(&self, at: &str, names: &str) -> (&'static str, String) {
        match self {
            Self::Failures { failures, evaluations, message: Some(message) } => ("failures", format!(
                "{failures} of {evaluations} evaluations failed and were left out ({message}). If \
                 the failures depend on the outcome, the answer is biased; if on the parameters, \
                 give bounds."
            )),
            Self::Failures { failures, evaluations, message: None } => ("failures", format!(
                "{failures} of {evaluations} evaluations failed and were left out{at}. If the \
                 failures depend on the outcome, the answer is biased."
            )),
            Self::JournalDiffers { reused, stored } => ("journal-differs", format!(
                "The journal was begun with other settings, or by another release. This run reused \
                 {reused} of its {stored} evaluations, and all of them stay in the file."
            )),
            Self::TimeLimit { planned, budget, is_least } => ("time-limit", format!(
                "The time limit cut the budget from {budget} evaluations to {planned}, {}.",
                if *is_least { "the least that gives an answer, and may not have been kept" } else {
                    "so the seed alone will not repeat this run. A longer one may give a better answer"
                }
            )),
            Self::NotReused { used, rows } => ("not-reused", format!(
                "Only {used} of the {rows} reused evaluations lie on this derivative's steps. For \
                 a gradient from runs at any points, use `analyze`."
            )),
            Self::Unfinished => ("unfinished",
                "The journal ends before its run does. The call that began it resumes it.".into()
            ),
            Self::FromRows { is_cut_short, is_search } => ("from-rows", format!(
                "{}, so this is {}, and not the run's own answer.",
                if *is_cut_short { "The method had no answer yet" } else {
                    "The run cannot be replayed, since it rests on another release, a custom method \
                     or reused files"
                },
                if *is_search { "where its evaluations were made" } else {
                    "the gradient that its evaluations show"
                }
            )),
            Self::OtherFunction { stored, given } => ("other-function", format!(
                "The journal was begun with the function {stored}, and its results were taken for \
                 those of {given}. If the two differ, this answer is wrong: use a new journal."
            )),
            Self::NotCompared { types } => ("not-compared", format!(
                "The journal cannot tell whether the model's arguments of type {types} are as they \
                 were when it was begun. If they differ, this answer is wrong: use a new journal."
            )),

            Self::AlwaysFailed => ("always-failed", format!(
                "The output failed at every step{at}, so that derivative is NaN. Check that the \
                 model computes it near the point."
            )),
            Self::NotReached => ("not-reached", format!(
                "The run was interrupted before any step was measured{at}, so that derivative is \
                 NaN. Let it run for longer."
            )),
            Self::Fixed => ("fixed", format!(
                "{} is fixed by its bounds, so its derivative was not measured and stands as 0. \
                 Widen the bounds to measure it.",
                opening(names)
            )),
            Self::Kink => ("kink", format!(
                "The response seems to have a kink at the point{at}, so its slopes on the two \
                 sides differ and there is no one derivative. For the slope on one side, put a \
                 bound at the point."
            )),
            Self::Jump => ("jump", format!(
                "The response seems to jump or rise vertically at the point{at}, so it has no \
                 derivative there, and the figure depends on the step. Move the point, or smooth \
                 the output."
            )),
            Self::Staircase => ("staircase", format!(
                "The response seems to be a staircase{at}, as if the model rounds the parameter or \
                 the output. The derivative is the trend across its steps. If the model should be \
                 smooth, have it keep more digits."
            )),
            Self::StepsTooLong => ("steps-too-long", format!(
                "The budget ran out before the steps were short enough for the response{at}, so \
                 the derivative may lie far outside its interval. Raise the budget."
            )),
            Self::Constant => ("constant", format!(
                "No step changed the output{at}, so the derivative stands as 0. If it should not \
                 be, check that the model uses the parameter; if changes are rare events, raise \
                 the budget."
            )),
            Self::NoSignal { shares_seeds } => ("no-signal", format!(
                "There is no signal above the noise{at}, so even the derivative's sign is open. \
                 More evaluations{} would narrow the interval.",
                if *shares_seeds { "" } else { " or common random numbers" }
            )),
            Self::Outliers => ("outliers", format!(
                "Some outputs are outliers, far from the rest{at}, so the interval may be too \
                 narrow. Check those runs of the model, or raise the budget."
            )),
            Self::ToleranceTooFine => ("tolerance-too-fine", format!(
                "The tolerance is finer than the output's own precision allows{at}, so no budget \
                 would reach it. Return more digits, or loosen the tolerance."
            )),
            Self::ToleranceMissed { tolerance, budget } => ("tolerance-missed", format!(
                "The budget ended before the half-width fell to the tolerance of {tolerance:?}. A \
                 budget of about {} should reach it.",
                rounded_up(*budget)
            )),
            Self::PilotsWithoutNoise => ("pilots-without-noise", format!(
                "The pilots of {names} showed no noise, which this method needs to choose its \
                 step, so it took the shortest pilot step. Try the adaptive method."
            )),
            Self::PilotsMisfit => ("pilots-misfit", format!(
                "The pilots of {names} lie far from the fitted curve, so their steps are probably \
                 too long. Set a smaller scale, or try the adaptive method."
            )),

            Self::NeverVaried => ("never-varied", format!(
                "The rows hold only one value{at}, so that derivative is NaN. Add runs at other \
                 values."
            )),
            Self::Outside => ("outside", format!(
                "The point lies outside the range of the rows{at}, so the derivative is \
                 extrapolated. Add runs on both sides of the point."
            )),
            Self::FewValues => ("few-values", format!(
                "The rows hold too few different values to show how the slope changes{at}, so the \
                 bias is a guess. Add runs at other distances from the point."
            )),
            Self::OneSeed => ("one-seed", format!(
                "All rows have one seed{at}, so this is the derivative of that seed's run, not of \
                 the mean. Add runs with other seeds."
            )),
            Self::RowsSkipped { rows, lines } => ("rows-skipped", format!(
                "Skipped {rows} with a remark, a total or a missing parameter ({lines})."
            )),

            Self::NotRemeasured => ("not-remeasured", format!(
                "The final point could not be measured afresh{at}, so its value is a single noisy \
                 reading with no error bar. Evaluate the model there to check it."
            )),
            Self::ReturnsStart => ("returns-start",
                "The answer is the start itself, since no point was shown to be better. Unless the \
                 start is the optimum, try a larger budget or another start.".into()
            ),
            Self::StartMoved => ("start-moved",
                "The start breaks a constraint, so the run began at a point near it that does not.".into()
            ),
            Self::Unidentified => ("unidentified", format!(
                "The data do not fix the answer{at}: other values fit as well, as far as this run \
                 can tell. Fix one with equal bounds, add other data, or try a larger budget."
            )),
            Self::PoorFit { is_tested } => ("poor-fit", format!(
                "The model does not fit the data: {}. The intervals are then too narrow. Check the \
                 model and the data's error, or try another start.",
                if *is_tested { "the misfit is far larger than their error explains" }
                else { "neighbouring residuals follow a pattern" }
            )),
            Self::NotConverged => ("not-converged",
                "The fit was still moving when it ended, so its intervals are rough. Try a larger \
                 budget.".into()
            ),
            Self::NoNoise => ("no-noise", format!(
                "The model's runs never differed{at}, so they cannot stand for the data's error. \
                 Add the noise of an observation to the model, or give sigma as numbers."
            )),
            Self::TwoClusters { share } => ("two-clusters", format!(
                "The model's runs fall into two clusters, with about {:.0}% in the smaller, as when \
                 outbreaks fizzle. Their mean is like neither, so the fit is biased. Have the model \
                 return NaN for a run of the kind that the data are not.",
                100.0 * share
            )),
            Self::UnevenErrors => ("uneven-errors",
                "With no sigma the data's errors are taken to be equal and independent. The \
                 model's own are not, and the residuals look like those, so the intervals may be \
                 far too narrow. If the data are like one run, give `model` as sigma.".into()
            ),
            Self::NeverGiven => ("always-failed", format!(
                "Some outputs were missing from every run{at}, so their data were left out. Check \
                 that the model computes them."
            )),
            Self::TargetMissed => ("poor-fit",
                "The targets were not met, by more than the simulation's error explains. Widen the \
                 bounds, free another parameter, or try another start.".into()
            ),
            Self::PriorConflict => ("poor-fit", format!(
                "The data contradict the prior{at}: the answer lies far out in its tail. Check the \
                 prior's numbers and their units."
            )),
            Self::Underived { name } => ("not-measured", format!(
                "The formula of {name} has no value at the answer. Check its roots and logarithms."
            )),
            Self::OtherFit { point } => ("other-fit", format!(
                "The parameters {point:.4?} fit about as well, and the intervals do not hold them. \
                 Give bounds or a prior that rule out one of the two."
            )),
            Self::BestGuess => ("no-signal",
                "No parameter was shown to change the mean, so this point is only the run's best \
                 guess. Try a larger budget.".into()
            ),
            Self::Stalled => ("stalled",
                "The search stopped gaining, but could not show that this point is an optimum. The \
                 mean may be flat, kinked or too noisy here: try a larger budget or another start.".into()
            ),
            Self::WildOutputs { left_out } => ("outliers", format!(
                "Some outputs are outliers, far from all others near them. The search gave them \
                 little weight{}. If they stand for failures, return NaN; if they are real, the \
                 optimum of the mean may lie elsewhere.",
                if *left_out > 0 { format!(", and left out {left_out}") } else { String::new() }
            )),
            Self::NotShown { formula, budget } => ("not-shown", format!(
                "The limit `{formula}` may hold here, but the budget could not show that it does. \
                 A budget of about {} could.",
                rounded_up(*budget)
            )),
            Self::GradientFailed { error } => ("gradient-failed", format!(
                "The last gradient failed: {error}."
            )),

            Self::Undecided { contenders } => ("undecided", format!(
                "Any of {contenders} scenarios may be the best. If what is left to gain matters, \
                 raise the budget."
            )),
            Self::NoneFeasible => ("not-shown",
                "No scenario was shown to meet the constraints, so none is the best. Loosen them, \
                 or try a larger budget.".into()
            ),
            Self::NotMeasured { first, count } => ("not-measured", format!(
                "The scenario `{first}`{} has no value, and may be better than the others. Check \
                 that the model runs there, and that the run was not cut short.",
                if *count > 1 { format!(", like {} more,", count - 1) } else { String::new() }
            )),
            Self::Unexplained { share } => ("unexplained", format!(
                "The fit leaves about {:.0}% of the mean's variance unexplained, and any parameter \
                 may have a part in that. Raise the budget, or narrow the bounds.",
                100.0 * share
            )),
            Self::NoEffect => ("no-signal",
                "No parameter was shown to change the mean, so the shares say nothing. Check that \
                 the model uses them, or raise the budget.".into()
            ),

            Self::Other(sentence) => ("other", sentence.clone()),
        }
    }
}

/// Names as the first words of a sentence. A user's own name keeps its case.
fn opening(names: &str) -> String {
    names.strip_prefix("parameter ").map_or(names.to_owned(), |rest| format!("Parameter {rest}"))
}

/// A count, rounded up to two digits.
fn rounded_up(count: f64) -> String {
    let digit = 10.0_f64.powf((count.log10() - 1.0).floor());
    let rounded = (count / digit).ceil() * digit;
    if rounded < 1e12 { format!("{rounded:.0}") } else { format!("{rounded:.1e}") }
}
