//! The crate's tests, as one program, which is quicker to build and to run than many.

mod archive;
mod ask_tell;
mod evaluator;
mod formula;
mod journal;
mod outages;
mod uncertain;
mod warm_start;
