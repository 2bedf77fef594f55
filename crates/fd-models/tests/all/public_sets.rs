//! The BBOB and Moré–Wild problems, against values computed by cocoex 2.8 and optimagic 0.5.

use approx::relative_eq;
use fd_core::Moments;
use fd_models::{Model, OptimizerCase, Stream};

/// Each row's case, its point (the start if blank), and the values there.
fn rows<'a>(
    table: &str,
    cases: &'a [OptimizerCase],
) -> Vec<(&'a OptimizerCase, Vec<f64>, Vec<f64>)> {
    let row = |line: &str| {
        let fields: Vec<&str> = line.split(',').collect();
        let case = cases.iter().find(|case| case.name() == fields[0]).unwrap();
        let x = match fields[1] {
            "" => case.start().to_vec(),
            point => point.split(' ').map(|text| text.parse().unwrap()).collect(),
        };
        (case, x, fields[2..].iter().map(|text| text.parse().unwrap()).collect())
    };
    table.lines().skip(1).map(row).collect()
}

fn agree(ours: f64, theirs: f64) -> bool {
    relative_eq!(ours, theirs, epsilon = 1e-10, max_relative = 1e-9)
}

#[test]
fn bbob_has_the_values_of_coco() {
    let cases = OptimizerCase::bbob(false);
    let mut rows = rows(include_str!("../data/bbob-cocoex.csv"), &cases);
    assert_eq!((cases.len(), rows.len()), (48, 4 * 48));
    rows.retain(|(case, x, values)| !agree(case.gap(x), values[0]));
    assert!(rows.is_empty(), "{rows:?}");
}

#[test]
fn more_wild_has_the_values_of_optimagic() {
    let cases = OptimizerCase::more_wild(1.2);
    let mut rows = rows(include_str!("../data/more-wild-optimagic.csv"), &cases);
    assert_eq!((cases.len(), rows.len()), (46, 2 * 46));
    rows.retain(|(case, x, values)| {
        let weighted = (1..).zip(case.residuals(x).unwrap()).map(|(i, r)| f64::from(i) * r).sum();
        !(agree(case.gap(x), values[0]) && agree(weighted, values[1]))
    });
    assert!(rows.is_empty(), "{rows:?}");
}

#[test]
fn a_minimizer_leaves_no_gap() {
    let sets =
        [OptimizerCase::standard(1.0), OptimizerCase::bbob(true), OptimizerCase::more_wild(1.2)];
    let cases = sets.concat();
    let known: Vec<_> = cases.iter().filter_map(|case| Some((case, case.minimizer()?))).collect();
    assert_eq!(known.len(), 10 + 22 + 24);
    for (case, best) in known {
        assert!(case.gap(best).abs() < 1e-6, "{}: {}", case.name(), case.gap(best));
    }
}

/// Each of 6 comparisons allows 4.5 standard errors: a false alarm once in 20,000 seeds.
#[test]
fn the_noise_has_its_mean_and_size() {
    let (mut rng, mut output) = (Stream::new(1), [0.0]);
    let sphere = |scaled_noise| OptimizerCase::bbob(scaled_noise).remove(0);
    let gap = sphere(true).gap(&[0.0; 2]);
    // Rosenbrock's two residuals at its start have the sum of squares 24.2.
    let rosenbrock = OptimizerCase::more_wild(1.2).remove(6);
    let expected = [
        (sphere(false), gap, 1.0),
        (sphere(true), gap * 0.125_f64.exp(), gap * gap * (0.5_f64.exp() - 0.25_f64.exp())),
        (rosenbrock, 24.2 + 2.0 * 1.44, 4.0 * 1.44 * (24.2 + 1.44)),
    ];
    for (case, mean, variance) in expected {
        let run = |_| case.evaluate(case.start(), &mut rng, &mut output).map(|()| output[0]);
        let errors: Vec<f64> = (0..20_000).map(run).map(|y| y.unwrap() - mean).collect();
        assert!(agree(case.mean(case.start()), mean));
        for (power, expected) in [(1, 0.0), (2, variance)] {
            let moment: Moments = errors.iter().map(|error| error.powi(power)).collect();
            assert!((moment.mean() - expected).abs() < 4.5 * moment.std_error(), "{case:?}");
        }
    }
}
