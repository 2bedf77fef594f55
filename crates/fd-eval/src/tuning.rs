//! Tuning constants that `cargo xtask bench ablate` can list and change.
//!
//! Without the `ablation` feature they are plain constants, and cost nothing.

use std::sync::atomic::{AtomicU64, Ordering};

/// Declares a module's tuning constants, and a list of them under the name on the first line.
///
/// A constant is an `f64`, an integer, or a `bool` that switches a rule on. `get()` reads it. A
/// number that belongs to a rule may name the value at which that rule is `off`.
///
/// ```
/// fd_eval::tuning! {
///     pub static CONSTANTS;
///
///     /// The first step. Smaller is noisy, and larger is biased.
///     const FIRST_STEP: f64 = 0.25;
///     /// Whether a step that fails is halved.
///     const HALVES: bool = true;
///     /// A step is followed by this share of the last one.
///     const MOMENTUM: f64 = 0.5, off = 0.0;
/// }
/// assert!(HALVES.get() && FIRST_STEP.get() == 0.25);
/// assert_eq!((CONSTANTS[1].name, CONSTANTS[1].value), ("HALVES", 1.0));
/// assert_eq!((CONSTANTS[0].off, CONSTANTS[2].off), (None, Some(0.0)));
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! tuning {
    (
        $list_visibility:vis static $list:ident;
        $(
            $(#[$doc:meta])*
            $visibility:vis const $name:ident: $type:ty = $value:expr $(, off = $off:expr)?;
        )*
    ) => {
        $(
            $(#[$doc])*
            $visibility const $name: $crate::tuning::Tuned<$type> = {
                static SLOT: $crate::tuning::Slot = $crate::tuning::Slot::empty();
                $crate::tuning::Tuned { value: $value, slot: &SLOT }
            };
        )*

        #[doc(hidden)]
        $list_visibility static $list: &[$crate::tuning::Constant] = &[$(
            $crate::tuning::Constant {
                name: stringify!($name),
                sort: <$type as $crate::tuning::Value>::SORT,
                value: $crate::tuning::Tuned::<$type>::number($name),
                off: [$(Some($off),)? None][0],
                slot: $name.slot,
            }
        ),*];
    };
}

/// Whether this build lets constants be changed.
pub const CAN_CHANGE: bool = cfg!(feature = "ablation");

/// A constant, as its method reads it.
#[derive(Debug, Clone, Copy)]
pub struct Tuned<T> {
    pub value: T,
    pub slot: &'static Slot,
}

impl<T: Value> Tuned<T> {
    #[inline(always)]
    pub fn get(self) -> T {
        if CAN_CHANGE { self.slot.read().map_or(self.value, T::from_number) } else { self.value }
    }
}

/// A constant, as a benchmark lists it.
#[derive(Debug)]
pub struct Constant {
    pub name: &'static str,
    pub sort: Sort,
    /// The declared value. A rule that is on is 1.
    pub value: f64,
    /// The value that switches off the rule that a number belongs to.
    pub off: Option<f64>,
    pub slot: &'static Slot,
}

impl Constant {
    /// Gives the constant another value on all threads, or with `None` its declared one.
    ///
    /// # Panics
    ///
    /// Without the `ablation` feature, where the change would have no effect.
    pub fn set(&self, value: Option<f64>) {
        if !CAN_CHANGE {
            panic!("{} is fixed in this build: turn on the feature `ablation`", self.name);
        }
        self.slot.0.store(value.map_or(Slot::EMPTY, f64::to_bits), Ordering::Relaxed);
    }
}

/// Holds the value that stands in for a declared one.
#[derive(Debug)]
pub struct Slot(AtomicU64);

impl Slot {
    /// The bits of a NaN.
    const EMPTY: u64 = u64::MAX;

    pub const fn empty() -> Self {
        Self(AtomicU64::new(Self::EMPTY))
    }

    #[inline]
    fn read(&self) -> Option<f64> {
        let bits = self.0.load(Ordering::Relaxed);
        (bits != Self::EMPTY).then(|| f64::from_bits(bits))
    }
}

/// What values a constant can take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Real,
    Whole,
    Rule,
}

/// A type that a constant can have.
pub trait Value: Copy {
    const SORT: Sort;
    fn from_number(number: f64) -> Self;
}

macro_rules! values {
    ($($type:ty: $sort:ident, $to_number:pat => $to:expr, $number:pat => $from:expr;)*) => {$(
        impl Value for $type {
            const SORT: Sort = Sort::$sort;

            #[inline]
            fn from_number($number: f64) -> Self {
                $from
            }
        }

        impl Tuned<$type> {
            pub const fn number(self) -> f64 {
                let $to_number = self.value;
                $to
            }
        }
    )*};
}

values! {
    f64: Real, value => value, number => number;
    i32: Whole, value => value as f64, number => number as i32;
    u32: Whole, value => value as f64, number => number as u32;
    u64: Whole, value => value as f64, number => number as u64;
    usize: Whole, value => value as f64, number => number as usize;
    bool: Rule, value => value as u8 as f64, number => number != 0.0;
}
