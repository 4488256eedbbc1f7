//! The stores of each atomic and the views of each thread, and what an access does to them.

use std::mem::take;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, SeqCst};

use super::locations::{Locations, Store};
use super::races::OpenAccesses;
use super::seq_cst::{Event, Own, Reach};
use super::view::View;
use crate::check::machine::action::{Action, Move, Update, acquires, releases};
use crate::check::machine::cause::{Access, Place, Race, Touch};
use crate::check::machine::heap::{Heap, Life};
use crate::check::machine::ids::{CellId, NodeId};

/// What to keep track of. Each part makes more states distinct, so it is off until code needs it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Precision {
    /// Overwritten stores. Without them this is sequential consistency, with races detected.
    pub stale_stores: bool,
    pub fences: bool,
    /// Every use of a node, since freeing it is a write.
    pub node_uses: bool,
    /// Every use of a cell, since dropping it is one too.
    pub cell_uses: bool,
}

#[derive(Clone, Hash)]
pub(crate) struct Memory {
    precision: Precision,
    /// `None` once it has exited.
    threads: Vec<Option<Thread>>,
    locations: Locations,
    open: OpenAccesses,
}

#[derive(Clone, Default, Hash)]
struct Thread {
    view: View,
    /// Its view at its last release fence, which even a relaxed store hands on.
    released: View,
    /// The views that its relaxed loads came across, which an acquire fence takes.
    glimpsed: View,
    own: Own,
}

/// Atomics, fences and locks.
impl Memory {
    pub fn new(threads: usize, precision: Precision) -> Self {
        Self {
            precision,
            threads: vec![Some(Thread::default()); threads],
            locations: Locations::default(),
            open: OpenAccesses::default(),
        }
    }

    /// How many stores, besides the newest, coherence leaves to `action`.
    pub fn older_stores(&self, thread: usize, action: Action) -> u16 {
        let (Action::Load(cell, _) | Action::Update(cell, ..) | Action::Wait(cell, _)) = action
        else {
            return 0;
        };
        let Some(location) = self
            .locations
            .find(cell)
            .filter(|_| self.precision.stale_stores)
        else {
            return 0;
        };
        let mut oldest = self.thread(thread).view.stores.get(cell);
        if let Action::Wait(..) = action {
            oldest = oldest.max(location.woken_at);
        }
        (location.newest() - oldest).try_into().unwrap_or(u16::MAX)
    }

    pub fn older_value(&self, cell: CellId, staleness: u16) -> u64 {
        let location = self.locations.find(cell).expect("it has older stores");
        location.stores[(location.newest() - u32::from(staleness)) as usize].value
    }

    /// Whether a stale but coherent turn also keeps updates atomic, and `SeqCst` events in one order.
    pub fn allows(&self, turn: Move, action: Action, newest: u64) -> bool {
        let location = self
            .locations
            .find(action.cell().expect("it is on an atomic"));
        let stores = location.map_or(&[][..], |location| &location.stores);
        let [.., read, next] = &stores[..=stores.len() - usize::from(turn.staleness)] else {
            return true;
        };
        let splits_an_update = next.is_attached && action.writes_over(read.value).is_some();
        let may_close_a_cycle = self.precision.fences || action.has_seq_cst();
        !splits_an_update && (!may_close_a_cycle || self.clone().access(turn, action, newest))
    }

    /// A load, an update, or a futex's comparison. Says whether `psc` is still free of cycles.
    pub fn access(&mut self, turn: Move, action: Action, newest: u64) -> bool {
        let (thread, cell) = (turn.mover(), action.cell().expect("it is on an atomic"));
        let location = self.locations.at(cell, newest);
        let position = location.newest() - u32::from(turn.staleness);
        let written = action.writes_over(location.stores[position as usize].value);
        let order = match action {
            Action::Update(_, Update::Exchange { on_failure, .. }, _) if written.is_none() => {
                on_failure
            }
            Action::Load(_, order) | Action::Update(_, _, order) => order,
            // The system call takes its place in the one order, but promises no `Acquire`.
            _ => return self.read(thread, Event::read(cell, position, SeqCst), Relaxed),
        };
        let read = Event::read(cell, position, order);
        let reads = !action.is_store();
        (!reads || self.read(thread, read, order))
            && written.is_none_or(|value| self.write(thread, read.next(), order, value, reads))
    }

    pub fn fence(&mut self, thread: usize, order: Ordering) {
        self.advance(thread, None);
        let me = self.me(thread);
        if acquires(order) {
            me.view.join(&take(&mut me.glimpsed));
        }
        if order == SeqCst {
            me.own.fence(&mut me.view.seq_cst);
        }
        if releases(order) {
            me.released.clone_from(&me.view);
        }
    }

