//! Has criterion measure one piece of work's time over another's.
//!
//! A shared machine's speed drifts by a factor of two within seconds. Timing the two pieces in
//! turn, milliseconds apart, cancels that.

use std::hint::black_box;
use std::time::Instant;

use criterion::measurement::{Measurement, ValueFormatter};
use criterion::{Criterion, SamplingMode, Throughput};

/// Measures `first` over `second`. Each turn calls one of them `calls` times, on new seeds so that
/// the processor cannot learn its branches.
pub(crate) fn compare<A, B>(
    criterion: &mut Criterion<Ratio>,
    name: &str,
    calls: u64,
    mut first: impl FnMut(u64) -> A,
    mut second: impl FnMut(u64) -> B,
) {
    let mut seed = 0;
    let mut ratio = |_| {
        seed += calls;
        seconds(seed, calls, &mut first) / seconds(seed, calls, &mut second)
    };
    let mut group = criterion.benchmark_group("ratio");
    group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
        bencher.iter_custom(|turns| (0..turns).map(&mut ratio).sum());
    });
}

fn seconds<T>(first_seed: u64, calls: u64, work: &mut impl FnMut(u64) -> T) -> f64 {
    let started = Instant::now();
    (first_seed..first_seed + calls).for_each(|seed| drop(black_box(work(seed))));
    started.elapsed().as_secs_f64()
}

/// A plain number, which [`compare`] supplies.
pub(crate) struct Ratio;

impl Measurement for Ratio {
    type Intermediate = ();
    type Value = f64;

    fn start(&self) {}

    fn end(&self, (): ()) -> f64 {
        f64::NAN
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn zero(&self) -> f64 {
        0.0
    }

    fn to_f64(&self, value: &f64) -> f64 {
        *value
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        self
    }
}

impl ValueFormatter for Ratio {
    fn scale_values(&self, _: f64, _: &mut [f64]) -> &'static str {
        "×"
    }

    fn scale_throughputs(&self, _: f64, _: &Throughput, _: &mut [f64]) -> &'static str {
        "×"
    }

    fn scale_for_machines(&self, _: &mut [f64]) -> &'static str {
        "×"
    }
}
