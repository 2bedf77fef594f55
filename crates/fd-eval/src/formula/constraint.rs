//! A condition that an optimum must meet.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::error::{Fault, FormulaError, unknown_name};
use super::program::Binary;
use super::response::{Formula, Source};
use super::{linear, parser};

/// Two formulas joined by `<=`, `>=` or `==`.
///
/// A *known* constraint has only parameters, and the model is never called where it is broken. A
/// *measured* one has outputs, and is an inequality. An equality is linear in the parameters.
#[derive(Debug, Clone)]
pub struct Constraint {
    text: String,
    relation: Relation,
    excess: Excess,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Relation {
    #[serde(rename = "<=")]
    AtMost,
    #[serde(rename = ">=")]
    AtLeast,
    #[serde(rename = "==")]
    Equal,
}

#[derive(Debug, Clone)]
enum Excess {
    Formula(Formula),
    /// The coefficients of the left side, and the right side.
    Linear(Vec<f64>, f64),
    /// The left side. The right one is 0.
    Function(Function),
}

type OfPoint = dyn Fn(&[f64]) -> f64 + Send + Sync;

#[derive(Clone)]
struct Function(Arc<OfPoint>);

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Function")
    }
}

/// What a journal keeps of a constraint. Of a function that is only the text.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Stored {
    Formula(Source),
    Linear { text: String, coefficients: Vec<f64>, relation: Relation, limit: f64 },
    Function { text: String },
}

impl Constraint {
    /// Parses `text`, with names as for a [`Formula`].
    pub fn new(text: &str, parameters: &[&str], outputs: &[&str]) -> Result<Self, FormulaError> {
        Self::of_source(Source::new(text, parameters, outputs))
    }

    /// The known constraint `coefficients · x` `relation` `limit`, where `relation` is `<=`, `>=`
    /// or `==`. It has one coefficient for each parameter, and results call it `text`.
    pub fn from_coefficients(
        text: &str,
        coefficients: &[f64],
        relation: &str,
        limit: f64,
    ) -> Result<Self, FormulaError> {
        let refuse = |message: &str| Err(Fault(0..text.len(), message.to_owned()).within(text));
        let relation = match relation {
            "<=" => Relation::AtMost,
            ">=" => Relation::AtLeast,
            "==" => Relation::Equal,
            _ => return refuse("the relation must be <=, >= or =="),
        };
        if !coefficients.iter().chain([&limit]).all(|number| number.is_finite()) {
            return refuse("the coefficients and the limit must be finite");
        }
        Ok(Self {
            text: text.to_owned(),
            relation,
            excess: Excess::Linear(coefficients.to_vec(), limit),
        })
    }

    /// The known constraint `excess(x) <= 0`, which results call `text`. NaN counts as broken. The
    /// function is called far more often than the model, so it should be cheap.
    pub fn from_fn(text: &str, excess: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        let excess = Excess::Function(Function(Arc::new(excess)));
        Self { text: text.to_owned(), relation: Relation::AtMost, excess }
    }

    /// The known constraint `slack(x) >= 0`.
    #[doc(hidden)]
    pub fn from_slack(text: &str, slack: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self { relation: Relation::AtLeast, ..Self::from_fn(text, slack) }
    }

    /// The text that it was made from, or given.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it has outputs, so that only runs of the model can tell whether it holds.
    pub fn is_measured(&self) -> bool {
        self.measured().is_some()
    }

    /// Whether it holds only where the [`excess`](Self::excess) is 0.
    pub fn is_equality(&self) -> bool {
        self.relation == Relation::Equal
    }

    /// By how much a known constraint is broken at `x`. An inequality holds where this is at most
    /// 0, and an equality where it is 0. It is NaN for a measured constraint.
    pub fn excess(&self, x: &[f64]) -> f64 {
        match &self.excess {
            Excess::Formula(formula) => formula.at(x),
            Excess::Linear(coefficients, limit) => {
                self.sign() * (coefficients.iter().zip(x).map(|(a, x)| a * x).sum::<f64>() - limit)
            }
            Excess::Function(function) => self.sign() * function.0(x),
        }
    }

    /// The coefficients and the constant of an excess that is `coefficients · x + constant`.
    #[doc(hidden)]
    pub fn linear(&self) -> Option<(Vec<f64>, f64)> {
        match &self.excess {
            Excess::Formula(formula) => {
                linear::coefficients(&formula.expression().program, self.parameters()?)
            }
            Excess::Linear(coefficients, limit) => {
                Some((coefficients.iter().map(|a| self.sign() * a).collect(), -self.sign() * limit))
            }
            Excess::Function(_) => None,
        }
    }

