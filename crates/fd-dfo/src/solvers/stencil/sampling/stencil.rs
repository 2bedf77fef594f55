//! One round of differences: a few points each way along every direction of the eigenbasis.

use fd_core::{Batch, Error, Moments};

use super::design::Design;
use super::hidden_constraints::Failures;
use super::sampler::Sampler;
use super::span::Span;
use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::statistics::fit::{Expansion, LineFit};
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::statistics::noise::{Noise, Pool};
use crate::solvers::stencil::statistics::polynomial::{Basis, MAX_NODES};
use crate::solvers::stencil::statistics::table::Table;
use crate::vector::median;

/// The points of one stencil.
#[derive(Debug)]
pub(crate) struct Plan<'a> {
    pub(crate) design: Design,
    pub(crate) spans: Vec<Span>,
    pub(crate) incumbent: &'a [f64],
}

/// What a stencil measured.
#[derive(Debug)]
pub(crate) struct Stencil {
    pub(crate) design: Design,
    pub(crate) spans: Vec<Span>,
    /// `None` where too many of a line's points failed.
    pub(crate) fits: Vec<Option<LineFit>>,
    pub(crate) failures: Vec<Failures>,
    /// The mean at the centre, unless it failed.
    pub(crate) level: Option<Gaussian>,
    /// The centre's outputs less the incumbent's.
    pub(crate) over_incumbent: Moments,
    /// The standard error of the median line's linear term.
    pub(crate) noise: f64,
}

impl Plan<'_> {
    /// Evaluates the centre, every line and the incumbent, all in one batch.
    pub(crate) fn run(
        self,
        sampler: &mut Sampler<'_, '_, '_>,
        space: &Space,
        eigenbasis: &Eigenbasis,
    ) -> Result<Stencil, Error> {
        let Self { design, spans, incumbent } = self;
        let mut batch = Batch::around(space.point());
        batch.group(sampler.fresh_seeds(design.replications));
        (0..design.centres).for_each(|_| _ = batch.at_base());
        for (line, span) in spans.iter().enumerate() {
            span.offsets()
                .for_each(|offset| add_point(&mut batch, space, eigenbasis, line, offset));
        }
        if !design.lean {
            batch.at(incumbent);
        }
        let table = sampler.run(&batch, design.replications)?;

        let outputs = Outputs::new(&table, design, &spans);
        let fits = outputs.fits(&mut sampler.noise);
        Ok(Stencil {
            failures: outputs
                .lines()
                .map(|(first, span)| Failures::on(&table, first, span))
                .collect(),
            level: outputs.level(&sampler.noise),
            over_incumbent: outputs.over_incumbent(),
            noise: median(fits.iter().flatten().map(|fit| fit.noise)).unwrap_or(0.0),
            design,
            spans,
            fits,
        })
    }
}

/// Adds the point that lies `offset` along a line.
fn add_point(batch: &mut Batch, space: &Space, eigenbasis: &Eigenbasis, line: usize, offset: f64) {
    if let Some(axis) = eigenbasis.active_axis(line) {
        batch.changed([space.change(axis, offset)]);
    } else {
        let parts = eigenbasis.direction(line).iter().enumerate();
        batch.changed(parts.map(|(axis, part)| space.change(axis, offset * part)));
    }
}

/// A stencil's table, read by its layout: the centres, each line's nodes, and the incumbent.
struct Outputs<'a> {
    table: &'a Table,
    design: Design,
    spans: &'a [Span],
    /// The centre's repeats in each column.
    centres: Vec<Moments>,
}

impl<'a> Outputs<'a> {
    fn new(table: &'a Table, design: Design, spans: &'a [Span]) -> Self {
        let repeats = |column| (0..design.centres).map(|point| table.cell(point, column)).collect();
        Self { table, design, spans, centres: (0..table.columns()).map(repeats).collect() }
    }

