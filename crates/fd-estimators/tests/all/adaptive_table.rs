//! Derivatives from tables of evaluations.
//!
//! Each design is run on 40 seeds. With true coverage of 95%, fewer than 33 of them cover in about
//! one check of 1,400.

use fd_estimators::{Analysis, Stream};

#[derive(Default)]
struct Table {
    points: Vec<f64>,
    outputs: Vec<f64>,
    seeds: Vec<u64>,
}

impl Table {
    fn push(&mut self, x: &[f64], seed: u64, model: impl Fn(&[f64], &mut Stream) -> f64) {
        self.points.extend(x);
        self.outputs.push(model(x, &mut Stream::new(seed)));
        self.seeds.push(seed);
    }

    fn analysis(&self) -> Analysis<'_> {
        Analysis::new(&self.points, &self.outputs).seeds(&self.seeds)
    }
}

/// Checks the coverage and the mean half-width for tables that `fill` makes from a stream.
#[track_caller]
fn check(point: &[f64], truth: &[f64], widest: f64, fill: impl Fn(&mut Table, &mut Stream)) {
    let (mut covered, mut width) = (vec![0; truth.len()], 0.0);
    for seed in 0..40 {
        let mut table = Table::default();
        fill(&mut table, &mut Stream::new(seed));
        let gradient = table.analysis().gradient(point).unwrap();
        for ((covered, estimate), truth) in covered.iter_mut().zip(gradient.iter()).zip(truth) {
            *covered += usize::from((estimate.low..=estimate.high).contains(truth));
            width += estimate.half_width() / truth.abs();
        }
    }
    width /= 40.0 * truth.len() as f64;
    println!("{covered:?} {width}");
    assert!(covered.iter().all(|count| *count >= 33) && width <= widest, "{covered:?} {width}");
}

fn fresh(rng: &mut Stream) -> u64 {
    rng.uniform().to_bits()
}

fn sine(x: &[f64], rng: &mut Stream) -> f64 {
    x[0].sin() + 0.05 * rng.normal()
}

#[test]
fn a_sweep_with_replications() {
    check(&[1.0], &[1.0_f64.cos()], 0.13, |table, rng| {
        (0..220).for_each(|row| table.push(&[f64::from(row % 11) * 0.2], fresh(rng), sine));
    });
}

#[test]
fn a_handful_of_rows() {
    check(&[1.0], &[1.0_f64.cos()], 1.0, |table, rng| {
        [0.2, 0.6, 0.9, 1.0, 1.3, 1.5, 1.9]
            .iter()
            .for_each(|x| table.push(&[*x], fresh(rng), sine));
    });
}

#[test]
fn rows_that_reach_far_beyond_the_scale() {
    let step = |x: &[f64], rng: &mut Stream| x[0].tanh() + 0.02 * rng.normal();
    for (model, truth) in [
        (&step as &dyn Fn(&[f64], &mut Stream) -> f64, 0.5_f64.cosh().powi(-2)),
        (&sine, 0.5_f64.cos()),
    ] {
        check(&[0.5], &[truth], 0.15, |table, rng| {
            (0..2_000).for_each(|_| table.push(&[40.0 * rng.uniform() - 20.0], fresh(rng), model));
        });
    }
}

#[test]
fn a_point_at_the_edge_of_the_rows() {
    check(&[0.0], &[1.0], 0.25, |table, rng| {
        (0..1_000).for_each(|_| table.push(&[2.0 * rng.uniform()], fresh(rng), sine));
    });
}

#[test]
fn scattered_rows_in_three_parameters_of_different_scales() {
    let model = |x: &[f64], rng: &mut Stream| {
        x[0].sin() * (x[1] / 1e3).exp() + 1e4 * x[2] + 0.02 * rng.normal()
    };
    let truth = [1.0_f64.cos(), 1.0_f64.sin() / 1e3, 1e4];
    check(&[1.0, 0.0, 2e-4], &truth, 0.1, |table, rng| {
        for _ in 0..150 {
            let x = [2.0 * rng.uniform(), 1e3 * rng.uniform() - 500.0, 4e-4 * rng.uniform()];
            table.push(&x, fresh(rng), model);
        }
    });
}

