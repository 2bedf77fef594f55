//! A table of measured ratios beside their targets, which marks the misses.

use std::fmt;

use crate::table::{Table, figure};

#[derive(Debug, Clone, Copy)]
pub(super) enum Target {
    AtMost(f64),
    AtLeast(f64),
    Between(f64, f64),
}

pub(super) struct Targets(Table);

impl Targets {
    pub(super) fn new() -> Self {
        Self(Table::new(["Ratio", "Measured", "Target", "Met"]))
    }

    pub(super) fn add(&mut self, work: &str, measured: f64, target: Target) {
        let (wanted, met) = match target {
            Target::AtMost(most) => (format!("≤ {most}"), measured <= most),
            Target::AtLeast(least) => (format!("≥ {least}"), measured >= least),
            Target::Between(least, most) => {
                (format!("{least} to {most}"), (least..=most).contains(&measured))
            }
        };
        self.0.row([work, &figure(measured), &wanted, if met { "yes" } else { "**no**" }]);
    }
}

impl fmt::Display for Targets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
