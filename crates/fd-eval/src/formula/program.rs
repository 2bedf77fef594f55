//! Arithmetic as a list of steps on a stack, so that no length of formula deepens the call stack.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Step {
    Number(f64),
    Parameter(usize),
    /// An output inside a statistic's argument, and a statistic outside.
    Input(usize),
    Unary(Unary),
    Binary(Binary),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unary {
    Negate,
    Abs,
    Sqrt,
    Exp,
    Log,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
}

/// What a program can be run on: numbers, or what is known of them.
pub(super) trait Value: Sized {
    fn unary(self, operation: Unary) -> Self;
    fn binary(self, operation: Binary, right: Self) -> Self;
}

impl Value for f64 {
    #[inline]
    fn unary(self, operation: Unary) -> Self {
        match operation {
            Unary::Negate => -self,
            Unary::Abs => self.abs(),
            Unary::Sqrt => self.sqrt(),
            Unary::Exp => self.exp(),
            Unary::Log => self.ln(),
        }
    }

    #[inline]
    fn binary(self, operation: Binary, right: Self) -> Self {
        match operation {
            Binary::Add => self + right,
            Binary::Subtract => self - right,
            Binary::Multiply => self * right,
            Binary::Divide => self / right,
            // The others would hide a NaN.
            _ if self.is_nan() || right.is_nan() => Self::NAN,
            Binary::Power => self.powf(right),
            Binary::Min => self.min(right),
            Binary::Max => self.max(right),
            Binary::Below => (self < right).into(),
            Binary::AtMost => (self <= right).into(),
            Binary::Equal => (self == right).into(),
            Binary::AtLeast => (self >= right).into(),
            Binary::Above => (self > right).into(),
        }
    }
}

/// Steps in postfix order, which leave one value.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Program(pub(super) Vec<Step>);

impl Program {
    /// `leaf` gives the value of each number, parameter and input. `stack` is room to work in.
    #[inline]
    pub(super) fn run<V: Value>(&self, stack: &mut Vec<V>, leaf: impl Fn(Step) -> V) -> V {
        let pop = |stack: &mut Vec<V>| stack.pop().expect("the parser writes operands first");
        for &step in &self.0 {
            let value = match step {
                Step::Unary(operation) => pop(stack).unary(operation),
                Step::Binary(operation) => {
                    let right = pop(stack);
                    pop(stack).binary(operation, right)
                }
                _ => leaf(step),
            };
            stack.push(value);
        }
        pop(stack)
    }

    /// Its value at the point `x`. A parameter that `x` lacks is NaN.
    #[inline]
    pub(super) fn value(
        &self,
        stack: &mut Vec<f64>,
        x: &[f64],
        input: impl Fn(usize) -> f64,
    ) -> f64 {
        self.run(stack, |step| match step {
            Step::Number(number) => number,
            Step::Parameter(index) => x.get(index).copied().unwrap_or(f64::NAN),
            Step::Input(number) => input(number),
            Step::Unary(_) | Step::Binary(_) => f64::NAN,
        })
    }

    pub(super) fn has_inputs(&self) -> bool {
        self.0.iter().any(|step| matches!(step, Step::Input(_)))
    }
}
