//! The implementation of every kinetic family: its rules, its root and its clock.

use bytemuck::Zeroable;

use super::implementation::Implementation;
use crate::geometry::{Motion, Window, bounded};
use crate::papers::events::{Clock, Progress};
use crate::papers::kinetic::Kinetic;
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, Decoder, Pages, StoreWriter};
use crate::{Error, Result};

pub(super) struct Clocked<Rules: Kinetic> {
    rules: Rules,
    clock: Clock,
    root: Rules::Root,
}

impl<Rules: Kinetic + 'static> Clocked<Rules> {
    pub fn boxed(rules: Rules) -> Box<dyn Implementation> {
        Box::new(Self { rules, clock: Clock::zeroed(), root: Zeroable::zeroed() })
    }
}

impl<Rules: Kinetic> Implementation for Clocked<Rules> {
    fn build(&mut self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<()> {
        (self.clock, self.root) = (Clock::at(now), self.rules.build(writer, motions, now)?);
        Ok(())
    }

    fn save(&self, record: &mut Vec<u8>) {
        record.extend(bytemuck::bytes_of(&self.clock));
        record.extend(bytemuck::bytes_of(&self.root));
    }

    fn load(&mut self, record: &mut Decoder<'_>) -> Result<()> {
        (self.clock, self.root) = (record.get()?, record.get_padded()?);
        bounded("the clock", self.clock.now).map(drop).map_err(|_| record.malformed())
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<()> {
        self.rules.update(writer, &mut self.root, change, self.clock.now)
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, digest: Digest) {
        self.rules.check(pages, audit, &self.root, self.clock, digest);
    }

    fn clock(&self) -> Option<Clock> {
        Some(self.clock)
    }

    fn advance(&mut self, writer: &mut StoreWriter, goal: f64, limit: u64) -> Result<Progress> {
        self.rules.advance(writer, &mut self.root, &mut self.clock, goal, limit)
    }

    fn within(
        &self,
        pages: &dyn Pages,
        window: &Window,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let now = self.clock.now;
        if self.clock.is_midway() {
            return Err(Error::Unsupported(format!(
                "the clock stopped among the events at {now}; advance it to that time or later"
            )));
        }
        self.rules.within(pages, &self.root, window, now, found)
    }
}
