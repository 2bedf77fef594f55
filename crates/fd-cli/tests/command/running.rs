//! Each way to run a model gives the library's answer.

use fd_dfo::{Lbfgs, Minimizer, Optimizer, StochasticApproximation};
use fd_estimators::{Adaptive, BootCfd, CorCfd, EmCfd, Estimator, OptCfd, TraCfd};
use fd_models::Queue;
use serde_json::{Value, json};

use crate::shell::{AT, RUN_BOWL, Shell, assert_near, bowl, column, warns};

const POINT: [f64; 2] = [2.0, 1.0];

/// Flags, and the same estimator from Rust.
pub(crate) fn estimators(options: &fd_core::RunOptions) -> Vec<(&'static str, Box<dyn Estimator>)> {
    macro_rules! method {
        ($builder:expr) => {
            Box::new($builder.within(120).options(options.clone()))
        };
    }
    vec![
        ("--tolerance 0.2", Box::new(Adaptive::new(120).tolerance(0.2).options(options.clone()))),
        (
            "--method cor-cfd --perturbations 4 --pilot-fraction 0.5 --resamples 50 --unweighted --scale 0.5,2",
            method!(
                CorCfd::new(1)
                    .perturbations(4)
                    .pilot_fraction(0.5)
                    .resamples(50)
                    .weighted(false)
                    .scales([0.5, 2.0])
            ),
        ),
        (
            "--method boot-cfd --perturbations 3 --pilot-fraction 0.4",
            method!(BootCfd::new(1).perturbations(3).pilot_fraction(0.4)),
        ),
        (
            "--method em-cfd --pilot-fraction 0.3 --scale 2",
            method!(EmCfd::new(1).pilot_fraction(0.3).scale(2.0)),
        ),
        (
            "--method tra-cfd --bias-constant -2 --noise 0.5",
            method!(TraCfd::new(1).guess(-2.0, 0.25)),
        ),
        (
            "--method opt-cfd --bias-constant 1,3 --noise 2",
            method!(OptCfd::new(1, [1.0, 3.0], 4.0)),
        ),
    ]
}

pub(crate) fn optimizers(options: &fd_core::RunOptions) -> Vec<(&'static str, Box<dyn Optimizer>)> {
    let options = || options.clone();
    vec![
        ("", Box::new(Minimizer::new(200).options(options()))),
        (
            "--method cor-cfd --noise 0.4",
            Box::new(Lbfgs::cor_cfd(200).noise(0.4).options(options())),
        ),
        ("--method tra-cfd --memory 1", Box::new(Lbfgs::tra_cfd(200).memory(1).options(options()))),
        (
            "--method spsa --gains 0.1,0.5",
            Box::new(StochasticApproximation::spsa(200).gains(0.1, 0.5).options(options())),
        ),
        (
            "--method kiefer-wolfowitz",
            Box::new(StochasticApproximation::kiefer_wolfowitz(200).options(options())),
        ),
    ]
}

pub(crate) fn seeded(seed: u64) -> fd_core::RunOptions {
    let mut options = fd_core::RunOptions::default();
    options.seed = Some(seed);
    options
}

#[test]
fn every_estimator_gives_the_librarys_bits_on_three_jobs() {
    let shell = Shell::new();
    for (flags, method) in estimators(&seeded(5)) {
        let ours =
            shell.json(&format!("gradient {AT} --budget 120 --seed 5 -j 3 {flags} {RUN_BOWL}"));
        let theirs = method.gradient(&bowl, &POINT).unwrap();
        assert_eq!(column(&ours, "value"), [theirs[0].value, theirs[1].value], "{flags}");
        assert_eq!(column(&ours, "low"), [theirs[0].low, theirs[1].low], "{flags}");
        assert_eq!(ours["evaluations"], theirs.evaluations);
    }
}

#[test]
fn every_optimiser_gives_the_librarys_bits_on_three_jobs() {
    let shell = Shell::new();
    for (flags, method) in optimizers(&seeded(5)) {
        let ours =
            shell.json(&format!("minimize {AT} --budget 200 --seed 5 -j 3 {flags} {RUN_BOWL}"));
        let theirs = method.minimize(&bowl, &POINT).unwrap();
        assert_eq!(ours["x"], json!({"a": theirs.x[0], "b": theirs.x[1]}), "{flags}");
        assert_eq!(ours["value"], theirs.value, "{flags}");
    }
}

#[test]
fn a_hessian_has_each_pair_once() {
    let answer = Shell::new().json(&format!("hessian {AT} --budget 200 --seed 1 -j 2 {RUN_BOWL}"));
    assert_eq!(column(&answer, "parameter"), ["a", "a", "b"]);
    assert_eq!(column(&answer, "second_parameter"), ["a", "b", "b"]);
    assert_near(&answer, &[2.0, 0.0, 6.0], 0.05);
}

