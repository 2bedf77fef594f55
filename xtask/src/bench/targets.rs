//! A table of measured ratios. Those that miss their targets are named on standard error.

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
        Self(Table::new(["Ratio", "Measured"]))
    }

    pub(super) fn add(&mut self, work: &str, measured: f64, target: Target) {
        let (wanted, met) = match target {
            Target::AtMost(most) => (format!("at most {most}"), measured <= most),
            Target::AtLeast(least) => (format!("at least {least}"), measured >= least),
            Target::Between(least, most) => {
                (format!("{least} to {most}"), (least..=most).contains(&measured))
            }
        };
        if !met {
            eprintln!("Missed: {work} is {}, and should be {wanted}.", figure(measured));
        }
        self.0.row([work, &figure(measured)]);
    }
}

impl fmt::Display for Targets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
