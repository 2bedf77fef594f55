//! The Python package: its virtual environment, its build and its checks.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell;

/// The package's folder.
pub(crate) const PACKAGE: &str = "crates/fd-py";

/// The flags of a wheel that is made of what the Rust tests have built.
pub(crate) const AS_TESTED: &str = "--profile dev --features as-tested";

/// The workspace's `.venv`, with the pinned test dependencies in it.
pub(crate) struct Environment {
    folder: PathBuf,
}

impl Environment {
    /// Creates it if need be, with the interpreter that `PYTHON` names or else the system's.
    pub(crate) fn prepare() -> Result<Self> {
        let environment = Self { folder: shell::root().join(".venv") };
        if !environment.interpreter().exists() {
            let system = if cfg!(windows) { "python" } else { "python3" };
            let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or(system.into()));
            shell::run(python.args(["-m", "venv"]).arg(&environment.folder)).context(
                "the tests need Python 3.11 to 3.13 with its venv module; PYTHON can name one",
            )?;
        }
        environment.install(&Path::new(PACKAGE).join("requirements-test.txt"))?;
        Ok(environment)
    }

    /// Installs a file of requirements, unless it is as it was the last time.
    pub(crate) fn install(&self, requirements: &Path) -> Result<()> {
        let wanted = std::fs::read(requirements)?;
        let receipt = self.folder.join(requirements.file_name().context("not a file")?);
        if std::fs::read(&receipt).is_ok_and(|installed| installed == wanted) {
            return Ok(());
        }
        shell::run(self.pip_install().arg("--requirement").arg(requirements))?;
        shell::write(&receipt, wanted)
    }

    /// Builds the package's wheel with these flags of maturin's, and installs it as users do.
    pub(crate) fn build_package(&self, flags: &str) -> Result<()> {
        let wheels = shell::target().join("wheels");
        if wheels.exists() {
            std::fs::remove_dir_all(&wheels)?;
        }
        let mut maturin = self.python(&format!("-m maturin build {flags} --quiet --out"));
        shell::run(maturin.arg(&wheels).current_dir(PACKAGE))?;
        let mut pip = self.pip_install();
        pip.args(["--force-reinstall", "--no-deps", "--no-index", "corcfd", "--find-links"]);
        shell::run(pip.arg(&wheels))
    }

    /// Lints all Python in the repository, checks the types, and runs the installed package's tests.
    pub(crate) fn check(&self) -> Result<()> {
        shell::run(&mut self.python("-m ruff check"))?;
        shell::run(&mut self.python("-m ruff format --check"))?;
        shell::run(&mut self.python("-m mypy"))?;
        shell::run(
            &mut self.python("-m mypy.stubtest corcfd._native --mypy-config-file .mypy.ini"),
        )?;
        shell::run(self.python("-m pytest").current_dir(PACKAGE))
    }

    /// Rewrites the snapshot of the package's signatures.
    pub(crate) fn rewrite_snapshots(&self) -> Result<()> {
        self.build_package(AS_TESTED)?;
        let mut pytest = self.python("-m pytest --quiet tests/test_surface.py");
        shell::run(pytest.current_dir(PACKAGE).env("INSTA_UPDATE", "always"))
    }

    pub(crate) fn interpreter(&self) -> PathBuf {
        self.folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    /// A call of its interpreter with these space-separated arguments.
    pub(crate) fn python(&self, arguments: &str) -> Command {
        let mut command = shell::outside_cargo(self.interpreter());
        command.args(arguments.split_whitespace());
        command
    }

    fn pip_install(&self) -> Command {
        self.python("-m pip install --quiet --disable-pip-version-check --no-compile")
    }
}
