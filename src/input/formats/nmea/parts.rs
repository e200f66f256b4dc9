//! Joins the sentences of an AIS message, and never those of different receivers.

use super::line::Line;
use crate::Result;
use crate::input::formats::log::{DAMAGED, Log};

const MAX_UNFINISHED: usize = 256;
/// The parts of a message are no further apart than this many lines.
const MAX_LINES_APART: u64 = 1000;
const UNFINISHED: &str = "a message that lacks a part";

pub(super) struct Message {
    pub payload: String,
    pub fill_bits: String,
    pub time: Option<String>,
}

struct Unfinished {
    message: Message,
    /// The number of parts, the sequence number and the channel.
    label: String,
    source: Option<String>,
    group: Option<String>,
    next_part: u8,
    line: u64,
}

impl Unfinished {
    fn is_continued_by(&self, line: &Line<'_>, number: u64) -> bool {
        match (line.source, line.group) {
            (Some(source), group) => {
                self.source.as_deref() == Some(source)
                    && group.is_none_or(|it| self.group.as_deref() == Some(it))
            }
            (None, Some(group)) => self.group.as_deref() == Some(group),
            // Some loggers tag only the first part, and then write the rest at once.
            (None, None) => self.source.is_none() || self.line + 1 == number,
        }
    }
}

#[derive(Default)]
pub(super) struct Parts(Vec<Unfinished>);

impl Parts {
    /// The message that `line` is, or that it completes.
    pub fn take(&mut self, line: &Line<'_>, log: &mut Log<'_>) -> Result<Option<Message>> {
        let [count, part, sequence, channel, payload, fill_bits] = line.frame.fields[..] else {
            return log.skip(DAMAGED).map(|()| None);
        };
        let (Ok(parts @ 1..=9), Ok(part @ 1..=9)) = (count.parse::<u8>(), part.parse::<u8>())
        else {
            return log.skip(DAMAGED).map(|()| None);
        };
        let message = Message {
            payload: payload.to_owned(),
            fill_bits: fill_bits.to_owned(),
            time: line.time.map(str::to_owned),
        };
        if parts == 1 {
            return Ok(Some(message));
        }
        let label = [count, sequence, channel].join(",");
        let number = log.line();
        while self.0.first().is_some_and(|oldest| {
            self.0.len() == MAX_UNFINISHED || oldest.line + MAX_LINES_APART < number
        }) {
            self.0.remove(0);
            log.skip(UNFINISHED)?;
        }
        if part == 1 {
            let source = line.source.map(str::to_owned);
            let group = line.group.map(str::to_owned);
            // A sequence number that comes again leaves the earlier message without its end.
            if let Some(at) = self
                .0
                .iter()
                .position(|it| (&it.label, &it.source, &it.group) == (&label, &source, &group))
            {
                self.0.remove(at);
                log.skip(UNFINISHED)?;
            }
            self.0.push(Unfinished { message, label, source, group, next_part: 2, line: number });
            return Ok(None);
        }
        let fits = |it: &Unfinished| {
            it.label == label && it.next_part == part && it.is_continued_by(line, number)
        };
        let Some(at) = self.0.iter().rposition(fits) else {
            return log.skip(UNFINISHED).map(|()| None);
        };
        let so_far = &mut self.0[at];
        so_far.message.payload += payload;
        so_far.message.fill_bits = message.fill_bits;
        so_far.next_part = part + 1;
        so_far.line = number;
        so_far.message.time = so_far.message.time.take().or(message.time);
        Ok((part == parts).then(|| self.0.remove(at).message))
    }

    pub fn finish(&mut self, log: &mut Log<'_>) -> Result<()> {
        self.0.drain(..).try_for_each(|_| log.skip(UNFINISHED))
    }
}
