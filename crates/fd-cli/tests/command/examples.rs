//! The crate's examples run as their own texts say, and the command installs.

use std::process::Command;

use crate::shell::{Ran, Shell, column, has};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// An interpreter that can import `module`.
fn python(module: &str) -> Option<String> {
    let python = std::env::var("CORCFD_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let tried = Command::new(&python).args(["-c", &format!("import {module}")]).output();
    has(&format!("Python with {module}"), tried.is_ok_and(|tried| tried.status.success()))
        .then_some(python)
}

/// The bank is the paper's queue. Each slope is held to 4.5 standard errors of the exact one: a
/// false alarm in about 10⁻⁵ of seeds.
#[test]
fn a_simpy_model_has_the_queues_exact_gradient() {
    let Some(python) = python("simpy") else { return };
    let shell = Shell::new();
    let call = |flags: &str| {
        format!(
            "gradient -p mu=5 -p lambda=3 -b mu=0.1: --seed 1 -j 2 {flags} -- '{python}' '{EXAMPLES}/bank.py'"
        )
    };
    let answer = shell.json(&call("-b lambda=0.1: --stream --seeded --output wait"));
    for (estimate, exact) in
        answer["estimates"].as_array().unwrap().iter().zip([-0.112_885, 0.067_270])
    {
        let [value, std_error] =
            ["value", "std_error"].map(|field| estimate[field].as_f64().unwrap());
        assert!((value - exact).abs() < 4.5 * std_error && std_error < 0.02, "{answer}");
    }

    let one_by_one = shell.json(&(call("--budget 24 -b lambda=3:3") + " {mu} {lambda} {seed}"));
    assert_eq!(column(&one_by_one, "output"), ["longest", "longest", "wait", "wait"]);
    assert_eq!(one_by_one, shell.json(&call("--budget 24 -b lambda=3:3 --stream --seeded")));
}

#[test]
fn the_shop_finds_the_stock_that_theory_gives() {
    let Some(python) = python("json") else { return };
    let call = "minimize -p stock=40 -b stock=0:200 --output cost --budget 100 --seed 1 -j 2";
    let answer =
        Shell::new().json(&format!("{call} -- '{python}' '{EXAMPLES}/shop.py' {{stock}} {{seed}}"));
    assert!(
        (answer["x"]["stock"].as_f64().unwrap() - 50.0 * 4.0_f64.ln()).abs() < 10.0,
        "{answer}"
    );
}

#[test]
#[ignore = "it builds the last commit for release, which takes minutes"]
fn cargo_installs_it_from_a_git_url() {
    let shell = Shell::new();
    let checkout = std::fs::canonicalize(concat!(env!("CARGO_MANIFEST_DIR"), "/../..")).unwrap();
    let mut install = Command::new(env!("CARGO"));
    install.args([
        "install",
        "--locked",
        "--git",
        &format!("file://{}", checkout.display()),
        "fd-cli",
    ]);
    install.arg("--root").arg(shell.path("root")).arg("--target-dir").arg(checkout.join("target"));
    assert!(install.status().unwrap().success());
    let installed = shell.line("root/bin/corcfd gradient --model queue --json").spawn().unwrap();
    assert_eq!(column(&Ran::of(installed).answer(), "parameter"), ["mu", "lambda"]);
}
