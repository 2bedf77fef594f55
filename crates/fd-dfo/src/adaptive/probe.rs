//! One round of differences: a few points each way along every direction of the frame.

use fd_core::{Batch, Error, Moments};

use super::belief::Belief;
use super::cross::Corners;
use super::effort::Design;
use super::fit::{Expansion, Fit};
use super::frame::Frame;
use super::polynomial::{Basis, MAX_NODES, Terms};
use super::sampler::Sampler;
use super::space::Space;
use super::table::Table;
use super::walls::Failures;
use super::window::Window;

/// A line's own spread is topped up to this many degrees of freedom from the other lines'. With
/// fewer, a chance agreement of two seeds passes for precision; with more, a noisy line taints all.
const LEAST_FREEDOM: f64 = 6.0;

/// What a probe measured.
#[derive(Debug)]
pub(super) struct Probe {
    pub(super) windows: Vec<Window>,
    /// `None` where too many of a line's points failed.
    pub(super) fits: Vec<Option<Fit>>,
    pub(super) failures: Vec<Failures>,
    /// The mean at the centre, unless it failed.
    pub(super) level: Option<Belief>,
    /// The centre's mean less the anchor's, and its degrees of freedom.
    pub(super) over_anchor: Option<Moments>,
    pub(super) corners: Table,
    /// The standard error of the median line's terms.
    pub(super) noise: f64,
}

impl Probe {
    /// Evaluates the centre, the `anchor`, every line and the `corners`, all in one batch.
    pub(super) fn take(
        sampler: &mut Sampler<'_, '_>,
        (space, frame): (&Space, &Frame),
        windows: Vec<Window>,
        design: Design,
        anchor: &[f64],
        corners: Option<&Corners>,
    ) -> Result<Self, Error> {
        let mut batch = Batch::around(space.point());
        batch.group(sampler.fresh_seeds(design.replications)).at(anchor);
        for _ in 0..design.centres {
            batch.at_base();
        }
        for (line, window) in windows.iter().enumerate() {
            for node in window.nodes() {
                add_point(&mut batch, (space, frame), [(line, node * window.radius())]);
            }
        }
        let corner_replications = corners.map_or(0, |corners| corners.replications);
        if let Some(corners) = corners {
            batch.group(sampler.fresh_seeds(corner_replications));
            corners.points().for_each(|moves| add_point(&mut batch, (space, frame), moves));
        }
        let [table, corners] = sampler.run(&batch, [design.replications, corner_replications])?;
        Ok(Self::read(sampler, &table, design, windows, corners))
    }

    fn read(
        sampler: &mut Sampler<'_, '_>,
        table: &Table,
        design: Design,
        windows: Vec<Window>,
        corners: Table,
    ) -> Self {
        let centres = 1..=design.centres;
        let repeats =
            |column| centres.clone().map(|point| table.cell(point, column)).collect::<Moments>();
        let repeats: Vec<Moments> = (0..table.columns()).map(repeats).collect();
        let centre: Vec<f64> = repeats
            .iter()
            .map(|cell| if cell.count() > 0 { cell.mean() } else { f64::NAN })
            .collect();
        let level: Moments = centre.iter().copied().collect();

        let first = |line: usize| 1 + design.centres + line * 2 * design.pairs;
        let mut symmetric = None;
        let mut expand = |(line, window)| {
            let centre = (level.count() > 0).then_some(&centre[..]);
            expand(table, first(line), window, centre, &mut symmetric)
        };
        let expansions: Vec<_> = windows.iter().enumerate().map(&mut expand).collect();

        let per_column = table.replications() as f64 / table.columns() as f64;
        let pool = Pool::of(expansions.iter().flatten());
        let noise = &mut sampler.noise;
        if table.columns() > 1 {
            noise.observe(pool.typical_squares * per_column, pool.freedom);
        } else if !noise.paired {
            noise.observe(repeats[0].squares(), repeats[0].count().saturating_sub(1) as f64);
        }
        let usual = noise.variance / per_column;
        let fit = |(expansion, window): (&Option<Expansion>, &Window)| {
            let expansion = expansion.as_ref()?;
            let variances = match noise.paired && table.columns() > 1 {
                true => pool.by_degree(expansion),
                false => [line_variance(expansion, usual); MAX_NODES],
            };
            Some(expansion.fit(variances.map(|v| v / (expansion.freedom + 1.0)), window.radius()))
        };
        let fits: Vec<_> = expansions.iter().zip(&windows).map(fit).collect();
        let failures = windows
            .iter()
            .enumerate()
            .map(|(line, w)| Failures::on(table, first(line), w))
            .collect();

        let differences = centre.iter().enumerate().map(|(column, y)| y - table.cell(0, column));
        let spread = match level.count() {
            0 | 1 => usual / design.centres as f64,
            _ => level.std_error().powi(2),
        };
        Self {
            noise: median(fits.iter().flatten().map(|fit| fit.noise).collect()),
            windows,
            fits,
            failures,
            level: (level.count() > 0).then_some(Belief { mean: level.mean(), variance: spread }),
            over_anchor: Some(differences.collect::<Moments>()).filter(|gap| gap.count() > 0),
            corners,
        }
    }
}

