//! The local solver: it regresses every evaluation near the incumbent at once, steps on the fit, and
//! samples where the fit is most in doubt.

mod descent;
mod design;
mod hidden;
mod outlook;
mod progress;
mod standing;
mod uncertainty;

use fd_core::archive::Archive;
use fd_core::problem::Response;
use fd_core::{Error, Evaluator, Stream};
use fd_regress::local::Part;
use fd_regress::matrix::Matrix;

use self::design::{Aim, Design};
use self::hidden::HiddenConstraints;
use self::outlook::Outlook;
use self::progress::Progress;
pub(crate) use self::uncertainty::Uncertainty;
use crate::chart::{Axis, Chart};
use crate::surrogate::{Fit, Place, Shape, Surrogate};
use crate::tuning::*;
use crate::vector::{norm, scaled};

/// How often the chart and the variances are fitted to each other, before a warm start goes on.
const CATCHING_UP: usize = 4;

/// Before this many rounds, noise may pass for a signal.
const KNOWS_NOISE: usize = 10;

pub(crate) struct Pooled {
    pub(crate) chart: Chart,
    surrogate: Surrogate,
    objective: Response,
    shares_seeds: bool,
    rng: Stream,
    /// How many points a round has.
    width: usize,
    /// The next round: its points, the heights foretold there, and their replications.
    points: Vec<Vec<f64>>,
    heights: Vec<f64>,
    replications: u64,
    /// The fit about the incumbent, its chart, and the edges of failure there.
    fit: Option<(Fit, Chart, HiddenConstraints)>,
    /// The objective at the incumbent, and the first that was read.
    value: f64,
    first_value: f64,
    last_working: Vec<f64>,
    progress: Progress,
    is_in_dip: bool,
    has_seen_signal: bool,
}

impl Pooled {
    /// `budget` sets how wide its rounds are.
    pub(crate) fn new(
        chart: Chart,
        objective: Response,
        evaluator: &mut Evaluator<'_>,
        budget: u64,
    ) -> Self {
        let (d, shares_seeds) = (chart.dimension(), evaluator.shares_seeds());
        let ample = (budget as f64 / (25 * d) as f64).clamp(1.0, 10.0).powf(BATCH_GROWTH.get());
        let width = 1 + ((BATCH.get() * ample * d as f64).round() as usize).max(2);
        let mut pooled = Self {
            surrogate: Surrogate::new(objective, shares_seeds),
            rng: evaluator.method_stream(),
            last_working: chart.centre().to_vec(),
            chart,
            objective,
            shares_seeds,
            width,
            points: Vec::new(),
            heights: Vec::new(),
            replications: 1,
            fit: None,
            value: f64::NAN,
            first_value: f64::NAN,
            progress: Progress::default(),
            is_in_dip: false,
            has_seen_signal: false,
        };
        pooled.plan_stencil(&Matrix::diagonal(&vec![1.0; d]));
        if !shares_seeds {
            pooled.points.insert(0, pooled.chart.centre().to_vec());
        }
        pooled
    }

    /// Learns from what the archive already holds, without moving the incumbent.
    pub(crate) fn catch_up(&mut self, archive: &Archive) {
        for _ in 0..CATCHING_UP {
            if self.surrogate.learn(archive, &self.chart).is_some() {
                self.plan(archive, 0.0, false);
            }
        }
        self.first_value = self.value;
    }

    pub(crate) fn ignore_sites_before(&mut self, number: u64) {
        self.surrogate.first_site = number;
    }

    /// Makes one round of at most `allowance` evaluations, and moves the incumbent.
    pub(crate) fn round(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        archive: &mut Archive,
        allowance: u64,
    ) -> Result<(), Error> {
        self.points.truncate(allowance.try_into().unwrap_or(usize::MAX));
        let affordable = allowance / self.points.len() as u64;
        let replications =
            if 2 * affordable < 3 * self.replications { affordable } else { self.replications };
        let spent = replications * self.points.len() as u64;
        let sites = archive.measure(evaluator, &self.points, replications)?;
        sites
            .iter()
            .zip(&self.heights)
            .for_each(|(site, &h)| self.surrogate.expect(site.number, h));
        let works = sites[0].count > 0;
        if works {
            self.last_working.clone_from(&sites[0].point);
        }
        let values: Vec<f64> =
            sites.iter().filter_map(|site| site.response(self.objective)).collect();
        let flat = values.len() > 1 && values.iter().all(|&value| value == values[0]);
        if let Some(&first) = values.first().filter(|_| self.value.is_nan()) {
            (self.value, self.first_value) = (first, first);
        }
        let last = allowance - spent < self.width as u64;
        let outlook = self.advance(archive, works, flat, last);
        if outlook.is_none() {
            self.start_afresh(archive, works, flat);
        }
        self.has_seen_signal = self.progress.rounds() >= KNOWS_NOISE && self.sees_signal();
        self.progress.note(spent, outlook, self.value, flat);
        Ok(())
    }

