//! Evaluations that have been made, and the derivatives that they show without any model.

use fd_core::journal::Contents;
use fd_estimators::Analysis;

use crate::{Error, Findings, Found, Slope, Subject};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Runs {
    /// The parameters, row after row.
    pub points: Vec<f64>,
    /// A column for each output. A failed one is NaN.
    pub outputs: Vec<Vec<f64>>,
    /// Empty where the rows have no seeds.
    pub seeds: Vec<u64>,
}

impl Runs {
    /// A journal's rows, with the outputs that have these numbers.
    pub fn of_journal(contents: &Contents, outputs: &[usize]) -> Self {
        let is_seeded = contents.header.as_ref().is_some_and(|header| header.seeded);
        let mut runs = Self::default();
        for row in &contents.rows {
            let y: Vec<_> =
                outputs.iter().map(|&n| row.y.get(n).copied().unwrap_or(f64::NAN)).collect();
            runs.push(&row.x, &y, is_seeded.then_some(row.seed.into()));
        }
        runs
    }

    pub fn push(&mut self, x: &[f64], y: &[f64], seed: Option<u64>) {
        self.points.extend_from_slice(x);
        self.outputs.resize(y.len(), Vec::new());
        self.outputs.iter_mut().zip(y).for_each(|(column, &y)| column.push(y));
        self.seeds.extend(seed);
    }

    pub fn count(&self) -> usize {
        self.outputs.first().map_or(0, Vec::len)
    }

    /// How many rows failed, in one output or more.
    pub fn failures(&self) -> u64 {
        let has_failed = |&row: &usize| self.outputs.iter().any(|column| !column[row].is_finite());
        (0..self.count()).filter(has_failed).count() as u64
    }

    /// The gradient of each output at the subject's point.
    pub fn analyze(&self, subject: Subject) -> Result<Findings, Error> {
        if self.count() == 0 {
            return Err(Error::NoAnswer("there are no evaluations to work from".to_owned()));
        }
        let (mut slopes, mut warnings) = (Vec::new(), Vec::new());
        for (output, column) in self.outputs.iter().enumerate() {
            let analysis = Analysis::new(&self.points, column).level(subject.level);
            let analysis =
                if self.seeds.is_empty() { analysis } else { analysis.seeds(&self.seeds) };
            let answer = analysis
                .gradient(&subject.point)
                .map_err(|error| Error::of_library(error, &subject.names.parameters))?;
            let own = answer.typed_warnings.into_iter();
            warnings.extend(own.map(|warning| warning.of_output(output, self.outputs.len())));
            slopes.extend(Slope::of_gradient(output, answer.result));
        }
        Ok(Findings {
            subject: Subject { method: None, ..subject },
            found: Found::Slopes(slopes),
            means: Vec::new(),
            evaluations: self.count() as u64,
            failures: self.failures(),
            seed: None,
            warnings,
            interrupted: false,
        })
    }
}
