//! Building a tree top down, and taking one apart.
//!
//! A node's motions stay on pages. The split is planned on a sample, and the motions are then partitioned
//! into one list for each child. Memory is the sample (under 4 MiB) and a page for each child.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::{Child, Level, MAX_DEPTH, Subtree, Tree};
use crate::Result;
use crate::geometry::Motion;
use crate::papers::partition::cell::{DualCell, Frame};
use crate::papers::partition::rows::{self, Link, RowWriter};
use crate::papers::partition::split::Sample;
use crate::storage::{CycleGuard, Pages, StoreWriter};

const MAX_SAMPLE: u64 = 8192;
/// Enough to balance children that will be split again.
const SAMPLE_PER_CHILD: u64 = 256;
/// A node has a page of children, within these limits.
const FAN_OUT: RangeInclusive<usize> = 9..=64;
/// A tree with attachments has at least this many levels: the paper's fan-out n^δ with δ = 1/3.
const TIERS: f64 = 3.0;
/// But no level is added that would bring the fan-out far below this.
const LEAST_TIER_FAN_OUT: f64 = 4.0;
/// A new group may have this many times the size that its attachment asks for.
const LARGEST_GROUP: f64 = 1.5;
/// A leaf may have this many pages.
const LEAF_PAGES: u64 = 2;

/// Which attachments a node carries.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// None.
    Bare,
    /// Those that ask for groups.
    Group,
    /// The others.
    Tier,
}

impl Tree {
    /// Turns a list of motions into a tree, in O(n log_B n) transfers.
    pub fn build(&self, writer: &mut StoreWriter, motions: Link) -> Result<Link> {
        let parts = self.groups_in(motions).unwrap_or(self.leaves_for(writer, motions.count));
        let height = self.levels_with_tiers(writer, parts).max(1);
        Ok(self.build_node(writer, Link { height, ..motions }, Level::root(height))?.link)
    }

    /// Builds the node that `motions` stands for, with its cell and what hangs from it.
    pub(super) fn build_node(
        &self,
        writer: &mut StoreWriter,
        motions: Link,
        level: Level,
    ) -> Result<Child> {
        let (motions, fan_out, role) = self.plan(writer, motions, level);
        let (sample, origin) = self.sample(writer, motions, fan_out)?;
        let cell = self.enclose(writer, motions, &sample, origin)?;
        let mut node = Child { link: motions, attached: Default::default(), cell };
        if self.fits_a_leaf(writer, motions) {
            return Ok(node);
        }
        let parts = match level.depth {
            MAX_DEPTH => vec![motions],
            _ => self.partition(writer, motions, sample, origin, fan_out)?,
        };
        node.link.allowance = motions.count / 2;
        if let [all] = parts[..] {
            node.link.page = all.page;
            return Ok(node);
        }
        let mut children = RowWriter::new();
        for part in parts {
            let part = Link { height: motions.height.saturating_sub(1), ..part };
            let below = level.below(motions)?.covered_if(role == Role::Group);
            let child = self.build_node(writer, part, below)?;
            children.push(writer, &self.encode(&child))?;
        }
        node.link = Link { page: children.finish(writer)?.page, inner: 1, ..node.link };
        for (place, attachment) in self.attachments.iter().enumerate() {
            if role == if attachment.group_size().is_some() { Role::Group } else { Role::Tier } {
                node.attached[place] = attachment.build(writer, self.subtree(node.link))?;
            }
        }
        Ok(node)
    }

    /// The node with its planned height, its fan-out, and what is to hang from it.
    fn plan(&self, pages: &dyn Pages, node: Link, level: Level) -> (Link, usize, Role) {
        let leaves = self.leaves_for(pages, node.count);
        let (parts, height, role) = match self.groups_in(node) {
            None => (leaves, node.height, level.role(node.height)),
            Some(_) if level.is_covered => (leaves, self.levels(pages, leaves), Role::Bare),
            Some(..=LARGEST_GROUP) if level.depth > 0 => {
                (leaves, self.levels(pages, leaves), Role::Group)
            }
            Some(groups) => {
                let height = node.height.min(self.levels_with_tiers(pages, groups));
                (groups, height.max(self.levels(pages, groups)), level.role(height))
            }
        };
        (Link { height, ..node }, self.fan_out(pages, parts, height), role)
    }

