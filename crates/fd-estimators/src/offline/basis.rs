//! The terms of the polynomial that is fitted to a table.

/// The highest power of one parameter that is ever fitted.
const HIGHEST_POWER: usize = 9;

/// The degrees that are fitted or treated as noise, from 0 up.
pub(crate) const DEGREES: usize = HIGHEST_POWER + 3;

/// The most terms in which parameters mix. The time for each row grows with the square of the
/// count. With fewer, three parameters would stop short of degree 5.
const MOST_MIXED: usize = 56;

/// The most terms that pure powers may bring the count to, though squares are always fitted.
const MOST_TERMS: usize = 66;

/// A term is an earlier one times one parameter.
#[derive(Debug, Clone, Copy)]
struct Monomial {
    parent: usize,
    axis: usize,
    /// The power of `axis` in the term.
    power: usize,
    degree: usize,
    /// Makes the squares of all terms of a degree sum to that power of the squared radius, so that
    /// the prior favours no direction.
    factor: f64,
}

/// The constant, then each parameter, then all products up to some degree, and higher pure powers.
#[derive(Debug)]
pub(crate) struct Basis {
    terms: Vec<Monomial>,
    mixed_degree: usize,
    /// The distance at which the terms level off. Infinity gives a plain polynomial.
    length_scale: f64,
}

impl Basis {
    pub(crate) fn new(axes: usize, length_scale: f64) -> Self {
        let (mut mixed_degree, mut count) = (1, axes + 1);
        while mixed_degree < HIGHEST_POWER {
            let more = count * (axes + mixed_degree + 1) / (mixed_degree + 1);
            if more > if mixed_degree == 1 { MOST_TERMS } else { MOST_MIXED } {
                break;
            }
            (mixed_degree, count) = (mixed_degree + 1, more);
        }
        let pure =
            (mixed_degree + MOST_TERMS.saturating_sub(count) / axes).clamp(2, 7).max(mixed_degree);

        let mut terms = vec![Monomial { parent: 0, axis: 0, power: 0, degree: 0, factor: 1.0 }];
        let mut parent = 0;
        while let Some(&from) = terms.get(parent) {
            for axis in from.axis..axes {
                let power = if axis == from.axis { from.power + 1 } else { 1 };
                let degree = from.degree + 1;
                if degree <= mixed_degree || (power == degree && degree <= pure) {
                    let factor = (degree as f64 / power as f64).sqrt();
                    terms.push(Monomial { parent, axis, power, degree, factor });
                }
            }
            parent += 1;
        }
        Self { terms, mixed_degree, length_scale }
    }

    pub(crate) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn degrees(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.degree)
    }

    /// What offsets are multiplied by, so that none lies beyond the length scale.
    fn shrink(&self, squared_radius: f64) -> f64 {
        (1.0 + squared_radius / self.length_scale.powi(2)).sqrt().recip()
    }

    /// Writes each term's value at `offsets`.
    pub(crate) fn evaluate(&self, offsets: &[f64], values: &mut [f64]) {
        let shrink = self.shrink(offsets.iter().map(|offset| offset * offset).sum());
        values[0] = 1.0;
        for (index, term) in self.terms.iter().enumerate().skip(1) {
            values[index] = values[term.parent] * (offsets[term.axis] * term.factor * shrink);
        }
    }

    /// The sum of the squares of `values` over the two highest degrees that are fitted whole, and
    /// any above them.
    pub(crate) fn highest_squares(&self, values: &[f64]) -> f64 {
        let terms =
            self.degrees().zip(values).filter(|(degree, _)| degree + 1 >= self.mixed_degree);
        terms.map(|(_, value)| value * value).sum()
    }

    /// For each degree, the sum of the squares of the terms that are left out, at a place with
    /// these `values`. Only the first two degrees that are left out whole are counted.
    pub(crate) fn omitted(&self, radius: f64, values: &[f64]) -> [f64; DEGREES] {
        let radius = radius * self.shrink(radius * radius);
        let highest = self.terms[self.terms.len() - 1].degree;
        let mut squares = [0.0; DEGREES];
        for (degree, square) in
            squares.iter_mut().enumerate().take(highest + 3).skip(self.mixed_degree + 1)
        {
            *square = radius.powi(2 * degree as i32) * (1.0 - 1e-14);
        }
        for (term, value) in self.terms.iter().zip(values) {
            squares[term.degree] = (squares[term.degree] - value * value).max(0.0);
        }
        squares
    }
}
