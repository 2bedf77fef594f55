//! The paper's estimator and its baselines. Each spends equal numbers of pairs on each parameter.

mod axis;
mod boot_cfd;
mod constants;
mod cor_cfd;
mod em_cfd;
mod fixed_step;
mod method;
mod pilots;
mod quotients;
mod recycling;

pub use boot_cfd::BootCfd;
pub use cor_cfd::CorCfd;
pub use em_cfd::EmCfd;
use fd_core::journal::Description;
use fd_core::{Evaluator, RunOptions, Seeding};
pub use fixed_step::{OptCfd, TraCfd};

use self::method::{PairedMethod, Size, gradient_within, least_budget};
use crate::{Answer, Error, Estimate, Estimator};

/// Gives each builder, which has the fields `size` and `options`, the shared setters and the trait.
macro_rules! paired_estimators {
    ($($method:ty),*) => {$(
        impl $method {
            /// Spends at most `budget` evaluations in all, shared equally between the parameters,
            /// in place of the pairs that were given.
            #[must_use]
            pub fn within(mut self, budget: u64) -> Self {
                self.size = Size::Budget(budget);
                self
            }

            fd_core::run_setters!();
        }

        impl Estimator for $method {
            fn gradient_within(
                &self,
                evaluator: &mut Evaluator<'_>,
                point: &[f64],
                budget: u64,
            ) -> Result<Answer<Vec<Estimate>>, Error> {
                gradient_within(self, evaluator, point, budget)
            }

            fn budget(&self, parameters: usize) -> u64 {
                self.size.evaluations(parameters)
            }

            fn least_budget(&self, parameters: usize) -> u64 {
                least_budget(self, parameters)
            }

            fn run_options(&self) -> &RunOptions {
                &self.options
            }

            fn seeding(&self) -> Seeding {
                Seeding::Independent
            }

            fn description(&self) -> Description {
                self.describe()
            }
        }
    )*};
}

paired_estimators!(CorCfd, BootCfd, EmCfd, TraCfd, OptCfd);
