//! One execution as text, with a line for every access. `proofs-notes/lockstep.md` has an example.
//!
//! Nodes are numbered in the order in which they are published, as the Coq models number them.

use std::fmt::{self, Display, Formatter, from_fn};

use rustc_hash::FxHashMap;

use super::record::{Record, Transition};
use super::world::World;
use crate::check::machine::{
    Action, Cause, CellId, Content, Effect, Heap, HeapNode, NodeId, SOLO, Site, Update, first_id,
    share_a_creator, thread_name,
};
use crate::check::scenario::Scenario;

/// Hands a finished execution to the reader of transcripts, if there is one.
pub(super) fn transcribe(world: &World) {
    if let Some(reader) = &world.program.settings.reader
        && !world.record.transitions.is_empty()
    {
        let (scenario, heap) = (&world.program.scenario, world.machine.heap());
        let text = from_fn(|out| Scribe::new(scenario, heap).write(&world.record, out));
        reader(&text.to_string());
    }
}

struct Scribe<'a> {
    scenario: &'a Scenario,
    /// Memory at the end, which gives only the names of things.
    heap: &'a Heap,
    published: Vec<NodeId>,
    /// What the fields of new nodes were given. One made before its thread's first turn counts as 0.
    prepared: FxHashMap<CellId, u64>,
    calls: Vec<usize>,
    is_pinned: Vec<bool>,
}

impl<'a> Scribe<'a> {
    fn new(scenario: &'a Scenario, heap: &'a Heap) -> Self {
        let nodes = heap.nodes().map(HeapNode::number);
        let from_setup = |&node: &NodeId| share_a_creator(node, first_id(SOLO, 0));
        Self {
            scenario,
            heap,
            published: nodes.filter(from_setup).collect(),
            prepared: FxHashMap::default(),
            calls: vec![0; scenario.threads.len()],
            is_pinned: vec![false; scenario.threads.len()],
        }
    }

