//! Sorts a fit's outputs into curves, by their names.

use super::markup::MOST_PLOTS;
use crate::Names;

/// Outputs that belong on one plot.
#[derive(Debug, PartialEq)]
pub(super) struct Series {
    pub(super) name: String,
    /// What the places measure.
    pub(super) axis: String,
    /// Each output's place along the axis, and its number. The places rise.
    pub(super) places: Vec<(f64, usize)>,
}

impl Series {
    /// `None` for a few outputs that each have a name of their own, as moments do.
    pub(super) fn of(outputs: &[String]) -> Option<Vec<Self>> {
        let parts = outputs.iter().map(|name| Names::datum_parts(name)).enumerate();
        let parts: Option<Vec<_>> = parts.map(|(output, parts)| Some((output, parts?))).collect();
        if let Some(parts) = parts {
            let runs = parts.chunk_by(|(_, (a, ..)), (_, (b, ..))| a == b);
            return Some(runs.map(Self::of_parts).collect());
        }
        let is_numbered = outputs.iter().enumerate().all(|(n, name)| *name == format!("y{n}"));
        (is_numbered || outputs.len() > MOST_PLOTS).then(|| {
            let places = (0..outputs.len()).map(|output| (output as f64, output)).collect();
            vec![Self { name: "output".to_owned(), axis: "datum".to_owned(), places }]
        })
    }

    /// Labels that are not all numbers, such as dates, stand in the order of their rows.
    fn of_parts(parts: &[(usize, (&str, &str, &str))]) -> Self {
        let (name, axis, _) = parts[0].1;
        let place = |label: &str| label.parse().ok().filter(|place: &f64| place.is_finite());
        let places = parts.iter().map(|(output, (.., label))| Some((place(label)?, *output)));
        let (axis, mut places): (_, Vec<_>) = match places.collect() {
            Some(places) if !axis.is_empty() => (axis, places),
            _ => ("row", (1..).map(f64::from).zip(parts.iter().map(|part| part.0)).collect()),
        };
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { name: name.to_owned(), axis: axis.to_owned(), places }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plots(names: &str) -> Option<Vec<String>> {
        let names: Vec<_> = names.split(' ').map(str::to_owned).collect();
        let describe = |it: Series| format!("{} by {}: {:?}", it.name, it.axis, it.places);
        Series::of(&names).map(|all| all.into_iter().map(describe).collect())
    }

    #[test]
    fn names_tell_curves_from_moments() {
        assert_eq!(
            plots("ill[day=7] ill[day=0.5] dead[day=May] dead[day=June]").unwrap(),
            ["ill by day: [(0.5, 1), (7.0, 0)]", "dead by row: [(1.0, 2), (2.0, 3)]"]
        );
        assert_eq!(plots("y0 y1").unwrap(), ["output by datum: [(0.0, 0), (1.0, 1)]"]);
        assert_eq!(plots("mean variance"), None);
    }
}
