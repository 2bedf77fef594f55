//! The crate's tests, as one program, which is quicker to build and to run than many.

mod compare;
mod screen;
