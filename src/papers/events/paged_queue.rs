//! The event queue on pages: a B+-tree of times, each with the page that it concerns.

use bytemuck::{Pod, Zeroable};

use super::instant::{NEVER, from_ordinal};
use crate::Result;
use crate::btree::BTree;
use crate::geometry::time_key;
use crate::storage::{Audit, Decoder, PageId, Pages, StoreWriter};

/// A priority queue in which every operation costs O(log_B n). It holds nothing for [`NEVER`].
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct PagedQueue(BTree);

/// A time, and the page that it concerns.
type Event = (f64, PageId);

fn encode((time, page): Event) -> Vec<u8> {
    [&time_key(time)[..], &page.0.to_be_bytes()].concat()
}

fn decode(key: &[u8]) -> Result<Event> {
    let mut key = Decoder::new(key, "a queued event");
    let time = from_ordinal(i64::from_be_bytes(key.get()?) ^ i64::MIN);
    let page = PageId(u32::from_be_bytes(key.get()?));
    if time.is_finite() && key.rest().is_empty() { Ok((time, page)) } else { Err(key.malformed()) }
}

impl PagedQueue {
    pub fn schedule(&mut self, writer: &mut StoreWriter, (time, page): Event) -> Result<()> {
        if time != NEVER && self.0.insert(writer, &encode((time, page)), &[])? {
            return Err(page.damaged("is in its queue twice"));
        }
        Ok(())
    }

    /// Deletes an event that was scheduled.
    pub fn cancel(&mut self, writer: &mut StoreWriter, (time, page): Event) -> Result<()> {
        if time != NEVER && !self.0.remove(writer, &encode((time, page)))? {
            return Err(page.damaged("is missing from its event queue"));
        }
        Ok(())
    }

    pub fn holds(self, pages: &dyn Pages, event: Event) -> Result<bool> {
        Ok(self.0.get(&pages, &encode(event), |_| ())?.is_some())
    }

    pub fn first(self, pages: &dyn Pages) -> Result<Option<Event>> {
        self.first_from(pages, &[])
    }

    pub fn first_after(self, pages: &dyn Pages, time: f64) -> Result<Option<Event>> {
        self.first_from(pages, &encode((time.next_up(), PageId::NONE)))
    }

    fn first_from(self, pages: &dyn Pages, key: &[u8]) -> Result<Option<Event>> {
        self.0.seek(&pages, key)?.next(&pages)?.map(|(key, _)| decode(key)).transpose()
    }

    /// Takes out the first event, if it is due by `time`.
    pub fn pop(&mut self, writer: &mut StoreWriter, time: f64) -> Result<Option<PageId>> {
        let due = self.first(writer)?.filter(|&(due, _)| due <= time);
        self.take(writer, due)
    }

    /// Takes out the first event after `time`.
    pub fn pop_after(&mut self, writer: &mut StoreWriter, time: f64) -> Result<Option<PageId>> {
        let next = self.first_after(writer, time)?;
        self.take(writer, next)
    }

    fn take(&mut self, writer: &mut StoreWriter, event: Option<Event>) -> Result<Option<PageId>> {
        let Some((time, page)) = event else { return Ok(None) };
        self.cancel(writer, (time, page))?;
        Ok(Some(page))
    }

    /// Claims the queue's pages, checks them, and shows each event to `visit` in order.
    pub fn check(
        self,
        pages: &dyn Pages,
        audit: &mut Audit,
        mut visit: impl FnMut(&mut Audit, Event),
    ) {
        self.0.check(&pages, audit, |audit, key, _| {
            if let Some(event) = audit.note(decode(key)) {
                visit(audit, event);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::{assert_sound, cramped};

    #[test]
    fn events_come_out_in_order_unless_they_are_cancelled() {
        let store = cramped().in_memory().unwrap();
        let mut writer = store.writer().unwrap();
        let mut queue = PagedQueue::default();
        let mut random = fastrand::Rng::with_seed(2);
        let mut events = Vec::new();
        for page in (1..=900).map(PageId) {
            let time = f64::from(random.i8(..)) * [5e-324, 0.1, 1e12][random.usize(..3)];
            queue.schedule(&mut writer, (time, page)).unwrap();
            events.push((time, page));
        }
        random.shuffle(&mut events);
        for event in events.split_off(600) {
            queue.cancel(&mut writer, event).unwrap();
        }
        events.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let after_zero = events.iter().find(|event| event.0 > 0.0).copied();
        assert_eq!(queue.first_after(&writer, -0.0).unwrap(), after_zero);
        for (time, page) in events {
            assert_eq!(queue.pop(&mut writer, time.next_down()).unwrap(), None);
            assert_eq!(queue.pop(&mut writer, time).unwrap(), Some(page));
        }
        writer.commit().unwrap();
        assert_sound(&store);
    }
}