    /// Locking acquires the view that the last unlock released.
    pub fn hand_over(&mut self, thread: usize, lock: CellId, order: Ordering) {
        self.advance(thread, Some(lock));
        if order == Acquire {
            let left = take(&mut self.locations.at(lock, 0).stores[0].view);
            self.me(thread).view.join(&left);
        } else {
            self.locations.at(lock, 0).stores[0].view = self.thread(thread).view.clone();
        }
    }

    /// A release that adds to those before it.
    pub fn give(&mut self, thread: usize, cell: CellId) {
        self.advance(thread, Some(cell));
        self.locations.at(cell, 0);
        let (me, stores) = self.both(thread, cell);
        stores[0].view.join(&me.view);
    }

    /// An acquire of all those releases.
    pub fn take(&mut self, thread: usize, cell: CellId) {
        self.advance(thread, Some(cell));
        self.locations.at(cell, 0);
        let (me, stores) = self.both(thread, cell);
        me.view.join(&stores[0].view);
    }

    /// A relaxed read of them.
    pub fn glimpse(&mut self, thread: usize, cell: CellId) {
        if self.precision.fences {
            self.advance(thread, Some(cell));
            self.locations.at(cell, 0);
            let (me, stores) = self.both(thread, cell);
            me.glimpsed.join(&stores[0].view);
        }
    }

    pub fn wake(&mut self, thread: usize, cell: CellId) {
        let seen = self.thread(thread).view.stores.get(cell);
        if let Some(location) = self.locations.find_mut(cell) {
            location.woken_at = location.woken_at.max(seen);
        }
    }

    /// Changes an atomic that only one thread can reach.
    pub fn overwrite(&mut self, cell: CellId, value: u64) {
        let stores = &mut self.locations.at(cell, value).stores;
        stores.iter_mut().for_each(|store| store.value = value);
    }

    pub fn exit(&mut self, thread: usize) {
        self.threads[thread] = None;
    }

    fn read(&mut self, thread: usize, event: Event, order: Ordering) -> bool {
        let before = self.advance(thread, Some(event.cell));
        let has_fences = self.precision.fences;
        let (me, stores) = self.both(thread, event.cell);
        let carried = &stores[event.position as usize].view;
        if acquires(order) {
            me.view.join(carried);
        } else if has_fences {
            me.glimpsed.join(carried);
        }
        self.place(thread, event, before)
    }

    fn write(
        &mut self,
        thread: usize,
        event: Event,
        order: Ordering,
        value: u64,
        is_attached: bool,
    ) -> bool {
        let position = event.position as usize;
        if position < self.both(thread, event.cell).1.len() {
            let is_later = |cell, old| cell == event.cell && old >= event.position;
            self.renumber(|cell, old| old + u32::from(is_later(cell, old)));
        }
        let store = Store {
            value,
            is_attached,
            ..Store::default()
        };
        self.both(thread, event.cell).1.insert(position, store);
        let before = self.advance(thread, Some(event.cell));
        let is_allowed = self.place(thread, event, before);

        let (me, stores) = self.both(thread, event.cell);
        let mut view = if releases(order) {
            &me.view
        } else {
            &me.released
        }
        .clone();
        if is_attached {
            view.join(&stores[position - 1].view); // The release sequence goes on.
        }
        stores[position].view = view;
        is_allowed
    }

    fn advance(&mut self, thread: usize, cell: Option<CellId>) -> Reach {
        let has_fences = self.precision.fences;
        let me = self.me(thread);
        me.own.advance(&mut me.view.seq_cst, cell, has_fences)
    }

    /// Moves the thread's view up to `event`, and says whether `psc` is still free of cycles.
    fn place(&mut self, thread: usize, event: Event, before: Reach) -> bool {
        if !self.precision.stale_stores {
            return true;
        }
        let has_fences = self.precision.fences;
        let (me, stores) = self.both(thread, event.cell);
        me.view.stores.raise(event.cell, event.position);
        let (earlier, rest) = stores.split_at_mut(event.position as usize);
        let is_newest = rest.len() == 1;
        let visitors = (earlier.iter().map(|s| &s.visitors), &mut rest[0].visitors);
        let edges = (me.own).access(&mut me.view.seq_cst, (event, before), visitors, has_fences);
        if !is_newest {
            self.each_reach(|reach| edges.extend(reach));
        }
        !edges.close_a_cycle()
    }
}

/// Plain data, and the lives of nodes.
impl Memory {
    pub fn race(&self, thread: usize, place: Place, touch: Touch) -> Option<Race> {
        self.open.race(&self.thread(thread).view, place, touch)
    }