#[test]
fn a_maximum_keeps_to_its_bounds() {
    let shell = Shell::new();
    let answer =
        shell.json(&format!("maximize {AT} -b a=0:3 -b b=1:1 --budget 150 --seed 1 {RUN_BOWL}"));
    assert_eq!(answer["x"], json!({"a": 3.0, "b": 1.0}));
    for call in shell.read("calls").lines() {
        let words: Vec<f64> = call.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!((0.0..=3.0).contains(&words[0]) && words[1] == 1.0, "{call}");
    }
    assert_eq!(answer["evaluations"], shell.lines("calls"));
}

#[test]
fn the_queue_gives_the_librarys_answer_and_the_exact_one() {
    let shell = Shell::new();
    let ours = shell.json("gradient --model queue --seed 1 -j 2");
    let method = Adaptive::default().seed(1).bounds([(0.1, f64::INFINITY); 2]);
    let theirs = method.gradient(&Queue::new(10), &[4.0, 4.0]).unwrap();
    assert_eq!(column(&ours, "value"), [theirs[0].value, theirs[1].value]);
    let table = shell.run("gradient --model queue --seed 1").stdout;
    let table = table.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(table.contains(&theirs[0].to_string()) && table.contains("-0.248961"), "{table}");
    // Scaling both rates scales time, so the two elasticities sum to −1.
    let sum: f64 = column(&ours, "elasticity").iter().filter_map(Value::as_f64).sum();
    assert!((sum + 1.0).abs() < 0.3, "{ours}");
}

#[test]
fn every_built_in_model_runs_and_a_journal_does_not_change_its_answer() {
    let shell = Shell::new();
    for model in shell.json("models")["models"].as_array().unwrap() {
        let name = model["name"].as_str().unwrap();
        let call = format!("gradient --model {name} --method cor-cfd --budget 400 --seed 2");
        assert_eq!(shell.json(&format!("{call} --journal {name}.jsonl")), shell.json(&call));
    }
}

#[test]
fn a_json_objects_numeric_fields_are_the_outputs() {
    let shell = Shell::new();
    let model = r#"-- awk 'BEGIN { x = {x}; printf "{\"x\": %s, \"up\": %.12f, \"down\": %.12f, \"note\": \"ok\"}\r\n", x, 2 * x, -x }'"#;
    let all = shell.json(&format!("gradient -p x=1 --budget 40 {model}"));
    assert_eq!(column(&all, "output"), ["down", "up"]);
    assert_near(&all, &[-1.0, 2.0], 1e-6);
    assert_near(&shell.json(&format!("gradient -p x=1 --budget 40 -o up {model}")), &[2.0], 1e-6);
    shell.fails(&format!("minimize -p x=1 {model}"), 2, &["down, up", "--output"]);
    shell.fails(&format!("gradient -p x=1 -o left {model}"), 1, &["no output named left"]);
}

#[test]
fn arguments_reach_the_program_without_a_shell() {
    let shell = Shell::new();
    shell.script("echo", r#"printf '%s\n' "$2" > seen; echo "$1""#);
    let answer = shell.json("gradient -p x=0.1 --budget 40 -- ./echo {x} '$HOME; {y} {{}} *'");
    assert_near(&answer, &[1.0], 1e-9);
    assert_eq!(shell.read("seen"), "$HOME; {y} {{}} *\n");
}

#[test]
fn a_seed_placeholder_makes_compared_points_share_seeds() {
    let distinct = |flags: &str| {
        let shell = Shell::new();
        shell.json(&format!("gradient {AT} --budget 60 {flags} {RUN_BOWL}"));
        let calls = shell.read("calls");
        let seeds: std::collections::HashSet<_> =
            calls.lines().filter_map(|call| call.split(' ').nth(2)).collect();
        seeds.len() as f64 / shell.lines("calls") as f64
    };
    assert!(distinct("") < 0.6);
    assert_eq!(distinct("--no-common-random-numbers"), 1.0);
}

#[test]
fn a_program_that_works_by_files_gets_a_scratch_folder_for_each_run() {
    let shell = Shell::new();
    shell.write("in.txt", "{a} {b} {seed}\n");
    shell.script(
        "solve",
        r#"test ! -e out.txt && echo "mean = $(sh "$1" $(cat in.txt)) s" > out.txt; echo done"#,
    );
    std::fs::create_dir(shell.path("tmp")).unwrap();
    let call = format!("gradient {AT} --budget 60 --seed 1 -j 2");
    let line = format!(
        r"TMPDIR=$PWD/tmp corcfd {call} --json --template in.txt --result out.txt --pattern '= (\S+)' -- ./solve bowl"
    );
    let by_files = crate::shell::Ran::of(shell.line(&line).spawn().unwrap()).answer();
    assert_eq!(by_files, shell.json(&format!("{call} {RUN_BOWL}")));
    assert_eq!(std::fs::read_dir(shell.path("tmp")).unwrap().count(), 0);
    assert_eq!(shell.read("in.txt"), "{a} {b} {seed}\n");
}

#[test]
fn a_template_may_be_the_script_itself() {
    let shell = Shell::new();
    shell.script("job", "echo {x}");
    assert_near(
        &shell.json("gradient -p x=3 --budget 60 -j 4 --template job -- ./job"),
        &[1.0],
        1e-9,
    );
}

/// Answers requests as `./bowl` does, and notes its start and its orderly end.
const SERVER: &str = r#"echo $$ >> starts
while IFS='{:,}' read -r _ _ a _ b _ seed; do
    case $seed in *$CRASH) exit 3;; esac
    ./bowl $a $b $seed
