//! Which node stands where in the row. One order serves every scene, so that no node ever moves.

use std::collections::{BTreeSet, HashMap};

use handoverhand::check::Key;

use super::scene::{Id, Look, Scene};

/// The row, from left to right. Neighbours that are never on show together share a column.
pub(super) fn columns(scenes: &[&Scene]) -> Vec<Vec<Id>> {
    let cast = Cast::of(scenes);
    let mut columns: Vec<Vec<usize>> = Vec::new();
    for member in cast.order() {
        let meets = |other: &usize| cast.members[member].seen_with.contains(other);
        match columns.last_mut() {
            Some(column) if !column.iter().any(meets) => column.push(member),
            _ => columns.push(vec![member]),
        }
    }
    let id = |member: usize| cast.members[member].id.clone();
    Vec::from_iter(columns.into_iter().map(|c| c.into_iter().map(id).collect()))
}

/// Every figure that is ever in the row, by first appearance.
struct Cast {
    members: Vec<Member>,
}

struct Member {
    id: Id,
    key: Option<Key>,
    is_anchor: bool,
    /// What it points to in some scene, less the links that would close a cycle.
    precedes: BTreeSet<usize>,
    seen_with: BTreeSet<usize>,
}

impl Cast {
    fn of(scenes: &[&Scene]) -> Self {
        let mut cast = Self {
            members: Vec::new(),
        };
        let mut numbers = HashMap::new();
        for scene in scenes {
            let row = scene.0.iter().filter(|f| !matches!(f.id, Id::Variable(_)));
            for figure in row.clone() {
                numbers.entry(&figure.id).or_insert_with(|| {
                    cast.members.push(Member {
                        id: figure.id.clone(),
                        key: figure.key,
                        is_anchor: figure.look == Look::Anchor,
                        precedes: BTreeSet::new(),
                        seen_with: BTreeSet::new(),
                    });
                    cast.members.len() - 1
                });
            }
            let present = Vec::from_iter(row.clone().map(|figure| numbers[&figure.id]));
            for (figure, &from) in row.zip(&present) {
                cast.members[from].seen_with.extend(&present);
                for to in figure.targets().map(|id| numbers[id]) {
                    let is_new = !cast.members[from].precedes.contains(&to);
                    if is_new && !cast.reach(to).contains(&from) {
                        cast.members[from].precedes.insert(to);
                    }
                }
            }
        }
        cast
    }

    /// Each anchor, followed by the nodes that it is the first to reach. So a queue's `tail`
    /// comes after the nodes of its `head`.
    fn order(&self) -> Vec<usize> {
        let all = 0..self.members.len();
        let (tail, rest): (Vec<_>, Vec<_>) = all.partition(|&m| self.members[m].id == Id::Tail);
        let (anchors, nodes): (Vec<_>, Vec<_>) =
            rest.into_iter().partition(|&m| self.members[m].is_anchor);
        let reaches = Vec::from_iter(anchors.iter().map(|&anchor| self.reach(anchor)));
        let group = |node: usize| reaches.iter().position(|reach| reach.contains(&node));
        let mut order = Vec::new();
        for index in 0..anchors.len().max(1) {
            order.extend(anchors.get(index));
            let own = nodes.iter().filter(|&&n| group(n).unwrap_or(0) == index);
            order.extend(self.along_links(own.copied().collect()));
        }
        order.extend(tail);
        order
    }

    /// Sorts so that links point to the right, and by key where links leave a choice.
    fn along_links(&self, mut left: Vec<usize>) -> Vec<usize> {
        let mut sorted = Vec::new();
        loop {
            let is_free = |&m: &usize| left.iter().all(|&o| !self.members[o].precedes.contains(&m));
            let free = left.iter().copied().filter(is_free);
            let Some(next) = free.min_by_key(|&member| self.members[member].key) else {
                return sorted;
            };
            left.retain(|&member| member != next);
            sorted.push(next);
        }
    }

    /// `start`, and all that must stand to its right.
    fn reach(&self, start: usize) -> BTreeSet<usize> {
        let (mut found, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(member) = open.pop() {
            if found.insert(member) {
                open.extend(&self.members[member].precedes);
            }
        }
        found
    }
}