    pub fn create(&mut self, thread: usize, place: Place) {
        self.touch(thread, place, Touch::Create);
    }

    pub fn plain(&mut self, thread: usize, cell: CellId, writes: bool) {
        self.advance(thread, Some(cell));
        let touch = if writes { Touch::Write } else { Touch::Read };
        self.touch(thread, Place::Cell(cell), touch);
    }

    pub fn use_node(&mut self, thread: usize, node: Option<NodeId>) {
        if let Some(node) = node.filter(|_| self.precision.node_uses) {
            self.touch(thread, Place::Node(node), Touch::Read);
        }
    }

    pub fn use_home(&mut self, thread: usize, cell: CellId, touch: Touch) {
        if self.precision.cell_uses {
            self.touch(thread, Place::Home(cell), touch);
        }
    }

    fn touch(&mut self, thread: usize, place: Place, touch: Touch) {
        let access = Access {
            place,
            touch,
            thread: thread as u8,
        };
        if self.open.open(access) {
            self.update_views(Some(access));
        }
        self.me(thread).view.accesses.raise(access, 1);
    }

    fn update_views(&mut self, renewed: Option<Access>) {
        let open = take(&mut self.open);
        self.each_view(|view| open.update(view, renewed));
        self.open = open;
    }
}

/// Bookkeeping.
impl Memory {
    /// Drops the stores that nobody can read, and the accesses that nobody can race with.
    pub fn tidy(&mut self, heap: &Heap) {
        let views = || self.threads.iter().flatten().map(|thread| &thread.view);
        let dropped = self.locations.drop_unreadable(|cell| {
            let oldest = views().map(|view| view.stores.get(cell)).min();
            oldest.filter(|_| self.precision.stale_stores)
        });
        let is_gone = |place| match place {
            Place::Cell(cell) | Place::Home(cell) => !heap.is_live(cell),
            Place::Node(node) => heap.record(node).life == Life::Freed,
        };
        let is_over = |access: Access| is_gone(access.place) || views().all(|v| v.knows(access));
        if self.open.close(is_over) {
            self.update_views(None);
        }
        if !dropped.is_empty() && self.precision.stale_stores {
            let count = |cell| dropped.iter().find(|(c, _)| *c == cell).map_or(0, |d| d.1);
            self.renumber(|cell, old| old.saturating_sub(count(cell)));
        }
        self.each_view(|view| view.seq_cst.tidy());
        for thread in self.threads.iter_mut().flatten() {
            thread.own.tidy(&thread.view.seq_cst);
        }
        self.locations.drop_blank(|cell| heap.is_live(cell));
    }

    pub fn stale_stores(&self) -> usize {
        self.locations.stale_stores()
    }

    /// An estimate of the memory that it takes.
    pub fn bytes(&self) -> usize {
        let threads = self.threads.iter().flatten();
        let views = threads.flat_map(|thread| [&thread.view, &thread.released, &thread.glimpsed]);
        size_of_val(&self.threads[..])
            + views.map(View::bytes).sum::<usize>()
            + self.locations.bytes()
    }

    fn renumber(&mut self, new_position: impl Fn(CellId, u32) -> u32) {
        self.each_view(|view| view.stores.renumber(&new_position));
        self.each_reach(|reach| reach.renumber(|(cell, _), old| new_position(cell, old)));
        self.locations.renumber(new_position);
    }

    fn each_view(&mut self, mut visit: impl FnMut(&mut View)) {
        for thread in self.threads.iter_mut().flatten() {
            let views = [&mut thread.view, &mut thread.released, &mut thread.glimpsed];
            views.into_iter().for_each(&mut visit);
        }
        let stores = self.locations.stores_mut();
        stores.for_each(|store| visit(&mut store.view));
    }

    fn each_reach(&mut self, visit: impl Fn(&mut Reach)) {
        self.each_view(|view| view.seq_cst.reaches().for_each(&visit));
        let threads = self.threads.iter_mut().flatten();
        threads.for_each(|thread| thread.own.reaches().for_each(&visit));
        let stores = self.locations.stores_mut();
        stores.for_each(|store| store.visitors.reaches().for_each(&visit));
    }

    fn thread(&self, thread: usize) -> &Thread {
        self.threads[thread].as_ref().expect("it has not exited")
    }

    fn me(&mut self, thread: usize) -> &mut Thread {
        self.threads[thread].as_mut().expect("it has not exited")
    }

    fn both(&mut self, thread: usize, cell: CellId) -> (&mut Thread, &mut Vec<Store>) {
        let location = self.locations.find_mut(cell);
        let stores = location.map(|location| &mut location.stores);
        (self.threads[thread].as_mut().zip(stores)).expect("the thread is accessing the cell")
    }
}