    /// Ends at the lowest dip, if that lies further below the fit than noise would put it.
    pub(crate) fn settle_in_dip(&mut self, archive: &Archive) {
        let Some((fit, ..)) = self.fit.as_ref().filter(|_| self.is_rugged()) else { return };
        let margin = PICK.get() * fit.unit * fit.roughness().1.sqrt();
        if let Some((point, value)) =
            self.dips(archive).into_iter().next().filter(|dip| dip.1 < self.value - margin)
        {
            self.chart.move_to(&point);
            (self.last_working, self.value, self.is_in_dip) = (point, value, true);
        }
    }

    /// Fits, steps and plans. Returns what the step gained, and what seems left.
    fn advance(
        &mut self,
        archive: &Archive,
        works: bool,
        flat: bool,
        last: bool,
    ) -> Option<(f64, f64)> {
        let fit = self.surrogate.learn(archive, &self.chart)?;
        let fit = self.choose_scales(fit, archive);
        let (stride, gained) = self.step(&fit, archive, works, last)?;
        Some((gained, self.plan(archive, stride, flat)?))
    }

    /// Fits about the incumbent, chooses the next points and adapts the chart. Returns what seems left.
    fn plan(&mut self, archive: &Archive, stride: f64, flat: bool) -> Option<f64> {
        let fit = self.surrogate.fit(archive, &self.chart)?;
        let (shape, hidden) = (fit.shape()?, HiddenConstraints::find(archive, &self.chart));
        let limits = self.chart.within(Axis::allowed).and(&hidden.side(0.0));
        let outlook = Outlook::new(&fit, &shape, &limits);
        let left = fit.unit * (outlook.promised + outlook.hidden);
        self.value = fit.value;
        self.replications = self.replications(&fit, archive);
        let lookahead = (LOOKAHEAD.get() * stride.max(outlook.distance.min(1.0))).clamp(0.1, 1.5);
        let aim = Aim {
            curvature: &outlook.curvature,
            lookahead,
            points: self.width,
            replications: self.replications,
        };
        let design = Design::plan(&fit, &aim, &limits, &mut self.rng);
        self.points = design.coordinates.iter().map(|at| self.chart.point(at)).collect();
        self.points.extend(hidden.doubtful.iter().map(|point| self.chart.clamped(point)));
        let chart = self.chart.clone();
        let wanted =
            if flat { 4.0 } else { design.radius().max(STEP_SCALE.get() * stride).clamp(0.2, 3.0) };
        self.extend_faint_axes(&fit, flat);
        // A ball that outgrows the learning of its many curvatures hides the steep directions.
        let pace = if wanted > 1.0 && !flat {
            (NIMBLE.get() / self.chart.dimension() as f64).min(1.0)
        } else {
            1.0
        };
        self.reshape(&shape, wanted.powf(pace * RESCALE.get()));
        (self.heights, self.fit) = (design.heights, Some((fit, chart, hidden)));
        Some(left)
    }

    /// Tries one axis on its other scale, and keeps the scale that explains the data better.
    fn choose_scales(&mut self, mut fit: Fit, archive: &Archive) -> Fit {
        let open: Vec<usize> = (0..self.chart.dimension())
            .filter(|&k| self.chart.axes()[k].has_open_scale())
            .collect();
        let Some(&axis) = open.get(self.progress.rounds() % open.len().max(1)) else { return fit };
        let points: Vec<&[f64]> =
            fit.sites.iter().filter_map(|&n| Some(&archive.site(n)?.point[..])).collect();
        let other = self.chart.with_other_scale(axis, &points);
        if let Some(same) = self.surrogate.refit(&fit, archive, &self.chart) {
            fit = same;
        }
        // Close by, the two scales fit alike, and the bounds speak for the logarithmic one.
        let needed = if other.axes()[axis].is_logarithmic() { 0.0 } else { LOG_EVIDENCE.get() };
        match self.surrogate.refit(&fit, archive, &other) {
            Some(better) if better.posterior.evidence() > fit.posterior.evidence() + needed => {
                self.chart = other;
                better
            }
            _ => fit,
        }
    }

    /// Moves the chart to the next incumbent, and returns the length of a step to a new point.
    fn step(
        &mut self,
        fit: &Fit,
        archive: &Archive,
        works: bool,
        last: bool,
    ) -> Option<(f64, f64)> {
        let side = HiddenConstraints::find(archive, &self.chart).side(if last { 1.0 } else { 0.5 });
        let limits = self.chart.within(Axis::allowed).and(&side);
        let step = descent::choose(fit, &fit.shape()?, &limits, works)?;
        let point = match step.site.and_then(|number| archive.site(number)) {
            Some(site) => self.chart.clamped(&site.point),
            None => self.chart.point(&step.coordinates),
        };
        self.chart.move_to(&point);
        Some((
            if step.site.is_some() { 0.0 } else { norm(&step.coordinates) },
            -fit.unit * step.change.min(0.0),
        ))
    }

