//! What the Python half asks for. It has checked the types.

use std::path::PathBuf;

use fd_core::journal::Contents;
use fd_core::{Journal, Model, Warning, WarningKind};
use fd_run::{Attendance, Dialect, Formulas, Names, Request, Task};
use pyo3::prelude::*;

use crate::constraints::{Given, Guarded, Raised};
use crate::errors::{Exception, is_void};
use crate::outcome::Fields;
use crate::outputs::OutputNames;
use crate::uncertain::{self, Declared, Described};

/// A checked request, and its journal.
#[pyclass(frozen, module = "corcfd._native")]
pub(crate) struct Call {
    request: Request,
    journal: Option<Identity>,
    reuse: Vec<Identity>,
    /// The function's name.
    model: Option<String>,
    pub(crate) outputs: OutputNames,
    raised: Raised,
}

/// The package's class of the same name.
#[derive(FromPyObject)]
struct Identity {
    path: PathBuf,
    function: Option<String>,
    /// A digest of the numbers, text and arrays among the model's arguments, as release 0.1.0 made it.
    plain_digest: Option<String>,
    /// The same, followed by a digest of the other data where there is any.
    digest: Option<String>,
    /// The types of the arguments that the first leaves out, and that both do.
    beyond_plain: Vec<String>,
    uncompared: Vec<String>,
    retry_failed: bool,
}

/// Priors by their parameters' places, or formulas by their names.
type Texts<Key> = Vec<(Key, String)>;

#[pymethods]
impl Call {
    #[new]
    fn new(
        fields: &Bound<'_, PyAny>,
        method: &str,
        model: Option<String>,
        question: (Vec<String>, Vec<Given>, Vec<usize>, Vec<Declared>),
        of_fit: (Texts<usize>, Texts<String>),
        journals: (Option<Identity>, Vec<Identity>),
    ) -> PyResult<Self> {
        let mut request: Request = pythonize::depythonize(fields)?;
        let unknown = || Exception::from(Dialect::Python.no_method(request.task, method));
        request.method = request.task.method(method).ok_or_else(unknown)?;
        let (outputs, constraints, integer, declared) = question;
        let names = Names { parameters: request.parameters.clone(), outputs: Vec::new() };
        let names = names.completed(request.point.len(), 0).parameters;
        let (formulas, raised) = (Formulas::of(&names), Raised::default());
        let constraints = constraints.into_iter().map(|given| given.read(&formulas, &raised));
        let constraints = constraints.collect::<Result<_, _>>().map_err(Exception::from)?;
        // A fit's outputs are its data's names.
        let is_fit = request.task == Task::Fit;
        request.question = formulas.question(
            if is_fit { &[] } else { &outputs },
            constraints,
            integer,
            uncertain::read(declared),
        );
        request.question.derived = formulas.derived(&of_fit.1).map_err(Exception::from)?;
        request.question.priors = of_fit.0;
        if model.is_none() && !is_fit || request.task == Task::Compare {
            // Under ask/tell nothing else picks an output, and a comparison keeps the others too.
            request.question.outputs = outputs.iter().map(|text| formulas.output(text)).collect();
        }
        request.check(Dialect::Python).map_err(Exception::from)?;
        let (journal, reuse) = journals;
        let call = Self { request, journal, reuse, model, outputs: OutputNames::default(), raised };
        if !(outputs.is_empty() || call.has_formulas()) {
            call.outputs.settle(&outputs);
        }
        Ok(call)
    }

    /// Whether the run takes all the model's outputs, to work out formulas or a table of them.
    #[getter]
    pub(crate) fn has_formulas(&self) -> bool {
        let is_table = self.request.task == Task::Compare && self.request.takes_every_output();
        is_table || self.request.question.derives_outputs()
    }

    /// What to say of `workers` that were `busy` for so many seconds, in a run that took `elapsed`.
    fn idle_note(
        &self,
        workers: usize,
        busy: f64,
        elapsed: f64,
        evaluations: u64,
    ) -> Option<String> {
        self.request.idle_note(Dialect::Python, workers, (busy, elapsed), evaluations)
    }

    #[getter]
    fn inputs(&self) -> Vec<Described> {
        uncertain::describe(&self.request.question.uncertain)
    }
}

impl Call {
    /// How many outputs an evaluation has, where the caller makes them.
    pub(crate) fn width(&self) -> usize {
        self.request.data.values.len().max(1)
    }

