//! What the `corcfd` command and Python package share, so that they cannot drift apart.
//!
//! A [`Request`] names a [`Task`], a [`Method`] and its [`Settings`], and [`run`] turns it into the
//! libraries' [`Outcome`]. With the user's names that becomes [`Findings`], which [`show`] prints.
//! [`journal`] finds them again from a journal, and [`Runs`] from evaluations alone.
//!
//! This crate is internal: any release may change it. Programs use `fd-estimators` and `fd-dfo`.

#![allow(missing_docs, reason = "it is internal, so only what needs words has them")]

mod builders;
mod data;
mod dialect;
mod error;
mod findings;
pub mod journal;
mod method;
mod names;
pub mod number;
mod outcome;
mod question;
mod request;
mod runs;
mod settings;
pub mod show;
mod so_far;
mod twins;

pub use builders::{Attendance, run};
pub use data::{Data, DataError};
pub use dialect::Dialect;
pub use error::Error;
pub use findings::{Findings, Found, Slope, Subject};
pub use method::{Method, Task};
pub use names::{Names, SOLE_OUTPUT, listed, shortened};
pub use outcome::Outcome;
pub use question::Formulas;
pub use request::Request;
pub use runs::Runs;
pub use settings::Settings;
pub use so_far::Caption;
pub use twins::{Turn, Twins};
