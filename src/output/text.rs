//! Numbers, times and users' text, written quickly and so that text stays text.

use std::io::Write;

use jiff::Timestamp;
use jiff::tz::Offset;

use crate::Time;

/// Words that are read as no value unless they are quoted.
const MISSING: [&str; 8] = ["na", "n/a", "nan", "none", "null", "#n/a", "<na>", "\\n"];

pub fn put(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(text.as_bytes());
}

pub fn integer(out: &mut Vec<u8>, value: impl itoa::Integer) {
    put(out, itoa::Buffer::new().format(value));
}

/// The shortest digits that read back as `value`.
#[inline]
pub fn number(out: &mut Vec<u8>, value: f64) {
    // Most coordinates have few decimals. With at most 15 digits, no shorter text reads back the same.
    const SCALE: u64 = 100_000_000;
    let size = value.abs();
    let scaled = (size * SCALE as f64 + 0.5) as i64;
    if !(1e-3..1e7).contains(&size) || scaled as f64 / SCALE as f64 != size {
        return any_number(out, value);
    }
    if value < 0.0 {
        out.push(b'-');
    }
    integer(out, (scaled as u64 / SCALE) as u32);
    let decimals = eight_digits(scaled as u64 % SCALE);
    if decimals != 0 {
        out.push(b'.');
        out.extend_from_slice(&(decimals | u64::from_le_bytes([b'0'; 8])).to_le_bytes());
        out.truncate(out.len() - decimals.leading_zeros() as usize / 8);
    }
}

/// The digits of `value`, a byte each and the first lowest, by halving all groups at once.
#[inline]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

fn any_number(out: &mut Vec<u8>, value: f64) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value + 0.0);
    put(out, digits.strip_suffix(".0").unwrap_or(digits));
}

/// Writes what [`Time`] displays, without the cost of formatting where it is whole seconds.
pub fn time(out: &mut Vec<u8>, time: Time, plain: bool) {
    const YEARS_0_TO_9999: std::ops::Range<i64> = -62_167_219_200..253_402_200_000;
    let seconds = time.micros().div_euclid(1_000_000);
    let micros = time.micros().rem_euclid(1_000_000);
    match Timestamp::from_second(seconds) {
        _ if plain && micros == 0 => integer(out, seconds),
        Ok(instant) if !plain && YEARS_0_TO_9999.contains(&seconds) => {
            let civil = Offset::UTC.to_datetime(instant);
            let year = civil.year() as u32;
            let fraction = micros as u32;
            let mut text = *b"0000-00-00T00:00:00.000000";
            for (start, value) in [
                (0, year / 100),
                (2, year % 100),
                (5, civil.month() as u32),
                (8, civil.day() as u32),
                (11, civil.hour() as u32),
                (14, civil.minute() as u32),
                (17, civil.second() as u32),
                (20, fraction / 10_000),
                (22, fraction / 100 % 100),
                (24, fraction % 100),
            ] {
                text[start..start + 2].copy_from_slice(&pair(value));
            }
            let last = text.iter().rposition(|&digit| digit != b'0').unwrap_or(0);
            out.extend_from_slice(if micros == 0 { &text[..19] } else { &text[..=last] });
            out.push(b'Z');
        }
        // Writing to memory cannot fail.
        _ => drop(write!(out, "{time:#}")),
    }
}

/// Writes dates as [`time`] does, but faster when one is on the same day as the one before.
#[derive(Default)]
pub struct Dates {
    /// The start of that day in microseconds, and its text up to the hour.
    day: Option<(i64, [u8; 11])>,
}

