//! The `corcfd` command from end to end, with real child processes.

mod analyze;
mod examples;
mod failing;
mod page;
mod released;
mod report;
mod resuming;
mod running;
mod shell;
mod surface;
