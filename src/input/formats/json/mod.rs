//! JSON arrays, JSON Lines, GeoJSON and Moving Features JSON.

mod feature;
mod feeds;
mod frame;
mod members;
mod moving;
mod record;
mod scan;

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read};

use rayon::prelude::*;

use self::frame::{Frame, Tally};
use self::members::{Field, Members};
use self::scan::{Record, Scanner};
use super::lines::Lines;
use crate::Result;
use crate::input::table::{FEATURE_ID, Header, Job, Name, Plan, QUOTED_ID, Rows, Table};
use crate::input::{BLOCK_BYTES, MAX_COLUMNS, Role, SAMPLE_ROWS, Summary, blocks_at_once, quote};
use crate::system::cores;

/// Whether text starts as JSON does, and not as a title or a header in brackets.
pub(super) fn recognise(head: &[u8]) -> bool {
    let is_remark = |line: &&[u8]| line.starts_with(b"//") || line.starts_with(b"```");
    let lines = head.split(|&byte| byte == b'\n').skip_while(is_remark);
    let mut marks = lines.flatten().filter(|byte| !byte.is_ascii_whitespace() && **byte != 0x1e);
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), _) | (Some(b'['), Some(b'{' | b'[' | b']') | None)
    )
}

pub(super) fn read(job: Job<'_>, input: &mut dyn Read) -> Result<Summary> {
    let mut scanner = Scanner::new(BufReader::with_capacity(BLOCK_BYTES, input));
    let mut blocks = next_blocks(&mut scanner, &job)?;
    let Some(first) = blocks.first() else { return Ok(job.without_records("JSON")) };
    let stem = job.stem();
    let first_record = first[0].text.clone();
    let systems = |envelope: &Members<'_>| {
        (Frame::default().inside(envelope).planar, feature::time_unit(envelope, &first_record))
    };
    let (planar, time_unit) = systems(&envelope_of(&scanner));
    let wants_feature_id = job.options.named(Role::Id) == Some(FEATURE_ID);
    let frame = Frame { stem: &stem, tally: None, wants_feature_id, planar };
    let header = Header { time_unit, ..header(first, frame, &job)? };
    let tally = Tally::default();
    let frame = Frame { tally: Some(&tally), ..frame };
    let mut table = Table::open(job, &header)?;
    while table.wants_more() && !blocks.is_empty() {
        let plan = &table.plan;
        let rows: Vec<_> = cores::install(|| {
            blocks.par_iter().map(|block| pick(block, plan, &header.names, frame)).collect()
        });
        table.push(&rows)?;
        blocks = next_blocks(&mut scanner, &table.job)?;
    }

    let envelope = envelope_of(&scanner);
    if systems(&envelope) != (planar, time_unit) {
        return Err(table
            .job
            .fault("its crs or trs comes after its features; move it before them"));
    }
    for name in record::arrays_of_reports(&envelope) {
        table.note(format!("ignored the positions in {}: only one array is read", quote(name)));
    }
    let [unnamed, not_linear, overlapping] =
        [tally.unnamed, tally.not_linear, tally.overlapping].map(|it| it.into_inner());
    if not_linear > 0 {
        table.warn(format!("{} Step or another interpolation that is not Linear, but every leg here is a straight line; `max_gap` 0 keeps only the reports", tracks_have(not_linear)));
    }
    if overlapping > 0 {
        table.warn(format!(
            "{} prisms that overlap in time, whose points are joined into one path",
            tracks_have(overlapping)
        ));
    }
    let id = table.plan.column(Role::Id).and_then(|id| header.names.get(id));
    if unnamed > 1 && id.is_some_and(|id| id.written == frame::TRACK_ID) {
        table.note(format!(
            "{unnamed} tracks have no id, so they share the id {stem:?}; `id` names a property"
        ));
    }
    table.finish()
}

/// Reads a feed. Each of its lines stands alone, so that a damaged one spoils no other.
pub(super) fn read_lines(job: Job<'_>, lines: &mut Lines<'_>) -> Result<Summary> {
    let stem = job.stem();
    let mut text = Vec::new();
    let mut line = 0;
    lines.next(&mut text).map_err(|error| job.unreadable(error))?;
    let mut records = records_of_lines(&text, &mut line);
    while records.is_empty() {
        if !lines.next(&mut text).map_err(|error| job.unreadable(error))? {
            return Ok(job.without_records("JSON"));
        }
        records = records_of_lines(&text, &mut line);
    }
    let wants_feature_id = job.options.named(Role::Id) == Some(FEATURE_ID);
    let frame = Frame { stem: &stem, wants_feature_id, ..Frame::default() };
    let mut header = header(&records, frame, &job)?;
    let lacking = header.expect(job.options);
    let mut table = Table::open(job, &header)?;
    for name in lacking {
        table.warn(format!("the first lines have no {}", quote(name)));
    }
    loop {
        table.push(&[pick(&records, &table.plan, &header.names, frame)])?;
        if !lines.next(&mut text).map_err(|error| table.job.unreadable(error))? {
            return table.finish();
        }
        records = records_of_lines(&text, &mut line);
    }
}

