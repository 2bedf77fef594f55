//! The 24 noiseless BBOB functions of Hansen, Finck, Ros and Auger (2009), each less its minimum.
//!
//! The tests hold them against the values of COCO, the platform of the same authors and others.

mod instance;
mod shapes;

use instance::{Rotation, normals, shift, uniforms};
use shapes::{
    Peak, bumps, by_place, excess, katsuura, rastrigin, ripple, ripples, schaffer, skew, squares,
    stretch, valleys, weierstrass,
};

const INSTANCE: u64 = 3;
/// Where Schwefel's function is least, in hundreds.
const SCHWEFEL_BEST: f64 = 4.209_687_463_7;

/// One function in one dimension, from 2 to 64.
pub(super) struct Bbob {
    number: u64,
    /// The optimum. Gallagher's functions keep theirs among the peaks.
    centre: Vec<f64>,
    /// The definitions' R and Q.
    outer: Rotation,
    inner: Rotation,
    peaks: Vec<Peak>,
}

impl Bbob {
    pub(super) fn new(number: u64, dimension: usize) -> Self {
        // Two functions are variants of the one before, and share its draws.
        let seed = number - u64::from(matches!(number, 4 | 18)) + 10_000 * INSTANCE;
        let second_seed = seed + 1_000_000;
        let (outer, inner) =
            (Rotation::new(dimension, second_seed), Rotation::new(dimension, seed));
        let mut centre = shift(dimension, if number == 12 { second_seed } else { seed });
        if number == 4 {
            centre.iter_mut().step_by(2).for_each(|value| *value = value.abs());
        }
        let centre = match number {
            5 => by_place(centre, |_, value| 5.0_f64.copysign(value)),
            8 => by_place(centre, |_, value| 0.75 * value),
            9 | 19 => inner.turn_back(&vec![0.5; dimension]),
            20 => by_place(uniforms(dimension, seed), |_, u| SCHWEFEL_BEST.copysign(u - 0.5) / 2.0),
            24 => by_place(normals(dimension, seed), |_, z| 1.25_f64.copysign(z)),
            _ => centre,
        };
        let peaks = match number {
            21 => Peak::scatter((101, 5.0, 1e3_f64.sqrt()), dimension, seed),
            22 => Peak::scatter((21, 4.9, 1e3), dimension, seed),
            _ => Vec::new(),
        };
        Self { number, centre, outer, inner, peaks }
    }

    /// The optimum of the functions that have neither plateaus nor a host of local optima.
    pub(super) fn minimizer(&self) -> Option<Vec<f64>> {
        matches!(self.number, 1 | 2 | 5 | 6 | 8..=14).then(|| self.centre.clone())
    }

