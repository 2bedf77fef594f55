//! Holds the libraries' public Rust API to its snapshots, so that no change to it goes unseen.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use public_api::PublicItem;
use serde_json::Value;

use crate::shell;

const LIBRARIES: [&str; 7] =
    ["fd-eval", "fd-core", "fd-regress", "fd-estimators", "fd-models", "fd-dfo", "fd-study"];

/// Traits that the compiler implements, and that no program should lean on.
const INCIDENTAL: [&str; 5] =
    ["Freeze", "Unpin", "UnsafeUnpin", "UnwindSafe", "StructuralPartialEq"];

pub(crate) fn check() -> Result<()> {
    for (path, now) in listings()? {
        let before = std::fs::read_to_string(&path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let [before, now] = [&before, &now].map(|text| text.lines().collect::<BTreeSet<_>>());
        before.difference(&now).for_each(|item| eprintln!("- {item}"));
        now.difference(&before).for_each(|item| eprintln!("+ {item}"));
        ensure!(
            before == now,
            "the public API differs from {}. A line that is gone breaks users' programs, so put it \
             back. To accept additions, run `cargo xtask snapshots`",
            path.display()
        );
    }
    Ok(())
}

pub(crate) fn rewrite() -> Result<()> {
    listings()?.iter().try_for_each(|(path, listing)| shell::write(path, listing))
}

/// Each library's snapshot file, and its public items as they are now, one to a line.
fn listings() -> Result<Vec<(PathBuf, String)>> {
    let folder = shell::target().join("checks");
    let mut doc = shell::checker(&format!("doc {} --quiet --no-deps --lib", shell::ALL));
    shell::run(doc.env("RUSTDOCFLAGS", "-Z unstable-options --output-format json"))?;

    let listing = |library: &str| {
        let json = folder.join("doc").join(library.replace('-', "_")).with_extension("json");
        let rustdoc: Value = serde_json::from_slice(&std::fs::read(&json)?)?;
        let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build();
        let api =
            api.context("cannot read rustdoc's JSON: use the Rust version that Cargo.toml names")?;
        let incidental =
            |line: &String| INCIDENTAL.iter().any(|name| line.contains(&format!("{name} for ")));
        let lines = api.items().map(|item| line(item, &rustdoc)).filter(|line| !incidental(line));
        Ok((format!("crates/{library}/tests/snapshots/public-api.txt").into(), lines.collect()))
    };
    LIBRARIES.into_iter().map(listing).collect()
}

/// A re-export of `fd-eval` also names its source, so that `tests/compatibility.rs` can follow it.
fn line(item: &PublicItem, rustdoc: &Value) -> String {
    let source = rustdoc["index"][item.id().0.to_string()]["inner"]["use"]["source"].as_str();
    match source.filter(|source| source.starts_with("fd_eval::")) {
        Some(source) => format!("{item} = {source}\n"),
        None => format!("{item}\n"),
    }
}
