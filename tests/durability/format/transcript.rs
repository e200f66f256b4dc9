//! Commands, with the answers that a release gave.

use std::collections::BTreeSet;

use serde_json::Value;

use super::copy::{WorkingCopy, stored};

pub struct Transcript {
    name: String,
    text: String,
}

impl Transcript {
    pub fn of(name: &str) -> Self {
        let text = std::fs::read_to_string(stored(&format!("{name}.txt"))).unwrap();
        Self { name: name.into(), text }
    }

    /// Runs the commands of one part, and compares the answers.
    pub fn play(&self, part: &str, copy: &WorkingCopy) {
        for (command, stored) in self.steps(part) {
            let mut rows = copy.answer(command);
            let context = format!("{}, {part}: {command}", self.name);
            match command.split(' ').next() {
                Some("export") => {
                    rows.sort();
                    let wanted = if part == "reading" { stored } else { self.edited(&stored) };
                    assert_eq!(rows, wanted, "{context}");
                }
                Some("encounters") => {
                    rows.sort();
                    assert_eq!(rows.len(), stored.len(), "{context}");
                    for (row, stored) in rows.iter().zip(stored) {
                        assert!(is_same_encounter(row, stored), "{context}: {row}, not {stored}");
                    }
                }
                Some("gaps" | "watch") => {
                    rows.sort();
                    assert_eq!(rows, stored, "{context}");
                }
                Some("info") => assert_info(&rows[0], stored[0], &context),
                Some("check") => {}
                _ => assert_eq!(rows, stored, "{context}"),
            }
        }
    }

    fn steps(&self, part: &str) -> Vec<(&str, Vec<&str>)> {
        let heading = format!("# {part}");
        let lines = self.text.lines().skip_while(|&line| line != heading).skip(1);
        let mut steps: Vec<(&str, Vec<&str>)> = Vec::new();
        for line in lines.take_while(|line| !line.is_empty()) {
            match line.strip_prefix("$ ") {
                Some(command) => steps.push((command, Vec::new())),
                None => steps.last_mut().unwrap().1.push(line),
            }
        }
        assert!(!steps.is_empty(), "{} has no part called {part}", self.name);
        steps
    }

    /// The export of the file as it is stored, without the rows marked `-` and with those marked `+`.
    fn edited<'a>(&'a self, edits: &[&'a str]) -> Vec<&'a str> {
        let mut steps = self.steps("reading").into_iter();
        let export = steps.find(|(command, _)| command.starts_with("export "));
        let mut rows = BTreeSet::from_iter(export.unwrap().1);
        for edit in edits {
            match edit.split_at(1) {
                ("+", row) => assert!(rows.insert(row)),
                (_, row) => assert!(rows.remove(row)),
            }
        }
        rows.into_iter().collect()
    }
}

/// A closest approach is found numerically: to a millimetre, and here to well under a millisecond.
fn is_same_encounter(a: &str, b: &str) -> bool {
    let parse = |row: &str| {
        let (rest, distance) = row.rsplit_once(',')?;
        let (pair, time) = rest.rsplit_once(',')?;
        let date = || Some(time.parse::<jiff::Timestamp>().ok()?.as_microsecond() as f64 / 1e6);
        Some((pair.to_owned(), time.parse().ok().or_else(date)?, distance.parse::<f64>().ok()?))
    };
    match (parse(a), parse(b)) {
        (Some(a), Some(b)) => a.0 == b.0 && (a.1 - b.1).abs() < 1e-3 && (a.2 - b.2).abs() < 1e-3,
        _ => a == b,
    }
}

/// A later release may say more, and may use another number of pages.
fn assert_info(found: &str, stored: &str, context: &str) {
    let [found, stored] = [found, stored].map(|json| serde_json::from_str::<Value>(json).unwrap());
    assert!(says_all_of(&found, &stored), "{context}: {found}, not {stored}");
}

fn says_all_of(found: &Value, stored: &Value) -> bool {
    match (found, stored) {
        (_, Value::Object(members)) => {
            members.iter().all(|(name, value)| says_all_of(&found[name], value))
        }
        (Value::Array(found), Value::Array(stored)) => {
            found.len() == stored.len() && found.iter().zip(stored).all(|(a, b)| says_all_of(a, b))
        }
        _ => found == stored,
    }
}
