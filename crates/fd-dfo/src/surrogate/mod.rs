//! One statistical model of the objective near the incumbent, learnt from the whole archive.

mod fit;
mod noise;
mod sample;
mod shape;
mod variances;

use std::collections::{BTreeMap, HashMap};

use fd_core::archive::{Archive, Site};
use fd_core::problem::Response;
use fd_regress::local::{Posterior, Score, Term};
use fd_regress::matrix::Matrix;

pub(crate) use self::fit::LocalFit;
pub(crate) use self::noise::Place;
use self::noise::total;
use self::sample::{LEAST_WILD, Sample};
pub(crate) use self::shape::{Shape, WeightedFit};
use self::variances::{COUNT, Variances};
use crate::chart::Chart;
use crate::tuning::*;
use crate::vector::{median, norm, scaled};

/// A value this many standard deviations from the rest is an outlier that the user hears of.
const WILD: f64 = 30.0;

#[derive(Debug, Clone)]
pub(crate) struct Surrogate {
    response: Response,
    shares_seeds: bool,
    /// Whether the level matters as well as the shape, as for a constraint or a misfit. Skewed
    /// noise must then count in full.
    needs_level: bool,
    /// Sites with lower numbers are passed over.
    pub(crate) first_site: u64,
    /// How many sites were far wilder than the noise, when it last learnt.
    pub(crate) outliers: usize,
    /// By how many standard errors the centre then lay below the series, as it does in a dip that is
    /// narrower than the design.
    pub(crate) dip: f64,
    variances: Option<Variances>,
    /// The least difference of two outputs, once they have been seen to be discrete. Their rare
    /// values are then no outliers, and a run of equal ones does not show that there is no noise.
    pub(crate) quantum: Option<f64>,
    /// By number, what the last fit made of each site.
    notes: BTreeMap<u64, Note>,
}

#[derive(Debug, Clone, Default)]
struct Note {
    /// The mean there above the least one. The noise may grow with it.
    height: f64,
    /// What is added to each output's mean, to bring a wild one near the rest.
    corrections: Vec<f64>,
}

impl Surrogate {
    pub(crate) fn new(response: Response, shares_seeds: bool) -> Self {
        let (needs_level, notes) = (response.squares().is_some(), BTreeMap::new());
        Self {
            response,
            shares_seeds,
            needs_level,
            first_site: 0,
            outliers: 0,
            dip: 0.0,
            variances: None,
            quantum: None,
            notes,
        }
    }

    pub(crate) fn of_constraint(excess: Response, shares_seeds: bool) -> Self {
        Self { needs_level: true, ..Self::new(excess, shares_seeds) }
    }

    pub(crate) fn response(&self) -> &Response {
        &self.response
    }

    /// Drops all that it has learnt.
    pub(crate) fn forget(&mut self) {
        (self.outliers, self.dip, self.variances, self.notes) = Default::default();
    }

    /// The most sites in a fit. Its time grows with their cube.
    pub(crate) fn capacity(dimension: usize) -> usize {
        (LEAST_SITES.get() + 3 * dimension * dimension / 2)
            .min(MOST_SITES.get().max(14 * dimension))
    }

    /// Notes the height that was foretold for a new site, which its own noise had no part in.
    pub(crate) fn expect(&mut self, site: u64, height: f64) {
        self.notes.insert(site, Note { height, corrections: Vec::new() });
    }

    /// Follows the chart, when its unit grows by `factor`.
    pub(crate) fn rescale(&mut self, factor: f64) {
        self.variances.iter_mut().for_each(|variances| variances.rescale(factor));
    }

