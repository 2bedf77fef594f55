//! What a run is asked: its parameters, their constraints, and the response to make small.

mod known;
mod prior;
mod response;

pub use self::known::Known;
pub use self::prior::Prior;
pub use self::response::{Response, SumOfSquares, Weights};
use crate::formula::{Constraint, Formula};
use crate::{Error, RunOptions};

#[derive(Debug, Clone)]
pub struct Problem {
    pub parameters: Vec<Parameter>,
    pub objective: Response,
    /// The objective's formula and sign, if it has only parameters.
    pub exact: Option<(Formula, f64)>,
    pub known: Known,
    /// All constraints, in the user's order.
    pub constraints: Vec<Constraint>,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub start: f64,
    /// Closed limits, infinite where there is none.
    pub low: f64,
    pub high: f64,
    /// Whether the user asked for its steps to be factors.
    pub log_scale: bool,
    /// Whether it is a whole number, as its start and its limits then are.
    pub integer: bool,
}

impl Problem {
    /// `log_scale` has the indices of the parameters that move by factors.
    pub fn new(
        start: &[f64],
        options: &RunOptions,
        log_scale: &[usize],
        objective: Response,
    ) -> Result<Self, Error> {
        options.check(start)?;
        let mut parameters = Vec::new();
        for (index, &start) in start.iter().enumerate() {
            let (low, high) = options.limits(index);
            let mut parameter = Parameter { start, low, high, log_scale: false, integer: false };
            if options.question.integer.contains(&index) {
                let start = options.as_written(index, start);
                parameter = Parameter {
                    start,
                    low: low.ceil(),
                    high: high.floor(),
                    integer: true,
                    ..parameter
                };
            }
            parameters.push(parameter);
        }
        for &index in log_scale {
            let (name, expected) =
                ("a log-scaled parameter's index", "below the number of parameters");
            Error::check_setting(name, index as f64, index < start.len(), expected)?;
            let parameter = &mut parameters[index];
            if parameter.start <= 0.0 {
                return Err(Error::NotPositive { index, value: parameter.start });
            }
            parameter.log_scale = true;
            parameter.low = if parameter.integer { parameter.low.max(1.0) } else { parameter.low };
        }
        let constraints = options.question.constraints.clone();
        // The model's own names are not asked, since a replay knows them sooner than the run did.
        let exact = match (&objective, options.question.outputs.first()) {
            (&Response::Mean { sign, .. }, Some(first)) if first.is_exact() => {
                Some((first.clone(), sign))
            }
            _ => None,
        };
        Ok(Self { parameters, objective, exact, known: Known::among(&constraints), constraints })
    }

    pub fn start(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.start).collect()
    }

    /// Whether the model may be called at `point`.
    pub fn allows(&self, point: &[f64]) -> bool {
        self.parameters.iter().zip(point).all(|(it, &x)| it.allows(x)) && self.known.hold(point)
    }

    /// The nearest point within the bounds.
    pub fn nearest(&self, point: &[f64]) -> Vec<f64> {
        self.parameters.iter().zip(point).map(|(it, x)| x.clamp(it.low, it.high)).collect()
    }

    /// The parameters that the bounds let move, each with its index.
    pub fn free(&self) -> impl Iterator<Item = (usize, Parameter)> {
        self.parameters.iter().copied().enumerate().filter(|(_, it)| it.low < it.high)
    }

    /// The excess of each measured constraint, which must be at most 0.
    pub fn measured(&self) -> Vec<Response> {
        (1..=self.formulas().count()).map(|output| Response::Mean { output, sign: 1.0 }).collect()
    }

    /// For each of those that is on a chance, the mean margin behind it, which rises with it.
    pub fn guides(&self) -> Vec<Option<Response>> {
        let mut outputs = 1 + self.measured().len()..;
        let mut response = |_| Some(Response::Mean { output: outputs.next()?, sign: 1.0 });
        self.formulas().map(|it| it.guide().and_then(&mut response)).collect()
    }

    /// The formula of each of those.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.constraints.iter().filter_map(Constraint::measured)
    }

    /// For each of those, what turns its excess into its other side, or that side's negative.
    pub fn limits(&self) -> impl Iterator<Item = f64> {
        self.constraints.iter().filter(|it| it.is_measured()).map(Constraint::limit)
    }
}

impl Parameter {
    pub fn allows(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
            && (value > 0.0 || !self.log_scale)
            && (value.fract() == 0.0 || !self.integer)
    }
}
