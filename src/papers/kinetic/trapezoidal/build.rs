//! Building a map top down, and taking one apart.
//!
//! As in a partition tree, a node is planned on a sample, and its paths are then partitioned into one list
//! for each child.

use fastrand::Rng;

use super::node::{Branch, MAX_DEPTH, MapNode, Step, path};
use super::plan::{Stay, plan};
use super::trapezoid::Trapezoid;
use crate::Result;
use crate::papers::events::Line;
use crate::papers::partition::{Link, RowWriter, Rows, capacity};
use crate::storage::{Pages, StoreWriter};

const MAX_SAMPLE: u64 = 8192;
/// A leaf is planned to fit one page, and may have this many.
const LEAF_PAGES: u64 = 2;
/// Parts come out uneven, so a node is planned with this share of the children that it has room for.
const ROOM: f64 = 0.6;
/// A subtree is rebuilt after updates to one in this many of its paths.
const WEAR: u64 = 3;

/// Turns a list of the paths through `whole` into a subtree. Also gives the entries of its leaves.
pub(super) fn build(
    writer: &mut StoreWriter,
    paths: Link,
    whole: &Trapezoid,
    depth: usize,
) -> Result<(Branch, u64)> {
    let count = paths.count();
    let per_page = capacity(writer.page_size(), Line::WORDS) as u64;
    let leaf = Branch { page: paths.page(), inner: 0, allowance: count.max(per_page) / WEAR };
    if count <= LEAF_PAGES * per_page || depth == MAX_DEPTH {
        return Ok((leaf, count));
    }
    let stays = sample(writer, paths, whole)?;
    let most = MapNode::most_children(writer);
    let leaves = count as f64 / per_page as f64;
    // The same fan-out on each of the levels that remain, so that the last has no tiny nodes.
    let fan_out = leaves.powf(leaves.log(ROOM * most as f64).ceil().recip());
    let limit = (stays.len() as f64 / fan_out) as usize;
    let mut node = plan(whole, stays, limit, most);
    if node.steps.len() == 1 {
        return Ok((leaf, count));
    }
    let mut lists = partition(writer, leaf.rows(), &node, whole)?;
    let mut entries = 0;
    for (place, _, part) in node.parts(whole, &|_| true) {
        let (child, own) = build(writer, std::mem::take(&mut lists[place]), &part, depth + 1)?;
        node.steps[place] = Step::Child(child);
        entries += own;
    }
    Ok((Branch { page: node.write(writer)?, inner: 1, ..leaf }, entries))
}

fn sample(pages: &dyn Pages, paths: Link, whole: &Trapezoid) -> Result<Vec<Stay>> {
    let mut random = Rng::with_seed(paths.count());
    let mut stays = Vec::new();
    paths.for_each_row(pages, Line::WORDS, |row| {
        if random.u64(..paths.count()) < MAX_SAMPLE {
            let path = path(paths.page(), row)?;
            stays.extend(whole.stay(&path).map(|times| (path, times)));
        }
        Ok(())
    })?;
    Ok(stays)
}

/// Moves each path to the lists of the children that it goes through, by the places of their steps.
fn partition(
    writer: &mut StoreWriter,
    mut paths: Rows,
    node: &MapNode,
    whole: &Trapezoid,
) -> Result<Vec<Link>> {
    let (mut lists, mut guard) = (vec![RowWriter::new(); node.steps.len()], writer.cycle_guard());
    let mut pending = Vec::new();
    while let Some(page) = paths.next_page(writer, &mut guard)? {
        writer.free(page.id)?;
        for row in page.rows() {
            let path = path(page.id, row)?;
            pending.push((0, whole.stay(&path)));
            while let Some((place, times)) = pending.pop() {
                match (times, node.steps[place]) {
                    (Some(times), Step::Cut(cut, half)) => {
                        pending.extend((half..).zip(cut.divide(&path, times)))
                    }
                    (Some(_), Step::Child(_)) => lists[place].push(writer, row)?,
                    (None, _) => {}
                }
            }
        }
    }
    lists.into_iter().map(|list| list.finish(writer)).collect()
}

/// Frees a subtree, and lists each of its paths once: from the leaf in which it enters `whole`.
pub(super) fn dissolve(writer: &mut StoreWriter, root: Branch, whole: &Trapezoid) -> Result<Link> {
    let mut pending = vec![(root, *whole)];
    let mut paths = RowWriter::new();
    let mut guard = writer.cycle_guard();
    while let Some((branch, part)) = pending.pop() {
        if !branch.is_leaf() {
            let parts = MapNode::read(writer, branch, &mut guard)?.parts(&part, &|_| true);
            pending.extend(parts.into_iter().map(|(_, branch, part)| (branch, part)));
            writer.free(branch.page)?;
            continue;
        }
        let mut rows = branch.rows();
        while let Some(page) = rows.next_page(writer, &mut guard)? {
            writer.free(page.id)?;
            for row in page.rows() {
                let path = path(page.id, row)?;
                if whole
                    .stay(&path)
                    .is_some_and(|[entry, _]| part.lasts_at(entry) && part.holds(&path, entry))
                {
                    paths.push(writer, row)?;
                }
            }
        }
    }
    paths.finish(writer)
}
