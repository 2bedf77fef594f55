//! Runs other programs, and writes files. Relative paths start at the workspace's root.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
#[cfg(feature = "measure")]
use indicatif::{ProgressBar, ProgressStyle};

/// Every check takes these arguments of Cargo, so that each reuses what the others have built.
pub(crate) const ALL: &str = "--locked --workspace --features xtask/measure,fd-py/as-tested";

pub(crate) fn root() -> PathBuf {
    // Cargo sets this when it runs us, so a copied build still finds its own checkout.
    let manifest = std::env::var_os("CARGO_MANIFEST_DIR");
    let mut root = manifest.map_or_else(|| env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    root.pop();
    root
}

/// Where Cargo puts what it builds.
pub(crate) fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// A call of Cargo with these space-separated arguments.
pub(crate) fn cargo(arguments: &str) -> Command {
    let mut command = outside_cargo(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(arguments.split_whitespace());
    command
}

/// Carries out the task in an optimised build with this feature.
pub(crate) fn again_with(feature: &str) -> Result<()> {
    let mut again =
        cargo(&format!("run --release --quiet --package xtask --features {feature} --"));
    run(again.args(std::env::args_os().skip(1)))
}

/// A call of Cargo that only checks. These have a folder of their own, since rustdoc's JSON is unstable,
/// and asking for it would make Cargo build the usual folder again.
pub(crate) fn checker(arguments: &str) -> Command {
    let mut command = cargo(arguments);
    command.env("CARGO_TARGET_DIR", target().join("checks")).env("RUSTC_BOOTSTRAP", "1");
    command
}

/// A call of `program`, without the variables that Cargo has set for us.
pub(crate) fn outside_cargo(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    // Build scripts that watch these would run again whenever Cargo is called from here.
    for (name, _) in std::env::vars_os() {
        let name = name.to_string_lossy();
        if name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_") {
            command.env_remove(&*name);
        }
    }
    command
}

/// Runs `command` in view of the user, and fails if it does.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    eprintln!("$ {}", spelled(command));
    let status =
        command.status().with_context(|| format!("cannot start `{}`", spelled(command)))?;
    ensure!(status.success(), "`{}` failed: {status}", spelled(command));
    Ok(())
}

/// Runs `command`, and returns what it printed on standard output.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let result = command.stderr(Stdio::inherit()).output();
    let result = result.with_context(|| format!("cannot start `{}`", spelled(command)))?;
    ensure!(result.status.success(), "`{}` failed: {}", spelled(command), result.status);
    Ok(String::from_utf8(result.stdout)?)
}

/// A running program that we write to and read from. Dropping it ends the program.
pub(crate) struct Piped {
    child: Child,
    pub(crate) input: ChildStdin,
    pub(crate) output: BufReader<ChildStdout>,
}

impl Piped {
    pub(crate) fn start(command: &mut Command) -> Result<Self> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).context("no pipes")?;
        Ok(Self { child, input, output: BufReader::new(output) })
    }
}

impl Drop for Piped {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Writes a file, and makes its folder if need be.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let written = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    let written = written.and_then(|()| std::fs::write(path, contents));
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Replaces what stands between `<!-- name -->` and `<!-- /name -->` in a Markdown page.
pub(crate) fn rewrite_section(page: &Path, name: &str, text: &str) -> Result<()> {
    let old =
        std::fs::read_to_string(page).with_context(|| format!("cannot read {}", page.display()))?;
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let missing = || format!("{} has no section between {open} and {close}", page.display());
    let (before, rest) = old.split_once(&open).with_context(missing)?;
    let (_, after) = rest.split_once(&close).with_context(missing)?;
    write(page, format!("{before}{open}\n{}\n{close}{after}", text.trim()))
}

/// Makes `text` the named section of the page of benchmarks. A table of single cases has no section
/// there, and gets a file of that name among the data.
pub(crate) fn store(section: &str, text: &str) -> Result<()> {
    let page = Path::new("docs/benchmarks.md");
    if std::fs::read_to_string(page)?.contains(&format!("<!-- {section} -->")) {
        rewrite_section(page, section, text)
    } else {
        write(
            format!("docs/plots/{}.md", section.replace([' ', '_'], "-")).as_ref(),
            format!("{}\n", text.trim()),
        )
    }
}

/// Prints `text`, and stores it.
pub(crate) fn publish(section: &str, text: &str) -> Result<()> {
    println!("{text}");
    store(section, text)
}

/// A bar on standard error, which shows on terminals only.
#[cfg(feature = "measure")]
pub(crate) fn progress(label: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:32} {wide_bar} {pos}/{len} {elapsed}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_message(label.to_owned())
}

fn spelled(command: &Command) -> String {
    let program = Path::new(command.get_program()).file_name().into_iter();
    program
        .chain(command.get_args())
        .map(|word| word.to_string_lossy())
        .collect::<Vec<_>>()
        .join(" ")
}
