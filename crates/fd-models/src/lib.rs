//! Test functions and simulators, with their exact answers.
