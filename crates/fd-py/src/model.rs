//! A Python function as a model.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use fd_core::{Model, ModelError, Stream, Trials};
use fd_run::{Turn, Twins};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyBaseException, PyStopIteration};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict, PyFloat, PyInt, PyList, PyTuple};

use crate::errors::VoidRun;
use crate::outputs::OutputNames;

/// The most points that go to Python at one time. With more, a vectorised model's temporary arrays
/// leave the cache; with fewer, its cost per call shows and a large cluster idles.
const MOST_ROWS: usize = 1 << 14;

/// The most parameter values that go at one time, which bounds the memory in many dimensions.
const MOST_VALUES: usize = 1 << 22;

pub(crate) struct PythonModel<'a> {
    /// The package's `Model`, whose `read` takes any result that has no fast path here.
    wrapper: Py<PyAny>,
    convention: Convention,
    /// Evaluates whole arrays of points. Without one, the function is called point by point.
    runner: Option<Py<PyAny>>,
    ndarray: Py<PyAny>,
    twins: Mutex<Twins>,
    names: &'a OutputNames,
}

#[derive(FromPyObject)]
struct Convention {
    function: Py<PyAny>,
    args: Py<PyTuple>,
    seeded: bool,
    takes_floats: bool,
    several: bool,
    is_direct: bool,
}

/// Why a batch stopped: an exception, or the evaluator's own word.
struct Halt(ModelError);

impl From<PyErr> for Halt {
    fn from(error: PyErr) -> Self {
        Self(ModelError::fatal(error))
    }
}

impl From<ModelError> for Halt {
    fn from(error: ModelError) -> Self {
        Self(error)
    }
}

impl<'a> PythonModel<'a> {
    pub(crate) fn new(
        wrapper: &Bound<'_, PyAny>,
        runner: Option<Py<PyAny>>,
        names: &'a OutputNames,
    ) -> PyResult<Self> {
        let ndarray = wrapper.py().import("numpy")?.getattr("ndarray")?.unbind();
        let mut convention: Convention = wrapper.extract()?;
        if !convention.is_direct {
            convention.function = wrapper.getattr("call")?.unbind();
            convention.args = PyTuple::empty(wrapper.py()).unbind();
        }
        if runner.is_some() {
            keep_freed_pages();
        }
        Ok(Self {
            wrapper: wrapper.clone().unbind(),
            convention,
            runner,
            ndarray,
            twins: Mutex::default(),
            names,
        })
    }

    /// Calls the function once for each trial.
    fn call_each(
        &self,
        py: Python<'_>,
        trials: &mut Trials,
        rows: Range<usize>,
    ) -> Result<(), Halt> {
        let mut seeds = trials.seeds().skip(rows.start);
        let mut call = |trials: &mut Trials, trial, x| {
            let seed = self.convention.seeded.then(|| seeds.next()).flatten();
            if !trials.may_begin(trial) {
                return Ok(());
            }
            let y = self.call(x, seed).map_err(|error| self.located(py, error, trials, trial))?;
            self.record(trials, trial, &y)?;
            // A function that is not written in Python never looks for Ctrl-C itself.
            Ok::<(), Halt>(py.check_signals()?)
        };
        if self.convention.takes_floats {
            for run in runs(trials, rows) {
                let mut x = [0.0];
                trials.point(run.start, &mut x);
                let x = PyFloat::new(py, x[0]).into_any();
                run.into_iter().try_for_each(|trial| call(trials, trial, x.clone()))?;
            }
        } else {
            // Each call gets a row of its own, which it may change or keep.
            let points = self.points(py, trials, rows.clone())?.try_iter()?;
            rows.zip(points).try_for_each(|(trial, x)| call(trials, trial, x?))?;
        }
        Ok(())
    }

