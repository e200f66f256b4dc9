//! Encoding rows on other threads, a batch at a time, while this one finds the next.

use std::ops::Range;

use super::encoder::Encoder;
use super::printer::Printer;
use crate::geometry::{Fix, Span};
use crate::question::{Emit, Row};
use crate::system::{Pipeline, cores};
use crate::{Result, Snapshot, Velocity};

/// About how much text one thread makes at a time, and what a row takes beside its ids.
const BATCH_BYTES: usize = 192 << 10;
const USUAL_ROW_BYTES: usize = 44;
const MAX_WAITING_BATCHES: usize = 16;

/// Some rows that own their text.
trait RowBatch: Default + Send {
    /// About how much text its rows will make.
    fn estimated_bytes(&self) -> usize;
    fn encode(&self, encoder: &Encoder, out: &mut Vec<u8>);
    fn clear(&mut self);
}

/// Gives `fill` a batch, and a function that sends it off to be encoded if it is full.
fn print<S: RowBatch, T>(
    printer: &mut Printer<'_>,
    fill: impl FnOnce(&mut S, &mut dyn FnMut(&mut S) -> Result<()>) -> Result<T>,
) -> Result<T> {
    let encoder = printer.encoder;
    let most = (4 * cores::count()).min(MAX_WAITING_BATCHES);
    let encode = |(mut batch, mut text): (S, Vec<u8>)| {
        text.clear();
        text.reserve(2 * BATCH_BYTES);
        batch.encode(encoder, &mut text);
        batch.clear();
        (batch, text)
    };
    Pipeline::run(&encode, |pipeline| {
        let mut batch = S::default();
        // Memory that is used again costs no page faults.
        let mut spare = None;
        let outcome = fill(&mut batch, &mut |batch| {
            if batch.estimated_bytes() < BATCH_BYTES {
                return Ok(());
            }
            let (empty, text) = spare.take().unwrap_or_default();
            pipeline.push((std::mem::replace(batch, empty), text));
            if pipeline.len() > most
                && let Some((empty, text)) = pipeline.pop()
            {
                printer.print_encoded(&text)?;
                spare = Some((empty, text));
            }
            Ok(())
        })?;
        let last = encode((batch, Vec::new()));
        let mut rest = std::iter::from_fn(|| pipeline.pop()).chain([last]);
        rest.try_for_each(|(_, text)| printer.print_encoded(&text)).map(|()| outcome)
    })
}

/// Prints the rows that `answer` gives, which have no shapes and no shown values.
pub(super) fn print_rows<T>(
    printer: &mut Printer<'_>,
    answer: impl FnOnce(Emit<'_>) -> Result<T>,
) -> Result<T> {
    print(printer, |batch: &mut Rows, flush_if_full| {
        answer(&mut |row| {
            let (a, b) = row.pair.unzip();
            let ids = [row.zone, row.id, a, b].map(|id| id.map(|id| append(&mut batch.ids, id)));
            batch.rows.push((
                Row {
                    zone: None,
                    id: None,
                    pair: None,
                    other: None,
                    shown_columns: &[],
                    shown_values: &[],
                    path: &[],
                    corners: &[],
                    ..*row
                },
                ids,
            ));
            flush_if_full(batch)
        })
    })
}

/// Prints the reports of `span`, as the CSV of an export.
pub(super) fn print_tracks(
    snapshot: &Snapshot,
    span: Span,
    printer: &mut Printer<'_>,
) -> Result<()> {
    print(printer, |batch: &mut Tracks, flush_if_full| {
        snapshot.for_each_stretch(span, |id, fixes, velocity, _| {
            batch.fixes.extend_from_slice(fixes);
            batch.id_bytes += id.len() * fixes.len();
            match batch.stretches.last_mut() {
                Some(last) if last.id == id => {
                    last.len += fixes.len();
                    last.velocity = velocity;
                }
                _ => {
                    batch.stretches.push(Stretch { id: id.to_owned(), len: fixes.len(), velocity })
                }
            }
            flush_if_full(batch)
        })
    })
}

fn append(text: &mut String, more: &str) -> Range<u32> {
    text.push_str(more);
    (text.len() - more.len()) as u32..text.len() as u32
}

#[derive(Default)]
struct Rows {
    ids: String,
    /// Each with the places of its zone, its id, and the ids of its pair.
    rows: Vec<(Row<'static>, [Option<Range<u32>>; 4])>,
}

impl RowBatch for Rows {
    fn estimated_bytes(&self) -> usize {
        4 * USUAL_ROW_BYTES * self.rows.len() + self.ids.len()
    }

    fn encode(&self, encoder: &Encoder, out: &mut Vec<u8>) {
        for (row, places) in &self.rows {
            let [zone, id, a, b] =
                places.clone().map(|it| it.map(|it| &self.ids[it.start as usize..it.end as usize]));
            encoder.encode(out, &Row { zone, id, pair: a.zip(b), ..*row });
        }
    }

    fn clear(&mut self) {
        self.ids.clear();
        self.rows.clear();
    }
}

/// Successive reports of one object.
struct Stretch {
    id: String,
    len: usize,
    /// That of the last.
    velocity: Option<Velocity>,
}

#[derive(Default)]
struct Tracks {
    stretches: Vec<Stretch>,
    fixes: Vec<Fix>,
    id_bytes: usize,
}

impl RowBatch for Tracks {
    fn estimated_bytes(&self) -> usize {
        USUAL_ROW_BYTES * self.fixes.len() + self.id_bytes
    }

    fn encode(&self, encoder: &Encoder, out: &mut Vec<u8>) {
        let mut fixes = &self.fixes[..];
        for Stretch { id, len, velocity } in &self.stretches {
            encoder.encode_track(out, id, fixes.split_off(..*len).unwrap_or_default(), *velocity);
        }
    }

    fn clear(&mut self) {
        self.stretches.clear();
        self.fixes.clear();
        self.id_bytes = 0;
    }
}
