//! One round of differences: a few points each way along every direction of the frame.

use fd_core::{Batch, Error, Moments};

use super::belief::Belief;
use super::cross::Corners;
use super::effort::Design;
use super::fit::{Expansion, Fit};
use super::frame::Frame;
use super::noise::{Noise, Pool};
use super::polynomial::{Basis, MAX_NODES};
use super::sampler::Sampler;
use super::space::Space;
use super::table::Table;
use super::walls::Failures;
use super::window::Window;

/// The points of one probe.
#[derive(Debug)]
pub(super) struct Plan<'a> {
    pub(super) design: Design,
    pub(super) windows: Vec<Window>,
    pub(super) corners: Option<Corners>,
    pub(super) anchor: &'a [f64],
}

/// What a probe measured.
#[derive(Debug)]
pub(super) struct Probe {
    pub(super) design: Design,
    pub(super) windows: Vec<Window>,
    /// `None` where too many of a line's points failed.
    pub(super) fits: Vec<Option<Fit>>,
    pub(super) failures: Vec<Failures>,
    pub(super) corners: Option<(Corners, Table)>,
    /// The mean at the centre, unless it failed.
    pub(super) level: Option<Belief>,
    /// The centre's outputs less the anchor's.
    pub(super) over_anchor: Moments,
    /// The standard error of the median line's linear term.
    pub(super) noise: f64,
}

impl Plan<'_> {
    /// Evaluates the centre, every line, the anchor and the corners, all in one batch.
    pub(super) fn run(
        self,
        sampler: &mut Sampler<'_, '_, '_>,
        space: &Space,
        frame: &Frame,
    ) -> Result<Probe, Error> {
        let Self { design, windows, corners, anchor } = self;
        let mut batch = Batch::around(space.point());
        batch.group(sampler.fresh_seeds(design.replications));
        (0..design.centres).for_each(|_| _ = batch.at_base());
        for (line, window) in windows.iter().enumerate() {
            window
                .offsets()
                .for_each(|offset| add_point(&mut batch, space, frame, [(line, offset)]));
        }
        if !design.lean {
            batch.at(anchor);
        }
        if let Some(corners) = &corners {
            batch.group(sampler.fresh_seeds(design.corner_replications));
            corners.points().for_each(|moves| add_point(&mut batch, space, frame, moves));
        }
        let [table, corner_table] =
            sampler.run(&batch, [design.replications, design.corner_replications])?;

        let outputs = Outputs::new(&table, design, &windows);
        let fits = outputs.fits(&mut sampler.noise);
        Ok(Probe {
            failures: outputs
                .lines()
                .map(|(first, window)| Failures::on(&table, first, window))
                .collect(),
            level: outputs.level(&sampler.noise),
            over_anchor: outputs.over_anchor(),
            noise: median(fits.iter().flatten().map(|fit| fit.noise).collect()),
            corners: corners.map(|corners| (corners, corner_table)),
            design,
            windows,
            fits,
        })
    }
}

/// Adds the point that some moves `(line, length)` lead to.
fn add_point<const N: usize>(
    batch: &mut Batch,
    space: &Space,
    frame: &Frame,
    moves: [(usize, f64); N],
) {
    let on_axis = |&(line, length): &(usize, f64)| Some(space.change(frame.pin(line)?, length));
    if moves.iter().all(|&(line, _)| frame.pin(line).is_some()) {
        batch.changed(moves.iter().filter_map(on_axis));
        return;
    }
    let moves = moves.map(|(line, length)| (frame.direction(line), length));
    let offset =
        |axis: usize| moves.iter().map(|(direction, length)| length * direction[axis]).sum();
    batch.changed((0..space.dimension()).map(|axis| space.change(axis, offset(axis))));
}

/// A probe's table, read by its layout: the centres, each line's nodes, and the anchor.
struct Outputs<'a> {
    table: &'a Table,
    design: Design,
    windows: &'a [Window],
    /// The centre's repeats in each column.
    centres: Vec<Moments>,
}

