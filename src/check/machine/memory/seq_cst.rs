//! The one order of `SeqCst` accesses and fences: RC11's `psc` must have no cycle.
//!
//! In store buffering, A writes `x` and reads `y`, while B writes `y` and reads `x`. If A reads the
//! old `y`, that read comes before B's write. If B then read the old `x`, it would come before A's
//! write, and the four would form a cycle. So that read is refused.
//!
//! A new event gets an edge *back* to an older one only in this way, by missing a store. The edge
//! leads to every `SeqCst` write further along that atomic's list, and to every `SeqCst` fence
//! that an access further along happens before. So there is no need to keep the graph. For a set of
//! events it is enough to know their [`Reach`]: in each list, how far along the last such write or
//! fence is that has a path to one of them. A new edge closes a cycle if it starts from events whose
//! reach lies beyond it.

use std::sync::atomic::Ordering::{self, SeqCst};

use super::marks::Marks;
use crate::check::machine::ids::CellId;

pub(super) type Reach = Marks<(CellId, Entry)>;

/// Where an edge that goes back enters the graph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Entry {
    /// At a `SeqCst` write, or a fence after any write: `mo` and `rb` lead there.
    Write,
    /// At a fence after any access: `eco` leads there, but only from another fence.
    Access,
}

/// The `SeqCst` events that happen before some point, by the kinds of edge that RC11 gives them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Past {
    fences: Reach,
    /// Those whose thread went on to another location: `sb|≠loc; hb`.
    exported: Reach,
    /// For each atomic, the accesses to it and the fences before those: `hb|loc`.
    by_cell: Vec<(CellId, Reach)>,
    /// What a fence at this point would follow, and where it could be entered.
    next_fence: Reach,
}

/// What only the thread itself knows.
#[derive(Clone, Default, Hash)]
pub(super) struct Own {
    /// Its `SeqCst` events so far: `sb`.
    events: Reach,
    last_cell: Option<CellId>,
    /// What had been exported when it last changed location: `sb|≠loc; hb; sb|≠loc`.
    imported: Reach,
}

/// The accesses to one store: the write itself, and the reads of it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Visitors {
    seq_cst: Reach,
    /// The fences that happen before any of them.
    fences: Reach,
    fences_before_write: Reach,
}

/// A read or a write. A read-modify-write is one of each.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub cell: CellId,
    /// The place in the cell's list of the store that it reads or is.
    pub position: u32,
    pub writes: bool,
    pub is_seq_cst: bool,
}

/// The edges that lead back from a new event, and from the fences before it.
pub(super) struct BackEdges {
    event: Event,
    from_event: Reach,
    from_fences: Reach,
}

impl Event {
    pub fn read(cell: CellId, position: u32, order: Ordering) -> Self {
        Self {
            cell,
            position,
            writes: false,
            is_seq_cst: order == SeqCst,
        }
    }

    /// The write that comes just after the store which this reads.
    pub fn next(self) -> Self {
        Self {
            position: self.position + 1,
            writes: true,
            ..self
        }
    }
}

impl Own {
    /// Moves on to an event at `cell`, or to a fence. Returns what precedes it in program order,
    /// so this comes before whatever the event acquires.
    pub fn advance(&mut self, past: &mut Past, cell: Option<CellId>, has_fences: bool) -> Reach {
        if cell.is_none() || cell != self.last_cell {
            self.imported.clone_from(&past.exported);
            past.exported.join(&self.events);
        }
        self.last_cell = cell;
        if has_fences {
            past.next_fence.join(&self.events);
        }
        let mut before = self.events.clone();
        before.join(&self.imported);
        before.join(&past.fences);
        before
    }

    pub fn fence(&mut self, past: &mut Past) {
        past.fences.join(&past.next_fence);
        self.events.join(&past.fences);
    }

