//! The archive's sites, against sums done by hand.

use fd_eval::archive::Archive;
use fd_eval::{Evaluator, RunOptions, Seeding, Stream};

#[test]
fn a_group_shares_its_seeds_and_keeps_means_and_paired_deviations() {
    let model = |x: &[f64], rng: &mut Stream| 10.0 * x[0] + (1.0 + x[0]) * rng.normal();
    let mut options = RunOptions::default();
    options.seed = Some(1);
    let mut evaluator = Evaluator::new(&model, &[0.0], 100_000, &options, Seeding::Common).unwrap();
    let mut archive = Archive::default();
    let sites = archive.measure(&mut evaluator, &[vec![0.0], vec![2.0]], 50_000).unwrap();
    let [base, moved] = [0, 1].map(|place| sites[place].readings[0]);
    assert_eq!((sites[1].count, sites[1].group), (50_000, sites[0].number));
    // The second point's noise is three times the first's, seed by seed.
    assert!((moved.mean - 20.0 - 3.0 * base.mean).abs() < 1e-9);
    assert!((moved.deviation - 3.0 * base.deviation).abs() < 1e-9);
    assert!((moved.paired_deviation - 2.0 * base.deviation).abs() < 1e-9);
}

#[test]
fn failures_are_counted_and_thinning_keeps_the_worthiest() {
    let model = |x: &[f64], _: &mut Stream| x[0].sqrt();
    let options = RunOptions::default();
    let mut evaluator =
        Evaluator::new(&model, &[4.0], 100, &options, Seeding::Independent).unwrap();
    let mut archive = Archive::default();
    archive.measure(&mut evaluator, &[vec![4.0], vec![-1.0], vec![9.0]], 3).unwrap();
    let counts: Vec<_> = archive.sites().iter().map(|site| (site.count, site.failures)).collect();
    assert_eq!(counts, [(3, 0), (0, 3), (3, 0)]);

    archive.thin(1, &[0.5, 0.0, 2.0]);
    assert!(archive.site(0).is_none());
    assert_eq!((archive.site(2).unwrap().readings[0].mean, archive.next_number()), (3.0, 3));
}

#[test]
fn repeats_at_a_point_merge_into_the_moments_of_all_their_outputs() {
    let calls = std::sync::atomic::AtomicU8::new(0);
    let model = |_: &[f64], _: &mut Stream| {
        f64::from(calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed))
    };
    let options = RunOptions::default();
    let mut evaluator =
        Evaluator::new(&model, &[1.0], 100, &options, Seeding::Independent).unwrap();
    let mut archive = Archive::default();
    for (point, replications) in [(1.0, 1), (1.0, 3), (2.0, 2)] {
        archive.measure(&mut evaluator, &[vec![point]], replications).unwrap();
    }
    archive.merge_repeats(0, 1);
    let [merged, other] = archive.sites() else { panic!("{:?}", archive.sites()) };
    assert_eq!((merged.count, merged.readings[0].mean, other.number), (4, 1.5, 2));
    // The variance of 0, 1, 2 and 3.
    assert!((merged.readings[0].deviation.powi(2) - 5.0 / 3.0).abs() < 1e-12);
}