    pub(crate) fn carry_out(
        &self,
        model: &dyn Model,
        attendance: Attendance<'_>,
    ) -> Result<Fields, Exception> {
        let stored = self.journal.as_ref().and_then(|journal| Contents::so_far(&journal.path));
        let (journal, doubts) = self.journal.as_ref().map(|it| it.open(stored.as_ref())).unzip();
        let journal = journal.map(|journal| self.with_names(journal));
        let worked = stored.as_ref().filter(|contents| contents.last_success(None).is_some());
        if let Some(names) = worked.and_then(|contents| contents.outputs.as_ref()) {
            self.outputs.settle(names);
        }
        let (mut reuse, mut doubts) = (Vec::new(), doubts.unwrap_or_default());
        for other in &self.reuse {
            let contents = Contents::so_far(&other.path);
            let (journal, own) = other.open(contents.as_ref());
            // Only a function of the same name may have made it.
            reuse.push(self.with_names(other.function.iter().fold(journal, Journal::model)));
            if doubts.iter().all(|it| it.code() != "not-compared") {
                doubts.extend(own);
            }
            contents.and_then(|it| it.outputs).inspect(|names| _ = self.outputs.settle(names));
        }
        let model = &Guarded(model, &self.raised);
        let outcome =
            fd_run::run(&self.request, model, Attendance { journal, reuse, ..attendance });
        if let Some(error) = self.raised.get() {
            return Err(
                fd_run::Error::Model(Box::new(Python::attach(|py| error.clone_ref(py)))).into()
            );
        }
        if let Some((journal, stored)) = self.journal.as_ref().zip(stored)
            && outcome.as_ref().is_err_and(is_void)
        {
            stored.restore(&journal.path).map_err(fd_run::Error::from)?;
        }
        let mut outcome = outcome?;
        outcome.warnings().splice(0..0, doubts);
        let outputs = self.outputs.get().unwrap_or_default().to_vec();
        let names = Names { parameters: self.request.parameters.clone(), outputs };
        let mut fields = Fields::new(outcome, self.request.subject(self.model.clone(), names));
        fields.whole.clone_from(&self.request.question.integer);
        Ok(fields)
    }

    /// Gives the journal the names that the call has.
    fn with_names(&self, journal: Journal) -> Journal {
        let parameters = Some(&self.request.parameters).filter(|names| !names.is_empty());
        let journal = parameters.into_iter().fold(journal, Journal::parameters);
        self.outputs.get().into_iter().fold(journal, Journal::outputs)
    }
}

impl Identity {
    /// The journal, and warnings of what cannot be told about the model that began it.
    ///
    /// A function's name is weak evidence of what it computes: people wrap a model that crashed
    /// and then resume. So another name gets a warning, where the library would refuse it.
    fn open(&self, stored: Option<&Contents>) -> (Journal, Vec<Warning>) {
        let stored = stored.filter(|contents| contents.last_success(None).is_some());
        let header = stored.and_then(|contents| contents.header.as_ref());
        let function = header.map_or(&self.function, |header| &header.model);
        let is_plain = header.is_some_and(|header| header.fingerprint == self.plain_digest);
        let (digest, uncompared) = match is_plain {
            true => (&self.plain_digest, &self.beyond_plain),
            false => (&self.digest, &self.uncompared),
        };

        let mut doubts = Vec::new();
        if let Some((stored, given)) = function.clone().zip(self.function.clone())
            && stored != given
        {
            doubts.push(Warning::new(WarningKind::OtherFunction { stored, given }));
        }
        if header.is_some() && !uncompared.is_empty() {
            doubts
                .push(Warning::new(WarningKind::NotCompared { types: fd_run::listed(uncompared) }));
        }
        let journal = function.iter().fold(Journal::new(&self.path), Journal::model);
        let journal = digest.iter().fold(journal, Journal::fingerprint);
        (if self.retry_failed { journal.retry_failed() } else { journal }, doubts)
    }
}

/// Each task's methods with their settings, as (task, method, settings).
#[pyfunction]
pub(crate) fn methods() -> Vec<(String, String, Vec<String>)> {
    let of_task = |task: Task| {
        task.methods().into_iter().map(move |(method, fields)| {
            let settings = fields.iter().map(|field| Dialect::Python.setting(field));
            (task.to_string(), method.to_string(), settings.collect())
        })
    };
    Task::ALL.into_iter().flat_map(of_task).collect()
}
