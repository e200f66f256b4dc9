//! A tournament among anything that changes with time, with a certificate for each match.

use super::order::Ranking;
use super::running::Now;
use crate::papers::events::EventQueue;

/// Slots, each with an item or none, under a tree that knows the greatest.
#[derive(Clone, Debug)]
pub(crate) struct Bracket<Item> {
    /// The root is at 1, the children of a node are at twice its place and the next, and the
    /// second half is the slots.
    winners: Vec<Option<Item>>,
    /// The key of a certificate is its match's place.
    queue: EventQueue,
}

impl<Item: Copy + PartialEq> Bracket<Item> {
    pub fn new(slots: Vec<Option<Item>>, ranking: &dyn Ranking<Item>, now: Now<'_>) -> Self {
        let matches = (1..slots.len()).rev();
        let winners = [vec![None; slots.len()], slots].concat();
        let mut bracket = Self { winners, queue: EventQueue::default() };
        matches.for_each(|node| bracket.play(node, ranking, now));
        bracket
    }

    pub fn winner(&self) -> Option<Item> {
        self.winners.get(1).copied().flatten()
    }

    pub fn nodes(&self) -> usize {
        self.winners.len().saturating_sub(1)
    }

    pub fn queue(&self) -> &EventQueue {
        &self.queue
    }

    pub fn set(
        &mut self,
        slot: usize,
        item: Option<Item>,
        ranking: &dyn Ranking<Item>,
        now: Now<'_>,
    ) {
        let node = self.winners.len() / 2 + slot;
        if std::mem::replace(&mut self.winners[node], item) != item {
            self.replay(node / 2, ranking, now);
        }
    }

    /// Takes the next event.
    pub fn repair(&mut self, ranking: &dyn Ranking<Item>, now: Now<'_>) {
        self.replay(self.queue.first().unwrap_or_default(), ranking, now);
    }

    /// Plays the match at `node`, and those above it for as long as winners change.
    fn replay(&mut self, mut node: usize, ranking: &dyn Ranking<Item>, now: Now<'_>) {
        while node > 0 {
            let before = self.winners[node];
            self.play(node, ranking, now);
            node = if self.winners[node] == before { 0 } else { node / 2 };
        }
    }

    /// The thesis's COMPUTEMAX. It looks at the same tick as the certificate does, so that the next
    /// event is always in the future (its Lemma 3.8).
    fn play(&mut self, node: usize, ranking: &dyn Ranking<Item>, now: Now<'_>) {
        now.visited.add(1);
        self.winners[node] = match (self.winners[2 * node], self.winners[2 * node + 1]) {
            (Some(left), Some(right)) => {
                let is_left = ranking.compare(left, right, now).is_gt();
                let (loser, winner) = if is_left { (right, left) } else { (left, right) };
                self.queue.schedule(node, ranking.failure(loser, winner, now));
                Some(winner)
            }
            (left, right) => {
                self.queue.cancel(node);
                left.or(right)
            }
        };
    }
}
