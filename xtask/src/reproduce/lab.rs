//! What the experiments share.

use std::path::{Path, PathBuf};

use anyhow::Result;
use fd_core::{Moments, PlusMinus};
use rayon::prelude::*;

use crate::plot::{self, Chart};
use crate::shell;
use crate::table::{Table, figure};

/// One experiment's size, and the place for its files.
pub(super) struct Lab {
    pub(super) name: String,
    pub(super) folder: PathBuf,
    pub(super) quick: bool,
}

impl Lab {
    /// `full` replications, or a tenth of them in a quick run.
    pub(super) fn replications(&self, full: u64) -> u64 {
        if self.quick { full.div_ceil(10).max(2) } else { full }
    }

    /// Runs `trial` on the seeds below `count`, on every core.
    pub(super) fn replicate<T: Send>(
        &self,
        count: u64,
        trial: impl Fn(u64) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let bar = shell::progress(&self.name, count);
        let results = (0..count).into_par_iter().map(&trial).inspect(|_| bar.inc(1)).collect();
        bar.finish_and_clear();
        results
    }

    pub(super) fn save_data(&self, table: &Table) -> Result<()> {
        table.save_csv(&self.file("csv"))
    }

    /// Saves the experiment's figure, and returns the Markdown that shows it.
    pub(super) fn save_figure(
        &self,
        caption: &str,
        charts: &[Chart],
        columns: usize,
    ) -> Result<String> {
        let size = if columns == 1 { (640, 400) } else { (960 / columns as u32, 340) };
        plot::save(&self.file("svg"), charts, columns, size)?;
        Ok(format!("![{caption}](reproduction/{}.svg)\n", self.name))
    }

    pub(super) fn file(&self, extension: &str) -> PathBuf {
        self.folder.join(Path::new(&self.name).with_extension(extension))
    }
}

/// A Monte Carlo mean, with its standard error.
pub(super) fn with_error(sample: &Moments) -> String {
    let (mean, error) = (sample.mean(), sample.std_error());
    if mean.abs() < 1e-12 {
        "≈ 0".to_owned()
    } else if error < 1e-3 * mean.abs() {
        format!("{} ± < 0.1%", figure(mean))
    } else {
        PlusMinus(mean, error).to_string()
    }
}
