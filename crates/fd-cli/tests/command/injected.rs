//! Faults that strike at random. A run gives the unbroken answer or names the cause, it resumes to
//! that answer, and no child outlives it.
//!
//! `CORCFD_FAULT_RUNS=1000` makes more runs than the few that every test run has time for.

use std::collections::BTreeMap;
use std::fs;

use fd_core::Stream;
use fd_core::journal::Contents;
use serde_json::Value;

use crate::shell::{AT, Ran, Shell};

const USUAL_RUNS: u64 = 15;

const TASKS: [&str; 5] = [
    "gradient --budget 60",
    "gradient --method cor-cfd --perturbations 3 --budget 60",
    "hessian -b b=1:1 --budget 60",
    "minimize --budget 60",
    "maximize -b a=0:3 -b b=-1:2 --budget 60",
];

const WAYS: [&str; 3] =
    ["-- ./sim {a} {b} {seed}", "--template in -- sh -c '. ./in' ", "--stream --seeded -- ./serve"];

/// Defines `simulate A B SEED`. The first call with a seed runs the file `fault-SEED`, if there is one.
const SIMULATE: &str = r#"echo $$ >> "$HOME/children"
simulate() {
    if [ -e "$HOME/fault-$3" ] && mv "$HOME/fault-$3" "$HOME/struck" 2> /dev/null; then
        . "$HOME/struck"
    fi
    if [ -e "$HOME/down" ]; then echo "no route to host" >&2; exit 255; fi
    awk -v a="$1" -v b="$2" -v s="$3" 'BEGIN {
        printf "%.17g\n", (a - 1) * (a - 1) + 3 * b * b + (s % 1000 / 1000 - 0.5) * (1 + a / 4)
    }'
}"#;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    /// With its name, and the status that it ends in.
    Signal(&'static str, i32),
    Suspension,
    Outage,
    TornLine,
    StrayOutput,
    FullDisk,
}

const FAULTS: [Fault; 9] = [
    Fault::Signal("KILL", 137),
    Fault::Signal("TERM", 143),
    Fault::Signal("INT", 130),
    Fault::Signal("HUP", 129),
    Fault::Suspension,
    Fault::Outage,
    Fault::TornLine,
    Fault::StrayOutput,
    Fault::FullDisk,
];

struct Case {
    shell: Shell,
    call: String,
}

impl Case {
    fn new(task: &str, way: &str, jobs: usize) -> Self {
        let shell = Shell::new();
        shell.script("sim", &format!("{SIMULATE}\nsimulate \"$@\""));
        shell.write("in", format!("{SIMULATE}\nsimulate {{a}} {{b}} {{seed}}"));
        let serve = "while IFS=':,}' read -r _ a _ b _ seed _; do simulate $a $b $seed; done";
        shell.script("serve", &format!("{SIMULATE}\n{serve}"));
        fs::create_dir(shell.path("scratch")).unwrap();
        Self { shell, call: format!("{task} {AT} --json --seed 1 --journal j -j {jobs} {way}") }
    }

    /// Runs the call after `setting`, and checks that it leaves nothing behind.
    fn run(&self, setting: &str, flag: &str) -> Ran {
        self.shell.write("children", "");
        let call = self.call.replacen(' ', &format!(" {flag} "), 1);
        let line = format!("{setting} export HOME=$PWD TMPDIR=$PWD/scratch; exec corcfd {call}");
        let ran = Ran::of(self.shell.line(&line).spawn().unwrap());
        if self.shell.lines("children") > 0 {
            self.shell.assert_all_end("children");
        }
        crate::shell::wait_until(|| self.shell.path("scratch").read_dir().unwrap().count() == 0);
        ran
    }