    /// Adds an access to the graph. `before` is what `advance` gave, `earlier` belongs to the
    /// stores before the event's own, and `own` to that one.
    pub fn access<'a>(
        &mut self,
        past: &mut Past,
        (event, mut before): (Event, Reach),
        (earlier, own): (impl Iterator<Item = &'a Visitors>, &mut Visitors),
        has_fences: bool,
    ) -> BackEdges {
        let Event { cell, position, .. } = event;
        let same_cell = past.at(cell).clone();
        let mut overtaken = Reach::default();
        for visitors in earlier {
            overtaken.join(&visitors.fences);
            if event.writes {
                overtaken.join(&visitors.seq_cst);
            }
        }
        if event.writes {
            overtaken.raise((cell, Entry::Write), position);
            before.join(&overtaken);
        }
        if has_fences {
            past.next_fence.join(&same_cell);
            past.next_fence.join(&overtaken);
            past.next_fence.join(&own.fences_before_write);
            past.next_fence.raise((cell, Entry::Access), position);
        }
        before.join(&same_cell);

        let from_event = if event.is_seq_cst {
            before
        } else {
            Reach::default()
        };
        let from_fences = past.fences.clone();
        self.events.join(&from_event);
        own.seq_cst.join(&from_event);
        own.fences.join(&from_fences);
        if event.writes {
            own.fences_before_write.join(&from_fences);
        }
        past.at(cell).join(&from_event);
        past.at(cell).join(&from_fences);
        BackEdges {
            event,
            from_event,
            from_fences,
        }
    }

    pub fn reaches(&mut self) -> impl Iterator<Item = &mut Reach> {
        [&mut self.events, &mut self.imported].into_iter()
    }

    pub fn tidy(&mut self, past: &Past) {
        if self.events.is_empty() && self.imported == past.exported {
            self.last_cell = None;
        }
    }
}

impl BackEdges {
    pub fn close_a_cycle(&self) -> bool {
        self.enter(&self.from_event, Entry::Write)
            || self.enter(&self.from_fences, Entry::Write)
            || self.enter(&self.from_fences, Entry::Access)
    }

    /// Updates the reach of any other set of events.
    pub fn extend(&self, reach: &mut Reach) {
        let by_write = self.enter(reach, Entry::Write);
        if by_write {
            reach.join(&self.from_event);
        }
        if by_write || self.enter(reach, Entry::Access) {
            reach.join(&self.from_fences);
        }
    }

    fn enter(&self, reach: &Reach, entry: Entry) -> bool {
        reach.get((self.event.cell, entry)) > self.event.position
    }
}

impl Past {
    pub fn join(&mut self, other: &Self) {
        self.fences.join(&other.fences);
        self.exported.join(&other.exported);
        self.next_fence.join(&other.next_fence);
        for (cell, reach) in &other.by_cell {
            self.at(*cell).join(reach);
        }
    }

    pub fn reaches(&mut self) -> impl Iterator<Item = &mut Reach> {
        let by_cell = self.by_cell.iter_mut().map(|(_, reach)| reach);
        by_cell.chain([&mut self.fences, &mut self.exported, &mut self.next_fence])
    }

    pub fn tidy(&mut self) {
        self.by_cell.retain(|(_, reach)| !reach.is_empty());
    }

    pub fn bytes(&self) -> usize {
        let by_cell = self.by_cell.iter().map(|(_, reach)| 48 + reach.bytes());
        let others = [&self.fences, &self.exported, &self.next_fence].map(Reach::bytes);
        by_cell.chain(others).sum()
    }

    fn at(&mut self, cell: CellId) -> &mut Reach {
        let place = self.by_cell.partition_point(|&(other, _)| other < cell);
        if self.by_cell.get(place).is_none_or(|found| found.0 != cell) {
            self.by_cell.insert(place, (cell, Reach::default()));
        }
        &mut self.by_cell[place].1
    }
}

impl Visitors {
    /// Takes over from an earlier store that nobody can read any more.
    pub fn inherit(&mut self, earlier: &Self) {
        self.seq_cst.join(&earlier.seq_cst);
        self.fences.join(&earlier.fences);
        self.fences_before_write.join(&earlier.fences);
    }

    pub fn reaches(&mut self) -> impl Iterator<Item = &mut Reach> {
        let Self {
            seq_cst,
            fences,
            fences_before_write,
        } = self;
        [seq_cst, fences, fences_before_write].into_iter()
    }
}
