//! A formula as users hold it: its text, its names and its meaning.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::error::{Fault, FormulaError, listed, unknown_name};
use super::expression::{Expression, Kind, Statistic};
use super::parser;
use super::program::{Program, Step};
use super::range::Range;
use crate::{Inputs, Support};

/// A number that a run can differentiate or optimise in place of an output's mean.
///
/// ```
/// let slow = fd_eval::formula::Formula::new("quantile(wait, 0.95)", &["rate"], &["wait", "cost"])?;
/// # Ok::<(), fd_eval::formula::FormulaError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Formula(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    source: Source,
    expression: Expression,
    /// Why the text is no formula, where it may yet be an output's name.
    doubt: Option<FormulaError>,
}

/// What a formula is made from, and what a journal keeps of it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Source {
    pub(super) text: String,
    pub(super) parameters: Vec<String>,
    /// Empty where the model names them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) outputs: Vec<String>,
}

impl Source {
    pub(super) fn new(text: &str, parameters: &[&str], outputs: &[&str]) -> Self {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Self { text: text.to_owned(), parameters: owned(parameters), outputs: owned(outputs) }
    }
}

/// A formula whose names have found their places among a model's outputs.
#[derive(Debug, Clone)]
pub(super) struct Bound {
    pub(super) expression: Expression,
    /// The model's output for each of the expression's.
    pub(super) columns: Vec<usize>,
}

impl Formula {
    /// Parses `text`. `parameters` and `outputs` name the model's, in their order. With no `outputs`
    /// they are `y0`, `y1`, …. Text that is exactly an output's name is that output. Uncertain inputs
    /// that it names are listed after the outputs.
    pub fn new(text: &str, parameters: &[&str], outputs: &[&str]) -> Result<Self, FormulaError> {
        let formula = Self::of_source(Source::new(text, parameters, outputs));
        match &formula.0.doubt {
            Some(doubt) if outputs.is_empty() => Err(doubt.clone()),
            _ => formula.checked(),
        }
    }

    /// A formula for a model that names its outputs when it first answers. Any text may be such a
    /// name, so nothing is refused until then.
    #[doc(hidden)]
    pub fn or_name(text: &str, parameters: &[&str]) -> Self {
        Self::of_source(Source::new(text, parameters, &[]))
    }

    /// The text that it was made from.
    pub fn text(&self) -> &str {
        &self.0.source.text
    }

    /// Whether the text is a formula that is more than one output's name.
    #[doc(hidden)]
    pub fn is_compound(&self) -> bool {
        self.0.doubt.is_none() && self.0.expression.outputs.iter().all(|it| it.0 != self.text())
    }

    /// Whether the text calls a function or reckons with a parameter, and so is hardly a mere label.
    #[doc(hidden)]
    pub fn has_formula_words(&self) -> bool {
        parser::has_formula_words(self.text(), &self.0.source.parameters)
    }

    /// Whether it has a meaning for a model whose only output has no name.
    #[doc(hidden)]
    pub fn fits_a_bare_number(&self, inputs: &Inputs) -> bool {
        self.bind(&[], 1, inputs).is_ok()
    }