impl<'a> Outputs<'a> {
    fn new(table: &'a Table, design: Design, windows: &'a [Window]) -> Self {
        let repeats = |column| (0..design.centres).map(|point| table.cell(point, column)).collect();
        Self { table, design, windows, centres: (0..table.columns()).map(repeats).collect() }
    }

    /// Each line's first point in the table, and its window.
    fn lines(&self) -> impl Iterator<Item = (usize, &'a Window)> + use<'a> {
        (self.design.centres..).step_by(2 * self.design.pairs).zip(self.windows)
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

    fn level(&self, noise: &Noise) -> Option<Belief> {
        let (row, evaluations) =
            (self.centre_row(), self.design.replications * self.design.centres as u64);
        (row.count() > 0).then(|| Belief::of_mean(&row, noise.variance / evaluations as f64))
    }

    fn over_anchor(&self) -> Moments {
        let anchor = self.design.centres + 2 * self.design.pairs * self.windows.len();
        let columns = if self.design.lean { 0 } else { self.table.columns() };
        (0..columns).map(|column| self.centre(column) - self.table.cell(anchor, column)).collect()
    }

    /// Fits each line, after `noise` has learnt from all of them.
    fn fits(&self, noise: &mut Noise) -> Vec<Option<Fit>> {
        let mut symmetric = None;
        let expansions: Vec<_> = self
            .lines()
            .map(|(first, window)| self.expand(first, window, &mut symmetric))
            .collect();
        let pool = Pool::of(expansions.iter().flatten());
        self.measure(noise, &pool);
        let fit = |(expansion, window): (&Option<Expansion>, &Window)| {
            let expansion = expansion.as_ref()?;
            Some(
                expansion.fit(noise.of_terms(expansion, &pool, self.per_column()), window.radius()),
            )
        };
        expansions.iter().zip(self.windows).map(fit).collect()
    }

    /// Expands the points of one line that gave outputs, if they are enough for a parabola.
    /// `symmetric` keeps the basis that most lines share.
    fn expand(
        &self,
        first: usize,
        window: &Window,
        symmetric: &mut Option<Basis>,
    ) -> Option<Expansion> {
        let (mut nodes, mut points) = ([0.0; MAX_NODES], [None; MAX_NODES]);
        let mut len = usize::from(self.centres.iter().any(|repeats| repeats.count() > 0));
        for (point, &node) in
            (first..).zip(window.nodes()).filter(|&(point, _)| self.table.has(point))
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
        } else if window.is_symmetric() && len > window.nodes().len() {
            Expansion::new(symmetric.get_or_insert_with(|| Basis::on(&nodes[..len])), columns)
        } else {
            Expansion::new(&Basis::on(&nodes[..len]), columns)
        }
    }

    /// Tells `noise` what this probe shows of it.
    fn measure(&self, noise: &mut Noise, pool: &Pool) {
        let (repeats, columns) = (&self.centres[0], self.table.columns());
        noise.random |= repeats.variance() > 0.0 || self.centre_row().variance() > 0.0;
        if noise.paired {
            noise.observe(pool.variance * self.per_column(), pool.freedom);
            if columns > 1 && self.design.pairs > 1 {
                noise.observe_widening(
                    self.lines().map(|(first, window)| self.widening(first, window)),
                    columns as f64 - 1.0,
                );
            }
        } else if columns > 1 {
            // The far nodes may be much noisier than the neighbourhood of the centre.
            let inner = self
                .lines()
                .flat_map(|(first, window)| window.innermost().map(move |place| first + place));
            let rows = inner.chain([0]).map(|point| self.table.contrast(&[(point, 1.0)]));
            let (squares, freedom) = rows.fold((0.0, 0.0), |(squares, freedom), row| {
                (squares + row.squares(), freedom + row.count().saturating_sub(1) as f64)
            });
            noise.observe(squares / freedom * self.per_column(), freedom);
        } else {
            noise.observe(repeats.variance(), repeats.count() as f64 - 1.0);
        }
    }

    /// Numbers in the ratio of a line's slope variance from a narrow window to that from one twice
    /// as wide. They come from its innermost and its outermost pair of nodes.
    fn widening(&self, first: usize, window: &Window) -> (f64, f64) {
        let nodes = window.nodes();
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

/// The middle value, or 0 of none.
fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