#[test]
fn shared_seeds_cancel_most_of_the_noise() {
    let model =
        |x: &[f64], rng: &mut Stream| x[0].exp() * (1.0 + 0.1 * rng.normal()) + 10.0 * rng.normal();
    for seeds in [5, 60] {
        check(&[0.0], &[1.0], 0.6 / f64::from(seeds).sqrt(), |table, rng| {
            for seed in (0..seeds).map(|_| fresh(rng)) {
                [-0.2, -0.1, 0.0, 0.1, 0.2].iter().for_each(|x| table.push(&[*x], seed, model));
            }
        });
    }
}

#[test]
fn rows_without_a_partner_count_beside_those_that_share_seeds() {
    let line = |x: &[f64], rng: &mut Stream| {
        2.0 * x[0] + 0.05 * Stream::new(fresh(rng) ^ x[0].to_bits()).normal()
    };
    for shared in [1, 3] {
        check(&[1.0], &[2.0], 0.06, |table, rng| {
            let seeds: Vec<u64> = (0..shared).map(|_| fresh(rng)).collect();
            (0..40).for_each(|row| {
                table.push(&[1.0 + 1e-3 * rng.normal()], seeds[row % shared], line)
            });
            (0..60).for_each(|_| table.push(&[2.0 * rng.uniform()], fresh(rng), line));
        });
    }
}

#[test]
fn coins_at_many_points() {
    let coin = |x: &[f64], rng: &mut Stream| f64::from(rng.uniform() < 1.0 / (1.0 + (-x[0]).exp()));
    check(&[0.0], &[0.25], 0.3, |table, rng| {
        (0..4_000).for_each(|_| table.push(&[8.0 * rng.uniform() - 4.0], fresh(rng), coin));
    });
}

#[test]
fn exact_rows_give_many_digits() {
    let points: Vec<f64> = (0..21).map(|k| 0.5 + 0.05 * f64::from(k)).collect();
    let outputs: Vec<f64> = points.iter().map(|x| x.sin()).collect();
    let slope = &Analysis::new(&points, &outputs).gradient(&[1.0]).unwrap()[0];
    assert!(
        (slope.value - 1.0_f64.cos()).abs() <= slope.half_width() && slope.half_width() < 1e-8,
        "{slope}"
    );
    assert!((slope.work.output.unwrap() - 1.0_f64.sin()).abs() < 1e-8);

    let flat = Analysis::new(&points, &[3.0; 21]).gradient(&[1.0]).unwrap();
    assert!(flat[0].value == 0.0 && flat[0].half_width() < 1e-9, "{flat:?}");
}

#[test]
fn doubtful_tables_say_why() {
    let points = [1.0, 5.0, 1.0, 5.0, 2.0, 5.0, 2.0, 5.0, 2.0, 5.0];
    let outputs = [1.0, 1.1, 3.0, 3.1, f64::NAN];
    let answer = Analysis::new(&points, &outputs).gradient(&[3.0, 5.0]).unwrap();
    assert!(answer[1].value.is_nan() && answer.failures == 1);
    for words in
        ["only one value (parameter 1)", "outside the range", "too few different", "1 of 5"]
    {
        assert!(answer.warnings.concat().contains(words), "{words}: {:?}", answer.warnings);
    }
    let one_seed =
        Analysis::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 4.0, 9.0]).seeds(&[7; 4]).gradient(&[1.0]);
    assert!(one_seed.unwrap().warnings.concat().contains("one seed"));
}

#[test]
fn bad_tables_name_their_fault() {
    let three = [1.0, 2.0, 3.0];
    let tables = [
        (Analysis::new(&three, &[1.0, 2.0]), "3 parameter values for 2 outputs"),
        (Analysis::new(&three, &three).seeds(&[1]), "1 seeds"),
        (Analysis::new(&three, &[1.0, 2.0, f64::NAN]), "2 usable rows and needs at least 3"),
        (Analysis::new(&[1.0; 3], &three), "the same parameters"),
        (Analysis::new(&[1.0, f64::NAN, 2.0], &three), "finite"),
        (Analysis::new(&three, &three).level(2.0), "level"),
    ];
    for (table, expected) in tables {
        let error = table.gradient(&[1.0]).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
