//! `cargo xtask test` and `cargo xtask snapshots`.

use anyhow::Result;

use crate::shell::{cargo, run as execute};

pub(crate) fn run() -> Result<()> {
    execute(&mut cargo("fmt --all --check"))?;
    execute(&mut cargo("clippy --locked --workspace --all-targets -- --deny warnings"))?;
    execute(cargo("test --locked --workspace").env("INSTA_UPDATE", "no"))?;
    execute(
        cargo("doc --locked --workspace --no-deps --lib").env("RUSTDOCFLAGS", "--deny warnings"),
    )
}

pub(crate) fn rewrite_snapshots() -> Result<()> {
    execute(cargo("test --workspace --tests").env("INSTA_UPDATE", "always"))
}