impl Dates {
    #[inline]
    pub fn write(&mut self, out: &mut Vec<u8>, instant: Time) {
        const SECOND: i64 = 1_000_000;
        const DAY: i64 = 86_400 * SECOND;
        let micros = instant.micros();
        match self.day {
            Some((start, date))
                if (start..start + DAY).contains(&micros) && micros % SECOND == 0 =>
            {
                let second = ((micros - start) / SECOND) as u32;
                let [a, b] = pair(second / 3600);
                let [c, d] = pair(second / 60 % 60);
                let [e, f] = pair(second % 60);
                out.extend_from_slice(&date);
                out.extend_from_slice(&[a, b, b':', c, d, b':', e, f, b'Z']);
            }
            _ => {
                let start = out.len();
                time(out, instant, false);
                let date = out[start..].first_chunk().filter(|date| date[10] == b'T');
                self.day = date.map(|&date| (micros - micros.rem_euclid(DAY), date));
            }
        }
    }
}

/// The two digits of a number under 100.
#[inline(always)]
fn pair(value: u32) -> [u8; 2] {
    [b'0' + (value / 10) as u8, b'0' + (value % 10) as u8]
}

pub fn json_time(out: &mut Vec<u8>, instant: Time, plain: bool) {
    let quote = if plain { "" } else { "\"" };
    put(out, quote);
    time(out, instant, plain);
    put(out, quote);
}

pub fn json(out: &mut Vec<u8>, text: &str) {
    // Writing to memory cannot fail.
    drop(serde_json::to_writer(out, text));
}

/// A CSV cell. Unless `raw`, one that a spreadsheet would run as a formula gets an apostrophe.
pub fn csv(out: &mut Vec<u8>, text: &str, raw: bool) {
    let is_number = || {
        text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte))
            && text.parse::<f64>().is_ok()
    };
    let guarded = !raw && text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number();
    let quoted = text.bytes().any(|byte| matches!(byte, b'"' | b',' | b';' | ..b' '))
        || text.trim_ascii().len() != text.len()
        || (text.len() <= 4 && MISSING.iter().any(|word| text.eq_ignore_ascii_case(word)));
    let apostrophe = if guarded { "'" } else { "" };
    if quoted {
        put(out, &format!("\"{apostrophe}{}\"", text.replace('"', "\"\"")));
    } else {
        put(out, apostrophe);
        put(out, text);
    }
}

/// Text with escapes for what would steer a terminal, or is not allowed in XML.
pub fn printable(out: &mut Vec<u8>, text: &str) {
    for letter in text.chars() {
        let steers = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
        if letter.is_control() || steers {
            out.extend(letter.escape_default().map(|ascii| ascii as u8));
        } else {
            put(out, letter.encode_utf8(&mut [0; 4]));
        }
    }
}

/// Writes `items` as a JSON array.
pub fn json_array<T>(
    out: &mut Vec<u8>,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Vec<u8>, T),
) {
    out.push(b'[');
    for (place, item) in items.into_iter().enumerate() {
        if place > 0 {
            out.push(b',');
        }
        write(out, item);
    }
    out.push(b']');
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time_text(instant: Time, plain: bool) -> String {
        let mut text = Vec::new();
        time(&mut text, instant, plain);
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn the_quick_way_to_write_a_number_gives_the_same_digits() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let limit = 10_i64.pow(rng.u32(1..18));
            let value = rng.i64(-limit..limit) as f64 / 10_f64.powi(rng.i32(0..11));
            let mut quick = Vec::new();
            let mut general = Vec::new();
            number(&mut quick, value);
            any_number(&mut general, value);
            assert_eq!(quick, general, "{value}");
        }
    }

    #[test]
    fn times_are_written_as_they_display() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let unit = 10_i64.pow(rng.u32(0..8));
            let time = Time::from_micros(rng.i64(-(1 << 55)..1 << 57) / unit * unit).unwrap();
            assert_eq!(time_text(time, false), time.to_string());
            assert_eq!(time_text(time, true), format!("{time:#}"));

            let mut dates = Dates::default();
            let mut text = Vec::new();
            let later = Time::from_micros(time.micros() + rng.i64(0..90_000) * 1_000_000).unwrap();
            [time, later].into_iter().for_each(|time| dates.write(&mut text, time));
            assert_eq!(text, format!("{time}{later}").into_bytes());
        }
    }
}
