//! The trade-off of kinetic sorting between events and the cost of reading the order.

use kinedex::{KineticSort, Result};

use super::counted::{
    CERTIFICATES, EVENT, EVENTS, LINEAR, ONE, PRECISION, QUERY, SCHEDULED, motions,
};
use super::workload::{FARTHEST_TIME, Input};
use super::{Cost, Experiment, Formula, Outcome, Variable};

const GROUPS: Variable = Variable { name: "m", values: |_| vec![1, 4, 16, 64] };

pub fn experiments() -> Vec<Experiment> {
    let bounds: Vec<(Cost, Formula)> = vec![
        (EVENTS, ("N²/m", |size| (size.points as f64).powi(2) / size.value)),
        (QUERY, ("N log 2m", |size| size.points as f64 * (2.0 * size.value).log2())),
        (CERTIFICATES, LINEAR),
        (EVENT, ONE),
        (SCHEDULED, ONE),
    ];
    vec![Experiment::in_memory(["kinetic-sort", "thesis 2.6", "by groups"], GROUPS, bounds, sort)]
}

fn sort(groups: u64, most: u64) -> Result<Outcome> {
    let points = (most / 128).clamp(256, 4000);
    let motions = motions(Input::Uniform, points);
    let mut sort = KineticSort::in_groups(motions, 0.0, PRECISION, groups as usize)?;
    let built = sort.counts();
    sort.advance(FARTHEST_TIME)?;
    let advanced = sort.counts();
    sort.order();
    let mut outcome = Outcome::counted(points, built, advanced);
    outcome.costs.push((QUERY, (sort.counts().visited - advanced.visited) as f64));
    Ok(outcome)
}
