//! Arithmetic on slices.

/// Numbers that differ by less than this share of their size are equal but for rounding.
pub const ROUNDING: f64 = 1e-9;

#[inline]
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// `target += factor · direction`.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, direction: &[f64]) {
    target.iter_mut().zip(direction).for_each(|(value, change)| *value += factor * change);
}

pub fn difference(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a - b).collect()
}

/// The middle value, or the upper of the two middle ones.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The length, without overflow in the squares.
#[inline]
pub fn norm(vector: &[f64]) -> f64 {
    match dot(vector, vector) {
        squares if squares.is_normal() => squares.sqrt(),
        _ => vector.iter().fold(0.0, |length: f64, &part| length.hypot(part)),
    }
}

pub fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|part| factor * part).collect()
}
