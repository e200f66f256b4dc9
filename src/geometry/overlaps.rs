//! All pairs of boxes that meet, by joining a hierarchy of bounding boxes with itself.

use std::ops::{ControlFlow, Range};

use super::Bounds;

const LEAF_BOXES: usize = 8;

struct Node<const D: usize> {
    bounds: Bounds<D>,
    boxes: Range<usize>,
    children: Option<[usize; 2]>,
}

struct Hierarchy<'a, const D: usize, T> {
    nodes: Vec<Node<D>>,
    boxes: &'a [(Bounds<D>, T)],
}

/// Calls `visit` once for each pair that meets, until it breaks off. The boxes are reordered.
pub(crate) fn for_each_overlap<const D: usize, T>(
    boxes: &mut [(Bounds<D>, T)],
    mut visit: impl FnMut(&T, &T) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut nodes = Vec::new();
    let root = build(&mut nodes, boxes, 0);
    Hierarchy { nodes, boxes }.join(root, root, &mut visit)
}

fn build<const D: usize, T>(
    nodes: &mut Vec<Node<D>>,
    boxes: &mut [(Bounds<D>, T)],
    first: usize,
) -> usize {
    let range = first..first + boxes.len();
    let node = if boxes.len() <= LEAF_BOXES {
        Node {
            bounds: Bounds::around(boxes.iter().map(|entry| entry.0)),
            boxes: range,
            children: None,
        }
    } else {
        let (axis, half) = (roomiest_axis(boxes), boxes.len() / 2);
        boxes.select_nth_unstable_by(half, |a, b| a.0.centre(axis).total_cmp(&b.0.centre(axis)));
        let (left, right) = boxes.split_at_mut(half);
        let children = [build(nodes, left, first), build(nodes, right, first + half)];
        Node {
            bounds: nodes[children[0]].bounds.union(nodes[children[1]].bounds),
            boxes: range,
            children: Some(children),
        }
    };
    nodes.push(node);
    nodes.len() - 1
}

/// The axis along which the boxes are spread widest for their size, which needs no common unit.
fn roomiest_axis<const D: usize, T>(boxes: &[(Bounds<D>, T)]) -> usize {
    let sample = || boxes.iter().step_by(boxes.len().div_ceil(16)).map(|entry| &entry.0);
    let room = |axis: usize| {
        let steps =
            sample().zip(sample().skip(1)).map(|(a, b)| (a.centre(axis) - b.centre(axis)).abs());
        let (low, high) = sample().fold((f64::MAX, f64::MIN), |(low, high), bounds| {
            (low.min(bounds.centre(axis)), high.max(bounds.centre(axis)))
        });
        (steps.sum::<f64>() + (high - low))
            / (sample().map(|bounds| bounds.side(axis)).sum::<f64>() + 1e-100)
    };
    (0..D)
        .map(|axis| (room(axis), axis))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |(_, axis)| axis)
}

impl<const D: usize, T> Hierarchy<'_, D, T> {
    fn join(
        &self,
        a: usize,
        b: usize,
        visit: &mut impl FnMut(&T, &T) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (first, second) = (&self.nodes[a], &self.nodes[b]);
        if !first.bounds.meets(&second.bounds) {
            return ControlFlow::Continue(());
        }
        match (first.children, second.children) {
            (Some([left, right]), _) if a == b => [(left, left), (right, right), (left, right)]
                .into_iter()
                .try_for_each(|(a, b)| self.join(a, b, visit)),
            (Some(children), _) if first.boxes.len() >= second.boxes.len() => {
                children.into_iter().try_for_each(|child| self.join(child, b, visit))
            }
            (_, Some(children)) => {
                children.into_iter().try_for_each(|child| self.join(a, child, visit))
            }
            _ => first
                .boxes
                .clone()
                .filter(|&place| self.boxes[place].0.meets(&second.bounds))
                .try_for_each(|place| {
                    let (bounds, item) = &self.boxes[place];
                    let others = &self.boxes
                        [if a == b { place + 1 } else { second.boxes.start }..second.boxes.end];
                    others
                        .iter()
                        .filter(|other| bounds.meets(&other.0))
                        .try_for_each(|other| visit(item, &other.1))
                }),
        }
    }
}
