//! Names what the watch has seen change behind the checker's back, unless nobody could share it.

use super::raw::place;
use super::watch::Owner;
use super::world::World;
use crate::check::machine::{SOLO, thread_name};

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
            Owner::Box(at) => format!("the `Box` published at {at}"),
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

/// Lets `part` of a published `Box` change, as a destructor of the shim's changes its own field.
pub(crate) fn exempt_in_box<T>(part: &T) {
    World::try_with(|world| {
        if world.watch.has_box_around(place(part).start) {
            world.watch.lend(place(part));
        }
    });
}

/// Whether this is the setup, or a closure's first thread that has joined each spawned one.
fn is_alone(world: &World) -> bool {
    let has_no_company = || {
        let joined = world.threads[0].joined.count_ones() as usize;
        1 + joined + world.unspawned_children().count() == world.threads.len()
    };
    world.current == SOLO || world.is_model && world.current == 0 && has_no_company()
}
