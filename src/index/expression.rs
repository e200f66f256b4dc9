//! The tree of a condition, and its truth by SQL's rule for missing values.

use std::cmp::Ordering;
use std::sync::Arc;

use super::attributes::{ALWAYS, Attribute};
use super::operand::{Input, Operand, ValueSet, compare};
use crate::Result;
use crate::geometry::Span;

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Compare(Operand, fn(Ordering) -> bool, Operand),
    /// The column at a place equals one of some constants.
    Among(usize, Arc<ValueSet>),
    IsNull(Operand),
    /// The pattern is its parts between `%` signs, in which `None` is any one letter.
    Like {
        operand: Operand,
        pattern: Vec<Vec<Option<char>>>,
        ignores_case: bool,
    },
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// The values of one object at one time, which are fetched only if a test needs them.
pub(super) trait Inputs {
    /// Makes the value of the column at `place` ready, and returns for how long it holds.
    fn fetch(&mut self, place: usize) -> Result<Span>;

    /// One for each column. Only those that were fetched mean anything.
    fn fetched(&self) -> &[Input];
}

/// All are there from the start.
impl Inputs for [Input] {
    fn fetch(&mut self, _: usize) -> Result<Span> {
        Ok(ALWAYS)
    }

    fn fetched(&self) -> &[Input] {
        self
    }
}

impl Test {
    /// With `ignores_case`, `pattern` must be in lower case.
    pub fn like(operand: Operand, pattern: &str, escape: Option<char>, ignores_case: bool) -> Self {
        let mut parts = Vec::new();
        let mut part = Vec::new();
        let mut letters = pattern.chars();
        while let Some(letter) = letters.next() {
            match letter {
                _ if Some(letter) == escape => part.push(letters.next().or(escape)),
                '%' => parts.push(std::mem::take(&mut part)),
                '_' => part.push(None),
                _ => part.push(Some(letter)),
            }
        }
        parts.push(part);
        Self::Like { operand, pattern: parts, ignores_case }
    }

    /// Shows `visit` each test in it that is not made of others.
    pub(super) fn for_each_leaf<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        match self {
            Self::Not(test) => test.for_each_leaf(visit),
            Self::All(tests) | Self::Any(tests) => {
                tests.iter().for_each(|test| test.for_each_leaf(visit));
            }
            leaf => visit(leaf),
        }
    }

    /// The places of the columns that a leaf reads.
    pub(super) fn columns(&self) -> [Option<usize>; 2] {
        match self {
            Self::Compare(left, _, right) => [left.column(), right.column()],
            Self::Among(place, _) => [Some(*place), None],
            Self::IsNull(operand) | Self::Like { operand, .. } => [operand.column(), None],
            Self::Not(_) | Self::All(_) | Self::Any(_) => [None; 2],
        }
    }

    /// Gives each column the place that `places` has at its present one.
    pub(super) fn renumber(&mut self, places: &[usize]) {
        let renumber = |operand: &mut Operand| {
            if let Operand::Column(place) = operand {
                *place = places[*place];
            }
        };
        match self {
            Self::Compare(left, _, right) => [left, right].into_iter().for_each(renumber),
            Self::Among(place, _) => *place = places[*place],
            Self::IsNull(operand) | Self::Like { operand, .. } => renumber(operand),
            Self::Not(test) => test.renumber(places),
            Self::All(tests) | Self::Any(tests) => {
                tests.iter_mut().for_each(|it| it.renumber(places))
            }
        }
    }

    /// Works out once what would be the same for every value: which constants are times or ids, and which
    /// lists are sets. `id` is the place of that column.
    pub(super) fn prepare(&mut self, id: Option<usize>) {
        match self {
            Self::Compare(left, accepts, right) => {
                let is_equality = accepts(Ordering::Less) == accepts(Ordering::Greater);
                let (place, constant) = match (left, right) {
                    (Operand::Column(place), other) | (other, Operand::Column(place)) => {
                        (*place, other)
                    }
                    _ => return,
                };
                if Some(place) != id {
                    constant.recognise_time();
                } else if is_equality {
                    constant.take_as_digits();
                }
            }
            Self::Not(test) => test.prepare(id),
            Self::All(tests) => tests.iter_mut().for_each(|test| test.prepare(id)),
            Self::Any(tests) => {
                tests.iter_mut().for_each(|test| test.prepare(id));
                let Some((place, _)) = tests.iter().find_map(Self::as_equality) else { return };
                let mut set = ValueSet::default();
                tests.retain(|test| match test.as_equality() {
                    Some((same, constant)) if same == place => !set.insert(constant),
                    _ => true,
                });
                if !set.is_empty() {
                    tests.insert(0, Self::Among(place, Arc::new(set)));
                }
            }
            Self::Among(..) | Self::IsNull(_) | Self::Like { .. } => {}
        }
    }

    /// The place of the column that it holds equal to something, and that.
    pub(super) fn as_equality(&self) -> Option<(usize, &Operand)> {
        let Self::Compare(left, accepts, right) = self else { return None };
        if [Ordering::Less, Ordering::Equal, Ordering::Greater].map(accepts) != [false, true, false]
        {
            return None;
        }
        left.column().map(|place| (place, right)).or(right.column().map(|place| (place, left)))
    }

    /// Whether it is known to be `wanted`, and for how long around now that answer stays.
    pub(super) fn is(
        &self,
        wanted: bool,
        inputs: &mut (impl Inputs + ?Sized),
    ) -> Result<(bool, Span)> {
        match self {
            Self::Not(test) => test.is(!wanted, inputs),
            Self::All(tests) => settled_by(!wanted, tests, wanted, inputs),
            Self::Any(tests) => settled_by(wanted, tests, wanted, inputs),
            leaf => {
                let mut span = ALWAYS;
                for place in leaf.columns().into_iter().flatten() {
                    span = common(span, inputs.fetch(place)?);
                }
                Ok((leaf.truth_of_leaf(inputs.fetched()) == Some(wanted), span))
            }
        }
    }

    /// `None` where a missing value leaves it unknown.
    #[inline]
    fn truth_of_leaf(&self, inputs: &[Input]) -> Option<bool> {
        match self {
            Self::Compare(left, accepts, right) => compare(left, right, inputs).map(accepts),
            Self::Among(place, set) => set.contains(&inputs[*place]),
            Self::IsNull(Operand::Column(place)) => {
                Some(inputs[*place].value == Attribute::Missing)
            }
            Self::IsNull(constant) => Some(matches!(constant, Operand::Null)),
            Self::Like { operand, pattern, ignores_case } => {
                let text = operand.text(inputs)?;
                let text = if *ignores_case { text.to_lowercase().into() } else { text };
                Some(fits(&Vec::from_iter(text.chars()), pattern))
            }
            Self::Not(_) | Self::All(_) | Self::Any(_) => None,
        }
    }
}