    fn write(mut self, record: &Record, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "run \"{}\" {}", self.scenario, record.schedule)?;
        writeln!(out, "levels {}", self.height(0))?;
        for (index, key) in self.scenario.initial.iter().enumerate() {
            writeln!(out, "key {key} height {}", self.height(index + 1))?;
        }
        for turn in &record.transitions {
            let (name, at) = (thread_name(turn.thread), turn.pending.at);
            let mut say =
                |text: &dyn Display| writeln!(out, "{name} {text}\t{}:{}", at.file(), at.line());
            self.begin(turn, &mut say)?;
            self.access(turn, &mut say)?;
            for effect in &record.effects[turn.effects.clone()] {
                self.effect(turn.thread, effect, &mut say)?;
            }
            if let Some(result) = &turn.returned {
                say(&format_args!("returns {result}"))?;
            }
        }
        self.ending(record, out)?;
        writeln!(out, "end")
    }

    /// What keeps the threads from going on, if anything does. A model has no such lines to match.
    fn ending(&self, record: &Record, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(fault) = record.fault() else {
            return Ok(());
        };
        let mut say = |thread, text: &str, at: Site| {
            writeln!(
                out,
                "{} {text}\t{}:{}",
                thread_name(thread),
                at.file(),
                at.line()
            )
        };
        match (&fault.cause, record.transitions.last()) {
            (Cause::Panic(_), Some(last)) => say(last.thread, "panics", last.pending.at),
            (Cause::Stuck, _) => (0..).zip(&fault.pending).try_for_each(|(thread, next)| {
                next.map_or(Ok(()), |next| say(thread, "is stuck for good", next.at))
            }),
            _ => Ok(()),
        }
    }

    fn begin(&mut self, turn: &Transition, say: &mut impl Say) -> fmt::Result {
        let thread = turn.thread;
        if turn.pending.calls {
            let op = self.scenario.threads[thread][self.calls[thread]];
            self.calls[thread] += 1;
            say(&format_args!("calls {op}"))?;
        }
        if turn.pending.pinned && !std::mem::replace(&mut self.is_pinned[thread], true) {
            say(&"pins")?;
        }
        Ok(())
    }

    fn access(&mut self, turn: &Transition, say: &mut impl Say) -> fmt::Result {
        let (action, found) = (turn.pending.action, turn.seen.value);
        if let Some((cell, new)) = action.cell().zip(action.writes_over(found)) {
            self.publish(cell, new, say)?;
        }
        match action {
            _ if action.is_weak() => say(&format_args!("does {action:?}")),
            Action::Load(cell, _) => {
                let (field, found) = (self.field(cell), self.value(cell, found));
                say(&format_args!("reads {field} = {found}"))
            }
            Action::Update(cell, Update::Store(new), _) => {
                let (field, new) = (self.field(cell), self.value(cell, new));
                say(&format_args!("writes {field} = {new}"))
            }
            Action::Update(cell, Update::Exchange { current, new, .. }, _) => {
                let (field, old) = (self.field(cell), self.value(cell, current));
                let new = self.value(cell, new);
                match found == current {
                    true => say(&format_args!("swaps {field} from {old} to {new}")),
                    false => say(&format_args!("fails to swap {field} from {old}")),
                }
            }
            Action::Lock(cell) => say(&format_args!("locks {}", self.field(cell))),
            Action::Choose(_) => say(&format_args!("picks height {}", found + 1)),
            // These turns change nothing themselves. An unlock or a free is among their effects.
            Action::Unlock(_) | Action::Free(_) | Action::Peek(_) | Action::Spin => Ok(()),
            _ => say(&format_args!("does {action:?}")),
        }
    }

    fn effect(&mut self, thread: usize, effect: &Effect, say: &mut impl Say) -> fmt::Result {
        match *effect {
            Effect::Set(cell, value) if self.is_published(cell) => {
                let (field, value) = (self.field(cell), self.value(cell, value));
                say(&format_args!("sets {field} = {value} through &mut"))
            }
            Effect::Create(cell, _, value) | Effect::Set(cell, value) => {
                self.prepared.insert(cell, value);
                Ok(())
            }
            Effect::Unlock(cell) => say(&format_args!("unlocks {}", self.field(cell))),
            Effect::Retire(node) => say(&format_args!("retires {}", self.node(node))),
            Effect::Free(node) if self.published.contains(&node) => {
                say(&format_args!("frees {}", self.node(node)))
            }
            Effect::Unpin => {
                self.is_pinned[thread] = false;
                say(&"unpins")
            }
            _ => Ok(()),
        }
    }

    /// If writing `new` to `cell` publishes a node, numbers it and says what it holds.
    fn publish(&mut self, cell: CellId, new: u64, say: &mut impl Say) -> fmt::Result {
        let node = match self.heap.cell(cell).interpret(new) {
            Content::Link { to: Some(node), .. } if !self.published.contains(&node.number()) => {
                node
            }
            _ => return Ok(()),
        };
        self.published.push(node.number());
        let contents = from_fn(|out| {
            let cells = self.heap.cell_ids();
            let mut own = cells.filter(|&cell| self.heap.cell(cell).owner() == Some(node));
            own.try_for_each(|cell| {
                let (field, value) = (self.heap.cell(cell), self.prepared.get(&cell));
                let value = value.copied().unwrap_or_default();
                match field.content() {
                    Content::Link { .. } => write!(out, " -> {}", self.value(cell, value)),
                    _ if value != 0 => write!(out, " {}", field.name()),
                    _ => Ok(()),
                }
            })
        });
        let (name, key) = (self.node(node.number()), node.bare_name());
        say(&format_args!("creates {name} with key {key}{contents}"))
    }

    fn is_published(&self, cell: CellId) -> bool {
        let owner = self.heap.cell(cell).owner();
        owner.is_some_and(|node| self.published.contains(&node.number()))
    }

    /// Of the node that was published at this place; 0 if it is no tower.
    fn height(&self, place: usize) -> usize {
        let node = self.published.get(place).map(|&id| self.heap.node(id));
        let fields = node.into_iter().flat_map(HeapNode::fields);
        fields.filter(|field| field.level().is_some()).count()
    }

    fn node(&self, node: NodeId) -> impl Display {
        let place = self.published.iter().position(|&other| other == node);
        from_fn(move |out| match place {
            Some(0) => out.write_str("head"),
            Some(place) => write!(out, "n{place}"),
            None => out.write_str("an unpublished node"),
        })
    }

    fn field(&self, cell: CellId) -> impl Display {
        let field = self.heap.cell(cell);
        from_fn(move |out| {
            if let Some(owner) = field.owner() {
                write!(out, "{}.", self.node(owner.number()))?;
            }
            out.write_str(&field.label())
        })
    }

    fn value(&self, cell: CellId, value: u64) -> impl Display {
        from_fn(move |out| match self.heap.cell(cell).interpret(value) {
            Content::Link { to, marked } => {
                match to {
                    Some(node) => self.node(node.number()).fmt(out)?,
                    None => out.write_str("tail")?,
                }
                out.write_str(if marked { " marked" } else { "" })
            }
            Content::Mark(flag) | Content::Flag(flag) => flag.fmt(out),
            _ => value.fmt(out),
        })
    }
}

/// Adds a line for the thread whose turn it is.
trait Say: FnMut(&dyn Display) -> fmt::Result {}

impl<F: FnMut(&dyn Display) -> fmt::Result> Say for F {}