    /// Lets `fault` strike at the first call with `seed`, or at this `share` of the journal.
    /// Returns the run, and whether it had the chance to.
    fn run_with(&self, fault: Fault, seed: u32, share: f64) -> (Ran, bool) {
        let (trap, journal) = (format!("fault-{seed}"), self.shell.read("j"));
        let set_trap = |lines: &str| self.shell.write(&trap, lines);
        let mut setting = String::new();
        match fault {
            Fault::Signal(name, _) => set_trap(&format!("kill -s {name} $PPID; exec sleep 600")),
            Fault::Suspension => set_trap("kill -s STOP $PPID; sleep 0.1; kill -s CONT $PPID"),
            Fault::Outage => set_trap(": > \"$HOME/down\""),
            Fault::StrayOutput => set_trap("echo 7"),
            Fault::TornLine => {
                self.shell.write("j", &journal[..(share * journal.len() as f64) as usize])
            }
            Fault::FullDisk => setting = format!("ulimit -f {};", 2 + (share * 6.0) as u32),
        }
        let ran = self.run(&setting, "");
        let has_struck = fs::remove_file(self.shell.path(&trap)).is_err();
        let _ = fs::remove_file(self.shell.path("down"));
        (ran, has_struck)
    }
}

/// What must not depend on the faults.
fn essence(ran: &Ran) -> Vec<Value> {
    let answer = ran.answer();
    ["estimates", "x", "value", "high", "evaluations", "failures"]
        .map(|it| answer[it].clone())
        .into()
}

/// The unbroken answer, and the seeds of its calls.
fn unbroken(task: &str) -> (Vec<Value>, Vec<u32>) {
    let case = Case::new(task, WAYS[0], 1);
    let answer = essence(&case.run("", ""));
    (answer, Contents::read(case.shell.path("j")).unwrap().rows.iter().map(|it| it.seed).collect())
}

#[test]
fn every_run_resumes_to_the_unbroken_answer_or_names_the_cause() {
    let runs = std::env::var("CORCFD_FAULT_RUNS").map_or(USUAL_RUNS, |runs| runs.parse().unwrap());
    let (references, mut strikes) = (TASKS.map(unbroken), BTreeMap::new());
    for number in 0..runs {
        let (task, way) = (number as usize % TASKS.len(), number as usize % WAYS.len());
        let (mut rng, (answer, seeds)) = (Stream::new(number), &references[task]);
        let mut pick = |count: usize| (rng.uniform() * count as f64) as usize;
        let case = Case::new(TASKS[task], WAYS[way], 1 + pick(3));
        let mut needs_retry = false;
        for _ in 0..=pick(3) {
            let (fault, seed) = (FAULTS[pick(FAULTS.len())], seeds[pick(seeds.len())]);
            let (ran, has_struck) = case.run_with(fault, seed, pick(1_000) as f64 / 1e3);
            let context = format!("run {number}, {fault:?} at {seed}, {}: {ran:?}", case.call);
            *strikes.entry(fault).or_insert(0) += u32::from(has_struck);
            let cause = match (fault, ran.status) {
                (Fault::Signal(_, status), _) if has_struck => {
                    assert_eq!(ran.status, Some(status), "{context}");
                    continue;
                }
                // An outage in the last few evaluations is too short to be told from failures.
                (Fault::Outage, Some(0)) if has_struck => {
                    assert!(ran.stdout.contains("no route to host"), "{context}");
                    needs_retry = true;
                    break;
                }
                (_, Some(0)) => {
                    assert_eq!(essence(&ran), *answer, "{context}");
                    continue;
                }
                (Fault::Outage, _) => "no route to host",
                (Fault::StrayOutput, _) => "unasked",
                (Fault::FullDisk, _) => "The disk is full",
                _ => panic!("{context}"),
            };
            assert!(ran.status == Some(1) && ran.stderr.contains(cause), "{context}");
        }
        let resumed = case.run("", if needs_retry { "--retry-failed" } else { "" });
        assert_eq!(essence(&resumed), *answer, "run {number}: {}", case.call);
    }
    println!("{runs} runs, with these faults: {strikes:?}");
    assert!(strikes.values().sum::<u32>() as u64 >= runs / 2);
}
