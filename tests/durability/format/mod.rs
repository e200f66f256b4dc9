//! Files that a release wrote must open, whole, for good, and give the answers that it gave.
//!
//! `tests/data/README.md` describes the files and their transcripts.

mod copy;
mod structures;
mod transcript;

use std::collections::BTreeSet;

use copy::WorkingCopy;
use transcript::Transcript;

const INDEXES: &[&str] = &[
    "format-1/runs",
    "format-1/planar",
    "format-1/latest",
    "format-1/structures",
    "format-2/details",
    "format-2/latest",
    "format-2/feed",
    "format-2/wrong-clock",
    "format-2/max-speed",
    "format-2/cleaned",
];
const STRUCTURES: &[&str] = &["format-1/structures", "format-1/past", "format-2/structures"];

fn all() -> BTreeSet<&'static str> {
    INDEXES.iter().chain(STRUCTURES).copied().collect()
}

/// Plays one part of each file's transcript on a copy, which must be sound afterwards.
fn play(names: &[&str], part: &str) {
    for name in names {
        let copy = WorkingCopy::of(name);
        Transcript::of(name).play(part, &copy);
        copy.answer("check db");
    }
}

#[test]
fn reading_gives_the_stored_answers_and_changes_no_byte() {
    for name in all() {
        let copy = WorkingCopy::of(name);
        Transcript::of(name).play("reading", &copy);
        assert!(copy.is_untouched(), "{name}");
    }
}

#[test]
fn reading_needs_no_permission_to_write() {
    for name in all() {
        let copy = WorkingCopy::of(name).read_only();
        Transcript::of(name).play("reading", &copy);
        assert!(copy.is_untouched(), "{name}");
    }
}

#[test]
fn compacting_changes_no_answer() {
    for name in all() {
        let copy = WorkingCopy::of(name);
        copy.answer("compact db");
        Transcript::of(name).play("reading", &copy);
    }
}

#[test]
fn new_late_and_replacing_reports_can_be_loaded() {
    play(INDEXES, "loading");
}

#[test]
fn objects_can_be_removed() {
    play(INDEXES, "removing objects");
}

#[test]
fn old_reports_can_be_removed() {
    play(INDEXES, "removing before");
}

#[test]
fn structures_can_be_changed() {
    play(STRUCTURES, "changing structures");
}

#[test]
fn a_feed_goes_on_where_it_stopped() {
    play(&["format-2/feed"], "feeding");
}

#[test]
fn cleaning_goes_on_under_the_stored_limits() {
    play(&["format-2/max-speed", "format-2/cleaned"], "cleaning");
}
