//! A few changes of motion that a tree has not taken, by which its answers are corrected.

use crate::geometry::Shape;
use crate::papers::events::{Clock, Evolving, MotionSink};
use crate::papers::partition::{Change, Digest};
use crate::storage::{Audit, CycleGuard, Decoder, Pages};
use crate::{Motion, Result, Window};

/// The latest change to one id: its new motion, or its removal.
struct Delta {
    motion: Motion,
    is_present: bool,
}

/// In order of id.
#[derive(Default)]
pub(super) struct DeltaBuffer(Vec<Delta>);

impl DeltaBuffer {
    pub fn note(&mut self, change: Change<'_>) {
        let motion = *change.motion();
        let delta = Delta { motion, is_present: change.is_insertion() };
        match self.find(motion.id) {
            Ok(place) => self.0[place] = delta,
            Err(place) => self.0.insert(place, delta),
        }
    }

    /// Gives `sink` the motions that the newest version of `tree` would have with the changes.
    pub fn for_each(
        &self,
        pages: &dyn Pages,
        tree: &impl Evolving,
        sink: MotionSink<'_>,
    ) -> Result<()> {
        tree.for_each(pages, &mut |motion| {
            if self.is_unchanged(motion) { sink(motion) } else { Ok(()) }
        })?;
        self.added().try_for_each(sink)
    }

    pub fn search<Tree: Evolving>(
        &self,
        pages: &dyn Pages,
        tree: &Tree,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        tree.search(pages, window, guard, &mut |motion| {
            if self.is_unchanged(motion) {
                found(motion);
            }
        })?;
        self.added().filter(|motion| window.meets(motion, Tree::SHAPE, 0.0)).for_each(found);
        Ok(())
    }

    /// Claims the pages of a `tree` that runs ahead of the clock, and checks that with the changes it
    /// holds the motions with this `digest`.
    pub fn verify<Tree: Evolving>(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        tree: &Tree,
        digest: Digest,
    ) {
        let mut found = Digest::default();
        tree.check(pages, audit, Clock::amid(tree.history().newest()), &mut |motion| {
            if self.is_unchanged(motion) {
                found.add_motion(motion, Tree::SHAPE);
            }
            Ok(())
        });
        self.added().for_each(|motion| found.add_motion(motion, Tree::SHAPE));
        let is_sorted = self.0.is_sorted_by(|a, b| a.motion.id < b.motion.id);
        audit.require(is_sorted && found == digest, tree.page(), "forecasts the wrong motions");
    }

    pub fn decode(page: &mut Decoder<'_>, shape: Shape) -> Result<Self> {
        let all = (0..page.get()?).map(|_: u64| {
            let motion = shape.decode(page.slice(shape.words())?);
            Ok(Delta { motion, is_present: page.get::<u64>()? != 0 })
        });
        all.collect::<Result<_>>().map(Self)
    }

    pub fn encode(&self, shape: Shape) -> Vec<u64> {
        let mut words = vec![self.0.len() as u64];
        for Delta { motion, is_present } in &self.0 {
            words.extend(shape.encode(motion).into_iter().chain([u64::from(*is_present)]));
        }
        words
    }

    fn find(&self, id: u64) -> Result<usize, usize> {
        self.0.binary_search_by_key(&id, |delta| delta.motion.id)
    }

    /// Whether a motion of the tree still counts.
    fn is_unchanged(&self, motion: &Motion) -> bool {
        self.find(motion.id).is_err()
    }

    /// The motions that the tree lacks.
    fn added(&self) -> impl Iterator<Item = &Motion> {
        self.0.iter().filter(|each| each.is_present).map(|each| &each.motion)
    }
}
