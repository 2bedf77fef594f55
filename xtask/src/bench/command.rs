//! `cargo xtask bench command`: the command's own cost. It rewrites the table in the docs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use fd_core::Stream;
use fd_core::journal::Contents;

use super::targets::Target::{AtLeast, AtMost};
use super::targets::Targets;
use crate::shell;
use crate::table::{figure, quantile};

/// Each ratio is the median of this many, whose two sides are timed one after the other.
const ROUNDS: usize = 7;

/// An awk program that works for `turns` turns of a loop, and then prints a noisy output.
fn model(turns: u64) -> Vec<String> {
    let program = format!(
        "BEGIN {{ for (i = 0; i < {turns}; i++) busy += i; srand(ARGV[3]); \
         printf \"%.17g\\n\", exp(ARGV[1] / 4) * ARGV[2] * (0.5 + rand()) }}"
    );
    vec!["awk".to_owned(), program]
}

pub(super) fn run() -> Result<()> {
    shell::run(&mut shell::cargo("build --release --package fd-cli"))?;
    let bench = Bench { folder: shell::target().join("bench-command") };
    fs::create_dir_all(&bench.folder)?;
    let (instant, slow) = (model(0), model(turns_in_ten_milliseconds()?));

    let mut table = Targets::new();
    for (name, model, budget) in
        [("2,000 runs of awk that only prints", &instant, 2_000), ("400 runs of 10 ms", &slow, 400)]
    {
        bench.list_commands(model, budget)?;
        for jobs in [1, 2] {
            let ratio =
                median_ratio(|| bench.gradient(model, budget, jobs), || bench.xargs(model, jobs))?;
            table.add(&format!("{name}, over `xargs -P {jobs}`"), ratio, AtMost(1.15));
        }
    }
    let speed_up =
        median_ratio(|| bench.gradient(&slow, 400, 1), || bench.gradient(&slow, 400, 2))?;
    table.add("Speed with two jobs over one, on runs of 10 ms", speed_up, AtLeast(1.8));

    let (small, large) = (bench.table(100_000)?, bench.table(1_000_000)?);
    let growth = median_ratio(|| analyze(&large), || analyze(&small))?;
    table.add("`analyze` on 10⁶ rows, over 10⁵ rows", growth, AtMost(11.0));
    let text =
        format!("{table}\n`analyze` takes {} seconds for 10⁶ rows.", figure(analyze(&large)?));

    fs::remove_dir_all(&bench.folder)?;
    shell::publish("command", &text)
}

struct Bench {
    folder: PathBuf,
}

impl Bench {
    /// The seconds that the default method takes, with a new journal.
    fn gradient(&self, model: &[String], budget: u64, jobs: u32) -> Result<f64> {
        let journal = self.folder.join("run.jsonl");
        shell::write(&journal, "")?;
        let mut command =
            corcfd(&format!("gradient -p a=2 -p b=1 --seed 1 --budget {budget} -j {jobs}"));
        seconds(
            command
                .arg("--journal")
                .arg(journal)
                .arg("--")
                .args(model)
                .args(["{a}", "{b}", "{seed}"]),
        )
    }

    /// Writes down the very arguments that [`gradient`](Self::gradient) calls the model with.
    fn list_commands(&self, model: &[String], budget: u64) -> Result<()> {
        self.gradient(model, budget, 2)?;
        let rows = Contents::read(self.folder.join("run.jsonl"))?.rows;
        let lines = rows.iter().map(|row| format!("{} {} {}\n", row.x[0], row.x[1], row.seed));
        shell::write(&self.folder.join("arguments"), lines.collect::<String>())
    }

    fn xargs(&self, model: &[String], jobs: u32) -> Result<f64> {
        let arguments = File::open(self.folder.join("arguments"))?;
        seconds(
            Command::new("xargs")
                .args(["-n", "3", "-P", &jobs.to_string()])
                .args(model)
                .stdin(arguments),
        )
    }

    /// A table in which each seed serves four points.
    fn table(&self, rows: u64) -> Result<PathBuf> {
        let mut rng = Stream::new(1);
        let lines = (0..rows).map(|row| {
            let (a, b) = (1.0 + 2.0 * rng.uniform(), 2.0 * rng.uniform());
            format!("{},{a},{b},{}\n", row / 4, a.sin() * b + rng.normal())
        });
        let path = self.folder.join(format!("{rows}.csv"));
        shell::write(&path, format!("seed,a,b,y\n{}", lines.collect::<String>()))?;
        Ok(path)
    }
}

fn analyze(table: &Path) -> Result<f64> {
    seconds(corcfd("analyze -p a=2 -p b=1").arg(table))
}

fn corcfd(arguments: &str) -> Command {
    let mut command = Command::new(shell::target().join("release/corcfd"));
    command.args(arguments.split(' '));
    command
}

fn turns_in_ten_milliseconds() -> Result<u64> {
    const TURNS: u64 = 5_000_000;
    let model = model(TURNS);
    let time = || seconds(Command::new(&model[0]).args(&model[1..]));
    Ok((TURNS as f64 * 0.01 / time()?.min(time()?)) as u64)
}

fn median_ratio(over: impl Fn() -> Result<f64>, under: impl Fn() -> Result<f64>) -> Result<f64> {
    let ratios = (0..ROUNDS).map(|_| Ok(over()? / under()?));
    Ok(quantile(&ratios.collect::<Result<Vec<_>>>()?, 0.5))
}

fn seconds(command: &mut Command) -> Result<f64> {
    // Cargo's search path for libraries slows the start of every program.
    command.env_remove("LD_LIBRARY_PATH").stdout(Stdio::null());
    let began = Instant::now();
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(began.elapsed().as_secs_f64())
}
