//! A request's formulas, constraints, whole numbers and uncertain inputs, from the words that the user typed.

use fd_core::Inputs;
use fd_core::formula::{Constraint, Formula, FormulaError, Question};

use crate::{Dialect, Error, Method, Task};

/// Reads formulas in these parameters.
#[derive(Debug)]
pub struct Formulas<'a>(Vec<&'a str>);

impl<'a> Formulas<'a> {
    pub fn of(parameters: &'a [String]) -> Self {
        Self(parameters.iter().map(String::as_str).collect())
    }

    pub fn constraint(&self, text: &str) -> Result<Constraint, Error> {
        Ok(Constraint::new(text, &self.0, &[])?)
    }

    /// Named formulas in the parameters alone.
    pub fn derived(&self, texts: &[(String, String)]) -> Result<Vec<(String, Formula)>, Error> {
        let read = |(place, (name, text)): (usize, &(String, String))| {
            if texts[..place].iter().any(|it| it.0 == *name) {
                return Err(Error::WrongCall(format!("{name} is derived twice: keep one")));
            }
            Ok((name.clone(), Formula::new(text, &self.0, &[])?))
        };
        texts.iter().enumerate().map(read).collect()
    }

    /// An output's name, or a formula. Which it is shows when the model first answers.
    pub fn output(&self, text: &str) -> Formula {
        Formula::or_name(text, &self.0)
    }

    /// What is asked. Where the `outputs` are mere names and no constraint needs another, it has none:
    /// the front end then picks them from the model's answers, and keeps nothing else.
    pub fn question(
        &self,
        outputs: &[String],
        constraints: Vec<Constraint>,
        mut integer: Vec<usize>,
        uncertain: Inputs,
    ) -> Question {
        let mut outputs: Vec<_> = outputs.iter().map(|text| self.output(text)).collect();
        // Only under a constraint is a parameter worth optimising by itself.
        let is_formula = |it: &Formula| match self.0.contains(&it.text()) {
            true => !constraints.is_empty(),
            false => {
                it.is_compound() || it.has_formula_words() || uncertain.place(it.text()).is_some()
            }
        };
        if !(outputs.iter().any(is_formula) || constraints.iter().any(Constraint::is_measured)) {
            outputs.clear();
        }
        integer.sort_unstable();
        integer.dedup();
        Question { outputs, constraints, integer, uncertain, ..Question::default() }
    }
}

impl From<FormulaError> for Error {
    fn from(error: FormulaError) -> Self {
        Self::WrongCall(error.to_string())
    }
}

/// Refuses constraints and whole numbers for a task or a method that would ignore them.
pub(crate) fn check(
    question: &Question,
    (task, method): (Task, Method),
    dialect: Dialect,
) -> Result<(), Error> {
    let (constraints, integer) = match dialect {
        Dialect::Shell => ("--subject-to", "--integer"),
        Dialect::Python => ("constraints", "integrality"),
    };
    if task != Task::Fit && question.priors.len() + question.derived.len() > 0 {
        return Err(Error::WrongCall(
            "only a fit takes prior and derived: leave them out".to_owned(),
        ));
    }
    let given = [(constraints, question.constraints.len()), (integer, question.integer.len())];
    let takes_constraints = task.goal().is_some() || matches!(task, Task::Fit | Task::Compare);
    let what = if task == Task::Screen { "screening" } else { "derivative" };
    let message = match given.into_iter().find(|(_, count)| *count > 0) {
        Some((name, _)) if name == constraints && !takes_constraints => {
            format!("a {what} takes bounds, and no other constraints: leave out {name}")
        }
        Some((name, _)) if method != Method::Adaptive => {
            format!("the method {method} cannot honour {name}: use the default method")
        }
        _ => return Ok(()),
    };
    Err(Error::WrongCall(message))
}
