//! Turns under loom. Each cell has a twin in loom, and a thread gets its turn by accessing the
//! twin. A twin holds not a value but a ticket for one of the world's stores, so that the world
//! learns which store a weak load has read.
//!
//! Plain loom would miss interleavings and raise false alarms. Three things cure that:
//!
//! - loom remembers only a location's last access, so a thread's own load hides another thread's
//!   load from its next store; and it weakens `SeqCst` to acquire and release. A `SeqCst` load of a
//!   `SeqCst` store is therefore a read-modify-write here, which is never hidden and never stale.
//! - Any other load may be stale, so it has to stay a load. It starts with a relaxed
//!   read-modify-write on a shadow location, which orders nothing but makes loom try it on both
//!   sides of any load it might hide.
//! - A store that races a compare-and-swap can leave an impossible value, so stores are swaps.

use std::rc::Rc;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, SeqCst};

use loom::sync::atomic::AtomicUsize;
use loom::sync::{Mutex, MutexGuard};
use loom::thread::Thread;

use super::memory::{CellKind, unpack};
use super::perform::Grant;
use super::{Action, Cause, Halt, Life, Needs, Phase, SOLO, World};
use crate::sync::primitives::{CellId, WordKind};

/// The choices that each thread makes in one loom search, which cannot branch on them itself.
#[derive(Clone, Default)]
pub(crate) struct Oracle {
    /// For each thread's n-th choice: the answer, and the most alternatives it has had.
    answers: [Vec<(u8, u8)>; SOLO + 1],
}

impl Oracle {
    /// Moves on to the next combination of answers, and says whether there was one.
    pub(crate) fn advance(&mut self) -> bool {
        self.answers.iter_mut().flatten().any(|(answer, choices)| {
            *answer = (*answer + 1) % *choices;
            *answer != 0
        })
    }
}

/// Loom's side of one execution.
pub(crate) struct Mirror {
    pub(crate) oracle: Oracle,
    asked: [usize; SOLO + 1],
    shadows: bool,
    // Before `twins`, which it borrows from, so that it is dropped first.
    held: Vec<(CellId, MutexGuard<'static, ()>)>,
    twins: Vec<Option<Rc<Twin>>>,
    /// Stands for every node's life, so that loom sees a look and a free conflict.
    lives: Rc<Twin>,
    /// The store that each ticket stands for.
    tickets: Vec<usize>,
    /// The ticket that each thread's update is leaving in a twin.
    issued: [usize; SOLO + 1],
    parked: Vec<(usize, Thread)>,
}

enum Twin {
    Atomic {
        ticket: AtomicUsize,
        shadow: Option<AtomicUsize>,
    },
    Lock(Mutex<()>),
}

impl Mirror {
    pub(crate) fn new(oracle: Oracle, needs: Needs) -> Self {
        Self {
            oracle,
            asked: [0; SOLO + 1],
            shadows: needs.shadows,
            held: Vec::new(),
            twins: Vec::new(),
            lives: Rc::new(Twin::Atomic {
                ticket: AtomicUsize::new(0),
                shadow: None,
            }),
            tickets: Vec::new(),
            issued: [0; SOLO + 1],
            parked: Vec::new(),
        }
    }

    pub(super) fn add_cell(&mut self, kind: CellKind, initial_store: usize) {
        let twin = match kind {
            CellKind::Word(_) => Some(Twin::Atomic {
                ticket: AtomicUsize::new(self.issue(initial_store)),
                shadow: self.shadows.then(|| AtomicUsize::new(0)),
            }),
            CellKind::Lock => Some(Twin::Lock(Mutex::new(()))),
            CellKind::Plain => None,
        };
        self.twins.push(twin.map(Rc::new));
    }

    pub(super) fn unlock(&mut self, cell: CellId) {
        self.held.retain(|(held, _)| *held != cell);
    }

    fn issue(&mut self, store: usize) -> usize {
        self.tickets.push(store);
        self.tickets.len() - 1
    }

