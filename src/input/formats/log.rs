//! A receiver's log, line by line. A damaged line is ordinary there.

use std::io::{BufRead, BufReader, Read};

use crate::Result;
use crate::input::Summary;
use crate::input::table::{Feeder, FixedColumn, Job};

/// Far more than any sentence.
const MAX_BYTES: u64 = 4096;
/// So many positions without a time, and none with one, show that the log has no times.
const MAX_UNTIMED: u64 = 1000;
pub(super) const DAMAGED: &str = "damaged";

pub(super) struct Log<'a> {
    feeder: Feeder<'a>,
    line: u64,
    has_times: bool,
    untimed: u64,
    is_live: bool,
}

/// Turns lines into rows, whose second cell is the time.
pub(super) trait Decoder {
    const FORMAT: &str;
    const COLUMNS: &[FixedColumn];

    fn take(&mut self, line: &str, log: &mut Log<'_>) -> Result<()>;

    /// Emits what it has buffered, since a feed's next line may be long in coming.
    fn pause(&mut self, _log: &mut Log<'_>) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self, _log: &mut Log<'_>) -> Result<()> {
        Ok(())
    }
}

/// The lines in the first bytes of an input that are not empty.
pub(super) fn first_lines(head: &[u8]) -> impl Iterator<Item = &str> + Clone {
    let lines =
        head.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty());
    lines.map(|line| str::from_utf8(line).unwrap_or("?").trim())
}

pub(super) fn read<D: Decoder>(
    job: Job<'_>,
    input: &mut dyn Read,
    mut decoder: D,
) -> Result<Summary> {
    let mut log = Log {
        is_live: job.options.is_live,
        feeder: Feeder::new(job, D::FORMAT, D::COLUMNS, true),
        line: 0,
        has_times: false,
        untimed: 0,
    };
    let mut input = BufReader::with_capacity(1 << 16, input);
    let mut bytes = Vec::new();
    while log.feeder.table()?.wants_more() {
        if log.is_live && !input.buffer().contains(&b'\n') {
            decoder.pause(&mut log)?;
            log.feeder.flush()?;
        }
        bytes.clear();
        log.line += 1;
        let mut read = input.by_ref().take(MAX_BYTES).read_until(b'\n', &mut bytes);
        let is_overlong = bytes.len() as u64 == MAX_BYTES && !bytes.ends_with(b"\n");
        if is_overlong && read.is_ok() {
            read = input.skip_until(b'\n').map(|_| bytes.len());
        }
        match read {
            Err(error) => {
                return Err(log.feeder.fault_at(log.line, format!("cannot read it: {error}")));
            }
            Ok(0) => break,
            Ok(_) if is_overlong => log.skip(DAMAGED)?,
            Ok(_) if bytes.trim_ascii().is_empty() => {}
            Ok(_) => decoder.take(String::from_utf8_lossy(&bytes).trim(), &mut log)?,
        }
    }
    decoder.finish(&mut log)?;
    log.insist_on_times(1)?;
    log.feeder.finish()
}

impl Log<'_> {
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The time for a feed's line that has none.
    pub fn arrival(&self) -> Option<String> {
        self.is_live.then(|| format!("{:.6}", jiff::Timestamp::now()))
    }

    pub fn push(&mut self, cells: &[impl AsRef<str>]) -> Result<()> {
        if cells[1].as_ref().is_empty() {
            if let Some(arrival) = self.arrival() {
                let mut cells: Vec<_> = cells.iter().map(AsRef::as_ref).collect();
                cells[1] = &arrival;
                return self.feeder.push(self.line, &cells);
            }
            self.untimed += 1;
            self.skip("no time")?;
            return self.insist_on_times(MAX_UNTIMED);
        }
        self.has_times = true;
        self.feeder.push(self.line, cells)
    }

    pub fn skip(&mut self, reason: &'static str) -> Result<()> {
        let table = self.feeder.table()?;
        if reason == DAMAGED {
            table.reject(reason, self.line)
        } else {
            table.skip(reason, self.line)
        }
    }

    /// Fails if no position has had a time, and at least `untimed` have had none.
    fn insist_on_times(&self, untimed: u64) -> Result<()> {
        if self.has_times || self.untimed < untimed {
            return Ok(());
        }
        let why = "its positions have no time with a date; log each line with its time, or give a live feed to `kinedex watch`, which takes the time of arrival";
        Err(self.feeder.fault_at(self.line, why.to_owned()))
    }
}
