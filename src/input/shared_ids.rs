//! Finds an id that several files use at the same time, as when each file names its one track alike.

use std::collections::BTreeMap;

use crate::Report;
use crate::geometry::Fix;

/// A file with more ids is no file of one object, and is not looked at any further.
const MAX_IDS_IN_A_FILE: usize = 8;
const MAX_TRACKS: usize = 1 << 16;

/// One id's reports in one file.
#[derive(Clone, Copy, Debug)]
struct Track {
    first: Fix,
    end: i64,
}

#[derive(Debug, Default)]
pub(super) struct IdsOfFiles {
    /// Those of the file that is being read.
    present: Vec<(String, Track)>,
    earlier: BTreeMap<String, Vec<Track>>,
    tracks: usize,
}

impl IdsOfFiles {
    /// Takes the next report of the present file.
    #[inline]
    pub fn push(&mut self, report: &Report<'_>) {
        if self.present.len() > MAX_IDS_IN_A_FILE {
            return;
        }
        let fix = Fix::new(report.time, report.point);
        match self.present.iter_mut().find(|(id, _)| *id == report.id) {
            Some((_, track)) if fix.time < track.first.time => track.first = fix,
            Some((_, track)) => track.end = track.end.max(fix.time),
            None => self.present.push((report.id.to_string(), Track { first: fix, end: fix.time })),
        }
    }

    pub fn end_file(&mut self) {
        let present = std::mem::take(&mut self.present);
        if present.len() <= MAX_IDS_IN_A_FILE && self.tracks < MAX_TRACKS {
            self.tracks += present.len();
            for (id, track) in present {
                self.earlier.entry(id).or_default().push(track);
            }
        }
    }

    /// Each id whose times in two files overlap, with the first report of either file in order of time.
    pub fn overlaps(mut self) -> Vec<(String, [Fix; 2])> {
        self.end_file();
        let mut overlaps = Vec::new();
        for (id, mut tracks) in self.earlier {
            tracks.sort_by_key(|track| track.first.time);
            let pairs = tracks.array_windows().filter(|[one, next]| next.first.time <= one.end);
            overlaps.extend(pairs.map(|pair| (id.clone(), pair.map(|track| track.first))));
        }
        overlaps
    }
}