    fn answer(&mut self, thread: usize, choices: u8) -> u8 {
        if choices == 1 {
            return 0;
        }
        let answers = &mut self.oracle.answers[thread];
        if answers.len() == self.asked[thread] {
            answers.push((0, choices));
        }
        let (answer, most) = &mut answers[self.asked[thread]];
        self.asked[thread] += 1;
        *most = choices.max(*most);
        (*answer).min(choices - 1)
    }
}

fn mirror(world: &mut World) -> &mut Mirror {
    world.loom.as_mut().expect("loom drives this execution")
}

pub(super) fn is_driving() -> bool {
    World::with(|world| world.loom.is_some())
}

/// Ends the setup. Its stores went past loom, so each twin's ticket is brought up to date.
pub(crate) fn start_threads(world: &mut World) {
    let words = world
        .heap
        .cells
        .iter()
        .filter(|cell| matches!(cell.kind, CellKind::Word(_)));
    mirror(world).tickets = words.map(|cell| cell.latest).collect();
}

/// Loom must never see a deadlock, which it would answer with a panic. So whenever a thread is
/// about to block or end, this looks for one first, and frees everybody if the execution is over.
pub(crate) fn before_blocking(world: &mut World) {
    if world.is_stuck() {
        world.fail(Cause::Stuck);
    }
    // Releasing during a panic poisons loom's mutexes, so that is left until all else has failed.
    if world.halt.is_some() && (!std::thread::panicking() || world.me().steps_since_halt > 1000) {
        mirror(world).held.clear();
    }
    unpark_ready(world);
}

fn unpark_ready(world: &mut World) {
    let mut parked = std::mem::take(&mut mirror(world).parked);
    let ready = parked.extract_if(.., |(thread, _)| {
        world.halt.is_some() || world.can_move(*thread)
    });
    ready.for_each(|(_, handle)| handle.unpark());
    mirror(world).parked = parked;
}

pub(super) fn after_turn(world: &mut World, action: Action) {
    if world.loom.is_none() {
        return;
    }
    if let Action::Update(cell, ..) = action {
        let (thread, latest) = (world.current, world.cell(cell).latest);
        let mirror = mirror(world);
        mirror.tickets[mirror.issued[thread]] = latest;
    }
    unpark_ready(world);
}

pub(super) fn wait_for_turn(thread: usize, action: Action) -> Grant {
    let mut store = None;
    match World::with(|world| plan(world, thread, action)) {
        Plan::Nothing => {}
        Plan::Yield => loom::thread::yield_now(),
        Plan::Park => park(thread),
        Plan::Lock(cell, twin) => lock(cell, &twin),
        Plan::Access(twin, access) => {
            let Twin::Atomic { ticket, shadow } = &*twin else {
                unreachable!("an atomic's twin is an atomic");
            };
            match access {
                Access::ReadLatest(order) => drop(ticket.fetch_add(0, order)),
                Access::Write(new, order) => drop(ticket.swap(new, order)),
                Access::ReadAny(order) => {
                    if let Some(shadow) = shadow {
                        shadow.fetch_add(0, Relaxed);
                    }
                    store = Some(ticket.load(order));
                }
            }
        }
    }
    World::with(|world| {
        let store = store.map(|ticket| mirror(world).tickets[ticket]);
        let breaks_order = is_seq_cst(action)
            && world
                .missed_stores(action, store)
                .any(|missed| missed.is_ordered);
        if breaks_order || store.is_some_and(|store| reads_past_a_pin(world, thread, action, store))
        {
            world.stop(Halt::Abandoned);
        }
        let choices = world.choices(action);
        let choice = mirror(world).answer(thread, choices);
        Grant { choice, store }
    })
}

enum Plan {
    Nothing,
    Yield,
    Park,
    Lock(CellId, Rc<Twin>),
    Access(Rc<Twin>, Access),
}

enum Access {
    ReadLatest(Ordering),
    ReadAny(Ordering),
    Write(usize, Ordering),
}

/// Decides what to ask of loom. The asking may switch threads, so it cannot hold the world.
fn plan(world: &mut World, thread: usize, action: Action) -> Plan {
    if world.halt.is_some() {
        before_blocking(world);
        return Plan::Yield;
    }
    if world.seems_to_loop(thread) && world.others_can_finish() {
        world.cut_short = true;
        world.stop(Halt::Abandoned);
        return Plan::Nothing;
    }
    let twin = action
        .cell()
        .and_then(|cell| mirror(world).twins[usize::from(cell)].clone());
    let Some(twin) = twin.filter(|_| world.phase == Phase::Running) else {
        return match action {
            Action::Spin => Plan::Park,
            Action::Peek(_) | Action::Free(_) => {
                Plan::Access(mirror(world).lives.clone(), Access::ReadLatest(Relaxed))
            }
            _ => Plan::Nothing,
        };
    };
    let access = match action {
        Action::Sleep(_) => return Plan::Park,
        Action::Lock(cell) => {
            before_blocking(world);
            return if world.halt.is_none() {
                Plan::Lock(cell, twin)
            } else {
                Plan::Nothing
            };
        }
        Action::Load(cell, _) | Action::Wait(cell, _) => {
            let order = match action {
                Action::Load(_, Relaxed) | Action::Wait(..) => Relaxed,
                _ => Acquire,
            };
            let is_bound = is_seq_cst(action) && world.stores[world.cell(cell).latest].is_ordered;
            // A spin loop sees the new value sooner or later; take it to be sooner.
            if is_bound
                || world
                    .me()
                    .rounds
                    .watched()
                    .any(|(watched, _)| watched == cell)
            {
                Access::ReadLatest(order)
            } else if world.rules.needs.shadows {
                Access::ReadAny(order)
            } else {
                world.stop(Halt::Restart(Needs {
                    shadows: true,
                    ..world.rules.needs
                }));
                return Plan::Nothing;
            }
        }
        Action::Update(cell, update, order) => {
            let latest = world.cell(cell).latest;
            let mirror = mirror(world);
            mirror.issued[thread] = mirror.issue(latest);
            Access::Write(mirror.issued[thread], swap_order(update, order))
        }
        _ => Access::ReadLatest(Relaxed),
    };
    Plan::Access(twin, access)
}

/// A futex's comparison counts too, since the system call is a full barrier.
fn is_seq_cst(action: Action) -> bool {
    matches!(action, Action::Load(_, SeqCst) | Action::Wait(..))
}

/// An ordering for the swap that stands for `update`, whether that succeeds or fails.
fn swap_order(update: super::Update, order: Ordering) -> Ordering {
    use super::Update::{Exchange, Store};
    match (update, order) {
        (Store(_), SeqCst) => Ordering::Release,
        (
            Exchange {
                on_failure: Acquire | SeqCst,
                ..
            },
            Relaxed | Acquire,
        ) => Acquire,
        (
            Exchange {
                on_failure: Acquire | SeqCst,
                ..
            },
            _,
        )
        | (_, SeqCst) => AcqRel,
        _ => order,
    }
}

fn park(thread: usize) {
    let must_wait = |world: &mut World| {
        world.enter(thread);
        before_blocking(world);
        let waits = world.halt.is_none() && !world.can_move(thread);
        if waits {
            mirror(world).parked.push((thread, loom::thread::current()));
        }
        waits
    };
    while World::with(must_wait) {
        loom::thread::park();
    }
}

fn lock(cell: CellId, twin: &Twin) {
    let Twin::Lock(mutex) = twin else {
        unreachable!("a lock's twin is a lock");
    };
    let guard = mutex.lock().unwrap_or_else(|poison| poison.into_inner());
    // SAFETY: the mirror keeps the mutex behind an `Rc` for as long as it keeps the guard.
    let guard =
        unsafe { std::mem::transmute::<MutexGuard<'_, ()>, MutexGuard<'static, ()>>(guard) };
    World::with(|world| {
        if world.halt.is_none() {
            mirror(world).held.push((cell, guard));
        }
    });
}

/// Real epochs fence at each pin, so no stale load leads to a node that was retired before it.
/// Loom is not told of those fences, so the executions they rule out are dropped here.
fn reads_past_a_pin(world: &World, thread: usize, action: Action, store: usize) -> bool {
    let Some(cell) = action.cell().map(|cell| world.cell(cell)) else {
        return false;
    };
    let value = world.stores[store].value;
    let is_stale_link = cell.kind == CellKind::Word(WordKind::Pointer) && value != cell.value;
    is_stale_link
        && unpack(value).0.is_some_and(|node| {
            let node = &world.heap.nodes[node];
            matches!(node.life, Life::Retired | Life::Freed) && node.protectors >> thread & 1 == 0
        })
}
