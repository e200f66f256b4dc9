//! The line that an object draws.

use crate::geometry::Span;
use crate::{Point, Position, Result, Snapshot, Time};

/// The most vertices that are held for one feature. A longer path becomes several.
pub const MAX_VERTICES: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub time: Time,
    pub point: Point,
    /// Whether the object was absent between the vertex before and this one.
    pub after_gap: bool,
}

/// An object's reports in an interval.
pub fn reported(
    snapshot: &Snapshot,
    id: &str,
    from: Time,
    to: Time,
) -> Result<impl Iterator<Item = Result<Vertex>> + use<>> {
    let mut is_first = true;
    Ok(snapshot.joined_reports(id, Span { from: from.micros(), to: to.micros() })?.map(
        move |report| {
            let (fix, is_joined) = report?;
            let after_gap = !is_first && !is_joined;
            is_first = false;
            Ok(Vertex { time: Time::clamped(fix.time), point: fix.point(), after_gap })
        },
    ))
}

/// The same with its positions at both ends, where those are not reports.
pub fn travelled<'a>(
    snapshot: &'a Snapshot,
    id: &'a str,
    from: Time,
    to: Time,
) -> Result<impl Iterator<Item = Result<Vertex>> + 'a> {
    let end = |time| -> Result<_> {
        let position = snapshot.position(id, time)?.filter(|it| it.basis != crate::Basis::Reported);
        Ok(position.map(|position| Ok(Vertex { time, point: position.point, after_gap: false })))
    };
    let last = end(to)?.filter(|_| to > from);
    Ok(end(from)?.into_iter().chain(reported(snapshot, id, from, to)?).chain(last))
}

/// Some of an object's reports. The line breaks where one follows another directly, across a gap.
pub fn through<'a>(
    snapshot: &'a Snapshot,
    reports: &'a [Position],
) -> impl Iterator<Item = Result<Vertex>> + 'a {
    let mut previous = None;
    reports.iter().map(move |&Position { ref id, time, point, .. }| {
        let after_gap = match previous.replace(time) {
            Some(before) => {
                let between =
                    reported(snapshot, id, before, time)?.take(3).collect::<Result<Vec<_>>>()?;
                matches!(between[..], [_, next] if next.after_gap)
            }
            None => false,
        };
        Ok(Vertex { time, point, after_gap })
    })
}

/// Hands `vertices` on in runs of bounded length, each starting where the one before ended.
pub fn in_runs(
    vertices: impl Iterator<Item = Result<Vertex>>,
    mut take: impl FnMut(&[Vertex]) -> Result<()>,
) -> Result<()> {
    let mut run = Vec::new();
    for vertex in vertices {
        if run.len() == MAX_VERTICES {
            take(&run)?;
            run.drain(..MAX_VERTICES - 1);
        }
        run.push(vertex?);
    }
    if run.is_empty() { Ok(()) } else { take(&run) }
}

/// At most about `budget` of the vertices, evenly spread, with both ends and the last but one.
#[cfg(feature = "cli")]
pub fn thinned(
    vertices: impl Iterator<Item = Result<Vertex>>,
    budget: usize,
) -> Result<Vec<Vertex>> {
    let mut kept = Vec::<Vertex>::new();
    // Every `step`th vertex is kept. When the budget is full, every other one goes and the step doubles.
    let mut step = 1;
    // The last two that were passed over, in case the path ends with them.
    let mut passed = Vec::new();
    let mut after_gap = false;
    for (number, vertex) in vertices.enumerate() {
        let vertex = vertex?;
        after_gap |= vertex.after_gap;
        if number % step != 0 {
            passed.drain(..passed.len().saturating_sub(1));
            passed.push(Vertex { after_gap, ..vertex });
            continue;
        }
        if kept.len() >= budget.next_multiple_of(2).max(4) {
            let spans_gap = |at: usize| kept[at].after_gap || kept[at.saturating_sub(1)].after_gap;
            after_gap |= kept[kept.len() - 1].after_gap;
            kept = (0..kept.len())
                .step_by(2)
                .map(|at| Vertex { after_gap: spans_gap(at), ..kept[at] })
                .collect();
            step *= 2;
        }
        kept.push(Vertex { after_gap: std::mem::take(&mut after_gap), ..vertex });
        passed.clear();
    }
    kept.append(&mut passed);
    Ok(kept)
}
