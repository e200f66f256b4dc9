//! Some thousand rows of a batch, as rows of cells.

use std::ops::{ControlFlow, Range};

use super::column::Column;
use crate::input::Role;
use crate::input::table::{Plan, QUOTED_ID, Row, Typed};

pub(super) struct Block {
    pub columns: Vec<Column>,
    /// The numbers of its rows in the table, from 0.
    pub rows: Range<u64>,
}

impl Block {
    /// Shows `visit` each row until it breaks off. With `keeps_types`, positions and times that are already
    /// numbers and timestamps are passed as such, rather than formatted and parsed again.
    pub fn for_each_row(
        &self,
        plan: &Plan,
        keeps_types: bool,
        mut visit: impl FnMut(&Row<'_>, Typed) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let [x, y, time] = [Role::X, Role::Y, Role::Time].map(|role| plan.column(role));
        let column = |place: Option<usize>| self.columns.get(place.filter(|_| keeps_types)?);
        let points = column(x)
            .zip(column(y))
            .filter(|_| plan.takes_typed_points())
            .and_then(|(x, y)| x.points(y));
        let times = column(time)
            .and_then(Column::times)
            .filter(|(_, has_zone)| plan.takes_typed_times(*has_zone));
        let wanted = plan.wanted().into_iter().filter_map(|place| {
            let is_kept = plan.kept.contains(&place);
            let [in_point, is_time] =
                [&[x, y][..], &[time]].map(|of| !is_kept && of.contains(&Some(place)));
            Some((place, self.columns.get(place)?.formatter(is_kept), in_point, is_time))
        });
        let wanted: Vec<_> = wanted.collect();
        let picks = plan.picks();
        let mut text = Vec::new();
        let mut bounds = vec![0..0; self.columns.len()];
        let mut kept = Vec::new();
        for (row, number) in self.rows.clone().enumerate() {
            let typed = Typed {
                point: points
                    .as_ref()
                    .and_then(|point| point(row))
                    .filter(|&it| plan.is_in_range(it)),
                time: times.as_ref().and_then(|(time, _)| time(row)),
            };
            text.clear();
            for (place, format_cell, in_point, is_time) in &wanted {
                let start = text.len();
                if !((*in_point && typed.point.is_some()) || (*is_time && typed.time.is_some())) {
                    format_cell(row, &mut text);
                }
                bounds[*place] = start..text.len();
            }
            let cell = |place: usize| bounds.get(place).map_or(&[][..], |it| &text[it.clone()]);
            let mut row = Row { line: number + 1, flags: QUOTED_ID, ..Row::default() };
            match &picks {
                Some(picks) => picks.iter().for_each(|&(slot, at)| row.cells[slot] = cell(at)),
                None => row.cells = plan.cells(cell, |place| cell(place).into(), &mut kept),
            }
            visit(&row, typed)?;
        }
        ControlFlow::Continue(())
    }
}
