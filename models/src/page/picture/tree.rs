//! The ways of a tree's arrows: down from a parent's cell, and then straight to the child.

use super::layout::{BYPASS, CELL_HEIGHT, FLOOR_HEIGHT, Layout, Place};
use super::scene::Scene;

/// The middle of one of the `count` cells along the bottom of an inner node.
pub(super) fn branch(place: Place, index: usize, count: usize) -> (i32, i32) {
    let x = place.left + place.width * (2 * index as i32 + 1) / (2 * count as i32);
    (x, place.top + CELL_HEIGHT + FLOOR_HEIGHT / 2)
}

/// It goes round the left of any tier in between that has something on show.
pub(super) fn way(layout: &Layout, scene: &Scene, start: (i32, i32), to: Place) -> Vec<(i32, i32)> {
    let is_in_use = |top| scene.0.iter().any(|figure| layout.of(figure).top == top);
    let own = layout
        .tiers
        .iter()
        .find(|(top, bottom)| (top..=bottom).contains(&&start.1));
    let leaves = own.map_or(start.1, |&(_, bottom)| bottom);
    let mut points = vec![start, (start.0, leaves + 4)];
    for &(top, bottom) in &layout.tiers {
        if leaves < top && top < to.top && is_in_use(top) {
            points.extend([(BYPASS / 4, top - 8), (BYPASS / 4, bottom + 4)]);
        }
    }
    // A link that does not lead down closes a cycle, which no tree should have.
    if to.top < leaves {
        points.extend([(0, leaves + 12), (0, to.top - 18)]);
    }
    points.extend([(to.centre(), to.top - 14), (to.centre(), to.top - 1)]);
    points
}
