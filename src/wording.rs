//! How messages put counts, durations and users' text.

use std::fmt;
use std::time::Duration;

/// A count with its noun: "1 row", "2 rows".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Users' text as a message shows it: quoted, escaped and cut short.
pub(crate) fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = String::from_utf8_lossy(text.as_ref());
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A duration, or no limit. It displays in the largest unit that it is a whole number of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Limit(pub Option<Duration>);

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [(&str, f64); 3] = [("d", 86_400.0), ("h", 3600.0), ("m", 60.0)];
        let Some(seconds) = self.0.map(|limit| limit.as_secs_f64()) else { return out.pad("none") };
        let whole = UNITS.into_iter().find(|(_, size)| seconds > 0.0 && seconds % size == 0.0);
        let (unit, size) = whole.unwrap_or(("s", 1.0));
        write!(out, "{}{unit}", seconds / size)
    }
}
