//! Files that a release wrote must open, whole, for good, and give the answers that it gave.
//!
//! `tests/data/README.md` describes the files and their transcripts.

mod copy;
mod structures;
mod transcript;

use copy::WorkingCopy;
use transcript::Transcript;

const INDEXES: [&str; 4] = ["runs", "planar", "latest", "structures"];
const STRUCTURES: [&str; 2] = ["structures", "past"];
const ALL: [&str; 5] = ["runs", "planar", "latest", "structures", "past"];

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
    for name in ALL {
        let copy = WorkingCopy::of(name);
        Transcript::of(name).play("reading", &copy);
        assert!(copy.is_untouched(), "{name}");
    }
}

#[test]
fn reading_needs_no_permission_to_write() {
    for name in ALL {
        let copy = WorkingCopy::of(name).read_only();
        Transcript::of(name).play("reading", &copy);
        assert!(copy.is_untouched(), "{name}");
    }
}

#[test]
fn compacting_changes_no_answer() {
    for name in ALL {
        let copy = WorkingCopy::of(name);
        copy.answer("compact db");
        Transcript::of(name).play("reading", &copy);
    }
}

#[test]
fn new_late_and_replacing_reports_can_be_loaded() {
    play(&INDEXES, "loading");
}

#[test]
fn objects_can_be_removed() {
    play(&INDEXES, "removing objects");
}

#[test]
fn old_reports_can_be_removed() {
    play(&INDEXES, "removing before");
}

#[test]
fn structures_can_be_changed() {
    play(&STRUCTURES, "changing structures");
}