    fn call<'py>(&self, x: Bound<'py, PyAny>, seed: Option<u32>) -> PyResult<Bound<'py, PyAny>> {
        let py = x.py();
        let (function, args) = (self.convention.function.bind(py), self.convention.args.bind(py));
        match (seed, args.is_empty()) {
            (None, true) => function.call1((x,)),
            (Some(seed), true) => function.call1((x, seed)),
            (seed, false) => {
                let seed = seed.map(|seed| PyInt::new(py, seed).into_any());
                let all: Vec<_> = [x].into_iter().chain(seed).chain(args).collect();
                function.call1(PyTuple::new(py, all)?)
            }
        }
    }

    /// The model's exception, with a note of the trial that raised it.
    #[cold]
    fn located(&self, py: Python<'_>, error: PyErr, trials: &Trials, trial: usize) -> PyErr {
        let mut x = vec![0.0; trials.parameters()];
        trials.point(trial, &mut x);
        x.extend(trials.inputs(trial));
        let seed = self.convention.seeded.then(|| trials.seed(trial));
        // Nothing may take the place of the model's own exception.
        let _ = self.wrapper.call_method1(py, "locate", (error.value(py), x, seed));
        error
    }

    /// Hands the trials to the runner, and records each block of results that it yields.
    fn call_runner(
        &self,
        runner: &Bound<'_, PyAny>,
        trials: &mut Trials,
        rows: Range<usize>,
    ) -> Result<(), Halt> {
        let py = runner.py();
        if trials.must_pause() {
            return Ok(());
        }
        let points = self.points(py, trials, rows.clone())?;
        let seeds = self.convention.seeded.then(|| self.seeds(py, trials, rows.clone()));
        let blocks = runner.call1((points, seeds.transpose()?))?;
        let mut is_paused = None;
        loop {
            let block = match blocks.call_method1(intern!(py, "send"), (is_paused,)) {
                Err(end) if end.is_instance_of::<PyStopIteration>(py) => return Ok(()),
                block => block?,
            };
            if block.is_instance_of::<PyBaseException>() {
                return Err(PyErr::from_value(block).into());
            }
            let (offset, results, origin): (usize, Bound<'_, PyAny>, _) = block.extract()?;
            let first = rows.start + offset;
            if let Ok(list) = results.cast::<PyList>() {
                (first..).zip(list).try_for_each(|(trial, y)| self.record(trials, trial, &y))?;
            } else {
                let table = PyBuffer::<f64>::get(&results.getattr(intern!(py, "rows"))?)?;
                let (width, rows) = (table.shape()[1], table.to_vec(py)?);
                let rows =
                    match results.getattr(intern!(py, "names"))?.extract::<Option<Vec<_>>>()? {
                        Some(names) => self.arranged(trials, &names, rows)?,
                        None => rows,
                    };
                trials.record_rows(first, width, &rows)?;
            }
            if let (Some(origin), false) = (origin, self.convention.seeded) {
                self.check_twins(trials, first, &results, origin)?;
            }
            is_paused = Some(trials.must_pause());
        }
    }

    /// Ends a run whose workers make the same draws. The `results` are those from trial `first` on.
    fn check_twins(
        &self,
        trials: &Trials,
        first: usize,
        results: &Bound<'_, PyAny>,
        (worker, made): Turn,
    ) -> PyResult<()> {
        let mut twins = self.twins.lock().unwrap_or_else(PoisonError::into_inner);
        let mut x = vec![0.0; trials.parameters()];
        for ((trial, made), y) in (first..).zip(made..).zip(results.try_iter()?) {
            if !twins.is_watching() {
                break;
            }
            let y = numbers(&y?)?;
            trials.point(trial, &mut x);
            if twins.are_exposed_by((worker, made), &x, &y) {
                return Err(VoidRun::new_err(
                    "the workers repeat each other's random numbers, so the intervals would be too \
                     narrow, and no journal keeps this run's results. Give seeded=True, and seed \
                     the model's generator from the seed that it gets",
                ));
            }
        }
        Ok(())
    }

    #[inline]
    fn record(&self, trials: &mut Trials, trial: usize, y: &Bound<PyAny>) -> Result<(), Halt> {
        if let Some(output) = plain_number(y) {
            return self.record_outputs(trials, trial, &[output]);
        }
        if let Some(outputs) = self.convention.several.then(|| plain_numbers(y)).flatten() {
            return self.record_outputs(trials, trial, &outputs);
        }
        let read = self.wrapper.bind(y.py()).call_method1(intern!(y.py(), "read"), (y,))?;
        let mut outputs = numbers(&read)?;
        if let Ok(named) = read.cast::<PyDict>() {
            outputs = self.arranged(trials, &named.keys().extract::<Vec<_>>()?, outputs)?;
        }
        self.record_outputs(trials, trial, &outputs)
    }

    /// Rows of outputs with these `names`, in the order that the run and its journal keep.
    fn arranged(
        &self,
        trials: &mut Trials,
        names: &[String],
        rows: Vec<f64>,
    ) -> Result<Vec<f64>, Halt> {
        trials.name_outputs(self.names.settle(names))?;
        Ok(self.names.arrange(names, rows)?)
    }

    #[inline]
    fn record_outputs(&self, trials: &mut Trials, trial: usize, y: &[f64]) -> Result<(), Halt> {
        match y {
            // A lone NaN marks a failure, however many outputs the other evaluations have.
            [lone] if self.convention.several && !lone.is_finite() => {
                Ok(trials.fail(trial, "the model returned NaN or infinity")?)
            }
            _ => Ok(trials.record(trial, y)?),
        }
    }

    /// The trials' points, as the rows of an array. Each is followed by its draws of uncertain inputs.
    fn points<'py>(
        &self,
        py: Python<'py>,
        trials: &Trials,
        rows: Range<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut x = vec![0.0; trials.parameters()];
        let columns = x.len() + trials.draws();
        let (shape, width) = ((rows.len(), columns), columns * size_of::<f64>());
        let buffer = PyByteArray::new_with(py, rows.len() * width, |bytes| {
            for run in runs(trials, rows.clone()) {
                trials.point(run.start, &mut x);
                let bytes = &mut bytes[(run.start - rows.start) * width..][..run.len() * width];
                write_words(bytes, x.iter().map(|value| value.to_ne_bytes()));
                repeat_start(bytes, width);
                for (trial, row) in
                    run.zip(bytes.chunks_mut(width)).take_while(|_| columns > x.len())
                {
                    let draws = trials.inputs(trial).iter().map(|value| value.to_ne_bytes());
                    write_words(&mut row[size_of_val(&*x)..], draws);
                }
            }
            Ok(())
        })?;
        self.ndarray.bind(py).call1((shape, intern!(py, "float64"), buffer))
    }

    fn seeds<'py>(
        &self,
        py: Python<'py>,
        trials: &Trials,
        rows: Range<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let buffer = PyByteArray::new_with(py, rows.len() * size_of::<i64>(), |bytes| {
            let seeds = trials.seeds().skip(rows.start);
            write_words(bytes, seeds.map(|seed| i64::from(seed).to_ne_bytes()));
            Ok(())
        })?;
        self.ndarray.bind(py).call1((rows.len(), intern!(py, "int64"), buffer))
    }
}

