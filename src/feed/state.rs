//! What the index remembers of a feed, so that one that is started again goes on.

use std::collections::BTreeSet;

use super::clock::{LINES, Line};
use crate::Result;
use crate::storage::Decoder;

pub(super) struct State {
    /// The feed's last lines, from which its time follows.
    pub lines: Vec<Line>,
    /// An object whose last report is no later than this has left its zones by its silence.
    pub silent_until: i64,
    /// The hashes of the ids of those that have not. There are any only if the feed's time went back.
    pub still_inside: BTreeSet<u64>,
}

impl State {
    /// `None` if no feed has run on the index.
    pub fn decode(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes.is_empty() {
            return Ok(None);
        }
        let mut fields = Decoder::new(bytes, "the state of the feed");
        let silent_until = fields.get()?;
        let line_count = fields.get::<u64>()?;
        if line_count > LINES as u64 {
            return Err(fields.malformed());
        }
        let lines = (0..line_count).map(|_| fields.get()).collect::<Result<_>>()?;
        let mut still_inside = BTreeSet::new();
        while !fields.rest().is_empty() {
            still_inside.insert(fields.get()?);
        }
        Ok(Some(Self { lines, silent_until, still_inside }))
    }

    /// Whether the object `id`, which `last` reported then, has left its zones by its silence.
    pub fn has_left(&self, id: &str, last: i64) -> bool {
        last <= self.silent_until && !self.still_inside.contains(&hash(id))
    }

    pub fn encode(&self) -> Vec<u8> {
        [
            &self.silent_until.to_le_bytes(),
            &(self.lines.len() as u64).to_le_bytes(),
            bytemuck::cast_slice(&self.lines),
            bytemuck::cast_slice(&Vec::from_iter(self.still_inside.iter().copied())),
        ]
        .concat()
    }
}

/// How the state names an object.
pub(super) fn hash(id: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(id.as_bytes())
}
