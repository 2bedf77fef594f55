//! The effects of many changes, from trials that make several at once.
//!
//! Most changes send a run down another path, so each measurement has a run's whole noise. Making ten
//! changes in it adds little to that, and informs ten effects.

use fd_core::Stream;

/// The passes of backfitting. Random groups are nearly orthogonal, so it settles fast.
const PASSES: u32 = 200;

/// Another value for the constant with this number.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub(super) constant: usize,
    pub(super) value: f64,
}

/// One measurement: its trial, the numbers of the changes that were made, and the losses.
struct Row {
    trial: usize,
    made: Vec<usize>,
    losses: Vec<f64>,
}

/// What each change adds to each measure, with one value for each trial.
///
/// A trial is measured with no change, and then with every change once, in random groups of up to
/// `together`. Effects are taken to add up. As far as they do not, that shows as noise.
pub(super) fn screen(
    changes: &[Change],
    together: usize,
    trials: u64,
    measure: impl Fn(u64, &[Change]) -> Vec<f64>,
) -> Vec<Vec<Vec<f64>>> {
    // Groups must be few beside the trials, and small beside the changes, for the effects to be told apart.
    let together = together.min(trials as usize / 3).min(changes.len() / 4).max(1);
    let mut rows = Vec::new();
    for trial in 0..trials {
        for made in [Vec::new()].into_iter().chain(groups(changes, together, trial)) {
            let chosen: Vec<_> = made.iter().map(|change| changes[*change]).collect();
            rows.push(Row { trial: trial as usize, made, losses: measure(trial, &chosen) });
        }
    }
    let measures = 0..rows.first().map_or(0, |row| row.losses.len());
    let separate = if together == 1 { differences } else { fit };
    let fits: Vec<_> = measures.map(|index| separate(&rows, index, changes.len())).collect();
    (0..changes.len()).map(|change| fits.iter().map(|fit| fit[change].clone()).collect()).collect()
}

/// The numbers of the changes, in random groups that hold no constant twice.
pub(super) fn groups(changes: &[Change], together: usize, seed: u64) -> Vec<Vec<usize>> {
    let mut rng = Stream::new(seed);
    let mut order: Vec<_> = (0..changes.len()).map(|change| (rng.uniform(), change)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (_, change) in order {
        let differs = |other: &usize| changes[*other].constant != changes[change].constant;
        match groups.iter_mut().find(|group| group.len() < together && group.iter().all(differs)) {
            Some(group) => group.push(change),
            None => groups.push(vec![change]),
        }
    }
    groups
}

/// For changes that were made in turn: each one's losses, less those of its trial with no change.
fn differences(rows: &[Row], measure: usize, changes: usize) -> Vec<Vec<f64>> {
    let mut values = vec![Vec::new(); changes];
    for trial in rows.chunk_by(|a, b| a.trial == b.trial) {
        for row in &trial[1..] {
            values[row.made[0]].push(row.losses[measure] - trial[0].losses[measure]);
        }
    }
    values
}

/// Least squares for one measure, with a level for each trial and an effect for each change.
fn fit(rows: &[Row], measure: usize, changes: usize) -> Vec<Vec<f64>> {
    let trials = rows.last().map_or(0, |row| row.trial + 1);
    let mut members = vec![Vec::new(); changes + trials];
    for (number, row) in rows.iter().enumerate() {
        let terms = row.made.iter().copied().chain([changes + row.trial]);
        terms.for_each(|term| members[term].push(number));
    }
    let mut residuals: Vec<f64> = rows.iter().map(|row| row.losses[measure]).collect();
    let mut effects = vec![0.0; members.len()];
    for _ in 0..PASSES {
        for (effect, own) in effects.iter_mut().zip(&members).rev() {
            let shift = own.iter().map(|row| residuals[*row]).sum::<f64>() / own.len() as f64;
            own.iter().for_each(|row| residuals[*row] -= shift);
            *effect += shift;
        }
    }
    // Fitting shrinks the residuals, and the other effects' errors add to each one's own. So does that
    // of the unchanged runs, shared among a group.
    let sharing = changes as f64 / (rows.len() / trials - 1).max(1) as f64;
    let inflation =
        rows.len() as f64 / (rows.len() - members.len()) as f64 * sharing.recip().hypot(1.0);
    let values = |(effect, own): (&f64, &Vec<usize>)| {
        own.iter().map(|row| effect + inflation * residuals[*row]).collect()
    };
    effects.iter().zip(&members).take(changes).map(values).collect()
}

#[cfg(test)]
mod tests {
    use fd_core::Moments;

    use super::*;

    #[test]
    fn changes_that_are_made_in_turn_take_no_noise_from_each_other() {
        let changes = [0.0, 3.0].map(|value| Change { constant: 0, value });
        let loss = |trial: u64, made: &[Change]| {
            vec![trial as f64 * (1.0 + made.iter().map(|one| one.value).sum::<f64>())]
        };
        assert_eq!(screen(&changes, 1, 3, loss), [[[0.0; 3]], [[0.0, 3.0, 6.0]]]);
    }

    /// The 120 scores should have a root mean square near 1. It is known to about 0.1, as they share the
    /// unchanged runs: a false alarm in under one seed of 100.
    #[test]
    fn effects_are_found_within_their_stated_noise() {
        let change = |number: usize| Change { constant: number / 2, value: (number % 7) as f64 };
        let changes: Vec<_> = (0..120).map(change).collect();
        let effects = screen(&changes, 10, 40, |trial, made| {
            let seed = made
                .iter()
                .fold(trial, |seed, one| seed.wrapping_mul(61) ^ (one.constant as u64 + 1));
            let effect: f64 = made.iter().map(|one| one.value).sum();
            vec![100.0 * trial as f64 + effect + Stream::new(seed).normal()]
        });
        let score = |(found, change): (&Vec<Vec<f64>>, &Change)| {
            let found = Moments::of(&found[0]);
            assert!(found.std_error() < 0.4, "{}", found.std_error());
            ((found.mean() - change.value) / found.std_error()).powi(2)
        };
        let spread = (effects.iter().zip(&changes).map(score).sum::<f64>() / 120.0).sqrt();
        assert!((0.7..1.3).contains(&spread), "{spread}");
    }
}
