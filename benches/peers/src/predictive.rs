//! Building, updating and asking about the future, beside libspatialindex's TPR-tree.

use crate::fleet::{Fleet, UPDATE_PERIOD, live_index, seconds, uniform};
use crate::measure::{cold, heading, ids_of, median_time, sorted, timed, versus};
use crate::tpr::TprTree;

const OBJECTS: usize = 100_000;
const FRAMES: usize = 256;
const TPR_HORIZON: f64 = 180.0;
const QUERIES_PER_STEP: usize = 2;

/// Page transfers and seconds, summed. A query's are only its reads.
#[derive(Default)]
struct Costs {
    build: f64,
    updates: usize,
    update: [f64; 2],
    /// For each time ahead.
    queries: [[f64; 2]; 3],
    answers: Vec<Vec<usize>>,
}

const AHEADS: [u64; 3] = [0, 60, 120];

/// Plays the same steps and queries to whatever `commit` and `ask` reach. Both return their cost.
fn play(
    costs: &mut Costs,
    mut commit: impl FnMut(&Fleet, Vec<usize>) -> [f64; 2],
    mut ask: impl FnMut(kinedex::Rect, f64) -> (f64, f64, Vec<usize>),
) {
    let mut fleet = Fleet::new(OBJECTS, uniform);
    for _ in 0..UPDATE_PERIOD {
        let turned = fleet.step();
        costs.updates += turned.len();
        let [transfers, time] = commit(&fleet, turned);
        costs.update = [costs.update[0] + transfers, costs.update[1] + time];
        for (ahead, sums) in AHEADS.into_iter().zip(&mut costs.queries) {
            for _ in 0..QUERIES_PER_STEP {
                let time = fleet.now + ahead as f64;
                let (reads, seconds, ids) = ask(fleet.busy_box(time), time);
                *sums = [sums[0] + reads, sums[1] + seconds];
                costs.answers.push(ids);
            }
        }
    }
}

fn ours(lookahead: Option<u64>) -> Costs {
    let (fleet, mut costs) = (Fleet::new(OBJECTS, uniform), Costs::default());
    let (build, index) = median_time(|| {
        let index = live_index(FRAMES, lookahead);
        fleet.commit(&index, fleet.ids());
        index
    });
    costs.build = build;
    let commit = |fleet: &Fleet, turned| {
        let before = index.store().io();
        let (time, ()) = timed(|| fleet.commit(&index, turned));
        [(index.store().io() - before).transfers() as f64, time]
    };
    play(&mut costs, commit, |rect, time| {
        let (reads, seconds, found) =
            cold(&index, |snapshot| snapshot.within(rect, seconds(time)).unwrap());
        (reads, seconds, ids_of(&found))
    });
    costs
}

fn theirs() -> Costs {
    let (fleet, mut costs) = (Fleet::new(OBJECTS, uniform), Costs::default());
    let tree = std::cell::RefCell::new(TprTree::new(OBJECTS, FRAMES, TPR_HORIZON));
    costs.build = timed(|| tree.borrow_mut().commit(&fleet, fleet.ids())).0;
    let commit = |fleet: &Fleet, turned| {
        let before = tree.borrow().transfers();
        let (time, ()) = timed(|| tree.borrow_mut().commit(fleet, turned));
        [(tree.borrow().transfers() - before) as f64, time]
    };
    play(&mut costs, commit, |rect, time| {
        let tree = tree.borrow();
        tree.empty_pool();
        let before = tree.transfers();
        let (seconds, ids) = timed(|| tree.within(rect, time));
        ((tree.transfers() - before) as f64, seconds, sorted(ids))
    });
    costs
}

pub fn run() {
    let (tuned, default, tpr) = (AHEADS.map(|ahead| ours(Some(ahead))), ours(None), theirs());
    assert!(tuned.iter().all(|costs| costs.answers == default.answers));
    let (main, queries, updates) =
        (&tuned[1], (UPDATE_PERIOD * QUERIES_PER_STEP) as f64, tpr.updates as f64);
    heading(&["work", "kinedex", "TPR-tree", "times less"]);
    versus("building, ms", main.build * 1e3, tpr.build * 1e3);
    versus("an update, page transfers", main.update[0] / updates, tpr.update[0] / updates);
    versus("an update, µs", main.update[1] * 1e6 / updates, tpr.update[1] * 1e6 / updates);
    versus(
        "a query 60 s ahead, µs",
        main.queries[1][1] * 1e6 / queries,
        tpr.queries[1][1] * 1e6 / queries,
    );
    for (which, ahead) in AHEADS.into_iter().enumerate() {
        for (costs, lookahead) in
            [(&tuned[which], "that lookahead"), (&default, "default lookahead")]
        {
            let label = format!("reads {ahead} s ahead, {lookahead}");
            versus(&label, costs.queries[which][0] / queries, tpr.queries[which][0] / queries);
        }
    }
    // The TPR-tree asks about a microsecond rather than an instant, and can round a point off an edge.
    let differing =
        main.answers.iter().zip(&tpr.answers).filter(|(ours, theirs)| ours != theirs).count();
    println!("\nThe TPR-tree's answers differ in {differing} of {} queries.", tpr.answers.len());
    let mut scanned = Costs::default();
    let fleet = std::cell::RefCell::new(Fleet::new(OBJECTS, uniform));
    let follow = |now: &Fleet, _| {
        let mut fleet = fleet.borrow_mut();
        (fleet.since, fleet.motion) = (now.since.clone(), now.motion.clone());
        [0.0; 2]
    };
    play(&mut scanned, follow, |rect, time| (0.0, 0.0, fleet.borrow().scan(rect, time)));
    assert!(main.answers == scanned.answers, "kinedex differs from a plain scan");
}