/// Adds the point that lies at some `(line, length)` from the centre.
fn add_point<const N: usize>(
    batch: &mut Batch,
    (space, frame): (&Space, &Frame),
    moves: [(usize, f64); N],
) {
    if moves.iter().all(|&(line, _)| frame.pin(line).is_some()) {
        batch.changed(
            moves.iter().filter_map(|&(line, length)| Some(space.change(frame.pin(line)?, length))),
        );
        return;
    }
    let moves = moves.map(|(line, length)| (frame.direction(line), length));
    let offset =
        |axis: usize| moves.iter().map(|(direction, length)| length * direction[axis]).sum();
    batch.changed((0..space.dimension()).map(|axis| space.change(axis, offset(axis))));
}

/// Expands the points of one line that gave outputs, if they are enough for a parabola.
/// `symmetric` keeps the basis that most lines share.
fn expand(
    table: &Table,
    first: usize,
    window: &Window,
    centre: Option<&[f64]>,
    symmetric: &mut Option<Basis>,
) -> Option<Expansion> {
    let (mut nodes, mut points) = ([0.0; MAX_NODES], [0; MAX_NODES]);
    let mut len = usize::from(centre.is_some());
    for (point, &node) in (first..).zip(window.nodes()).filter(|&(point, _)| table.has(point)) {
        (nodes[len], points[len]) = (node, point);
        len += 1;
    }
    if len < 3 {
        return None;
    }
    let (nodes, points) = (&nodes[..len], &points[..len]);
    let expansion = if window.is_symmetric() && len > window.nodes().len() {
        Expansion::new(symmetric.get_or_insert_with(|| Basis::on(nodes)), table, points, centre)
    } else {
        Expansion::new(&Basis::on(nodes), table, points, centre)
    };
    (expansion.degree > 0).then_some(expansion)
}

/// The middle value, or 0 of none.
fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The variance of any term of one column, where all terms of a line have the same.
fn line_variance(expansion: &Expansion, usual: f64) -> f64 {
    let squares: f64 = expansion.squares[1..].iter().sum();
    let lent = 2.0 * LEAST_FREEDOM;
    (squares + lent * usual) / (expansion.degree as f64 * expansion.freedom + lent)
}

/// The spread of the terms over the columns, taken over all lines.
struct Pool {
    /// The mean variance of each degree.
    variances: Terms,
    /// The sum of squares if every line had the median line's.
    typical_squares: f64,
    freedom: f64,
}

impl Pool {
    fn of<'a>(expansions: impl Iterator<Item = &'a Expansion>) -> Self {
        let (mut squares, mut freedoms) = ([0.0; MAX_NODES], [0.0; MAX_NODES]);
        let mut lines = Vec::new();
        for expansion in expansions.filter(|expansion| expansion.freedom > 0.0) {
            for k in 1..=expansion.degree {
                squares[k] += expansion.squares[k];
                freedoms[k] += expansion.freedom;
            }
            let own: f64 = expansion.squares[1..].iter().sum();
            lines.push(own / (expansion.degree as f64 * expansion.freedom));
        }
        let freedom: f64 = freedoms.iter().sum();
        let variances = std::array::from_fn(|k| squares[k] / freedoms[k].max(1.0));
        Self { variances, typical_squares: median(lines) * freedom, freedom }
    }

    /// The variance of each term of one column. Shared seeds leave each degree its own: a seed
    /// may tilt the whole line and leave it smooth.
    fn by_degree(&self, expansion: &Expansion) -> Terms {
        let lent = (LEAST_FREEDOM - expansion.freedom).max(0.0);
        let own: Terms = std::array::from_fn(|k| {
            (expansion.squares[k] + lent * self.variances[k]) / (expansion.freedom + lent)
        });
        // A line is seldom smoother at a low degree than at the higher ones.
        std::array::from_fn(|k| {
            let higher = &own[k.min(expansion.degree)..=expansion.degree];
            own[k].max(higher.iter().sum::<f64>() / higher.len() as f64)
        })
    }
}
