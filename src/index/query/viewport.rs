//! A viewport query: who is in a box at one time, where each is heading, and the way that it came.

use std::ops::ControlFlow::{Break, Continue};

use rustc_hash::FxHashMap;

use super::Snapshot;
use super::evaluator::FilterEvaluator;
use crate::geometry::{Path, SearchBox, Span};
use crate::index::names::Key;
use crate::{Basis, Point, Rect, Result};

/// How much attribute a viewport query gives at most.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// More objects than this are only counted.
    pub figures: usize,
    /// More than this have no trails.
    pub trails: usize,
    /// Of all trails together.
    pub legs: usize,
}

pub(crate) struct Figure {
    key: Key,
    pub id: String,
    pub point: Point,
    pub basis: Basis,
    /// The direction in which it moves, in the coordinates' units.
    pub change: [f64; 2],
    /// The ends of its latest paths, each with whether it is predicted.
    pub trail: Vec<([[f64; 2]; 2], bool)>,
}

impl Snapshot {
    /// The objects in `rect` at the end of `span`, with their trails during it, or `None` if they are too
    /// many. `count` sees every one of them.
    pub(crate) fn viewport(
        &self,
        rect: Rect,
        span: Span,
        budget: Budget,
        mut count: impl FnMut(Point),
    ) -> Result<Option<Vec<Figure>>> {
        let (region, runs) = (SearchBox::new(rect, self.rules.coordinates)?, self.runs()?);
        let (mut evaluator, mut figures, time) = (FilterEvaluator::new(self), Vec::new(), span.to);
        let _ = self.search(&runs, (&region, Span::at(time)), |key, path| {
            if path.owns(time)
                && let (point, basis) = self.place_on(&path, time)
                && region.contains(point)
                && (self.is_plain() || evaluator.is_present(self, key, path, time)?)
            {
                count(point);
                if figures.len() <= budget.figures {
                    let (id, change) = (String::new(), path.pace.change);
                    figures.push(Figure { key, id, point, basis, change, trail: Vec::new() });
                }
            }
            Ok(Continue(()))
        })?;
        if figures.len() > budget.figures {
            return Ok(None);
        }
        for figure in &mut figures {
            figure.id = self.id_of(figure.key)?;
        }
        if (1..=budget.trails).contains(&figures.len()) && span.len() > 0 {
            let mut trails: FxHashMap<_, _> =
                figures.iter_mut().map(|it| (it.key, &mut it.trail)).collect();
            let mut legs = 0;
            let _ = self.search(&runs, (&region, span), |key, path: Path| {
                if let Some(trail) = trails.get_mut(&key)
                    && let Some(part) =
                        evaluator.admit(self, key, path)?.and_then(|it| it.span.overlap(span))
                    && part.len() > 0
                {
                    trail.push(([path.at(part.from), path.at(part.to)], !path.is_leg()));
                    legs += 1;
                }
                Ok(if legs < budget.legs { Continue(()) } else { Break(()) })
            })?;
        }
        Ok(Some(figures))
    }
}
