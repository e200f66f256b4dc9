//! Spelling rows on other threads, a sheet at a time, while this one finds the next.

use std::ops::Range;

use super::encoder::Encoder;
use super::printer::Printer;
use crate::geometry::{Fix, Span};
use crate::question::{Emit, Row};
use crate::system::{Pipeline, cores};
use crate::{Result, Snapshot, Velocity};

/// About how much text one thread makes at a time, and what a row takes beside its ids.
const SHEET_BYTES: usize = 192 << 10;
const USUAL_ROW_BYTES: usize = 44;
const MAX_WAITING_SHEETS: usize = 16;

/// Some rows that own their text.
trait Sheet: Default + Send {
    fn rows_and_text(&self) -> (usize, usize);
    fn spell(&self, encoder: &Encoder, out: &mut Vec<u8>);
}

/// Gives `fill` a sheet, and a way to hand it in if it is full.
fn print<S: Sheet, T>(
    printer: &mut Printer<'_>,
    fill: impl FnOnce(&mut S, &mut dyn FnMut(&mut S) -> Result<()>) -> Result<T>,
) -> Result<T> {
    let (encoder, most) = (printer.encoder, (4 * cores::count()).min(MAX_WAITING_SHEETS));
    let spell = |sheet: S| {
        let mut text = Vec::with_capacity(2 * SHEET_BYTES);
        sheet.spell(encoder, &mut text);
        text
    };
    Pipeline::run(&spell, |pipeline| {
        let mut sheet = S::default();
        let outcome = fill(&mut sheet, &mut |sheet| {
            let (rows, text) = sheet.rows_and_text();
            if rows * USUAL_ROW_BYTES + text < SHEET_BYTES {
                return Ok(());
            }
            pipeline.push(std::mem::take(sheet));
            let oldest = (pipeline.len() > most).then(|| pipeline.pop()).flatten();
            oldest.map_or(Ok(()), |text| printer.print_encoded(&text))
        })?;
        let last = spell(sheet);
        let mut rest = std::iter::from_fn(|| pipeline.pop()).chain([last]);
        rest.try_for_each(|text| printer.print_encoded(&text)).map(|()| outcome)
    })
}

/// Prints the rows that `answer` gives, which have no shapes and no shown values.
pub(super) fn print_rows<T>(
    printer: &mut Printer<'_>,
    answer: impl FnOnce(Emit<'_>) -> Result<T>,
) -> Result<T> {
    print(printer, |sheet: &mut Rows, hand_in| {
        answer(&mut |row| {
            let (a, b) = row.pair.unzip();
            let ids = [row.zone, row.id, a, b].map(|id| id.map(|id| append(&mut sheet.ids, id)));
            sheet.rows.push((
                Row {
                    zone: None,
                    id: None,
                    pair: None,
                    event: None,
                    shown: (&[], &[]),
                    path: &[],
                    corners: &[],
                    ..*row
                },
                ids,
            ));
            hand_in(sheet)
        })
    })
}

/// Prints the reports of `span`, as the CSV of an export.
pub(super) fn print_tracks(
    snapshot: &Snapshot,
    span: Span,
    printer: &mut Printer<'_>,
) -> Result<()> {
    print(printer, |sheet: &mut Tracks, hand_in| {
        snapshot.for_each_stretch(span, |id, fixes, velocity, _| {
            sheet.fixes.extend_from_slice(fixes);
            sheet.id_bytes += id.len() * fixes.len();
            match sheet.stretches.last_mut() {
                Some((last, len, newest)) if last == id => {
                    (*len, *newest) = (*len + fixes.len(), velocity)
                }
                _ => sheet.stretches.push((id.to_owned(), fixes.len(), velocity)),
            }
            hand_in(sheet)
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

impl Sheet for Rows {
    fn rows_and_text(&self) -> (usize, usize) {
        (4 * self.rows.len(), self.ids.len())
    }

    fn spell(&self, encoder: &Encoder, out: &mut Vec<u8>) {
        for (row, places) in &self.rows {
            let [zone, id, a, b] =
                places.clone().map(|it| it.map(|it| &self.ids[it.start as usize..it.end as usize]));
            encoder.encode(out, &Row { zone, id, pair: a.zip(b), ..*row });
        }
    }
}

#[derive(Default)]
struct Tracks {
    /// Each object's id, the number of its reports, and the velocity of the last.
    stretches: Vec<(String, usize, Option<Velocity>)>,
    fixes: Vec<Fix>,
    id_bytes: usize,
}

impl Sheet for Tracks {
    fn rows_and_text(&self) -> (usize, usize) {
        (self.fixes.len(), self.id_bytes)
    }

    fn spell(&self, encoder: &Encoder, out: &mut Vec<u8>) {
        let mut fixes = &self.fixes[..];
        for (id, len, velocity) in &self.stretches {
            encoder.encode_track(out, id, fixes.split_off(..*len).unwrap_or_default(), *velocity);
        }
    }
}
