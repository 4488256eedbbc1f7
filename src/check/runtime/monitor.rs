//! The one building block of condition variables, read/write locks, channels, threads and the rest.
//!
//! A monitor is ordinary data that a thread has to itself for one turn. The machine knows only a
//! hash of it, and which *conditions* it meets. A thread waits by naming the conditions on which it
//! will enter, so nothing here has to wake anybody.
//!
//! Entering orders nothing. Each type hands over just what std's does, so it hides no data race.

use std::hash::Hash;
use std::panic::Location;
use std::sync::{Mutex, PoisonError};

use super::handle::{Handle, last_site};
use super::raw::place;
use super::record::{Deed, Remark};
use super::strays;
use super::turn::step_at;
use super::world::World;
use crate::check::digest::{digest, mix};
use crate::check::machine::{Action, CellId, CellKind, Effect, Entry, Site};

/// Its hash must cover all that entering can find out.
pub(crate) trait Guarded: Hash {
    /// One bit for each that is met.
    fn conditions(&self) -> u32 {
        0
    }

    /// How many ways there are for an entry that picks.
    fn choices(&self) -> u8 {
        0
    }
}

pub(crate) struct Monitor<S> {
    pub(super) handle: Handle,
    /// Never held across a step.
    state: Mutex<S>,
}

/// What a thread can do inside, besides changing the data.
pub(crate) struct Inside {
    pub thread: usize,
    pub choice: u8,
    /// Stands for whatever the thread leaves there that cannot be hashed.
    pub version: u64,
    remark: Remark,
}

impl<S: Guarded> Monitor<S> {
    /// One that lies in users' memory.
    #[track_caller]
    pub fn new(state: S) -> Self {
        Self::of_kind(CellKind::Monitor, state)
    }

    /// One that lasts for as long as anybody needs it.
    #[track_caller]
    pub fn shared(state: S) -> Self {
        Self::of_kind(CellKind::Token, state)
    }

    #[track_caller]
    pub(super) fn of_kind(kind: CellKind, state: S) -> Self {
        let handle = Handle::new(kind, 0);
        let settled = settled(handle.id(), &state);
        World::with(|world| world.apply(settled));
        Self {
            handle,
            state: Mutex::new(state),
        }
    }

    #[track_caller]
    pub fn id(&self) -> CellId {
        self.handle.id()
    }

    /// Has dropping it count as a look at the data, for a type whose destructor makes one.
    pub fn is_read_on_drop(&mut self, is_read: bool) {
        self.handle.is_read_on_drop = is_read;
    }

    /// Has the data through `&mut`, and tests that no other thread can be using it.
    #[track_caller]
    pub fn own<R>(&mut self, visit: impl FnOnce(&mut S) -> R) -> R {
        self.handle.own();
        let state = self.state.get_mut().unwrap_or_else(PoisonError::into_inner);
        let result = visit(state);
        let settled = settled(self.handle.id(), state);
        World::with(|world| world.apply(settled));
        result
    }

    /// Takes a turn to run `visit`, which must take no step. Its result is all that the thread
    /// learns, which lets a search merge more states.
    #[track_caller]
    pub fn enter<R: Hash>(&self, entry: Entry, visit: impl FnOnce(&mut S, &mut Inside) -> R) -> R {
        self.enter_at(Location::caller(), entry, visit)
    }

    /// [`Self::enter`] for a destructor. It does nothing away from the monitor's execution.
    pub fn enter_on_drop<R: Hash>(
        &self,
        entry: Entry,
        visit: impl FnOnce(&mut S, &mut Inside) -> R,
    ) -> Option<R> {
        if !World::is_current(self.handle.world) && self.handle.grave().is_none() {
            strays::note(self.handle.world);
            return None;
        }
        Some(self.enter_at(last_site(), entry, visit))
    }

    #[track_caller]
    fn enter_at<R: Hash>(
        &self,
        at: Site,
        entry: Entry,
        visit: impl FnOnce(&mut S, &mut Inside) -> R,
    ) -> R {
        let cell = self.handle.accessed();
        let choice = step_at(Action::Enter { cell, entry }, at) as u8;
        let mut inside = World::with(|world| Inside {
            thread: world.current,
            choice,
            version: world.me().version(),
            remark: Remark::about(cell),
        });
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let result = visit(&mut state, &mut inside);
        let (settled, lesson) = (settled(cell, &*state), digest(&result));
        World::with(|world| {
            world.watch.lend(place(&self.state));
            world.apply(settled);
            leave(world, at, inside.remark, lesson);
        });
        result
    }
}

impl Inside {
    pub(super) fn cell(&self) -> CellId {
        self.remark.cell
    }

    /// The line for the trace, in which `{}` stands for the monitor. Without one there is none.
    pub fn says(&mut self, text: &'static str) -> &mut Self {
        self.remark.text = text;
        self
    }

    /// All that this thread has done happens before what follows a later [`Self::takes`].
    pub fn gives(&mut self) -> &mut Self {
        self.gives_to(self.remark.cell)
    }

    pub fn takes(&mut self) -> &mut Self {
        self.takes_from(self.remark.cell)
    }

    /// [`Self::gives`], for those only who take from this [`token`].
    pub fn gives_to(&mut self, token: CellId) -> &mut Self {
        self.remark.gives = [Some(token), self.remark.gives[0]];
        self
    }

    pub fn takes_from(&mut self, token: CellId) -> &mut Self {
        self.remark.takes = [Some(token), self.remark.takes[0]];
        self
    }

    /// What it takes orders nothing before an acquire fence, since std's load is `Relaxed`.
    pub fn relaxed(&mut self) {
        self.remark.is_glimpse = true;
    }
}

/// Something to give to and take from, such as one message.
pub(crate) fn token() -> CellId {
    World::with(|world| world.create(CellKind::Token, 0))
}

/// Stands for whatever the calling thread writes now.
pub(crate) fn version() -> u64 {
    World::with(|world| world.me().version())
}

fn settled(cell: CellId, state: &impl Guarded) -> Effect {
    Effect::Settle {
        cell,
        version: digest(state) as u64,
        conditions: state.conditions(),
        choices: state.choices(),
    }
}

fn leave(world: &mut World, at: Site, remark: Remark, lesson: u128) {
    let take = match remark.is_glimpse {
        true => Effect::Glimpse,
        false => Effect::Take,
    };
    let takes = remark.takes.into_iter().flatten().map(take);
    let gives = remark.gives.into_iter().flatten().map(Effect::Give);
    takes.chain(gives).for_each(|effect| world.apply(effect));
    if !remark.text.is_empty() {
        world.log(at, Deed::Remark(remark));
    }
    if world.probe.is_none() {
        let (left, me) = (world.machine.newest(remark.cell), world.me());
        me.history = mix(me.history, lesson);
        me.rounds.record_write(left);
    }
}
