//! The calibration problems: their simulators, exact means and data agree.

use approx::assert_relative_eq;
use fd_core::Moments;
use fd_models::{FitCase, Model, Queue, Stream, Told};

fn case(name: &str) -> FitCase {
    FitCase::named(name).unwrap()
}

/// Each output's moments over 4,000 draws.
fn sampled(mut draw: impl FnMut() -> Vec<f64>) -> Vec<Moments> {
    let rows: Vec<_> = (0..4_000).map(|_| draw()).collect();
    (0..rows[0].len()).map(|output| rows.iter().map(|row| row[output]).collect()).collect()
}

/// About 600 means are held to 5.5 standard errors: a false alarm in 10⁻⁴ of seeds.
#[test]
fn each_simulator_has_its_exact_mean() {
    let mut rng = Stream::new(1);
    for case in FitCase::all() {
        for x in [case.truth(), case.start()] {
            let runs = sampled(|| {
                let mut outputs = vec![0.0; case.outputs().unwrap()];
                case.evaluate(x, &mut rng, &mut outputs).unwrap();
                outputs
            });
            for (runs, mean) in runs.iter().zip(case.mean(x)) {
                assert!((runs.mean() - mean).abs() < 5.5 * runs.std_error(), "{case:?}: {mean}");
            }
        }
    }
}

/// The most skewed datum, an outcome with a chance of 1.4%, has its variance known to 14% from these
/// draws. So a factor of 2 is a false alarm in under 10⁻³ of seeds.
#[test]
fn the_data_scatter_about_the_true_mean_as_stated() {
    let mut rng = Stream::new(2);
    for case in FitCase::all() {
        let (data, means) = (sampled(|| case.data(&mut rng)), case.mean(case.truth()));
        let mut ratios = Vec::new();
        for (index, (datum, mean)) in data.iter().zip(means).enumerate() {
            assert!((datum.mean() - mean).abs() < 5.5 * datum.std_error(), "{case:?}: {index}");
            ratios.push(datum.variance() / case.covariance()[index][index]);
        }
        assert!(ratios.iter().all(|ratio| (0.5..2.0).contains(ratio)), "{case:?}: {ratios:?}");
        assert_relative_eq!(ratios.into_iter().collect::<Moments>().mean(), 1.0, epsilon = 0.15);
    }
}

#[test]
fn exact_means_have_their_closed_forms() {
    // Φ(1), from tables.
    assert_relative_eq!(case("probit").mean(&[-1.0, 1.0])[119], 0.841_344_746, epsilon = 1e-9);
    // With no contacts the first 8 recover one by one, and on the first day they alone infect.
    assert_relative_eq!(case("epidemic").mean(&[0.0, 0.5])[2], 1.0, epsilon = 1e-9);
    let first_day = 6.0 + 72.0 * (1.0 - (-0.1_f64).exp());
    assert_relative_eq!(case("epidemic").mean(&[1.0, 0.25])[0], first_day, epsilon = 1e-8);
    // Newcomers who make up for the dead hold the colony steady.
    assert_relative_eq!(case("branching").mean(&[0.75, 100.0])[19], 400.0, epsilon = 1e-9);
    assert_eq!(case("market").mean(&[0.0; 4]), [25.0; 16]);
    // Black and Scholes at the money, with a volatility of 20%.
    assert_relative_eq!(case("smile").mean(&[0.2, 0.0])[5], 7.965_567_455, epsilon = 1e-7);
    // Equal rates give k t exp(−k t).
    assert_relative_eq!(case("dose").mean(&[1.0; 3])[5], 2.0 * (-2.0_f64).exp(), epsilon = 1e-12);
    let stay = Queue::new(30).mean(4.0, 3.0);
    assert_relative_eq!(case("queue").mean(&[4.0, 3.0])[0], stay, epsilon = 1e-12);
}

/// Sampled covariances are held to about 5 of their standard errors.
#[test]
fn covariances_have_their_closed_forms() {
    let (series, kept) = (case("relaxation"), (-0.15_f64).exp());
    let steady = 0.09 / (1.0 - kept * kept);
    assert_relative_eq!(series.covariance()[29][28], kept * steady, max_relative = 0.04);

    let Told::Covariance(survivors) = case("lifetimes").told() else { panic!("it is stated") };
    let [early, late] = [0.6_f64, 1.0].map(|age| (-age.powf(1.8)).exp());
    assert_relative_eq!(survivors[2][4], late * (1.0 - early) / 400.0, max_relative = 0.06);
}
