//! Runs loops with the widest instructions that the processor has.

use fd_regress::{LANES, Lanes};
use pulp::{Arch, Simd, WithSimd};

/// Runs `work`, which must be marked `#[inline(always)]`, as must all that it calls in its loops.
///
/// The bound matters. A closure that goes straight to `pulp` is called through a shim, which is not
/// inlined and so keeps the baseline instructions.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// A value for each lane. Spelled out, it is sure to be inlined and vectorised.
#[inline(always)]
pub(crate) fn lanes(mut value: impl FnMut(usize) -> f64) -> Lanes {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

/// The mean over the lanes. It sums in halves, so that the additions need not wait for each other.
#[inline(always)]
pub(crate) fn mean([a, b, c, d, e, f, g, h]: &Lanes) -> f64 {
    (((a + e) + (c + g)) + ((b + f) + (d + h))) / LANES as f64
}

/// The range that also holds `values`, NaN apart.
pub(crate) fn widened(range: (f64, f64), values: &[f64]) -> (f64, f64) {
    Arch::new().dispatch(Widening { range, values })
}

/// Written in `pulp`'s operations, since the compiler makes slow shuffles of a plain loop.
struct Widening<'a> {
    range: (f64, f64),
    values: &'a [f64],
}

impl WithSimd for Widening<'_> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
        let (low, high) = self.range;
        let (mut lows, mut highs) = (simd.splat_f64s(low), simd.splat_f64s(high));
        let (blocks, rest) = S::as_simd_f64s(self.values);
        for &block in blocks {
            lows = simd.select_f64s(simd.less_than_f64s(block, lows), block, lows);
            highs = simd.select_f64s(simd.less_than_f64s(highs, block), block, highs);
        }
        let range = (simd.reduce_min_f64s(lows), simd.reduce_max_f64s(highs));
        rest.iter().fold(range, |(low, high), &value| (low.min(value), high.max(value)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_range_finds_extremes_anywhere_and_skips_failures() {
        for place in 0..19 {
            let mut values = [0.5; 19];
            (values[place], values[(place + 7) % 19]) = (-3.0, 4.0);
            values[(place + 8) % 19] = f64::NAN;
            assert_eq!(widened((0.0, 1.0), &values), (-3.0, 4.0));
            assert_eq!(widened((-9.0, 9.0), &values), (-9.0, 9.0));
        }
    }
}