    /// Enough that the sites in a fit hold most of the evaluations that bear on it.
    fn replications(&self, fit: &Fit, archive: &Archive) -> u64 {
        let d = fit.dimension();
        let (noise, floor) = (fit.roughness().1, fit.floor());
        let mut useful = 0.0;
        for ((&number, at), change) in
            fit.sites.iter().zip(fit.posterior.points().each_column()).zip(&fit.changes)
        {
            let (place, count) = (
                Place::new(at, change - floor),
                archive.site(number).map_or(0, |s| s.count) as f64,
            );
            if norm(at) < 3.0 {
                useful += count * (2.0 * noise / fit.noise(&place)).min(1.0);
            }
        }
        let wanted = REPLICATION.get() * useful / Surrogate::capacity(d) as f64;
        (wanted + self.rng.clone().uniform()).floor().max(1.0) as u64
    }

    /// Turns the chart towards the curvature, and scales it by `growth`.
    fn reshape(&mut self, shape: &Shape, growth: f64) {
        let slopes = shape.convex.directions.dots(&shape.slope);
        let logs: Vec<f64> = shape
            .convex
            .curvatures
            .iter()
            .zip(slopes)
            .map(|(c, s)| (c + SLOPE_FLOOR.get() * s.abs()).ln())
            .collect();
        let mean = logs.iter().sum::<f64>() / logs.len() as f64;
        let limit = RESHAPE.get().ln();
        let factor =
            |log: &f64| growth * (LEARNING.get() * (mean - log) / 2.0).clamp(-limit, limit).exp();
        let factors: Vec<f64> = logs.iter().map(factor).collect();
        let grown = self.chart.reshape(&shape.convex.directions, &factors);
        self.surrogate.rescale(grown);
    }

    /// Lets a parameter go further where its whole extent shows no effect.
    fn extend_faint_axes(&mut self, fit: &Fit, flat: bool) {
        let scales = self.chart.scales();
        let noise = fit.noise(&Place::new(&vec![0.0; scales.len()], 0.0)).sqrt();
        for (axis, scale) in scales.into_iter().enumerate() {
            let widest = self.chart.widest(axis);
            if scale < 0.7 * widest || self.chart.axes()[axis].width().is_some() {
                continue;
            }
            let ends = [widest, -widest].map(|offset| self.chart.along(axis, offset));
            let ends = Matrix::from_columns(fit.dimension(), ends);
            let (changes, variances) =
                (fit.series.changes(&ends), fit.posterior.variances(Part::All, &ends));
            let faint = changes.iter().zip(variances).all(|(change, variance)| {
                change.abs() + 2.0 * variance.sqrt() < FAINT.get() * noise.max(0.01)
            });
            if flat || faint {
                self.chart.extend(axis, 5.0);
            }
        }
    }

    /// Where no fit can be made, looks about in new directions from the best point that works.
    fn start_afresh(&mut self, archive: &Archive, works: bool, flat: bool) {
        let d = self.chart.dimension();
        let first_site = self.surrogate.first_site;
        self.surrogate = Surrogate::new(self.objective, self.shares_seeds);
        (self.surrogate.first_site, self.fit) = (first_site, None);
        let working =
            archive.sites().iter().filter(|site| site.count > 0 && site.number >= first_site);
        let value = |site: &&fd_core::archive::Site| self.objective.of(|o| site.readings[o].mean);
        if let Some(best) = working.min_by(|a, b| value(a).total_cmp(&value(b))).filter(|_| !works)
        {
            self.chart.move_to(&self.chart.clamped(&best.point));
        }
        let directions = Matrix::from_fn(d, d, |_, _| self.rng.normal()).orthogonalised();
        if flat {
            (0..d).for_each(|axis| _ = self.chart.extend(axis, 3.0));
        }
        self.chart.reshape(&directions, &vec![if flat { 3.0 } else { 0.7 }; d]);
        self.plan_stencil(&directions);
    }

    /// The centre, and a point on each side of it along each of `directions`.
    fn plan_stencil(&mut self, directions: &Matrix) {
        let limits = self.chart.within(Axis::allowed);
        self.points = vec![self.chart.centre().to_vec()];
        for direction in directions.each_column() {
            let [ahead, behind] =
                [1.0, -1.0].map(|by| limits.nearest(&scaled(direction, by)).unwrap_or_default());
            for (side, other) in [(&ahead, &behind), (&behind, &ahead)]
                .into_iter()
                .filter(|it| !it.0.is_empty() && !it.1.is_empty())
            {
                // Beside a limit, both go to the side that has room.
                let at =
                    if norm(side) < 0.25 * norm(other) { scaled(other, 0.4) } else { side.clone() };
                self.points.push(self.chart.point(&at));
            }
        }
        (self.heights, self.replications) = (Vec::new(), 1);
    }
}