done
echo $$ >> ends"#;

#[test]
fn a_stream_keeps_one_process_for_each_job() {
    let shell = Shell::new();
    shell.script("server", SERVER);
    let call = format!("gradient {AT} --budget 100 --seed 1");
    let streamed =
        shell.json(&format!("{call} -j 2 --stream --seeded -- env CRASH=never ./server"));
    assert_eq!(streamed, shell.json(&format!("{call} {RUN_BOWL}")));
    assert!(shell.lines("starts") <= 2);
    assert_eq!(shell.lines("ends"), shell.lines("starts"));
}

#[test]
fn a_stream_may_talk_between_answers_that_a_pattern_picks_out_and_may_decline_a_request() {
    let shell = Shell::new();
    shell.script(
        "chatty",
        r#"echo $$ >> starts; echo Welcome
while IFS='{:,}' read -r _ _ x _ seed; do
    echo working
    case $seed in *7) echo "y = nan";; *) echo "y = $x";; esac
done
sleep 600"#,
    );
    let answer = shell
        .json("gradient -p x=1 --budget 100 --seed 1 --stream --pattern 'y = (.*)' -- ./chatty");
    assert_near(&answer, &[1.0], 1e-9);
    assert!(answer["failures"] != 0 && shell.lines("starts") == 1, "{answer}");
    shell.assert_all_end("starts");
}

#[test]
fn a_stream_that_crashes_is_started_again() {
    let shell = Shell::new();
    shell.script("server", SERVER);
    let answer = shell.json(&format!(
        "gradient {AT} --budget 200 --seed 1 --stream --seeded -- env CRASH=7 ./server"
    ));
    assert!(shell.lines("starts") > 1 && warns(&answer, "exit status 3"), "{answer}");
    assert_near(&answer, &[2.0, 6.0], 0.1);
}

#[test]
fn warnings_use_the_users_names() {
    let answer = Shell::new()
        .json("gradient -p slope=1 -p idle=1 --budget 60 -- sh -c 'echo {slope} # {idle}'");
    assert!(warns(&answer, "idle") && !warns(&answer, "parameter 1"), "{answer}");
}

/// A busy machine only makes fewer evaluations fit.
#[test]
fn a_time_limit_cuts_the_budget_and_the_journal_replays_that() {
    for task in ["gradient", "minimize"] {
        let shell = Shell::new();
        shell.script("bowl", &format!("sleep 0.02\n{}", crate::shell::BOWL));
        let call = format!("{task} {AT} --time-limit 2s --journal j {RUN_BOWL}");
        let answer = shell.json(&call);
        assert!(answer["evaluations"] == shell.lines("calls") && shell.lines("calls") < 110);
        assert!(answer["warning_codes"].as_array().unwrap().contains(&"time-limit".into()));
        let rows: String =
            shell.read("j").split_inclusive('\n').filter(|it| !it.contains("\"answer\"")).collect();
        shell.write("j", rows);
        assert!(shell.json("report j") == answer && shell.json(&call) == answer, "{answer}");
    }
    let paper = "gradient --model sine --method cor-cfd --time-limit 1h";
    Shell::new().fails(paper, 2, &["cor-cfd fixes its design", "--time-limit"]);
}

#[test]
fn a_method_that_measures_no_mean_prints_none() {
    let shown = Shell::new().run("gradient --model queue --seed 1 --method cor-cfd").stdout;
    assert!(shown.contains("Gradient of wait") && !shown.contains("at this point"), "{shown}");
}
