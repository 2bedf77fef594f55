//! `cargo xtask test` and `cargo xtask snapshots`.

use anyhow::Result;

use crate::python::Environment;
use crate::shell::{cargo, run as execute};
use crate::surface;

pub(crate) fn run() -> Result<()> {
    execute(&mut cargo("fmt --all --check"))?;
    execute(&mut cargo("clippy --locked --workspace --all-targets -- --deny warnings"))?;
    let python = Environment::prepare()?;
    let mut tests = cargo("test --locked --workspace");
    execute(tests.env("INSTA_UPDATE", "no").env("CORCFD_PYTHON", python.interpreter()))?;
    execute(
        cargo("doc --locked --workspace --no-deps --lib").env("RUSTDOCFLAGS", "--deny warnings"),
    )?;
    surface::check()?;
    python.check()
}

pub(crate) fn rewrite_snapshots() -> Result<()> {
    execute(cargo("test --workspace --tests").env("INSTA_UPDATE", "always"))?;
    surface::rewrite()?;
    Environment::prepare()?.rewrite_snapshots()
}
