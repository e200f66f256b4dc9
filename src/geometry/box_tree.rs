//! Boxes in memory that never change, to be searched by box.

use super::Bounds;

const LEAF: usize = 4;

/// A balanced tree in an array: the children of node n are 2n + 1 and 2n + 2, and each has half its boxes.
#[derive(Debug)]
pub(super) struct BoxTree {
    nodes: Vec<Bounds<2>>,
    /// Each with its place in the order in which they were given.
    boxes: Vec<(Bounds<2>, u32)>,
}

impl BoxTree {
    pub fn new(boxes: impl Iterator<Item = Bounds<2>>) -> Self {
        let mut boxes: Vec<_> = boxes.zip(0..).collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * boxes.len().div_ceil(LEAF).next_power_of_two()];
        divide(&mut nodes, 0, &mut boxes);
        Self { nodes, boxes }
    }

    pub fn bounds(&self) -> Bounds<2> {
        self.nodes[0]
    }

    /// Shows `visit` the place of each box that is `wanted`, as all boxes around it must be too.
    #[inline]
    pub fn search(&self, wanted: impl Fn(&Bounds<2>) -> bool, mut visit: impl FnMut(usize)) {
        self.search_under(0, &self.boxes, &wanted, &mut visit);
    }

    fn search_under(
        &self,
        node: usize,
        boxes: &[(Bounds<2>, u32)],
        wanted: &impl Fn(&Bounds<2>) -> bool,
        visit: &mut impl FnMut(usize),
    ) {
        if boxes.len() <= LEAF {
            return boxes.iter().filter(|it| wanted(&it.0)).for_each(|it| visit(it.1 as usize));
        }
        let (first, second) = boxes.split_at(boxes.len() / 2);
        for (child, boxes) in [(2 * node + 1, first), (2 * node + 2, second)] {
            if wanted(&self.nodes[child]) {
                self.search_under(child, boxes, wanted, visit);
            }
        }
    }
}

fn divide(nodes: &mut [Bounds<2>], node: usize, boxes: &mut [(Bounds<2>, u32)]) {
    let bounds = Bounds::around(boxes.iter().map(|it| it.0));
    nodes[node] = bounds;
    if boxes.len() > LEAF {
        let (axis, half) = (usize::from(bounds.side(1) > bounds.side(0)), boxes.len() / 2);
        boxes.select_nth_unstable_by(half, |a, b| a.0.centre(axis).total_cmp(&b.0.centre(axis)));
        let (first, second) = boxes.split_at_mut(half);
        divide(nodes, 2 * node + 1, first);
        divide(nodes, 2 * node + 2, second);
    }
}
