//! The answer so far, in a few words for a line of progress.

use std::sync::Arc;

use fd_core::Glimpse;
use fd_dfo::Iteration;

use crate::show::Figure;
use crate::{Names, Request, Task, shortened};

/// A function that shows those words.
pub type Caption = Arc<dyn Fn(String) + Send + Sync>;

/// The parameters of a point that a line has room for.
const MOST_PARAMETERS: usize = 4;

#[derive(Clone)]
pub(crate) struct SoFar {
    caption: Caption,
    /// The parameters that are free to move, each with its index.
    parameters: Vec<(usize, String)>,
}

impl SoFar {
    pub(crate) fn new(request: &Request, caption: Caption) -> Self {
        let names = Names { parameters: request.parameters.clone(), outputs: Vec::new() };
        let names = names.completed(request.point.len(), 1).parameters;
        let is_shown = |&(index, _): &(usize, _)| {
            let is_fixed =
                request.bounds.iter().flat_map(|all| all.get(index)).any(|it| it.0 == it.1);
            let is_whole = request.question.integer.contains(&index);
            !(is_fixed || is_whole && request.task.goal().is_none())
        };
        let parameters = match request.task {
            Task::DirectionalDerivative => vec![(0, "direction".to_owned())],
            _ => {
                names.iter().map(|name| shortened(name, 16)).enumerate().filter(is_shown).collect()
            }
        };
        Self { caption, parameters }
    }

    pub(crate) fn iteration(&self, Iteration { x, value, .. }: &Iteration) {
        let named =
            |(index, name): &(usize, _)| format!("{name}={}", Figure::significant(x[*index], 4));
        let at: Vec<_> = self.parameters.iter().take(MOST_PARAMETERS).map(named).collect();
        (self.caption)(format!("about {} at {}", Figure::significant(*value, 4), at.join(", ")));
    }

    pub(crate) fn into_glimpse(self) -> Glimpse {
        Glimpse(Arc::new(move |slopes| {
            let named = |((_, name), (value, reach)): (&(_, _), _)| {
                format!("{name}: {}", Figure::Measured(value, reach))
            };
            let slopes: Vec<_> = self.parameters.iter().zip(slopes).map(named).collect();
            (self.caption)(slopes.join(", "));
        }))
    }
}
