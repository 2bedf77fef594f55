//! Doubts about an answer, as values that any front end can word with its user's names.

mod kind;
mod stored;

use std::fmt;

pub use self::kind::Kind;

/// A sentence names this many places, and counts the rest.
const MOST_NAMED: usize = 4;

/// What makes an answer doubtful. It prints as a sentence that also says what to try.
#[derive(Debug, Clone, PartialEq)]
pub struct Warning {
    kind: Kind,
    places: Vec<Place>,
    /// How many parameters and outputs the model has. A sole one needs no naming.
    counts: (usize, usize),
}

/// The part of an answer that a warning concerns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[doc(hidden)]
pub struct Place {
    pub parameter: Option<usize>,
    /// The other parameter of a mixed derivative.
    pub partner: Option<usize>,
    pub output: Option<usize>,
}

impl Place {
    pub fn parameter(index: usize) -> Self {
        Self { parameter: Some(index), ..Self::default() }
    }

    pub fn output(index: usize) -> Self {
        Self { output: Some(index), ..Self::default() }
    }
}

impl Warning {
    /// The name of its kind, such as `no-signal`. Unlike the sentence, it never changes.
    pub fn code(&self) -> &'static str {
        self.kind.wording("", "").0
    }

    /// The indices of the parameters that it concerns, rising. Empty if it is about the whole run.
    pub fn parameters(&self) -> Vec<usize> {
        distinct(self.places.iter().flat_map(|place| [place.parameter, place.partner]))
    }

    /// The indices of the outputs that it concerns, likewise.
    pub fn outputs(&self) -> Vec<usize> {
        distinct(self.places.iter().map(|place| place.output))
    }

    /// The sentence, with these names for the parameters and outputs. One that has no name is
    /// called by its index, as in `parameter 0`.
    pub fn sentence(&self, parameters: &[String], outputs: &[String]) -> String {
        let names = Names { parameters, outputs };
        let telling = |place: &Place| Place {
            parameter: place.parameter.filter(|_| self.counts.0 > 1),
            partner: place.partner,
            output: place.output.filter(|_| self.counts.1 > 1),
        };
        let aside = names.list(&self.places.iter().map(telling).collect::<Vec<_>>());
        let aside = if aside.is_empty() { aside } else { format!(" ({aside})") };
        self.kind.wording(&aside, &names.list(&self.places)).1
    }

    /// A warning about the whole run.
    #[doc(hidden)]
    pub fn new(kind: Kind) -> Self {
        Self { kind, places: Vec::new(), counts: (usize::MAX, usize::MAX) }
    }

    /// Adds places that it concerns.
    #[doc(hidden)]
    #[must_use]
    pub fn about(mut self, places: impl IntoIterator<Item = Place>) -> Self {
        self.places.extend(places);
        self
    }

    /// Says how many parameters and outputs the model has, so that a sole one goes unnamed.
    #[doc(hidden)]
    #[must_use]
    pub fn among(mut self, parameters: usize, outputs: usize) -> Self {
        self.counts = (parameters, outputs);
        self
    }

    /// The same warning for a method that was given only one of a model's `outputs`.
    #[doc(hidden)]
    #[must_use]
    pub fn of_output(mut self, index: usize, outputs: usize) -> Self {
        if self.places.is_empty() {
            self.places.push(Place::default());
        }
        self.places.iter_mut().for_each(|place| place.output = Some(index));
        self.counts.1 = outputs;
        self
    }

    #[doc(hidden)]
    pub fn kind(&self) -> &Kind {
        &self.kind
    }

    /// Each warning's sentence, without names.
    #[doc(hidden)]
    pub fn sentences(warnings: &[Self]) -> Vec<String> {
        warnings.iter().map(Self::to_string).collect()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentence(&[], &[]))
    }
}

fn distinct(indices: impl Iterator<Item = Option<usize>>) -> Vec<usize> {
    let mut indices: Vec<usize> = indices.flatten().collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}

struct Names<'a> {
    parameters: &'a [String],
    outputs: &'a [String],
}

impl Names<'_> {
    fn list(&self, places: &[Place]) -> String {
        let named: Vec<_> = places.iter().take(MOST_NAMED).filter_map(|at| self.of(at)).collect();
        let list = named.join(", ");
        match places.len().saturating_sub(MOST_NAMED) {
            more if more > 0 && !list.is_empty() => format!("{list} and {more} more"),
            _ => list,
        }
    }

    fn of(&self, place: &Place) -> Option<String> {
        let name = |names: &[String], noun: &str, index: usize| {
            names.get(index).cloned().unwrap_or_else(|| format!("{noun} {index}"))
        };
        let parameter = |index| name(self.parameters, "parameter", index);
        let parameters = place.parameter.map(|first| match place.partner {
            Some(second) => format!("{} with {}", parameter(first), parameter(second)),
            None => parameter(first),
        });
        match (place.output.map(|index| name(self.outputs, "output", index)), parameters) {
            (Some(output), Some(parameters)) => Some(format!("{output} in {parameters}")),
            (output, parameters) => output.or(parameters),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(names: &[&str]) -> Vec<String> {
        names.iter().map(|name| (*name).to_owned()).collect()
    }

    #[test]
    fn places_take_the_users_names() {
        let mixed = Place { partner: Some(0), output: Some(1), ..Place::parameter(2) };
        let warning = Warning::new(Kind::Kink).about([mixed, Place::parameter(0)]);
        let sentence = warning.sentence(&names(&["mu", "nu"]), &names(&["wait", "cost"]));
        assert!(sentence.contains("point (cost in parameter 2 with mu, mu), so"), "{sentence}");
        assert_eq!(warning.code(), "kink");
        assert_eq!((warning.parameters(), warning.outputs()), (vec![0, 2], vec![1]));
    }

    #[test]
    fn a_sole_parameter_is_kept_but_not_named() {
        let warning = Warning::new(Kind::Kink).about([Place::parameter(0)]).among(1, 1);
        assert!(warning.to_string().contains("at the point, so"), "{warning}");
        assert_eq!(warning.parameters(), [0]);
        assert!(warning.of_output(1, 2).to_string().contains("at the point (output 1), so"));
    }

    #[test]
    fn a_long_list_is_cut() {
        let warning = Warning::new(Kind::Kink).about((0..7).map(Place::parameter));
        assert!(warning.to_string().contains("parameter 3 and 3 more)"), "{warning}");
    }

    #[test]
    fn the_models_own_words_stay() {
        let message = Some("parameter 0 is odd".to_owned());
        let warning = Warning::new(Kind::Failures { failures: 1, evaluations: 9, message });
        assert!(warning.sentence(&names(&["mu"]), &[]).contains("(parameter 0 is odd)"));
    }

    #[test]
    fn shared_seeds_are_advised_only_where_they_are_off() {
        let advises = |shares_seeds| {
            Warning::new(Kind::NoSignal { shares_seeds }).to_string().contains("common random")
        };
        assert!(advises(false) && !advises(true));
    }
}
