//! The model contract, the evaluator and the mathematics of finite differences.
