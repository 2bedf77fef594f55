//! How noisy the differences are. Nothing is assumed of what sharing a seed achieves.

use fd_core::Moments;

use super::fit::{Expansion, TermNoise};
use super::polynomial::{MAX_NODES, PerNode};
use crate::solvers::stencil::tuning::*;

/// The part of one evaluation's noise that comparing nearby points does not cancel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Noise {
    /// Whether a seed repeats most of the noise. Repeats of one point then say nothing of the rest.
    pub(crate) paired: bool,
    /// Whether the outputs at one point have ever differed.
    pub(crate) random: bool,
    pub(crate) variance: f64,
    freedom: f64,
    /// The slopes' variance from narrow spans and from ones twice as wide, as summed shares.
    narrow_and_wide: (f64, f64),
}

impl Noise {
    /// From the outputs at the start. With shared seeds, `repeats` is the variance that is left
    /// when one seed is run twice.
    pub(crate) fn new(outputs: &Moments, repeats: Option<f64>) -> Self {
        let paired =
            repeats.is_some_and(|repeats| repeats <= UNSYNCHRONISED.get() * outputs.variance());
        let random = outputs.variance() > 0.0;
        let mut noise =
            Self { paired, random, variance: 0.0, freedom: 0.0, narrow_and_wide: (0.0, 0.0) };
        if !paired {
            noise.observe(outputs.variance(), outputs.count() as f64 - 1.0);
        }
        noise
    }

    /// Takes in a measured variance, and lets older ones fade.
    pub(crate) fn observe(&mut self, variance: f64, freedom: f64) {
        if freedom <= 0.0 {
            return;
        }
        // Noise that grows with the output can fall by orders of magnitude in one step. Outputs
        // that take few values can also agree by chance, so no spread at all proves less.
        let plausible = variance * (1.0 - 2.0 * FALLEN.get().ln() / freedom).exp();
        let (old, memory) = match variance {
            0.0 => (self.variance / 2.0, NOISE_MEMORY.get()),
            _ if self.variance > plausible => (plausible, 1.0),
            _ => (self.variance, NOISE_MEMORY.get()),
        };
        let memory = memory.min(self.freedom);
        self.freedom = memory + freedom;
        self.variance = (memory * old + freedom * variance) / self.freedom;
    }

    /// Takes in one stencil: for each line, the slope's variance over the seeds from a narrow span
    /// and from one twice as wide.
    pub(crate) fn observe_widening(&mut self, lines: impl Iterator<Item = (f64, f64)>) {
        let (mut narrow, mut wide) = (0.0, 0.0);
        for (inner, outer) in lines.filter(|(inner, outer)| (inner + outer).is_normal()) {
            narrow += inner / (inner + outer);
            wide += outer / (inner + outer);
        }
        self.narrow_and_wide = (narrow, wide);
    }

    /// How much a wider span lowers a slope's noise, from 0 to 1.
    ///
    /// It is 1 for independent noise, ½ for paths with jumps, and 0 where a seed only tilts the path.
    pub(crate) fn worth_of_width(&self) -> f64 {
        match self.narrow_and_wide {
            _ if !self.paired => 1.0,
            (_, 0.0) => 0.0,
            (narrow, wide) => (narrow / wide).log(4.0).clamp(0.0, 1.0),
        }
    }

    /// The noise of one line's terms. Each of its columns holds `per_column` replications.
    pub(crate) fn of_terms(
        &self,
        expansion: &Expansion,
        pool: &Pool,
        per_column: f64,
    ) -> TermNoise {
        let (usual, columns) = (self.variance / per_column, expansion.freedom + 1.0);
        if self.paired && pool.freedom > 0.0 && !expansion.is_level() {
            let variances = pool.by_degree(expansion).map(|variance| variance / columns);
            return TermNoise { variances, central: f64::INFINITY };
        }
        let (squares, lent) = (expansion.squares[1..].iter().sum::<f64>(), LENT_BY_LINES.get());
        let variance =
            (squares + lent * usual) / (expansion.degree as f64 * expansion.freedom + lent);
        TermNoise { variances: [variance / columns; MAX_NODES], central: usual / columns }
    }
}

/// The variance of each degree's term over the columns, taken over all lines of a stencil.
#[derive(Debug)]
pub(crate) struct Pool {
    variances: PerNode,
    /// The mean over the degrees.
    pub(crate) variance: f64,
    pub(crate) freedom: f64,
}

impl Pool {
    pub(crate) fn of<'a>(expansions: impl Iterator<Item = &'a Expansion>) -> Self {
        let [mut squares, mut freedoms] = [[0.0; MAX_NODES]; 2];
        for expansion in expansions {
            for k in 1..=expansion.degree {
                squares[k] += expansion.squares[k];
                freedoms[k] += expansion.freedom;
            }
        }
        let variance = squares.iter().sum::<f64>() / freedoms.iter().sum::<f64>().max(1.0);
        let variances = std::array::from_fn(|k| squares[k] / freedoms[k].max(1.0));
        Self { variances, variance, freedom: freedoms[1] }
    }

    /// The variance of each term of one column. Shared seeds leave each degree its own: a seed may
    /// tilt the whole line and leave it smooth.
    fn by_degree(&self, expansion: &Expansion) -> PerNode {
        let lent = (LENT_BY_LINES.get() - expansion.freedom).max(0.0);
        let own: PerNode = std::array::from_fn(|k| {
            (expansion.squares[k] + lent * self.variances[k]) / (expansion.freedom + lent)
        });
        // A line is seldom less noisy at a low degree than at the higher ones.
        std::array::from_fn(|k| {
            let higher = &own[k.min(expansion.degree)..=expansion.degree];
            own[k].max(higher.iter().sum::<f64>() / higher.len() as f64)
        })
    }
}
