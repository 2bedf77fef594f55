//! The crate's tests, as one program, which is quicker to build and to run than many.

mod adaptive;
mod adaptive_runs;
mod asynchronous;
mod claims;
mod constraints;
mod feasibility;
mod fit_intervals;
mod fit_study;
mod hard_starts;
mod many_parameters;
mod paper;
mod profiles;
mod reuse;
mod time_limit;
mod uncertain;
