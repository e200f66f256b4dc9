//! Exact signs of polynomials at each other's roots, by the theorems of Sturm and Tarski.

use super::exact::Exact;
use super::interval::Interval;

/// Coefficients from the constant up, the last of them not zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct ExactPolynomial(Vec<Exact>);

impl ExactPolynomial {
    pub fn new(mut terms: Vec<Exact>) -> Self {
        while terms.last().is_some_and(|term| term.sign() == 0) {
            terms.pop();
        }
        Self(terms)
    }

    /// The same polynomial with time counted from `origin`.
    pub fn about(mut self, origin: &Exact) -> Self {
        let degree = self.0.len().saturating_sub(1);
        for settled in 0..degree {
            for power in (settled..degree).rev() {
                self.0[power] = &self.0[power] + &(&self.0[power + 1] * origin);
            }
        }
        self
    }

    /// Intervals that hold the coefficients, after dividing out any root at time zero.
    pub fn intervals(&self) -> Vec<Interval> {
        self.0.iter().skip_while(|term| term.sign() == 0).map(Exact::interval).collect()
    }

    pub fn minus(mut self, other: &Self) -> Self {
        self.0.resize(self.0.len().max(other.0.len()), Exact::default());
        for (term, part) in self.0.iter_mut().zip(&other.0) {
            *term = &*term - part;
        }
        Self::new(self.0)
    }

    /// A test of whether there is a root after zero and up to a given time.
    pub fn root_finder(&self) -> impl Fn(&Exact) -> bool {
        let roots = Remainders::new(self, self.derivative());
        move |time| roots.sum_of_signs(&Exact::default(), time) > 0
    }

    pub fn sign_at(&self, time: &Exact) -> i32 {
        self.0.iter().rev().fold(Exact::default(), |sum, term| &(&sum * time) + term).sign()
    }

    /// The sign just after `time`, which only the zero polynomial lacks.
    pub fn sign_after(&self, time: &Exact) -> i32 {
        match self.sign_at(time) {
            0 if !self.0.is_empty() => self.derivative().sign_after(time),
            sign => sign,
        }
    }

    fn derivative(&self) -> Self {
        let terms = self.0.iter().enumerate().skip(1);
        Self(terms.map(|(power, term)| term * &Exact::from(power as f64)).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = vec![Exact::default(); self.0.len() + other.0.len()];
        for (power, term) in self.0.iter().enumerate() {
            for (sum, factor) in product[power..].iter_mut().zip(&other.0) {
                *sum = &*sum + &(term * factor);
            }
        }
        Self::new(product)
    }

    /// A negative multiple of the remainder on division by `divisor`, whose last term is `lead`.
    fn negated_remainder(&self, divisor: &Self, lead: &Exact) -> Self {
        let sign = Exact::from(f64::from(lead.sign()));
        let scale = lead * &sign;
        let mut rest = Self(self.0.iter().map(|term| -term).collect());
        while let Some(shift) = rest.0.len().checked_sub(divisor.0.len()) {
            let factor = &rest.0[rest.0.len() - 1] * &sign;
            let mut terms: Vec<_> = rest.0.iter().map(|term| term * &scale).collect();
            for (term, part) in terms[shift..].iter_mut().zip(&divisor.0) {
                *term = &*term - &(part * &factor);
            }
            rest = Self::new(terms);
        }
        rest
    }
}

/// The signed remainder sequence of two polynomials.
struct Remainders(Vec<ExactPolynomial>);

impl Remainders {
    fn new(first: &ExactPolynomial, mut next: ExactPolynomial) -> Self {
        let mut sequence = vec![first.clone()];
        while let Some(lead) = next.0.last() {
            let remainder = sequence[sequence.len() - 1].negated_remainder(&next, lead);
            sequence.push(std::mem::replace(&mut next, remainder));
        }
        Self(sequence)
    }

    /// For the sequence of p and p'q: the sum of q's signs at p's roots after `from`, up to `to`.
    fn sum_of_signs(&self, from: &Exact, to: &Exact) -> i32 {
        let changes = |time| {
            let signs: Vec<_> = self.0.iter().map(|each| each.sign_after(time)).collect();
            signs.windows(2).filter(|pair| pair[0] != pair[1]).count() as i32
        };
        changes(from) - changes(to)
    }
}

/// Whether at some time from `from` to `to` none of the polynomials is negative.
pub(crate) fn ever_all_hold(conditions: &[ExactPolynomial], from: &Exact, to: &Exact) -> bool {
    if conditions.iter().all(|condition| condition.sign_at(from) >= 0) {
        return true;
    }
    // Otherwise the first such time is a root of one of them.
    (to - from).sign() > 0
        && conditions.iter().any(|edge| all_hold_at_a_root(edge, conditions, from, to))
}

fn all_hold_at_a_root(
    edge: &ExactPolynomial,
    conditions: &[ExactPolynomial],
    from: &Exact,
    to: &Exact,
) -> bool {
    let slope = edge.derivative();
    let roots = Remainders::new(edge, slope.clone());
    let mut pending = vec![(from.clone(), to.clone())];
    while let Some((from, to)) = pending.pop() {
        let holds = |other| Remainders::new(edge, slope.times(other)).sum_of_signs(&from, &to) >= 0;
        match roots.sum_of_signs(&from, &to) {
            1 if conditions.iter().all(holds) => return true,
            ..=1 => {}
            _ => {
                let middle = (&from + &to).half();
                pending.extend([(from, middle.clone()), (middle, to)]);
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ever(conditions: &[&[f64]], from: f64, to: f64) -> bool {
        let exact =
            |terms: &&[f64]| ExactPolynomial::new(terms.iter().map(|&t| t.into()).collect());
        ever_all_hold(&conditions.iter().map(exact).collect::<Vec<_>>(), &from.into(), &to.into())
    }

    #[test]
    fn an_irrational_instant_counts() {
        let rising = [-2.0, 0.0, 1.0];
        let falling = [2.0, 0.0, -1.0];
        assert!(ever(&[&rising, &falling], 0.0, 2.0));
        assert!(ever(&[&rising, &falling, &[0.0, 1.0], &[]], -2.0, 2.0));
        assert!(!ever(&[&rising, &[2f64.next_down(), 0.0, -1.0]], -2.0, 2.0));
        assert!(!ever(&[&rising, &falling], 0.0, 2f64.sqrt().next_down()));
    }

    #[test]
    fn a_touch_counts_wherever_it_falls() {
        let touch_at_one = [-1.0, 2.0, -1.0];
        for (from, to) in [(0.0, 1.0), (1.0, 2.0), (0.0, 2.0), (0.0, 3.0), (1.0, 1.0)] {
            assert!(ever(&[&touch_at_one], from, to));
        }
        assert!(!ever(&[&touch_at_one], 1.5, 3.0));
        assert!(!ever(&[&touch_at_one, &[-1.5, 1.0]], 0.0, 3.0));
    }
}