    /// How many groups the node's motions make, if the tree has groups.
    fn groups_in(&self, node: Link) -> Option<f64> {
        self.attachments.first()?.group_size().map(|size| node.count as f64 / size as f64)
    }

    /// The fewest levels above this many parts.
    fn levels(&self, pages: &dyn Pages, parts: f64) -> u16 {
        parts.log(self.max_fan_out(pages) as f64).ceil() as u16
    }

    /// The same, but enough for the attachments that hang from tiers.
    fn levels_with_tiers(&self, pages: &dyn Pages, parts: f64) -> u16 {
        let has_tiers = self.attachments.iter().any(|each| each.group_size().is_none());
        let tiers = if has_tiers { parts.log(LEAST_TIER_FAN_OUT).ceil().min(TIERS) } else { 0.0 };
        self.levels(pages, parts).max(tiers as u16)
    }

    pub(super) fn fits_a_leaf(&self, pages: &dyn Pages, link: Link) -> bool {
        link.count <= LEAF_PAGES * self.leaf_capacity(pages)
    }

    fn leaves_for(&self, pages: &dyn Pages, count: u64) -> f64 {
        (count as f64 / (self.leaf_capacity(pages) as f64 * self.split.fill())).ceil()
    }

    fn max_fan_out(&self, pages: &dyn Pages) -> usize {
        rows::capacity(pages.page_size(), self.child_words())
            .clamp(*FAN_OUT.start(), *FAN_OUT.end())
    }

    /// An equal fan-out for each of the levels that remain, so that the last has no tiny nodes.
    fn fan_out(&self, pages: &dyn Pages, parts: f64, levels: u16) -> usize {
        let even = parts.powf(f64::from(levels.max(1)).recip());
        (even.round() as usize).clamp(2, self.max_fan_out(pages))
    }

    /// A random sample of the duals, and the time that they are taken about.
    fn sample(&self, pages: &dyn Pages, motions: Link, fan_out: usize) -> Result<(Sample, f64)> {
        let size = match motions.height {
            ..=1 => MAX_SAMPLE,
            _ => MAX_SAMPLE.min(SAMPLE_PER_CHILD * fan_out as u64),
        };
        let mut random = Rng::with_seed(motions.count);
        let mut kept = Vec::<Motion>::new();
        let mut unseen = motions.count;
        self.each_motion(pages, motions, &mut pages.cycle_guard(), |motion| {
            if random.u64(..unseen.max(1)) < size - kept.len() as u64 {
                kept.push(*motion);
            }
            unseen = unseen.saturating_sub(1);
        })?;
        let mut times: Vec<_> = kept.iter().map(|motion| motion.since).collect();
        times.sort_unstable_by(f64::total_cmp);
        let origin = times.get(times.len() / 2).copied().unwrap_or_default();
        let sample = Sample {
            points: kept
                .iter()
                .map(|each| self.coordinate.dual(each, self.shape, origin))
                .collect(),
            ids: kept.iter().map(Motion::id).collect(),
            degree: self.shape.degree,
            total: motions.count,
        };
        Ok((sample, origin))
    }

    /// The smaller of the upright cell around the motions and the one that leans as they do.
    fn enclose(
        &self,
        pages: &dyn Pages,
        motions: Link,
        sample: &Sample,
        origin: f64,
    ) -> Result<DualCell> {
        let mut upright = DualCell::empty(Frame::upright(origin, sample.degree));
        let mut leaning = DualCell::empty(Frame::fitted(origin, sample.degree, &sample.points));
        self.each_motion(pages, motions, &mut pages.cycle_guard(), |motion| {
            upright = upright.with(motion, self.coordinate, self.shape);
            leaning = leaning.with(motion, self.coordinate, self.shape);
        })?;
        Ok(if leaning.volume() < upright.volume() { leaning } else { upright })
    }

