//! Where the optimum may lie, and how much lower: from quadratics that are drawn from the fit.

use fd_core::Stream;
use fd_regress::local::Part;
use fd_regress::matrix::Matrix;

use super::lagrangian::Lagrangian;
use super::outlook::Outlook;
use crate::chart::Chart;
use crate::step::{Polytope, Quadratic};
use crate::surrogate::{LocalFit, Shape};
use crate::tuning::{INFLATION, KINK, PLAIN, TRUSTED};
use crate::vector::{add_scaled, dot, norm};

/// With fewer draws the ends of the intervals are noisy.
const DRAWS: usize = 400;

#[derive(Debug, Clone)]
pub(crate) struct Uncertainty {
    /// At the level, no more than this is left to gain nearby.
    pub(crate) gap: f64,
    /// The ends of each parameter's interval.
    pub(crate) low: Vec<f64>,
    pub(crate) high: Vec<f64>,
}

impl Uncertainty {
    /// `None` where the run cannot tell: the curvature is in doubt, the optimum may lie beyond the
    /// points, or the mean is not smooth at their scale.
    pub(super) fn new(
        (fits, shape): (&Lagrangian, &Shape),
        chart: &Chart,
        limits: &Polytope,
        (level, replications, is_discrete): (f64, u64, bool),
        rng: &mut Stream,
    ) -> Option<Self> {
        let (fit, d) = (&fits.objective, chart.dimension());
        let (origin, mut curvature) = (vec![0.0; d], shape.hessian.clone());
        add_scaled(
            curvature.entries_mut(),
            1.0,
            Outlook::new(shape, limits, &origin).stiffness.entries(),
        );

        let mut errors = Matrix::zeros(d + d * (d + 1) / 2, DRAWS);
        for (fit, weight) in fits.terms() {
            let (root, size) =
                (coefficient_errors(fit)?, INFLATION.get() * weight * fit.gain().sqrt());
            let drawn = root.times(&Matrix::from_fn(root.columns(), DRAWS, |_, _| rng.normal()));
            add_scaled(errors.entries_mut(), size, drawn.entries());
        }
        let planes = fits.planes();
        let (mut gaps, mut offsets) = (Vec::new(), Vec::new());
        for error in errors.each_column() {
            let (mut slope, mut hessian) = (shape.slope.clone(), curvature.clone());
            add_scaled(&mut slope, 1.0, &error[..d]);
            // The quadratic part is half of vᵀHv, which is drawn at each eᵢ + eⱼ, and at each eᵢ.
            let at = |i: usize, j: usize| error[d + i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
            for (i, j) in (0..d).flat_map(|i| (0..d).map(move |j| (i, j))) {
                hessian[(i, j)] +=
                    if i == j { 2.0 * at(i, i) } else { at(i, j) - at(i, i) - at(j, j) };
            }
            let (values, directions) = hessian.eigen()?;
            let least =
                1e-6 * shape.convex.curvatures.iter().copied().fold(f64::INFINITY, f64::min);
            let convex =
                Quadratic { directions, curvatures: values.iter().map(|c| c.max(least)).collect() };
            let mut within = limits.clone();
            for (normal, mean, error) in &planes {
                within.cut(normal.clone(), INFLATION.get() * error * rng.normal() - mean);
            }
            let step = convex.least((&origin, &slope), 0.0, &within)?;
            let gain = -dot(&step, &slope) - dot(&step, &hessian.apply(&step)) / 2.0;
            gaps.push(if norm(&step) > TRUSTED.get() * (d as f64).powf(0.25) {
                f64::INFINITY
            } else {
                gain.max(0.0)
            });
            offsets.push(chart.offsets(&step));
        }
        // A kink or a ripple that stands out from the noise may hide a dip of its own size.
        let (misfit, noise) = fit.roughness();
        let plain = (misfit - PLAIN.get() * noise / replications as f64).max(0.0);
        // A chance or a count flattens out at its ends, so there even a faint misfit is real.
        let dip = (KINK.get() * plain.sqrt()).max(if is_discrete { misfit.sqrt() } else { 0.0 });
        let gap = fit.unit * (quantile(&mut gaps, level) + d as f64 * dip);
        let (mut low, mut high) = (chart.centre().to_vec(), chart.centre().to_vec());
        for (place, axis) in chart.axes().iter().enumerate() {
            let mut along: Vec<f64> = offsets.iter().map(|offsets| offsets[place]).collect();
            let [below, above] =
                [-level, level].map(|side| quantile(&mut along, (1.0 + side) / 2.0));
            low[axis.index] = axis.moved(low[axis.index], below.min(0.0));
            high[axis.index] = axis.moved(high[axis.index], above.max(0.0));
        }
        for index in
            chart.axes().iter().filter(|axis| axis.parameter.integer).map(|axis| axis.index)
        {
            (low[index], high[index]) = ((low[index] + 0.25).floor(), (high[index] - 0.25).ceil());
        }
        gap.is_finite().then_some(Self { gap, low, high })
    }
}

/// A square root of the covariance of the slope, and of the quadratic part at eᵢ + eⱼ for j < i and
/// at eᵢ, row by row.
fn coefficient_errors(fit: &LocalFit) -> Option<Matrix> {
    let d = fit.dimension();
    let pairs = (0..d).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let corner = |(i, j)| (0..d).map(|k| f64::from(k == i || k == j)).collect::<Vec<_>>();
    let (axes, corners) =
        (Matrix::diagonal(&vec![1.0; d]), Matrix::from_columns(d, pairs.map(corner)));
    let linear = fit.posterior.covariance(Part::Linear, &axes);
    let quadratic = fit.posterior.covariance(Part::Quadratic, &corners);
    let cross = fit.posterior.cross_covariance(&axes, &corners);
    let size = d + corners.columns();
    let joint = Matrix::from_fn(size, size, |i, j| match (i.checked_sub(d), j.checked_sub(d)) {
        (None, None) => linear[(i, j)],
        (None, Some(j)) => cross[(i, j)],
        (Some(i), None) => cross[(j, i)],
        (Some(i), Some(j)) => quadratic[(i, j)],
    });
    let (variances, directions) = joint.eigen()?;
    Some(directions.scaled(|_| 1.0, |k| variances[k].abs().sqrt()))
}

/// The value that a `share` of `values` lies below, rounded outwards.
fn quantile(values: &mut [f64], share: f64) -> f64 {
    let place = share * (values.len() - 1) as f64;
    let place = if share < 0.5 { place.floor() } else { place.ceil() };
    *values.select_nth_unstable_by(place as usize, f64::total_cmp).1
}
