//! What a run is asked: its parameters, and the response that it is to make small.

use crate::{Error, RunOptions};

#[derive(Debug, Clone)]
pub struct Problem {
    pub parameters: Vec<Parameter>,
    pub objective: Response,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub start: f64,
    /// Closed limits, infinite where there is none.
    pub low: f64,
    pub high: f64,
    /// Whether the user asked for its steps to be factors.
    pub log_scale: bool,
}

/// A function of the outputs' means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Response {
    /// One output's mean, times `sign`.
    Mean { output: usize, sign: f64 },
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
        let parameter = |(index, &start)| {
            let (low, high) = options.limits(index);
            Parameter { start, low, high, log_scale: false }
        };
        let mut parameters: Vec<Parameter> = start.iter().enumerate().map(parameter).collect();
        for &index in log_scale {
            let (name, expected) =
                ("a log-scaled parameter's index", "below the number of parameters");
            Error::check_setting(name, index as f64, index < start.len(), expected)?;
            if start[index] <= 0.0 {
                return Err(Error::NotPositive { index, value: start[index] });
            }
            parameters[index].log_scale = true;
        }
        Ok(Self { parameters, objective })
    }

    pub fn start(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.start).collect()
    }

    /// Whether the model may be called at `point`.
    pub fn allows(&self, point: &[f64]) -> bool {
        let is_within = |(it, x): (&Parameter, &f64)| {
            (it.low..=it.high).contains(x) && (*x > 0.0 || !it.log_scale)
        };
        self.parameters.iter().zip(point).all(is_within)
    }

    /// The nearest point within the bounds.
    pub fn nearest(&self, point: &[f64]) -> Vec<f64> {
        self.parameters.iter().zip(point).map(|(it, x)| x.clamp(it.low, it.high)).collect()
    }

    /// The parameters that the bounds let move, each with its index.
    pub fn free(&self) -> impl Iterator<Item = (usize, Parameter)> {
        self.parameters.iter().copied().enumerate().filter(|(_, it)| it.low < it.high)
    }
}

impl Response {
    /// Its value, given each output's mean.
    pub fn of(self, mean: impl Fn(usize) -> f64) -> f64 {
        let Self::Mean { output, sign } = self;
        sign * mean(output)
    }

    /// How it changes with the mean of each of `outputs`.
    pub fn gradient(self, outputs: usize) -> Vec<f64> {
        (0..outputs).map(|moved| self.of(|output| f64::from(output == moved))).collect()
    }
}
