//! `cargo xtask test` and `cargo xtask snapshots`.

use anyhow::Result;

use crate::python::{AS_TESTED, Environment};
use crate::shell::{ALL, cargo, checker, run as execute};
use crate::surface;

pub(crate) fn run() -> Result<()> {
    execute(&mut cargo("fmt --all --check"))?;
    let build = || execute(&mut cargo(&format!("test {ALL} --no-run")));
    let python = side_by_side(Environment::prepare, build)?;
    python.build_package(AS_TESTED)?;
    // Python's checks use one core, and leave the others to Rust's.
    side_by_side(|| python.check(), || check_rust(&python))
}

fn check_rust(python: &Environment) -> Result<()> {
    let mut tests = cargo(&format!("test {ALL} --no-fail-fast"));
    execute(tests.env("INSTA_UPDATE", "no").env("CORCFD_PYTHON", python.interpreter()))?;
    execute(&mut checker(&format!("clippy {ALL} --all-targets -- --deny warnings")))?;
    execute(checker(&format!("doc {ALL} --no-deps --lib")).env("RUSTDOCFLAGS", "--deny warnings"))?;
    surface::check()
}

/// Runs both to their ends, and returns the result of the first unless either fails.
fn side_by_side<T: Send>(
    first: impl FnOnce() -> Result<T> + Send,
    second: impl FnOnce() -> Result<()>,
) -> Result<T> {
    std::thread::scope(|scope| {
        let first = scope.spawn(first);
        second().and(first.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

pub(crate) fn rewrite_snapshots() -> Result<()> {
    execute(cargo(&format!("test {ALL} --tests")).env("INSTA_UPDATE", "always"))?;
    surface::rewrite()?;
    Environment::prepare()?.rewrite_snapshots()
}
