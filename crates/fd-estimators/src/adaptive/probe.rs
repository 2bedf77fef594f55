//! The sets of points that are evaluated together, and the contrasts that summarise them.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// The step at a level of the ladder. Each level is √2 times the one below.
pub(super) fn step_at(level: i32) -> f64 {
    2.0_f64.powi(level.div_euclid(2)) * if level % 2 == 0 { 1.0 } else { SQRT_2 }
}

/// A side of the point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Below,
    Above,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Below, Self::Above];

    pub(super) fn sign(self) -> f64 {
        if self == Self::Above { 1.0 } else { -1.0 }
    }
}

/// Where a probe's points lie. Those that hold the centre beside other points are for common
/// random numbers, where only points of one probe can be compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    /// 0
    Centre,
    /// −h, h
    Pair,
    /// −h, 0, h
    Triple,
    /// h
    Single(Side),
    /// 0, h
    Chord(Side),
    /// 0, h/2, h
    Run(Side),
}

impl Shape {
    /// The points, as multiples of the signed step.
    fn multiples(self) -> &'static [f64] {
        match self {
            Self::Centre => &[0.0],
            Self::Pair => &[-1.0, 1.0],
            Self::Triple => &[-1.0, 0.0, 1.0],
            Self::Single(_) => &[1.0],
            Self::Chord(_) => &[0.0, 1.0],
            Self::Run(_) => &[0.0, 0.5, 1.0],
        }
    }

    /// The side of a one-sided shape.
    pub(super) fn side(self) -> Option<Side> {
        match self {
            Self::Single(side) | Self::Chord(side) | Self::Run(side) => Some(side),
            Self::Centre | Self::Pair | Self::Triple => None,
        }
    }

    pub(super) fn is_central(self) -> bool {
        matches!(self, Self::Pair | Self::Triple)
    }
}

/// A shape at a level of the ladder. Probes sort from the centre outwards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Probe {
    pub(super) level: i32,
    pub(super) shape: Shape,
}

impl Probe {
    pub(super) const CENTRE: Self = Self { level: i32::MIN, shape: Shape::Centre };

    pub(super) fn step(self) -> f64 {
        if self == Self::CENTRE { 0.0 } else { step_at(self.level) }
    }

    pub(super) fn points(self) -> usize {
        self.shape.multiples().len()
    }

    pub(super) fn offsets(self) -> impl Iterator<Item = f64> {
        let step = self.step() * self.shape.side().map_or(1.0, Side::sign);
        self.shape.multiples().iter().map(move |multiple| multiple * step)
    }

    /// As many contrasts as there are points.
    pub(super) fn contrasts(self) -> &'static [Contrast] {
        &Contrast::ALL[..self.points()]
    }

    /// A contrast's weight for each point. The contrasts are orthonormal, so independent noise has
    /// the same variance in each of them as in one output.
    pub(super) fn weights(self, contrast: Contrast) -> &'static [f64] {
        const THIRD: f64 = 0.577_350_269_189_625_8;
        const SIXTH: f64 = THIRD * FRAC_1_SQRT_2;
        match (self.points(), contrast) {
            (1, _) => &[1.0],
            (2, Contrast::Level) => &[FRAC_1_SQRT_2, FRAC_1_SQRT_2],
            (2, _) => &[-FRAC_1_SQRT_2, FRAC_1_SQRT_2],
            (_, Contrast::Level) => &[THIRD, THIRD, THIRD],
            (_, Contrast::Slope) => &[-FRAC_1_SQRT_2, 0.0, FRAC_1_SQRT_2],
            (_, Contrast::Bend) => &[SIXTH, -2.0 * SIXTH, SIXTH],
        }
    }
}

/// A combination of a probe's outputs: their sum, first difference or second difference.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Contrast {
    Level,
    Slope,
    Bend,
}

impl Contrast {
    pub(super) const ALL: [Self; 3] = [Self::Level, Self::Slope, Self::Bend];
}