    /// Learns the variances and the wild values from the archive, and fits under them.
    pub(crate) fn learn(&mut self, archive: &Archive, chart: &Chart) -> Option<LocalFit> {
        let mut sample = self.select(archive, chart)?;
        self.quantum = self.quantum.or_else(|| sample.quantum());
        sample.is_discrete = self.quantum.is_some();
        for pass in 1.. {
            let mut variances = self.variances.clone()?;
            let unit = variances.size();
            let scaled = sample.scaled(unit, variances.in_unit(unit));
            let (raw, errors) = (scaled.values(), scaled.errors());
            let kernel = variances.kernel(unit, chart.normals());
            let mut posterior = Posterior::new(kernel, sample.points.clone(), &errors, &raw)?;

            let (mut values, influence) = (raw.clone(), posterior.influence());
            let mut outliers = 0;
            for output in 0..values.columns() {
                let missing = sample.missing(output);
                if !missing.is_empty() {
                    influence.fill_in(values.column_mut(output), &missing);
                }
                let limit = match () {
                    () if sample.is_discrete => f64::INFINITY,
                    () if self.needs_level => WILD,
                    () => CLIP.get(),
                };
                let pulled = influence.pull_in(values.column_mut(output), limit, raw.rows() / 8);
                let excess = |k: usize| (raw[(k, output)] - values[(k, output)]).abs();
                let is_wild = |&(k, distance): &(usize, f64)| {
                    distance.abs() > WILD
                        && excess(k) > LEAST_WILD
                        && norm(sample.points.column(k)) < 2.0
                };
                outliers += pulled.into_iter().filter(is_wild).count();
            }
            posterior.set_values(&values);
            let mut scores = [Score::default(); COUNT];
            scores[..Term::COUNT].copy_from_slice(&influence.of_terms(posterior.weights()));
            scaled.score_errors(&influence, posterior.weights(), &mut scores);
            self.outliers = outliers + scaled.score_scatter(&mut scores, WILD);
            let evaluations = sample.sites.iter().map(|site| site.count).sum::<u64>() as f64;
            let is_constraint = self.needs_level && self.response.squares().is_none();
            let is_floored = is_constraint || sample.is_discrete;
            let least = if is_floored { QUIETEST.get() * scaled.mean_noise() } else { 0.0 };
            let unseen = self.quantum.map_or(0.0, |quantum| (quantum / unit).powi(2) / evaluations);
            let floors = if self.shares_seeds { [0.0, unseen] } else { [least.max(unseen), 0.0] };
            let floors = floors.map(|floor| floor.ln() + 2.0 * unit.ln());
            let change = variances.learn(&scores, (chart.dimension(), evaluations), floors);

            let fit = self.read(posterior, &sample, unit);
            let floor = fit.floor();
            let weights = fit.posterior.weights().column(0);
            let own_share = f64::from(fit.residuals.is_none());
            let height = |(k, leverage): (usize, f64)| {
                let (leverage, variance) =
                    (leverage.clamp(0.0, 1.0), influence.precision(k).recip());
                // As the other sites foretell it, since a lucky one would otherwise count most. Many
                // replications leave little room for luck.
                let aside = (1.0 + (sample.sites[k].count as f64 / UNLUCKY.get()).powi(2)).recip();
                let foretold =
                    fit.changes[k] - own_share * aside * leverage * weights[k] * variance;
                let doubt = leverage * variance * (1.0 - leverage + aside * aside * leverage);
                unit * fit.height(foretold, floor).hypot(doubt.sqrt())
            };
            sample.heights =
                influence.leverages(&errors).into_iter().enumerate().map(height).collect();
            self.variances = Some(variances);
            if change < SETTLED.get() || pass == MOST_PASSES.get() {
                let note = |(row, (site, &height)): (usize, (&&Site, &f64))| {
                    let moved = |output| unit * (values[(row, output)] - raw[(row, output)]);
                    (
                        site.number,
                        Note { height, corrections: (0..raw.columns()).map(moved).collect() },
                    )
                };
                let notes =
                    sample.sites.iter().zip(&sample.heights).enumerate().map(note).collect();
                if !self.needs_level {
                    let dip = |at| -(-norm(at) / DIP_WIDTH.get()).exp();
                    let dip: Vec<f64> = sample.points.each_column().map(dip).collect();
                    self.dip = influence.score_of_pattern(weights, &dip);
                }
                self.renew_notes(notes, archive);
                return Some(fit);
            }
        }
        None
    }

    /// A site that has left the fit keeps its height, which rises as the others' have. Its own mean
    /// would let only the lucky ones come back.
    fn renew_notes(&mut self, notes: BTreeMap<u64, Note>, archive: &Archive) {
        let rise = |(number, new): (&u64, &Note)| Some(new.height - self.notes.get(number)?.height);
        let rise = median(notes.iter().filter_map(rise)).unwrap_or(0.0);
        self.notes.retain(|&number, note| {
            note.height = (note.height + rise).max(note.height / 2.0);
            note.corrections.clear();
            archive.site(number).is_some()
        });
        self.notes.extend(notes);
    }