fn records_of_lines(text: &[u8], line: &mut u64) -> Vec<Record> {
    let mut records = Vec::new();
    for text in text.split_inclusive(|&byte| byte == b'\n') {
        let mut scanner = Scanner::new(text);
        let before = records.len();
        *line += 1;
        while let Some(record) = scanner.next().transpose() {
            let Ok(record) = record else {
                // Its parser will say what is wrong with it.
                records.splice(before.., [Record { line: *line, text: text.to_vec(), feed: None }]);
                break;
            };
            records.push(Record { line: *line, ..record });
        }
    }
    records
}

fn tracks_have(count: u64) -> String {
    if count == 1 { "1 track has".to_owned() } else { format!("{count} tracks have") }
}

fn envelope_of<R>(scanner: &Scanner<R>) -> Members<'_> {
    members::parse(&scanner.envelope).unwrap_or_default()
}

fn next_blocks(scanner: &mut Scanner<impl BufRead>, job: &Job<'_>) -> Result<Vec<Vec<Record>>> {
    /// What a record takes up beside its text.
    const OVERHEAD: usize = 64;
    let mut blocks = Vec::<Vec<Record>>::new();
    let mut bytes = 0;
    while bytes < blocks_at_once() * BLOCK_BYTES {
        let record =
            scanner.next().map_err(|error| job.fault_at(scanner.line, error.to_string()))?;
        let Some(record) = record else { break };
        let size = record.text.len() + OVERHEAD;
        let is_full = bytes >= blocks.len() * BLOCK_BYTES;
        match blocks.last_mut() {
            Some(block) if !is_full => block.push(record),
            _ => blocks.push(vec![record]),
        }
        bytes += size;
    }
    Ok(blocks)
}

/// The columns are all the names in the first records.
fn header(records: &[Record], frame: Frame<'_>, job: &Job<'_>) -> Result<Header> {
    let mut header = Header { format: "JSON".to_owned(), ..Header::default() };
    let mut columns = HashMap::new();
    let mut fault = None;
    for record in records {
        let mut is_first_row = true;
        let mut take = |own: &[Field<'_>], shared: &[Field<'_>]| {
            if std::mem::take(&mut is_first_row) {
                sample(&mut header, &mut columns, own.iter().chain(shared));
            }
        };
        if let Err(why) = record::rows(&record.text, record.feed.as_deref(), frame, &mut take) {
            fault.get_or_insert_with(|| job.fault_at(record.line, why));
        }
    }
    if let Some(fault) = fault.filter(|_| header.names.is_empty()) {
        return Err(fault);
    }
    let defined =
        frame::DEFINED.iter().filter_map(|(role, name)| Some((*role, *columns.get(*name)?)));
    header.defined = defined.collect();
    let of_feed = records[0].feed.iter().flat_map(|feed| feed.service.columns()).copied();
    let velocity =
        feature::velocity_unit(&records[0].text).map(|unit| (Role::Vx, frame::VELOCITY[0], unit));
    for (role, name, unit) in of_feed.chain(velocity) {
        if let Some(&column) = columns.get(name) {
            header.names[column] = Name::with_unit(name, unit);
            header.defined.push((role, column));
        }
    }
    if header.names.iter().all(|name| name.rank(Role::Id).is_none()) {
        header.defined.extend(columns.get(FEATURE_ID).map(|column| (Role::Id, *column)));
    }
    Ok(header)
}

fn sample<'a>(
    header: &mut Header,
    columns: &mut HashMap<String, usize>,
    fields: impl Iterator<Item = &'a Field<'a>>,
) {
    let mut row = Vec::new();
    for field in fields {
        if !columns.contains_key(&*field.name) && columns.len() <= MAX_COLUMNS {
            columns.insert(field.name.to_string(), header.names.len());
            header.names.push(Name::new(&field.name));
        }
        if let Some(&column) =
            columns.get(&*field.name).filter(|_| header.sample.len() < SAMPLE_ROWS)
        {
            row.resize(row.len().max(column + 1), String::new());
            row[column] = field.value.trim().to_owned();
        }
    }
    if !row.is_empty() {
        header.sample.push(row);
    }
}

/// The cells that matter, from each row of `records`.
fn pick(records: &[Record], plan: &Plan, names: &[Name], frame: Frame<'_>) -> Rows {
    let mut rows = Rows::default();
    let mut kept = Vec::new();
    let id = plan.column(Role::Id);
    for record in records {
        let mut take = |own: &[Field<'_>], shared: &[Field<'_>]| {
            let field = |column: usize| {
                let name = &names.get(column)?.written;
                own.iter().chain(shared.iter().rev()).find(|field| field.name == *name)
            };
            let value = |column| field(column).map_or("", |field| &field.value);
            let read = |column| {
                if Some(column) == id { value(column) } else { value(column).trim() }.as_bytes()
            };
            let flags = if id.and_then(field).is_some_and(|id| id.quoted) { QUOTED_ID } else { 0 };
            rows.push(
                record.line,
                &plan.cells(read, |column| value(column).as_bytes().into(), &mut kept),
                flags,
            );
        };
        if let Err(why) = record::rows(&record.text, record.feed.as_deref(), frame, &mut take) {
            rows.push_broken(record.line, &why, 0);
        }
    }
    rows
}
