//! The line that describes a run, and what makes two runs the same problem.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Journal;
use crate::family::Family;
use crate::formula::{Asked, Source};
use crate::uncertain::Stored;
use crate::{Inputs, Precision, Scenarios};

/// The formats that this release reads. It writes the first, unless a release that knows only that
/// would misread the run.
pub(super) const FORMATS: RangeInclusive<u64> = 1..=2;

/// A release that knows only the first format would take their rows for those of a gradient.
const LATER_TASKS: [&str; 2] = ["compare", "screen"];

/// A run's problem and settings: what it takes to replay the run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Header {
    /// Always first, so that a file's opening bytes tell whether it is a journal.
    #[serde(rename = "corcfd_journal")]
    format: u64,
    /// The release that wrote it.
    #[serde(default)]
    pub release: String,
    /// Such as `gradient` or `minimize`, where the method said.
    pub task: Option<String>,
    /// The model's name.
    pub model: Option<String>,
    /// See [`Journal::fingerprint`].
    pub fingerprint: Option<String>,
    /// The parameters' names.
    pub parameters: Option<Vec<String>>,
    /// The outputs' names, where they were known at the start.
    pub outputs: Option<Vec<String>>,
    /// Where the run began.
    pub point: Vec<f64>,
    /// Whether the model takes its randomness from the run.
    pub seeded: bool,
    /// The run's seed.
    pub seed: u64,
    /// The most evaluations that the run could make.
    pub budget: u64,
    /// Each parameter's limits, with `None` for no limit.
    pub bounds: Option<Vec<(Option<f64>, Option<f64>)>>,
    /// The level of intervals.
    pub level: f64,
    /// Whether points that were compared shared their seeds.
    pub common_random_numbers: bool,
    /// The method's name, where it said.
    pub method: Option<String>,
    /// The method's own settings, by name.
    #[serde(default)]
    pub settings: BTreeMap<String, Vec<f64>>,
    /// See [`Description::revision`].
    #[doc(hidden)]
    #[serde(default)]
    pub revision: u32,
    /// In seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) time_limit: Option<f64>,
    /// See [`RunOptions::precision`](crate::RunOptions::precision).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) precision: Vec<Option<Precision>>,
    /// The formulas, constraints and whole numbers, where there are any.
    #[serde(rename = "problem", default, skip_serializing_if = "Option::is_none")]
    pub(crate) asked: Option<Asked>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) uncertain: Vec<Stored>,
    #[serde(default, skip_serializing_if = "Scenarios::is_empty")]
    pub(crate) scenarios: Scenarios,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) priors: Vec<(usize, String)>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) asynchronous: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) seed_limit: Option<u32>,
    /// A digest of the rows that came from other journals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reused: Option<u32>,
    /// See [`Journal::request_ids`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    request_ids: Option<bool>,
    /// They change no request.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) derived: Vec<(String, Source)>,
}

/// A method's name and settings, in the words of the command's flags.
#[derive(Debug, Clone)]
pub struct Description {
    method: &'static str,
    revision: u32,
    settings: BTreeMap<String, Vec<f64>>,
}

impl Description {
    /// The method of this name, with no settings yet.
    pub fn new(method: &'static str) -> Self {
        Self { method, revision: 0, settings: BTreeMap::new() }
    }

    /// Numbers the method's design, from 0. It must rise with any change to the points that the
    /// method asks for: the rows of another revision are a warm start, and are not replayed.
    #[doc(hidden)]
    #[must_use]
    pub fn revision(mut self, revision: u32) -> Self {
        self.revision = revision;
        self
    }

    /// Adds a setting: one number or several, with 1 for a switch that is on. One that has no
    /// numbers, or any that is not finite, is left out.
    #[must_use]
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        if !values.is_empty() && values.iter().all(|value| value.is_finite()) {
            self.settings.insert(name.to_owned(), values);
        }
        self
    }
}

impl Header {
    /// The header of a run that is not seeded, until the evaluator says otherwise.
    pub(crate) fn new(journal: &Journal, point: &[f64], budget: u64, level: f64) -> Self {
        Self {
            format: *FORMATS.start(),
            release: env!("CARGO_PKG_VERSION").to_owned(),
            task: None,
            model: journal.model.clone(),
            fingerprint: journal.fingerprint.clone(),
            parameters: journal.parameters.clone(),
            outputs: journal.outputs.clone(),
            point: point.to_vec(),
            seeded: false,
            seed: 0,
            budget,
            bounds: None,
            level,
            common_random_numbers: false,
            time_limit: None,
            precision: Vec::new(),
            asked: None,
            uncertain: Vec::new(),
            scenarios: Scenarios::default(),
            priors: Vec::new(),
            derived: Vec::new(),
            asynchronous: false,
            seed_limit: None,
            reused: None,
            request_ids: journal.request_ids,
            method: None,
            settings: BTreeMap::new(),
            revision: 0,
        }
    }

    /// Whether [`run_options`](Self::run_options) has the whole problem. It lacks a constraint or a
    /// distribution that was a function, and the rows of other journals.
    #[doc(hidden)]
    pub fn has_whole_problem(&self) -> bool {
        self.asked.as_ref().is_none_or(Asked::is_complete)
            && self.reused.is_none()
            && Inputs::restored(&self.uncertain).check(&[]).is_ok()
    }

