//! The best chain through a track's reports, by dynamic programming.

/// How far back a report looks for one that it can follow, beside the end of the best chain.
const REACH: usize = 64;

/// The best chain that ends in one report.
#[derive(Clone, Copy)]
struct Link {
    score: f64,
    before: Option<usize>,
}

/// Marks the reports of the chain with the highest score: what its reports are `worth`, less the `cost`
/// of each leg between them, which is never negative. Of chains as good, the one that ends earlier
/// wins, unless the later end `replaces` it.
pub(super) fn best_chain(
    len: usize,
    worth: impl Fn(usize) -> f64,
    cost: impl Fn(usize, usize) -> f64,
    replaces: impl Fn(usize, usize) -> bool,
) -> Vec<bool> {
    let mut links: Vec<Link> = Vec::with_capacity(len);
    let mut best: Option<usize> = None;
    for at in 0..len {
        let mut link = Link { score: 0.0, before: None };
        for before in best.into_iter().chain((at.saturating_sub(REACH)..at).rev()) {
            // The first test spares most of the distances.
            if links[before].score > link.score {
                let score = links[before].score - cost(before, at);
                if score > link.score {
                    link = Link { score, before: Some(before) };
                }
            }
        }
        link.score += worth(at);
        let beats = |best: usize| {
            let score = links[best].score;
            link.score > score || (link.score == score && replaces(best, at))
        };
        if best.is_none_or(beats) {
            best = Some(at);
        }
        links.push(link);
    }
    let mut is_kept = vec![false; len];
    for at in std::iter::successors(best, |&at| links[at].before) {
        is_kept[at] = true;
    }
    is_kept
}
