//! The time, or the interval, that a question is about.

use crate::arguments::Arguments;
use crate::arguments::notation::{self, Moment};
use crate::geometry::Span;
use crate::{Error, Result, Snapshot};

#[derive(Clone, Copy, Debug)]
pub(crate) enum When {
    At(Moment),
    During { from: Option<Moment>, to: Option<Moment> },
}

impl When {
    pub fn new(given: &Arguments<'_>) -> Result<Self> {
        let [at, from, to] = ["at", "from", "to"].map(|name| given.get(name, notation::moment));
        match (at?, from?, to?) {
            (Some(at), None, None) => Ok(Self::At(at)),
            (Some(_), ..) => Err(Error::invalid("give `at`, or `from` and `to`, not both")),
            (None, Some(from), Some(to)) if from.is_after(to) => Err(backwards()),
            (None, from, to) => Ok(Self::During { from, to }),
        }
    }

    /// An end that is left out sets no limit.
    pub fn span(self, snapshot: &Snapshot) -> Result<Span> {
        Some(self.span_or(Span::EVER, snapshot))
            .filter(|span| span.from <= span.to)
            .ok_or_else(backwards)
    }

    /// An end that is left out is that of `usual`, even if that is on the wrong side of the other.
    pub fn span_or(self, usual: Span, snapshot: &Snapshot) -> Span {
        let micros = |moment: Moment| moment.time_in(snapshot).micros();
        match self {
            Self::At(moment) => Span::at(micros(moment)),
            Self::During { from, to } => {
                Span { from: from.map_or(usual.from, micros), to: to.map_or(usual.to, micros) }
            }
        }
    }
}

fn backwards() -> Error {
    Error::invalid("`from` is later than `to`")
}
