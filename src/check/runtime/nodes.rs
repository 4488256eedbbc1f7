//! What looking at a node, letting go of it or pointing to it means to the machine.

use super::atomic::Encoded;
use super::record::Deed;
use super::world::{Phase, World};
use crate::check::machine::{Action, Cause, Effect, Life, NodeId, Site, pack, unpack};
use crate::sync::primitives::{Word, WordKind};

pub(super) fn unpin(world: &mut World) {
    let nodes = world.mode.tracing.then(|| world.machine.heap().nodes());
    let retired = nodes
        .into_iter()
        .flatten()
        .filter(|node| node.life() == Life::Retired);
    let retired = Vec::from_iter(retired.map(|node| node.number()));
    world.apply(Effect::Unpin);
    for node in retired {
        if life(world, node) == Life::Freed {
            world.log_after_step(Deed::Reclaim(node));
        }
    }
}

pub(super) enum Look {
    Done,
    TakesAStep,
    Refused,
}

pub(super) fn look_at(world: &mut World, node: NodeId, at: Site) -> Look {
    if world.phase == Phase::Teardown && world.remains.is_dropped(node) {
        world.fail(Cause::UseAfterFree(node));
        return Look::Refused;
    }
    let (peek, record) = (Action::Peek(node), world.machine.heap().node(node));
    if world.mode.needs.peeks && record.life() != Life::Private && !record.is_sentinel() {
        return match world.me().last.is_some_and(|last| last.action == peek) {
            true => Look::Done,
            false => Look::TakesAStep,
        };
    }
    world.trespasses |= world.machine.is_out_of_reach(world.current, node);
    let is_fault = world.machine.objection(world.current, peek).is_err();
    let turn = world.record.transitions.last();
    let effects = turn.map_or(&[][..], |turn| &world.record.effects[turn.effects.start..]);
    if is_fault || effects.last() != Some(&Effect::Use(node)) {
        let deed = is_fault.then_some((at, Deed::Attempt(peek)));
        world.apply_and_log(Effect::Use(node), deed);
    }
    Look::Done
}

/// A node that was never shared goes without a word.
pub(super) fn end_life(world: &mut World, node: NodeId, effect: Effect, deed: (Site, Deed)) {
    let deed = (life(world, node) != Life::Private).then_some(deed);
    world.apply_and_log(effect, deed);
}

pub(super) fn life(world: &World, node: NodeId) -> Life {
    world.machine.heap().node(node).life()
}

/// The machine knows a node by its number, and not by its address.
impl<V: Word> Encoded for V {
    const KIND: WordKind = <V as Word>::KIND;

    fn encode(self) -> u64 {
        let bits = self.to_bits();
        if <V as Word>::KIND != WordKind::Pointer {
            return bits;
        }
        let address = bits as usize & !1;
        let node = (address != 0).then(|| World::with(|world| world.remains.node_at(address)));
        pack(node, bits & 1 == 1)
    }

    fn decode(value: u64) -> Self {
        if <V as Word>::KIND != WordKind::Pointer {
            return V::from_bits(value);
        }
        let (node, marked) = unpack(value);
        let address = node.map_or(0, |node| {
            World::with(|world| world.remains.address_of(node))
        });
        V::from_bits(address as u64 | u64::from(marked))
    }
}