/// Of two spans around the same time.
pub(super) fn common(one: Span, other: Span) -> Span {
    Span { from: one.from.max(other.from), to: one.to.min(other.to) }
}

/// Asks `tests` whether they are `wanted`. The answer is `decisive` if that of any is, and else its opposite.
fn settled_by(
    decisive: bool,
    tests: &[Test],
    wanted: bool,
    inputs: &mut (impl Inputs + ?Sized),
) -> Result<(bool, Span)> {
    let mut undecided = ALWAYS;
    let mut decided: Option<Span> = None;
    for test in tests {
        let (answer, span) = test.is(wanted, inputs)?;
        if answer != decisive {
            undecided = common(undecided, span);
            continue;
        }
        let so_far = decided.unwrap_or(span);
        decided = Some(Span { from: so_far.from.min(span.from), to: so_far.to.max(span.to) });
        // Otherwise a later test may settle it for longer, as a ship's type does beside its speed.
        if span.to == ALWAYS.to {
            break;
        }
    }
    Ok(decided.map_or((!decisive, undecided), |span| (decisive, span)))
}

/// Whether `text` is the parts of `pattern` in order, with anything between them.
fn fits(mut text: &[char], pattern: &[Vec<Option<char>>]) -> bool {
    let is = |text: &[char], part: &[Option<char>]| {
        text.len() == part.len()
            && text.iter().zip(part).all(|(letter, it)| it.is_none_or(|it| it == *letter))
    };
    let [first, middle @ .., last] = pattern else {
        return pattern.iter().all(|only| is(text, only));
    };
    let ends_fit = text.split_off(..first.len()).is_some_and(|start| is(start, first))
        && text.split_off(text.len().saturating_sub(last.len())..).is_some_and(|end| is(end, last));
    ends_fit
        && middle.iter().filter(|part| !part.is_empty()).all(|part| {
            let place = text.windows(part.len()).position(|window| is(window, part));
            place.and_then(|place| text.split_off(..place + part.len())).is_some()
        })
}