    pub(super) fn value(&self, x: &[f64]) -> f64 {
        let (outer, inner, dimension) = (&self.outer, &self.inner, x.len() as f64);
        let z: Vec<f64> = x.iter().zip(&self.centre).map(|(x, centre)| x - centre).collect();
        let outside = excess(x, 5.0);
        match self.number {
            1 => squares(&z),
            2 => squares(&stretch(ripples(z), 1e6)),
            3 => rastrigin(&stretch(skew(ripples(z), 0.2), 10.0)),
            4 => {
                let mut z = stretch(ripples(z), 10.0);
                z.iter_mut().step_by(2).for_each(|z| *z = z.max(10.0 * *z));
                rastrigin(&z) + 100.0 * outside
            }
            5 => {
                let short = z.iter().zip(&self.centre).map(|(z, c)| (-z * c.signum()).max(0.0));
                stretch(short.collect(), 100.0).iter().sum()
            }
            6 => {
                let sides = self.oblique(&z, 10.0).into_iter().zip(&self.centre);
                let term =
                    |(z, centre): (f64, &f64)| z * z * if z * centre > 0.0 { 1e4 } else { 1.0 };
                ripple(sides.map(term).sum()).powf(0.9)
            }
            7 => {
                let z = stretch(inner.turn(&z), 10.0);
                let floor = z[0].abs() / 1e4;
                let step =
                    |_, z: f64| if z.abs() > 0.5 { z.round() } else { (10.0 * z).round() / 10.0 };
                0.1 * squares(&stretch(outer.turn(&by_place(z, step)), 100.0)).max(floor) + outside
            }
            8 => valleys(&z, 1.0).sum(),
            9 => valleys(&inner.turn(x), 0.5).sum(),
            10 => squares(&stretch(ripples(outer.turn(&z)), 1e6)),
            11 => {
                let z = ripples(outer.turn(&z));
                1e6 * z[0] * z[0] + squares(&z[1..])
            }
            12 => {
                let z = outer.turn(&skew(outer.turn(&z), 0.5));
                z[0] * z[0] + 1e6 * squares(&z[1..])
            }
            13 => {
                let z = self.oblique(&z, 10.0);
                z[0] * z[0] + 100.0 * squares(&z[1..]).sqrt()
            }
            14 => {
                let powers = by_place(outer.turn(&z), |place, z| z.abs().powf(2.0 + 4.0 * place));
                powers.iter().sum::<f64>().sqrt()
            }
            15 => rastrigin(&self.oblique(&skew(ripples(outer.turn(&z)), 0.2), 10.0)),
            16 => {
                let z = self.oblique(&ripples(outer.turn(&z)), 0.01);
                weierstrass(&z) + 10.0 / dimension * outside
            }
            17 | 18 => {
                let condition = if self.number == 17 { 10.0 } else { 1e3 };
                let z = stretch(inner.turn(&skew(outer.turn(&z), 0.5)), condition);
                schaffer(&z) + 10.0 * outside
            }
            19 => {
                let sum: f64 = valleys(&inner.turn(x), 0.5).map(|s| s / 4e3 - s.cos()).sum();
                10.0 + 10.0 * sum / (dimension - 1.0)
            }
            20 => schwefel(&self.mirrored(&z)),
            21 | 22 => {
                let z = inner.turn(x);
                let highest = self.peaks.iter().map(|peak| peak.height_at(&z)).fold(0.0, f64::max);
                ripple(10.0 - highest).powi(2) + outside
            }
            23 => katsuura(&self.oblique(&z, 100.0)) + outside,
            _ => {
                let z = self.mirrored(&z);
                two_funnels(&z) + bumps(&self.oblique(&z, 100.0)) + 1e4 * outside
            }
        }
    }

    /// R Λ Q z.
    fn oblique(&self, z: &[f64], condition: f64) -> Vec<f64> {
        self.outer.turn(&stretch(self.inner.turn(z), condition))
    }

    /// Twice `z`, with each axis pointing away from the origin at the optimum.
    fn mirrored(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(&self.centre).map(|(z, centre)| 2.0 * z * centre.signum()).collect()
    }
}

fn schwefel(z: &[f64]) -> f64 {
    let before = std::iter::once(&0.0).chain(z);
    let coupled = z.iter().zip(before).map(|(z, before)| z + before / 4.0).collect();
    let z = by_place(stretch(coupled, 10.0), |_, z| 100.0 * (z + SCHWEFEL_BEST));
    let waves: f64 = z.iter().map(|z| z * z.abs().sqrt().sin()).sum();
    (418.982_887_272_433_9 - waves / z.len() as f64 + excess(&z, 500.0)) / 100.0
}

/// Lunacek's pair: the deeper funnel at 0, and a wider one beyond the origin.
fn two_funnels(z: &[f64]) -> f64 {
    let dimension = z.len() as f64;
    let width = 1.0 - 1.0 / (2.0 * (dimension + 20.0).sqrt() - 8.2);
    let apart = 2.5 + (5.25 / width).sqrt();
    squares(z).min(dimension + width * z.iter().map(|z| (z + apart).powi(2)).sum::<f64>())
}