    /// Fits under what was learnt last.
    pub(crate) fn fit(&mut self, archive: &Archive, chart: &Chart) -> Option<LocalFit> {
        let sample = self.select(archive, chart)?;
        self.fit_to(&sample, chart)
    }

    /// Fits the sites of `fit` again, in another chart.
    pub(crate) fn refit(
        &self,
        fit: &LocalFit,
        archive: &Archive,
        chart: &Chart,
    ) -> Option<LocalFit> {
        let sites: Vec<&Site> =
            fit.sites.iter().filter_map(|&number| archive.site(number)).collect();
        let points = chart.coordinates(sites.iter().map(|site| &site.point[..]));
        let heights = self.heights(&sites);
        self.fit_to(&self.sample(sites, points, heights), chart)
    }

    /// How precisely each of the archive's sites bears on the centre.
    pub(crate) fn worth(&self, archive: &Archive, chart: &Chart) -> Vec<f64> {
        let sites: Vec<&Site> = archive.sites().iter().collect();
        let points = chart.coordinates(sites.iter().map(|site| &site.point[..]));
        self.precisions(&sites, &points, &self.heights(&sites))
    }

    fn fit_to(&self, sample: &Sample<'_>, chart: &Chart) -> Option<LocalFit> {
        let variances = self.variances.as_ref()?;
        let unit = variances.size();
        let scaled = sample.scaled(unit, variances.in_unit(unit));
        let mut values = scaled.values();
        for (row, site) in sample.sites.iter().enumerate() {
            let corrections =
                self.notes.get(&site.number).map_or(&[][..], |note| &note.corrections);
            (0..)
                .zip(corrections)
                .for_each(|(output, moved)| values[(row, output)] += moved / unit);
        }
        let kernel = variances.kernel(unit, chart.normals());
        let posterior = Posterior::new(kernel, sample.points.clone(), &scaled.errors(), &values)?;
        Some(self.read(posterior, sample, unit))
    }

    fn read(&self, posterior: Posterior, sample: &Sample<'_>, unit: f64) -> LocalFit {
        let variances = self.variances.as_ref().map_or([0.0; COUNT], |it| it.in_unit(unit));
        let (is_misfit, sites) =
            (self.response.squares().is_some(), sample.sites.iter().map(|it| it.number));
        LocalFit::new(
            posterior,
            (&sample.origin, unit),
            is_misfit,
            (sites.collect(), scaled(&sample.heights, unit.recip())),
            (variances, self.shares_seeds),
        )
    }

