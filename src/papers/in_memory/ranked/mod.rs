//! Trees whose shape depends only on the ranks of their points, so that an event is the removal
//! and insertion of the two that swap.

mod forest;
mod kd_tree;
mod layers;
mod range_tree;
mod trie;

pub(super) use forest::{Forest, Found, RankIndex, Ranked, point_methods};
pub(super) use kd_tree::KdTree;
pub use kd_tree::RankKdTree;
pub(super) use layers::Layers;
pub use range_tree::RobustRangeTree;
pub(super) use trie::{NodeId, RankBox, TrieNode, contains};