    /// Moves the motions into one list for each child that gets any.
    fn partition(
        &self,
        writer: &mut StoreWriter,
        motions: Link,
        sample: Sample,
        origin: f64,
        fan_out: usize,
    ) -> Result<Vec<Link>> {
        let mut route = self.split.divide(&sample, fan_out);
        let mut rows = self.rows(motions);
        let mut guard = writer.cycle_guard();
        let mut parts = Vec::new();
        while let Some(page) = rows.next_page(writer, &mut guard)? {
            writer.free(page.id)?;
            for row in page.rows() {
                let child =
                    route(&self.coordinate.dual(&self.shape.decode(row), self.shape, origin));
                parts.resize_with(parts.len().max(child + 1), RowWriter::new);
                parts[child].push(writer, row)?;
            }
        }
        let mut lists =
            parts.into_iter().map(|part| part.finish(writer)).collect::<Result<Vec<_>>>()?;
        lists.retain(|list| !list.is_none());
        Ok(lists)
    }

    /// Frees a subtree, with all that hangs from the nodes below its root.
    pub fn free(&self, writer: &mut StoreWriter, root: Link) -> Result<()> {
        let mut pending = vec![root];
        let mut guard = writer.cycle_guard();
        while let Some(link) = pending.pop() {
            if !link.is_leaf() {
                for (_, child) in self.children(writer, link, &mut guard)? {
                    self.free_attached(writer, &child)?;
                    pending.push(child.link);
                }
            }
            self.rows(link).free(writer)?;
        }
        Ok(())
    }

    pub(super) fn free_attached(&self, writer: &mut StoreWriter, child: &Child) -> Result<()> {
        self.attachments_of(child)
            .try_for_each(|(place, attachment)| attachment.free(writer, child.attached[place]))
    }
}

impl Level {
    /// Attachments hang a third and two thirds of the way down, so they take linear space.
    fn role(self, height: u16) -> Role {
        let top = u32::from(self.root_height);
        let height = u32::from(height);
        let is_tier = height > 0 && [(top + 1) / 3, (2 * top + 1) / 3].contains(&height);
        if is_tier && self.depth > 0 { Role::Tier } else { Role::Bare }
    }
}

impl Subtree<'_> {
    /// Shows `visit` the row of each motion.
    pub fn for_each_row(
        self,
        pages: &dyn Pages,
        mut visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let mut pending = vec![self.link];
        let mut guard = pages.cycle_guard();
        while let Some(leaf) = self.next_leaf(pages, &mut pending, &mut guard)? {
            self.tree.rows(leaf).for_each(pages, &mut guard, |_, row| visit(row))?;
        }
        Ok(())
    }

    /// One step of a walk over the leaves.
    fn next_leaf(
        self,
        pages: &dyn Pages,
        pending: &mut Vec<Link>,
        guard: &mut CycleGuard,
    ) -> Result<Option<Link>> {
        while let Some(node) = pending.pop_if(|link| !link.is_leaf()) {
            let children = self.tree.children(pages, node, guard)?;
            pending.extend(children.iter().map(|(_, child)| child.link));
        }
        Ok(pending.pop())
    }

    /// Copies the motions into a new list.
    pub fn copy(self, writer: &mut StoreWriter) -> Result<Link> {
        let mut pending = vec![self.link];
        let mut guard = writer.cycle_guard();
        let mut copy = RowWriter::new();
        while let Some(leaf) = self.next_leaf(writer, &mut pending, &mut guard)? {
            let mut rows = self.tree.rows(leaf);
            while let Some(page) = rows.next_page(writer, &mut guard)? {
                page.rows().try_for_each(|row| copy.push(writer, row))?;
            }
        }
        copy.finish(writer)
    }
}