    /// Whether it has only parameters and numbers.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        let Source { text, outputs, .. } = self.source();
        self.0.doubt.is_none() && self.expression().statistics.is_empty() && !outputs.contains(text)
    }

    /// Whether it has a `prob`.
    #[doc(hidden)]
    pub fn has_chance(&self) -> bool {
        self.expression().statistics.iter().any(|it| it.argument.is_event())
    }

    /// Its value at `x`, or NaN unless it [is exact](Self::is_exact).
    #[doc(hidden)]
    pub fn at(&self, x: &[f64]) -> f64 {
        self.expression().program.value(&mut Vec::new(), x, |_| f64::NAN)
    }

    /// A number that it never falls below within the `bounds`, when it is multiplied by `sign`.
    #[doc(hidden)]
    pub fn least(&self, sign: f64, bounds: &[(f64, f64)]) -> f64 {
        self.expression().program.least(sign, bounds)
    }

    /// The right side of the constraint that it is the excess of.
    pub(crate) fn right_side(&self) -> Option<Self> {
        let program = self.expression().program.subtrahend()?;
        Some(Self::of_expression(
            self.source().clone(),
            Expression { program, ..self.expression().clone() },
        ))
    }

    /// For one that moves with a single chance: the mean margin between the two sides of its event,
    /// with the sign that moves it the same way. That still has a slope where the chance is flat.
    pub(crate) fn guide(&self) -> Option<Self> {
        let Expression { program, statistics, outputs } = self.expression();
        let [Statistic { argument, .. }] = &statistics[..] else { return None };
        let ones = vec![1.0; self.source().parameters.len()];
        let [never, always] = [0.0, 1.0].map(|it| program.value(&mut Vec::new(), &ones, |_| it));
        let argument = argument.margin(if always < never { -1.0 } else { 1.0 })?;
        let (program, statistics) =
            (Program(vec![Step::Input(0)]), vec![Statistic { kind: Kind::Mean, argument }]);
        Some(Self::of_expression(
            self.source().clone(),
            Expression { program, statistics, outputs: outputs.clone() },
        ))
    }

    pub(crate) fn of_source(source: Source) -> Self {
        match parser::formula(&source.text, &source.parameters) {
            Ok(expression) => Self::of_expression(source, expression),
            Err(fault) => {
                let doubt = Some(fault.within(&source.text));
                Self(Arc::new(Parts { source, expression: Expression::default(), doubt }))
            }
        }
    }

    pub(super) fn of_expression(source: Source, expression: Expression) -> Self {
        Self(Arc::new(Parts { source, expression, doubt: None }))
    }

    /// Refuses unknown names at once, where the outputs' are given.
    pub(super) fn checked(self) -> Result<Self, FormulaError> {
        match self.0.source.outputs.len() {
            0 => Ok(self),
            count => self.bind(&[], count, &Inputs::default()).map(|_| self),
        }
    }

    /// The names that it was given for a model's `count` outputs, if any, without those of `inputs`.
    pub(crate) fn output_names(&self, count: usize, inputs: &Inputs) -> &[String] {
        let given = &self.source().outputs;
        let (own, rest) = given.split_at(count.min(given.len()));
        if rest.iter().all(|name| inputs.place(name).is_some()) { own } else { given }
    }

    /// Each name that may be an output's or an input's.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.expression().outputs.iter().map(|it| &*it.0).chain([self.text()])
    }

    pub(crate) fn source(&self) -> &Source {
        &self.0.source
    }

    pub(super) fn expression(&self) -> &Expression {
        &self.0.expression
    }

    /// The fewest evaluations that give one value of it.
    pub(super) fn least_block(&self) -> u64 {
        let Source { text, outputs, .. } = self.source();
        let is_name = self.0.doubt.is_some() || outputs.contains(text);
        if is_name { 1 } else { self.expression().least_block() }
    }

    /// Finds its outputs among the `count` of a model that calls them `names`, or nothing. The draws
    /// of the `inputs` are the columns after those.
    pub(super) fn bind(
        &self,
        names: &[String],
        count: usize,
        inputs: &Inputs,
    ) -> Result<Bound, FormulaError> {
        let Source { text, parameters, .. } = self.source();
        let outputs = self.output_names(count, inputs);
        if ![0, count].contains(&outputs.len()) {
            let message = format!("the model has {count} outputs, not {}", listed(outputs));
            return Err(Fault(0..text.len(), message).within(text));
        }
        let numbered: Vec<String> = (0..count).map(|number| format!("y{number}")).collect();
        let names = [outputs, names].into_iter().find(|it| it.len() == count).unwrap_or(&numbered);
        let column = |name: &str| {
            let is_sole = count == 1 && ["y0", "output"].contains(&name);
            let input = || Some(count + inputs.place(name)?);
            names.iter().position(|own| own == name).or_else(input).or(is_sole.then_some(0))
        };
        if let Some(column) = column(text) {
            return Ok(Bound::mean_of(column));
        } else if let Some(doubt) = &self.0.doubt {
            return Err(doubt.clone());
        }
        let columns = self.expression().outputs.iter().map(|(name, place)| {
            let unknown = || unknown_name(text, place.clone(), parameters, names).within(text);
            column(name).ok_or_else(unknown)
        });
        Ok(Bound {
            expression: self.expression().clone(),
            columns: columns.collect::<Result<_, _>>()?,
        })
    }
}

impl Bound {
    /// The values that it can take at `x`, given those of the model's `outputs`. It has a jump only
    /// if each of its statistics has one, and that is then its whole range.
    pub(super) fn support(&self, x: &[f64], outputs: impl Fn(usize) -> Support) -> Support {
        let (parameter, output) = (|k: usize| Range(x[k], x[k]), |k| outputs(self.columns[k]));
        let statistic = |number: usize| match &self.expression.statistics[number] {
            Statistic { kind: Kind::Mean, argument } => {
                argument.range(parameter, |k| Range(output(k).low, output(k).high))
            }
            // Their estimates from a block may lie outside the range of the truth.
            _ => Range::ALL,
        };
        let jumps = |Statistic { argument, .. }: &Statistic| match argument.0[..] {
            [Step::Input(k)] => output(k).jump > 0.0,
            _ => argument.is_event(),
        };
        let Range(low, high) = self.expression.program.range(parameter, statistic);
        let has_jump = self.expression.statistics.iter().all(jumps) && (high - low).is_finite();
        Support { low, high, jump: if has_jump { high - low } else { 0.0 } }
    }

    pub(super) fn mean_of(column: usize) -> Self {
        let first = || Program(vec![Step::Input(0)]);
        let statistics = vec![Statistic { kind: Kind::Mean, argument: first() }];
        let expression = Expression { program: first(), statistics, outputs: Vec::new() };
        Self { expression, columns: vec![column] }
    }
}