    /// The excess times this is the left side less the right, which results show.
    #[doc(hidden)]
    pub fn sign(&self) -> f64 {
        if self.relation == Relation::AtLeast { -1.0 } else { 1.0 }
    }

    /// Its right side at `x`, or NaN if that has outputs.
    #[doc(hidden)]
    pub fn right(&self, x: &[f64]) -> f64 {
        match &self.excess {
            Excess::Formula(formula) => formula.right_side().map_or(f64::NAN, |side| side.at(x)),
            Excess::Linear(_, limit) => *limit,
            Excess::Function(_) => 0.0,
        }
    }

    /// Where one side is a plain number, the excess plus this is the other side or its negative.
    /// Otherwise it is 0.
    pub(crate) fn limit(&self) -> f64 {
        let number = |side: &str| side.trim().parse::<f64>().ok().filter(|it| it.is_finite());
        let sides = self.text.rsplit_once("<=").or_else(|| self.text.rsplit_once(">="));
        let limit = sides.and_then(|(left, right)| number(right).or_else(|| Some(-number(left)?)));
        self.sign() * limit.unwrap_or(0.0)
    }

    /// The excess of a measured constraint.
    #[doc(hidden)]
    pub fn measured(&self) -> Option<&Formula> {
        match &self.excess {
            Excess::Formula(it) if !it.expression().statistics.is_empty() => Some(it),
            _ => None,
        }
    }

    /// Refuses it unless it was made for a point of `count` parameters.
    #[doc(hidden)]
    pub fn check_parameters(&self, count: usize) -> Result<(), FormulaError> {
        self.parameters().map_or(Ok(()), |own| check_count(&self.text, own, count))
    }

    fn parameters(&self) -> Option<usize> {
        match &self.excess {
            Excess::Formula(formula) => Some(formula.source().parameters.len()),
            Excess::Linear(coefficients, _) => Some(coefficients.len()),
            Excess::Function(_) => None,
        }
    }

    fn of_source(source: Source) -> Result<Self, FormulaError> {
        let text = source.text.clone();
        let parsed = parser::constraint(&text, &source.parameters);
        let (expression, comparison) = parsed.map_err(|fault| fault.within(&text))?;
        let relation = match comparison {
            Binary::Equal => Relation::Equal,
            Binary::AtLeast => Relation::AtLeast,
            _ => Relation::AtMost,
        };
        let formula = Formula::of_expression(source, expression).checked()?;
        if relation == Relation::Equal {
            check_equality(&formula).map_err(|fault| fault.within(&text))?;
        }
        Ok(Self { text, relation, excess: Excess::Formula(formula) })
    }

    pub(super) fn stored(&self) -> Stored {
        let (text, relation) = (self.text.clone(), self.relation);
        match self.excess.clone() {
            Excess::Formula(formula) => Stored::Formula(formula.source().clone()),
            Excess::Linear(coefficients, limit) => {
                Stored::Linear { text, coefficients, relation, limit }
            }
            Excess::Function(_) => Stored::Function { text },
        }
    }
}

impl Stored {
    /// `None` for a function, and for text that this release cannot read.
    pub(super) fn restored(&self) -> Option<Constraint> {
        match self.clone() {
            Self::Formula(source) => Constraint::of_source(source).ok(),
            Self::Linear { text, coefficients, relation, limit } => {
                Some(Constraint { text, relation, excess: Excess::Linear(coefficients, limit) })
            }
            Self::Function { .. } => None,
        }
    }
}

pub(super) fn check_count(text: &str, own: usize, count: usize) -> Result<(), FormulaError> {
    let message = format!("this is written for {own} parameters, and the point has {count}");
    if own == count { Ok(()) } else { Err(Fault(0..text.len(), message).within(text)) }
}

fn check_equality(formula: &Formula) -> Result<(), Fault> {
    let (Source { text, parameters, outputs }, expression) =
        (formula.source(), formula.expression());
    if let Some((_, place)) = expression.outputs.first() {
        let rule =
            "an equality cannot have outputs, whose noise would never let it hold: write <= or >=";
        let Fault(place, unknown) = unknown_name(text, place.clone(), parameters, &[]);
        let message = if outputs.is_empty() { format!("{unknown} ({rule})") } else { rule.into() };
        return Err(Fault(place, message));
    }
    let message = "an equality must be linear in the parameters: solve it for one of them, and \
                   have the model compute that one";
    let linear = linear::coefficients(&expression.program, parameters.len());
    linear.map(drop).ok_or_else(|| Fault(0..text.len(), message.to_owned()))
}