    /// The sites that say most about the centre. Before the first fit, it also guesses the variances.
    fn select<'a>(&mut self, archive: &'a Archive, chart: &Chart) -> Option<Sample<'a>> {
        let sites: Vec<&Site> = archive
            .sites()
            .iter()
            .filter(|site| site.count > 0 && site.number >= self.first_site)
            .collect();
        let points = chart.coordinates(sites.iter().map(|site| &site.point[..]));
        let heights = self.heights(&sites);
        let radii: Vec<f64> = points.each_column().map(norm).collect();
        let mut order: Vec<usize> = (0..sites.len()).filter(|&k| radii[k] < 1e3).collect();
        order.sort_by(|&a, &b| radii[a].total_cmp(&radii[b]));
        let near = order.partition_point(|&k| radii[k] < REACH.get());
        order.truncate(near.max(2 * chart.dimension() + 1));
        if self.variances.is_some() {
            let precisions = self.precisions(&sites, &points, &heights);
            // Outer sites say most of the slope, but the curvature shows only beside inner ones.
            let inner = |k: usize| precisions[k] / (1.0 + radii[k].powi(2)).powi(3);
            order.sort_by(|&a, &b| inner(b).total_cmp(&inner(a)));
            let kept = ((INNER.get() * Self::capacity(chart.dimension()) as f64) as usize)
                .min(order.len());
            order[kept..].sort_by(|&a, &b| precisions[b].total_cmp(&precisions[a]));
        }
        // On a bound many points fall onto the centre, and they show no slope.
        let mut at_centre = 0;
        order.retain(|&k| {
            at_centre += usize::from(radii[k] < AT_THE_CENTRE.get());
            radii[k] >= AT_THE_CENTRE.get() || at_centre <= Self::capacity(chart.dimension()) / 2
        });
        order.truncate(Self::capacity(chart.dimension()));
        if order.len() < 2 {
            return None;
        }
        order.sort_unstable();
        let chosen =
            Matrix::from_columns(chart.dimension(), order.iter().map(|&k| points.column(k)));
        let heights: Vec<f64> = order.iter().map(|&k| heights[k]).collect();
        if self.variances.is_none() {
            let size = median(heights.iter().copied().filter(|h| h.is_normal()))?;
            self.variances = Some(Variances::guess(size));
        }
        Some(self.sample(order.iter().map(|&k| sites[k]).collect(), chosen, heights))
    }

    fn sample<'a>(&self, sites: Vec<&'a Site>, points: Matrix, heights: Vec<f64>) -> Sample<'a> {
        let channels = |site: &&Site| self.response.channels(|output| site.readings[output].mean);
        let count = self.response.squares().unwrap_or(1);
        let means = Matrix::from_columns(count, sites.iter().map(channels)).transposed();
        let middle = |means: &[f64]| {
            let mut means: Vec<f64> = means.iter().copied().filter(|mean| !mean.is_nan()).collect();
            means.sort_unstable_by(f64::total_cmp);
            means
                .get(means.len() / 2)
                .map_or(0.0, |upper| upper.midpoint(means[(means.len() - 1) / 2]))
        };
        let origin = means.each_column().map(middle).collect();
        let mut last_at = HashMap::new();
        let twin = |(place, site): (usize, &&Site)| {
            last_at.insert(site.point.iter().map(|x| x.to_bits()).collect::<Vec<_>>(), place)
        };
        let twins = sites.iter().enumerate().map(twin).collect();
        let (response, shares_seeds, needs_level) =
            (self.response.clone(), self.shares_seeds, self.needs_level);
        Sample {
            sites,
            points,
            means,
            heights,
            origin,
            twins,
            response,
            shares_seeds,
            needs_level,
            is_discrete: false,
        }
    }

    /// Each site's height as the last fit had it, or else as its own mean suggests.
    fn heights(&self, sites: &[&Site]) -> Vec<f64> {
        let value = |site: &Site| {
            let value = site.response(&self.response).unwrap_or(f64::INFINITY);
            self.response.squares().map_or(value, |count| (value / count as f64).sqrt())
        };
        let comparable = |a: &&Site, b: &&Site| !self.shares_seeds || a.group == b.group;
        let mut heights = Vec::with_capacity(sites.len());
        for group in sites.chunk_by(comparable) {
            let noted = |site: &Site| self.notes.get(&site.number).map(|note| note.height);
            let floor = median(group.iter().filter_map(|s| Some(value(s) - noted(s)?)))
                .unwrap_or_else(|| group.iter().map(|s| value(s)).fold(f64::INFINITY, f64::min));
            heights.extend(group.iter().map(|s| noted(s).unwrap_or((value(s) - floor).max(0.0))));
        }
        heights
    }

    fn precisions(&self, sites: &[&Site], points: &Matrix, heights: &[f64]) -> Vec<f64> {
        let Some(variances) = &self.variances else { return vec![0.0; sites.len()] };
        let unit = variances.size();
        let variances = variances.in_unit(unit);
        let precision = |((site, point), height): ((&&Site, &[f64]), &f64)| {
            let place = Place::new(point, height / unit);
            let shared =
                if self.shares_seeds { total(&place.shared(&place)[2..], &variances) } else { 0.0 };
            let noise = (total(&place.own(), &variances) + shared) / site.count.max(1) as f64;
            let square = place.radius * place.radius;
            let higher = (4..=6).map(|k| variances[Term::Order(k).place()] * square.powi(k as i32));
            let precision = (1.0 + square)
                / (noise
                    + total(&place.misfit(), &variances)
                    + higher.sum::<f64>()
                    + 1e-11 * square.powi(2));
            if precision.is_nan() { 0.0 } else { precision }
        };
        sites.iter().zip(points.each_column()).zip(heights).map(precision).collect()
    }
}
