//! Which node stands where in the row. One order serves every scene, so that no node ever moves.

use std::collections::{BTreeSet, HashMap};

use handoverhand::check::Key;

use super::scene::{Id, Look, Scene};

/// The row, from left to right. Neighbours that are never on show together share a column.
pub(super) fn columns(scenes: &[&Scene]) -> Vec<Vec<Id>> {
    let cast = Cast::of(scenes);
    cast.share_columns(cast.order())
}

/// The rows of a tree from the top, each in the order of its keys.
pub(super) fn tiers(scenes: &[&Scene]) -> Vec<Vec<Vec<Id>>> {
    let cast = Cast::of(scenes);
    let all = 0..cast.members.len();
    let (mut depths, mut heights) = (vec![0; all.len()], vec![0; all.len()]);
    for member in cast.along_links(all.clone().collect()) {
        for &child in &cast.members[member].precedes {
            depths[child] = depths[child].max(depths[member] + 1);
        }
    }
    for member in cast.along_links(all.clone().collect()).into_iter().rev() {
        let children = cast.members[member].precedes.iter();
        let least = usize::from(cast.members[member].has_branches);
        heights[member] = children
            .map(|&child| heights[child] + 1)
            .fold(least, usize::max);
    }
    // A B-tree grows at the root, so what stays the same is each node's height above the leaves.
    let mut figures = scenes.iter().flat_map(|scene| &scene.0);
    let is_b_tree = figures.any(|figure| figure.ports.iter().any(|port| port.field.ends_with(']')));
    let top = heights.iter().copied().max().unwrap_or(0);
    let tier = |member: usize| match is_b_tree && !cast.members[member].is_anchor {
        true => top - heights[member],
        false => depths[member],
    };
    let row = |number| {
        let mut row = Vec::from_iter(all.clone().filter(|&member| tier(member) == number));
        row.sort_by_key(|&member| cast.members[member].key);
        cast.share_columns(row)
    };
    Vec::from_iter((0..=top).map(row).filter(|row| !row.is_empty()))
}

/// Every figure that is ever in the row, by first appearance.
struct Cast {
    members: Vec<Member>,
}

struct Member {
    id: Id,
    key: Option<Key>,
    is_anchor: bool,
    has_branches: bool,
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
                        has_branches: figure.separators.is_some(),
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

    fn share_columns(&self, row: Vec<usize>) -> Vec<Vec<Id>> {
        let mut columns: Vec<Vec<usize>> = Vec::new();
        for member in row {
            let meets = |other: &usize| self.members[member].seen_with.contains(other);
            match columns.last_mut() {
                Some(column) if !column.iter().any(meets) => column.push(member),
                _ => columns.push(vec![member]),
            }
        }
        let id = |member: usize| self.members[member].id.clone();
        Vec::from_iter(columns.into_iter().map(|c| c.into_iter().map(id).collect()))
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
