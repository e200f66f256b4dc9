//! Many sorted lists of moving marks under one event queue.

use std::ops::Range;

use crate::Motion;
use crate::papers::events::EventQueue;
use crate::papers::in_memory::order::{Along, Order};
use crate::papers::in_memory::running::Now;

#[derive(Clone, Debug, Default)]
pub(super) struct Lists {
    /// Marks, by their first coordinate.
    lists: Vec<(Vec<Motion>, Order)>,
    /// When each list next swaps.
    queue: EventQueue,
}

impl Lists {
    /// Adds lists, and gives their numbers. A mark's number is its place as given.
    pub fn extend(
        &mut self,
        lists: impl Iterator<Item = Vec<Motion>>,
        now: Now<'_>,
    ) -> Range<usize> {
        let first = self.lists.len();
        for mut marks in lists {
            (0..).zip(&mut marks).for_each(|(number, mark)| mark.id = number);
            let order = Order::new(marks.len(), &Along { motions: &marks, axis: 0 }, now);
            self.queue.schedule(self.lists.len(), order.queue().due());
            self.lists.push((marks, order));
        }
        first..self.lists.len()
    }

    pub fn rank(&self, list: usize, mark: usize) -> usize {
        let (_, order) = &self.lists[list];
        order.rank(mark)
    }

    pub fn due(&self) -> f64 {
        self.queue.due()
    }

    /// Makes the next swap, and gives its list and its two marks.
    pub fn swap(&mut self, now: Now<'_>) -> (usize, [usize; 2]) {
        let list = self.queue.first().unwrap_or_default();
        let (marks, order) = &mut self.lists[list];
        let swapped = order.next_pair();
        order.swap(&Along { motions: marks, axis: 0 }, now);
        self.queue.schedule(list, order.queue().due());
        (list, swapped)
    }

    pub fn marks(&self) -> usize {
        self.lists.iter().map(|(marks, _)| marks.len()).sum()
    }

    pub fn certificates(&self) -> usize {
        self.lists.iter().map(|(_, order)| order.queue().len()).sum()
    }
}
