//! Weighted cuttings (Lemma 2.1): few convex cells, each crossed by a small share of the lines.
//!
//! The paper triangulates the arrangement of a random sample of the lines, then samples again in
//! the triangles that too many lines cross. Here the sampling goes one line at a time, always in
//! the most heavily crossed cell, which stops at exactly the size that the partition needs. A cell
//! is kept as the points in it, so nothing is triangulated and any dimension is served.

use fastrand::Rng;

use super::lines::{LineSet, Sides, Weights};

/// The points in one cell of a cutting, and the lines that pass between them.
pub(super) struct Face {
    pub members: Vec<usize>,
    crossing: LineSet,
    weight: f64,
}

/// Cuts the points `members` into at most `size` cells. In the plane, the lines that cross any one
/// have a share of about 1/√size of the weight.
pub(super) fn cutting(
    members: Vec<usize>,
    sides: &[Sides],
    weights: &Weights,
    size: usize,
    random: &mut Rng,
) -> Vec<Face> {
    let face = |members: Vec<usize>| {
        let crossing = Sides::of(&members, sides).crossing();
        Face { members, crossing, weight: weights.of(crossing) }
    };
    let mut faces = vec![face(members)];
    while faces.len() < size {
        faces.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let Some(line) = weights.draw(faces[0].crossing, random) else { break };
        let (above, below) = faces[0].members.iter().partition(|&&at| sides[at].above.has(line));
        faces[0] = face(above);
        faces.push(face(below));
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::super::lines::{MAX_LINES, TestLines};
    use super::*;

    #[test]
    fn the_weight_across_a_cell_falls_with_the_root_of_the_size() {
        let mut random = Rng::with_seed(2);
        let points: Vec<_> = (0..4000).map(|_| [random.f64(), random.f64(), 0.0, 0.0]).collect();
        let lines = TestLines::new(&points, 1, MAX_LINES, &mut random);
        let sides: Vec<_> = points.iter().map(|point| lines.sides(point)).collect();
        let mut weights = Weights::new();
        weights.multiply(sides[0].above, 8.0);
        for size in [16, 64, 256] {
            let faces = cutting((0..points.len()).collect(), &sides, &weights, size, &mut random);
            assert_eq!(faces.len(), size);
            assert_eq!(faces.iter().map(|face| face.members.len()).sum::<usize>(), points.len());
            let limit = 2.5 * weights.total() / (size as f64).sqrt();
            assert!(faces.iter().all(|face| face.weight <= limit));
        }
    }
}
