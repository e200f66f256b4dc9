//! The workloads that the crash sweep and the page fuzzer run. Each structure has one here.

use super::feeding::Feeding;
use super::outsider::Outsider;
use super::structures;
use super::upgrade::Upgrade;
use super::watched::Watched;
use super::workload::{Tracks, Workload};

pub(super) fn workloads() -> Vec<Box<dyn Workload>> {
    let tracks =
        [(false, false), (true, false), (false, true)].map(|(latest_only, has_attributes)| {
            Box::new(Tracks::new(latest_only, has_attributes)) as _
        });
    let upgrades = [false, true].map(|compacts| Box::new(Upgrade::new(compacts)) as _);
    tracks
        .into_iter()
        .chain(upgrades)
        .chain(structures::all().map(|each| Box::new(each) as _))
        .chain([Box::new(Watched) as _, Box::new(Outsider) as _, Box::new(Feeding::new()) as _])
        .collect()
}
