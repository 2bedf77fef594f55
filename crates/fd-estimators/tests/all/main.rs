//! The crate's tests, as one program, which is quicker to build and to run than many.

mod adaptive;
mod adaptive_coverage;
mod adaptive_faults;
mod adaptive_journal;
mod adaptive_properties;
mod adaptive_table;
mod formulas;
mod paper_inputs;
mod paper_theory;