impl Model for PythonModel<'_> {
    fn evaluate(&self, _: &[f64], _: &mut Stream, _: &mut [f64]) -> Result<(), ModelError> {
        Err(ModelError::fatal("a Python model is evaluated in batches only"))
    }

    fn outputs(&self) -> Option<usize> {
        (!self.convention.several).then_some(1)
    }

    fn output_names(&self) -> Vec<String> {
        self.names.get().unwrap_or_default().to_vec()
    }

    fn is_seeded(&self) -> bool {
        self.convention.seeded
    }

    /// Only the main thread sees Ctrl-C.
    fn heartbeat(&self) -> Result<(), ModelError> {
        Python::attach(|py| py.check_signals()).map_err(ModelError::fatal)
    }

    fn abandon(&self) {
        // Its threads end when their evaluations do, if it cannot be told.
        Python::attach(|py| self.runner.iter().for_each(|it| drop(it.call_method0(py, "abandon"))));
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        let (count, size) = (trials.count(), MOST_VALUES / (trials.parameters() + trials.draws()));
        let size = size.clamp(1, MOST_ROWS);
        let mut pieces = (0..count).step_by(size).map(|first| first..count.min(first + size));
        let filled = Python::attach(|py| {
            pieces.try_for_each(|rows| match &self.runner {
                Some(runner) => self.call_runner(runner.bind(py), trials, rows),
                None => self.call_each(py, trials, rows),
            })
        });
        filled.map_err(|Halt(error)| error)
    }
}

/// glibc returns free memory to the system once it exceeds twice the largest block that has been
/// freed. A chunk and the model's temporary arrays pass that, and then fault their pages in again on
/// every call, which triples a cheap model's time. Freeing one large, untouched block prevents it.
fn keep_freed_pages() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 23)));
}

/// `rows`, cut into runs of trials that share a point.
fn runs(trials: &Trials, mut rows: Range<usize>) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    while !rows.is_empty() {
        let end = rows.end.min(rows.start + trials.repeats(rows.start));
        runs.push(rows.start..end);
        rows.start = end;
    }
    runs
}

#[inline]
fn plain_number(value: &Bound<'_, PyAny>) -> Option<f64> {
    match value.cast::<PyFloat>() {
        Ok(float) => Some(float.value()),
        Err(_) => value.cast::<PyInt>().ok()?.extract().ok(),
    }
}

/// The outputs in a result that the package has read.
fn numbers(result: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    match (plain_number(result), result.cast::<PyDict>()) {
        (Some(number), _) => Ok(vec![number]),
        (_, Ok(named)) => named.values().extract(),
        _ => result.extract(),
    }
}

/// The items of a list or tuple of plain numbers that is not empty.
fn plain_numbers(value: &Bound<'_, PyAny>) -> Option<Vec<f64>> {
    if !(value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>()) {
        return None;
    }
    let items = value.try_iter().ok()?.map(|item| plain_number(&item.ok()?));
    items.collect::<Option<Vec<f64>>>().filter(|numbers| !numbers.is_empty())
}

fn write_words(bytes: &mut [u8], words: impl Iterator<Item = [u8; 8]>) {
    bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(place, word)| *place = word);
}

/// Fills `bytes` with copies of its first `width`.
fn repeat_start(bytes: &mut [u8], mut width: usize) {
    while width < bytes.len() {
        bytes.copy_within(..width.min(bytes.len() - width), width);
        width *= 2;
    }
}