    /// Each line's first point in the table, and its span.
    fn lines(&self) -> impl Iterator<Item = (usize, &'a Span)> + use<'a> {
        (self.design.centres..).step_by(2 * self.design.pairs).zip(self.spans)
    }

    fn centre(&self, column: usize) -> f64 {
        let repeats = &self.centres[column];
        if repeats.count() > 0 { repeats.mean() } else { f64::NAN }
    }

    fn centre_row(&self) -> Moments {
        (0..self.table.columns()).map(|column| self.centre(column)).collect()
    }

    fn per_column(&self) -> f64 {
        self.design.replications as f64 / self.table.columns() as f64
    }

    fn level(&self, noise: &Noise) -> Option<Gaussian> {
        let (row, evaluations) =
            (self.centre_row(), self.design.replications * self.design.centres as u64);
        (row.count() > 0).then(|| Gaussian::of_mean(&row, noise.variance / evaluations as f64))
    }

    fn over_incumbent(&self) -> Moments {
        let incumbent = self.design.centres + 2 * self.design.pairs * self.spans.len();
        let columns = if self.design.lean { 0 } else { self.table.columns() };
        (0..columns)
            .map(|column| self.centre(column) - self.table.cell(incumbent, column))
            .collect()
    }

    /// Fits each line, after `noise` has learnt from all of them.
    fn fits(&self, noise: &mut Noise) -> Vec<Option<LineFit>> {
        let mut symmetric = None;
        let expansions: Vec<_> =
            self.lines().map(|(first, span)| self.expand(first, span, &mut symmetric)).collect();
        let pool = Pool::of(expansions.iter().flatten());
        self.measure(noise, &pool);
        let fit = |(expansion, span): (&Option<Expansion>, &Span)| {
            let expansion = expansion.as_ref()?;
            Some(expansion.fit(noise.of_terms(expansion, &pool, self.per_column()), span.radius()))
        };
        expansions.iter().zip(self.spans).map(fit).collect()
    }

    /// Expands the points of one line that gave outputs, if they are enough for a parabola.
    /// `symmetric` keeps the basis that most lines share.
    fn expand(
        &self,
        first: usize,
        span: &Span,
        symmetric: &mut Option<Basis>,
    ) -> Option<Expansion> {
        let (mut nodes, mut points) = ([0.0; MAX_NODES], [None; MAX_NODES]);
        let mut len = usize::from(self.centres.iter().any(|repeats| repeats.count() > 0));
        for (point, &node) in
            (first..).zip(span.nodes()).filter(|&(point, _)| self.table.has(point))
        {
            (nodes[len], points[len]) = (node, Some(point));
            len += 1;
        }
        let columns = (0..self.table.columns()).map(|column| {
            let output = |place: usize| match points[place] {
                Some(point) => self.table.cell(point, column),
                None if place == 0 => self.centre(column),
                None => 0.0,
            };
            std::array::from_fn(output)
        });
        if len < 3 {
            None
        } else if span.is_symmetric() && len > span.nodes().len() {
            Expansion::new(symmetric.get_or_insert_with(|| Basis::on(&nodes[..len])), columns)
        } else {
            Expansion::new(&Basis::on(&nodes[..len]), columns)
        }
    }

    /// Tells `noise` what this stencil shows of it.
    fn measure(&self, noise: &mut Noise, pool: &Pool) {
        let (repeats, columns) = (&self.centres[0], self.table.columns());
        noise.random |= repeats.variance() > 0.0 || self.centre_row().variance() > 0.0;
        if noise.paired {
            noise.observe(pool.variance * self.per_column(), pool.freedom);
            if columns > 1 && self.design.pairs > 1 {
                noise
                    .observe_widening(self.lines().map(|(first, span)| self.widening(first, span)));
            }
        } else if columns > 1 {
            // The far nodes may be much noisier than the neighbourhood of the centre.
            let inner = self
                .lines()
                .flat_map(|(first, span)| span.innermost().map(move |place| first + place));
            let rows = inner.chain([0]).map(|point| self.table.contrast(&[(point, 1.0)]));
            let (squares, freedom) = rows.fold((0.0, 0.0), |(squares, freedom), row| {
                (squares + row.squares(), freedom + row.count().saturating_sub(1) as f64)
            });
            noise.observe(squares / freedom * self.per_column(), freedom);
        } else {
            noise.observe(repeats.variance(), repeats.count() as f64 - 1.0);
        }
    }

    /// Numbers in the ratio of a line's slope variance from a narrow span to that from one twice
    /// as wide. They come from its innermost and its outermost pair of nodes.
    fn widening(&self, first: usize, span: &Span) -> (f64, f64) {
        let nodes = span.nodes();
        let (inner, outer) = ((self.design.pairs - 1, self.design.pairs), (0, nodes.len() - 1));
        let width = |(low, high): (usize, usize)| nodes[high] - nodes[low];
        let variance = |pair: (usize, usize)| {
            let difference = self.table.contrast(&[(first + pair.1, 1.0), (first + pair.0, -1.0)]);
            let doublings = (width(outer) / width(inner)).log2();
            (difference.variance() / width(pair).powi(2)).powf(doublings.recip())
        };
        (variance(inner), variance(outer))
    }
}
