//! Names what the watch has seen change behind the checker's back, unless nobody could share it.

use std::ptr;

use super::watch::Owner;
use super::world::World;
use crate::check::machine::thread_name;

pub(super) fn look_for_hidden_writes(world: &mut World) {
    if is_alone(world) {
        world.watch.forgive_boxes();
    }
    let heap = world.machine.heap();
    if let Some((owner, offset)) = world.watch.change(heap)
        && world.record.hidden_write.is_none()
    {
        let owner = match owner {
            Owner::Structure => "the structure".to_owned(),
            Owner::Node(node) => format!("node {}", heap.node(node)),
            Owner::Arc(_, at) => format!("the `Arc` made at {at}"),
            Owner::Box(_, at) => format!("the `Box` published at {at}"),
        };
        let last = world.thread(world.current).last;
        let when = last
            .map(|last| format!(" after {}", last.at))
            .unwrap_or_default();
        let thread = thread_name(world.current);
        world.record.hidden_write =
            Some(format!("{thread} changed byte {offset} of {owner}{when}"));
    }
}

/// Ends the watch on the `Box` that `part` lies in, since `&mut` says that nobody shares it.
pub(crate) fn owns_the_box_around<T>(part: &mut T) {
    let address = ptr::from_mut(part).addr();
    World::try_with(|world| world.watch.remove_box_around(address));
}

/// Whether a closure's first thread is running, and has joined each that may have been spawned.
fn is_alone(world: &World) -> bool {
    let (first, mut own_children) = (&world.threads[0], 0);
    let is_away = |(child, parent): (usize, usize)| {
        own_children += usize::from(parent == 0);
        parent == 0 && own_children > first.spawned || first.joined >> child & 1 == 1
    };
    world.is_model && world.current == 0 && (1..).zip(world.program.scenario.parents()).all(is_away)
}