    /// A release that knows only the first format would take their draws for the model's noise.
    pub(crate) fn declare(&mut self, inputs: &Inputs) {
        self.uncertain = inputs.stored();
        self.format = if inputs.is_empty() { self.format } else { *FORMATS.end() };
    }

    /// Such a release would replay these runs with other seeds, in another order, or with no priors.
    pub(crate) fn arrange(&mut self, asynchronous: bool, reused: Option<u32>) {
        (self.asynchronous, self.reused) = (asynchronous, reused);
        if asynchronous || reused.is_some() || self.seed_limit.is_some() || !self.priors.is_empty()
        {
            self.format = *FORMATS.end();
        }
    }

    /// That of its model's seeds.
    pub(crate) fn family(&self) -> Family {
        Family::of_model(self.seed).up_to(self.seed_limit)
    }

    /// How many calls of the model made one evaluation of the run's formulas.
    pub(crate) fn block(&self) -> u64 {
        self.asked.as_ref().map_or(1, |asked| asked.block.clamp(1, u32::MAX.into()))
    }

    pub(crate) fn describe(&mut self, task: &str, description: Description) {
        self.task = Some(task.to_owned());
        self.format = if LATER_TASKS.contains(&task) { *FORMATS.end() } else { self.format };
        self.method = Some(description.method.to_owned());
        self.settings = description.settings;
        self.revision = description.revision;
    }

    /// Whether the lists have one entry for each parameter.
    pub(super) fn is_consistent(&self) -> bool {
        let lengths = [self.parameters.as_ref().map(Vec::len), self.bounds.as_ref().map(Vec::len)];
        !self.point.is_empty() && lengths.into_iter().flatten().all(|n| n == self.point.len())
    }

    /// Whether `other` would make the same requests, as far as a header can tell.
    pub(crate) fn same_run(&self, other: &Self) -> bool {
        let (release, derived) = (self.release.clone(), self.derived.clone());
        *self == Self { release, derived, request_ids: self.request_ids, ..other.clone() }
    }

    /// Whether this stored header is the first release's, of the run that is `wanted`.
    pub(crate) fn is_first_release_of(&self, wanted: &Self) -> bool {
        self.revision == 0 && self.same_run(&Self { revision: 0, ..wanted.clone() })
    }

    /// Whether this stored header is of the run that is `wanted`, by another revision of its method.
    /// A constraint that was a function may have changed unseen, so such a run is not.
    pub(crate) fn is_other_revision_of(&self, wanted: &Self) -> bool {
        self.revision != wanted.revision
            && self.has_whole_problem()
            && self.same_run(&Self { revision: self.revision, ..wanted.clone() })
    }

    /// How the problem in this stored header differs from the `wanted` one, if it does.
    pub(crate) fn other_problem(&self, wanted: &Self) -> Option<String> {
        let (own, others) = (&self.scenarios, &wanted.scenarios);
        self.other_names(wanted)
            .or_else(|| contrast("output list", &self.outputs, &wanted.outputs))
            .or_else(|| contrast("point", &self.point, &wanted.point))
            .or_else(|| contrast("task", &self.task, &wanted.task))
            .or_else(|| {
                contrast("list of texts", &own.texts, &others.texts)
                    .filter(|_| !own.agrees_on_texts(others))
            })
            .or_else(|| self.other_model(wanted))
            .or_else(|| contrast("seed", &self.seed, &wanted.seed))
            .or_else(|| contrast("seed limit", &self.seed_limit, &wanted.seed_limit))
    }

    /// The same for what decides the outputs at any point.
    pub(crate) fn other_model(&self, wanted: &Self) -> Option<String> {
        let (own, others) = (&self.uncertain, &wanted.uncertain);
        let is_same =
            own.len() == others.len() && own.iter().zip(others).all(|(a, b)| a.is_like(b));
        let has_changed = self.fingerprint != wanted.fingerprint;
        self.other_names(wanted)
            .or_else(|| contrast("number of parameters", &self.point.len(), &wanted.point.len()))
            .or_else(|| contrast("list of uncertain inputs", own, others).filter(|_| !is_same))
            .or_else(|| contrast("`seeded` setting", &self.seeded, &wanted.seeded))
            .or_else(|| contrast("use of request ids", &self.request_ids?, &wanted.request_ids?))
            .or_else(|| {
                has_changed
                    .then(|| "the model's input, or the way to read it, has changed".to_owned())
            })
    }

    fn other_names(&self, wanted: &Self) -> Option<String> {
        contrast("model", &self.model, &wanted.model)
            .or_else(|| contrast("parameter list", &self.parameters, &wanted.parameters))
    }
}

fn contrast<T: PartialEq + Serialize>(name: &str, stored: &T, wanted: &T) -> Option<String> {
    let shown = |value| match serde_json::to_string(value) {
        Ok(text) if text != "null" => text,
        _ => "not given".to_owned(),
    };
    (stored != wanted)
        .then(|| format!("its {name} is {}, and this run's is {}", shown(stored), shown(wanted)))
}
