//! What each effect does to shared state.

use std::sync::atomic::Ordering::Release;

use super::action::Effect;
use super::cause::{Cause, Place, Touch};
use super::epochs::end_life;
use super::heap::{Life, Tenure};
use super::ids::NodeId;
use super::memory::Memory;
use super::rules::Rules;
use super::step::Machine;

impl Machine {
    pub fn apply(&mut self, thread: usize, effect: &Effect, rules: &Rules) -> Result<(), Cause> {
        match *effect {
            Effect::Create(cell, kind, value) => {
                self.heap.create(cell, kind, value);
                self.order(|memory| memory.create(thread, Place::Cell(cell)));
            }
            Effect::Describe(node, ref description) => {
                self.heap.describe(node, description);
                if let Some(node) = node {
                    self.order(|memory| memory.create(thread, Place::Node(node)));
                }
            }
            Effect::ListKeys(node, ref listed) => {
                self.heap.list_keys(node, listed);
                return rules.check(&self.heap);
            }
            Effect::Enclose(cell, node) => self.change(cell, |cell| cell.owner = Some(node)),
            Effect::Set(cell, value) => {
                self.change(cell, |cell| cell.value = value);
                let target = self.heap.find_cell(cell).and_then(|c| c.target(value));
                self.heap.share(target);
                self.order(|memory| memory.overwrite(cell, value));
            }
            Effect::Revise(cell, version) => self.change(cell, |cell| cell.version = version),
            Effect::Renew(cell, version) => self.change(cell, |cell| {
                if cell.value == thread as u64 + 1 {
                    cell.version = version;
                }
            }),
            Effect::Rewind { cell, from, to } => self.change(cell, |cell| {
                if cell.version == from {
                    cell.version = to;
                }
            }),
            Effect::Unlock(lock) => {
                let owner = self.heap.find_cell(lock).map_or(Some(0), |lock| lock.owner);
                let verdict = self.objection_to_visiting(thread, lock);
                self.change(lock, |lock| lock.value = 0);
                self.order(|memory| {
                    memory.use_node(thread, owner);
                    memory.use_home(thread, lock, Touch::Read);
                    memory.hand_over(thread, lock, Release);
                });
                return verdict;
            }
            Effect::Settle {
                cell,
                version,
                conditions,
                choices,
            } => self.change(cell, |cell| {
                cell.value = u64::from(choices) << 32 | u64::from(conditions);
                cell.version = version;
            }),
            Effect::Give(cell) => self.order(|memory| memory.give(thread, cell)),
            Effect::Take(cell) => self.order(|memory| memory.take(thread, cell)),
            Effect::Glimpse(cell) => self.order(|memory| memory.glimpse(thread, cell)),
            Effect::GiveBack(cell, value) => {
                if (self.heap.find_cell(cell)).is_some_and(|cell| cell.tenure == Tenure::Borrowed) {
                    self.change(cell, |cell| cell.tenure = Tenure::Shared);
                    return self.apply(thread, &Effect::Set(cell, value), rules);
                }
            }
            Effect::Destroy(cell) => {
                self.objection_to_owning(thread, cell, true)?;
                self.change(cell, |cell| cell.tenure = Tenure::Dropped);
            }
            Effect::Visit(block) => {
                self.objection_to_visiting(thread, block)?;
                self.order(|memory| memory.use_home(thread, block, Touch::Read));
            }
            Effect::Name(cell, label) => self.heap.name(cell, label),
            Effect::Use(node) => return self.objection_to_using(thread, node),
            Effect::Retire(node) => {
                let before = self.epochs.retire(thread, node, &mut self.heap)?;
                return self.check_after_leaving(before, rules);
            }
            Effect::Free(node) => {
                let before = end_life(node, Life::Freed, &mut self.heap)?;
                return self.check_after_leaving(before, rules);
            }
            Effect::Unpin => self.epochs.unpin(thread, &mut self.heap),
            Effect::Exit => self.order(|memory| memory.exit(thread)),
        }
        Ok(())
    }

    fn check_after_leaving(&self, life: Life, rules: &Rules) -> Result<(), Cause> {
        match life {
            Life::Shared => rules.check(&self.heap),
            _ => Ok(()),
        }
    }

    /// Lets a freed node's destructor use the node's own fields, until the next call.
    pub fn set_life(&mut self, node: NodeId, life: Life) {
        if let Some(node) = self.heap.record_mut(node) {
            node.life = life;
        }
    }

    fn order(&mut self, note: impl FnOnce(&mut Memory)) {
        self.memory.as_deref_mut().map(note);
    }
}
