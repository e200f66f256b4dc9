//! What a snapshot's queries have cost.

use super::Snapshot;
use crate::storage::IoCounts;

impl Snapshot {
    /// The I/O of all queries on this snapshot and its clones so far, on whatever threads.
    ///
    /// Unlike [`Store::io`](crate::Store::io) it leaves out what others do meanwhile. They still share
    /// the pool, so a page that another has just read is a hit here.
    pub fn io(&self) -> IoCounts {
        self.reader.io()
    }

    /// The same commit, with an [`io`](Self::io) that starts at zero and is counted apart. This gives
    /// one query its own cost while others use the snapshot.
    ///
    #[doc = example!()]
    /// index.store().clear_cache();
    /// let counted = snapshot.clone().with_new_counter();
    /// counted.within(Rect::EVERYWHERE, seconds(50.0))?;
    /// assert!(counted.io().reads > 0);
    /// assert_eq!(snapshot.io().reads, 0);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    #[must_use]
    pub fn with_new_counter(self) -> Self {
        Self { reader: self.reader.with_new_counter(), ..self }
    }
}

#[cfg(test)]
mod tests {
    use crate::harness::cramped;
    use crate::{Index, IoCounts, Point, Report, Time};

    #[test]
    fn queries_side_by_side_each_count_their_own_share() {
        let index = Index::new(cramped().cache_pages(600).in_memory().unwrap());
        let mut transaction = index.begin().unwrap();
        for number in 0..6000 {
            let (object, step) = (number % 200, number / 200);
            let point = Point::new(f64::from(object) * 1e-4, f64::from(step) * 1e-3);
            let time = Time::from_seconds(step.into()).unwrap();
            transaction.insert(&Report::new(object.to_string(), time, point)).unwrap();
        }
        transaction.commit().unwrap();
        let snapshot = index.snapshot().unwrap();
        let [join, export, idle] = [(); 3].map(|()| snapshot.clone().with_new_counter());
        index.store().clear_cache();

        let before = index.store().io();
        let end = Time::from_seconds(29.0).unwrap();
        std::thread::scope(|scope| {
            // The join hands its work to the thread pool, and both spill.
            scope.spawn(|| join.encounters(100.0, Time::MIN, end).unwrap().count());
            for _ in 0..2 {
                scope.spawn(|| export.reports().count());
            }
        });
        let fields = |io: IoCounts| [io.reads, io.hits, io.overhead_reads];
        let all = index.store().io() - before;
        assert_eq!(fields(all - join.io()), fields(export.io()));
        // Each rounds its bytes up to pages.
        assert!(all.spilled.abs_diff(join.io().spilled + export.io().spilled) <= 2);
        for io in [join.io(), export.io()] {
            assert!(io.reads + io.hits > 20 && io.spilled > 0, "{io:?}");
        }
        assert_eq!([idle.io(), snapshot.io()], [IoCounts::default(); 2]);
    }
}
