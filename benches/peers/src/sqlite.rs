//! SQLite's R*Tree over legs, each with its exact ends in auxiliary columns.

use std::collections::HashMap;
use std::path::Path;

use rusqlite::Connection;

use crate::history::Query;
use crate::measure::read_generated;

fn open(path: &Path) -> Connection {
    let database = Connection::open(path).unwrap();
    database.execute_batch("PRAGMA cache_size = -16384; PRAGMA synchronous = FULL; PRAGMA locking_mode = EXCLUSIVE").unwrap();
    database
}

/// Loads a file whose reports are in order of time, in one transaction.
pub fn load(csv: &Path, path: &Path) {
    let database = open(path);
    let schema = "BEGIN; CREATE VIRTUAL TABLE legs USING rtree(leg, west, east, south, north, first, last, \
                  +id, +t0, +x0, +y0, +t1, +x1, +y1)";
    database.execute_batch(schema).unwrap();
    let mut insert = database
        .prepare("INSERT INTO legs VALUES (NULL, min(?3, ?6), max(?3, ?6), min(?4, ?7), max(?4, ?7), ?2, ?5, ?1, ?2, ?3, ?4, ?5, ?6, ?7)")
        .unwrap();
    let mut latest = HashMap::new();
    for [id, time, x, y] in read_generated(csv) {
        if let Some((t0, x0, y0)) = latest.insert(id as i64, (time as i64, x, y)) {
            insert.execute((id as i64, t0, x0, y0, time as i64, x, y)).unwrap();
        }
    }
    database.execute_batch("COMMIT").unwrap();
}

/// Each query's number from 1 with each object that it finds, perhaps repeated.
pub fn ask(path: &Path, queries: &[Query]) -> Vec<(usize, usize)> {
    let database = open(path);
    database.execute_batch("BEGIN").unwrap();
    let mut select = database
        .prepare(
            "SELECT id, t0, x0, y0, t1, x1, y1 FROM legs \
             WHERE east >= ?1 AND north >= ?2 AND last >= ?3 AND west <= ?4 AND south <= ?5 AND first <= ?6",
        )
        .unwrap();
    let mut found = Vec::new();
    for (number, query @ Query { low, high }) in (1..).zip(queries) {
        let mut rows = select.query((low[0], low[1], low[2], high[0], high[1], high[2])).unwrap();
        while let Some(row) = rows.next().unwrap() {
            let [id, t0, x0, y0, t1, x1, y1] =
                std::array::from_fn(|column| row.get::<_, f64>(column).unwrap());
            if crosses([x0, y0, t0], [x1, y1, t1], query) {
                found.push((number, id as usize));
            }
        }
    }
    found
}

fn crosses(start: [f64; 3], end: [f64; 3], query: &Query) -> bool {
    let (mut enter, mut exit) = (0f64, 1f64);
    for axis in 0..3 {
        // A leg that keeps still on an axis gives infinities, which do the right thing.
        let [a, b] = [query.low[axis], query.high[axis]]
            .map(|edge| (edge - start[axis]) / (end[axis] - start[axis]));
        (enter, exit) = (enter.max(a.min(b)), exit.min(a.max(b)));
    }
    enter <= exit
}
