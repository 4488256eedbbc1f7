//! What RC11 allows a program to do, straight from the axioms. It shares nothing with the checker.
//!
//! Nothing is run. The oracle guesses which events happen, the order of each location's writes
//! (`mo`) and the write that each read reads from (`rf`), and keeps the guesses that obey the
//! axioms. Relations have the paper's names, and `a.then(b)` is its `a ; b`.
//!
//! Plain accesses get no `mo` or `rf`. Up to the first race, both would only repeat `hb`.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use crate::program::{Action, Behaviour, LOCATIONS, Outcome, Program, acquires, releases};
use crate::relation::{EMPTY, Relation};

pub fn behaviour(program: &Program) -> Behaviour {
    let mut outcomes = BTreeSet::new();
    let mut has_race = false;
    for events in paths(program) {
        let graph = Graph::new(events);
        graph.complete(&graph.undecided(), EMPTY, EMPTY, &mut |mo, rf| {
            has_race |= graph.has_race(rf);
            outcomes.insert(graph.outcome(program.threads.len(), mo, rf));
        });
        if has_race {
            return Behaviour::Race;
        }
    }
    Behaviour::Outcomes(outcomes)
}

#[derive(Clone)]
struct Event {
    /// `None` for a location's initial write.
    thread: Option<usize>,
    label: Label,
    /// `None` for a fence. The plain cells are numbered after the atomic locations.
    location: Option<usize>,
    /// `None` for a plain access.
    order: Option<Ordering>,
    /// What the path assumes of a read: for each of these values, whether the read gives it.
    assumptions: Vec<(u64, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Label {
    Read,
    Write(u64),
    /// The write of a swap or a compare-exchange. Its read is the event before it.
    Replace(u64),
    /// Likewise for a fetch-and-add.
    Add(u64),
    Fence,
}

impl Event {
    fn writes(&self) -> bool {
        !matches!(self.label, Label::Read | Label::Fence)
    }

    fn is_atomic_read(&self) -> bool {
        self.label == Label::Read && self.order.is_some()
    }
}

/// The events of each way through the program: a guard passes or not, and so does a comparison.
fn paths(program: &Program) -> Vec<Vec<Event>> {
    let initial = |at| events_of(None, Action::Store(at, 0, Relaxed)).concat();
    let mut paths = vec![Vec::from_iter((0..LOCATIONS.len()).flat_map(initial))];
    for (thread, instructions) in program.threads.iter().enumerate() {
        for instruction in instructions {
            let mut longer = Vec::new();
            for mut path in paths {
                if let Some(value) = instruction.guard {
                    let is_own_read = |e: &Event| e.thread == Some(thread) && e.is_atomic_read();
                    let mut skipping = path.clone();
                    let Some(latest) = path.iter().rposition(is_own_read) else {
                        longer.push(skipping);
                        continue;
                    };
                    skipping[latest].assumptions.push((value, false));
                    longer.push(skipping);
                    path[latest].assumptions.push((value, true));
                }
                let ways = events_of(Some(thread), instruction.action);
                longer.extend(ways.iter().map(|events| [&path[..], events].concat()));
            }
            paths = longer;
        }
    }
    paths
}

/// The events of each way that an action can go.
fn events_of(thread: Option<usize>, action: Action) -> Vec<Vec<Event>> {
    let event = |label, location, order| Event {
        thread,
        label,
        location,
        order,
        assumptions: Vec::new(),
    };
    let atomic = |label, at, order| event(label, Some(at), Some(order));
    let plain = |label, cell| event(label, Some(LOCATIONS.len() + cell), None);
    let update = |label, at, order| {
        let (read, write) = match order {
            SeqCst => (SeqCst, SeqCst),
            _ => (
                if acquires(order) { Acquire } else { Relaxed },
                if releases(order) { Release } else { Relaxed },
            ),
        };
        vec![atomic(Label::Read, at, read), atomic(label, at, write)]
    };
    vec![match action {
        Action::Load(at, order) => vec![atomic(Label::Read, at, order)],
        Action::Store(at, new, order) => vec![atomic(Label::Write(new), at, order)],
        Action::Swap(at, new, order) => update(Label::Replace(new), at, order),
        Action::FetchAdd(at, more, order) => update(Label::Add(more), at, order),
        Action::Fence(order) => vec![event(Label::Fence, None, Some(order))],
        Action::Read(cell) => vec![plain(Label::Read, cell)],
        Action::Write(cell) => vec![plain(Label::Write(0), cell)],
        Action::CompareExchange(at, old, new, success, failure) => {
            let mut succeeding = update(Label::Replace(new), at, success);
            let mut failing = vec![atomic(Label::Read, at, failure)];
            succeeding[0].assumptions.push((old, true));
            failing[0].assumptions.push((old, false));
            return vec![succeeding, failing];
        }
    }]
}

/// One path's events, and the relations that depend on neither `mo` nor `rf`.
struct Graph {
    events: Vec<Event>,
    sb: Relation,
    rmw: Relation,
    same_location: Relation,
    /// Pairs of accesses that race unless `hb` orders them.
    conflict: Relation,
    /// `[E⊒rel] ; ([F] ; sb)?`, the start of `sw`.
    release: Relation,
    /// `(sb ; [F])? ; [E⊒acq]`, its end.
    acquire: Relation,
    /// `[Esc]`
    sc: Relation,
    /// `[Fsc]`
    sc_fence: Relation,
}

impl Graph {
    fn new(events: Vec<Event>) -> Self {
        let pairs = |related: &dyn Fn(usize, usize) -> bool| Relation::on(events.len(), related);
        let only = |test: fn(&Event) -> bool| pairs(&|a, b| a == b && test(&events[a]));
        let either = |test: fn(&Event) -> bool| pairs(&|a, b| test(&events[a]) || test(&events[b]));
        let sb = pairs(&|a, b| match (events[a].thread, events[b].thread) {
            (None, other) => other.is_some(),
            (one, other) => one == other && a < b,
        });
        let fence = only(|e| e.label == Label::Fence);
        let same_location = pairs(&|a, b| events[a].location == events[b].location)
            - either(|e| e.label == Label::Fence);
        let update = only(|e| matches!(e.label, Label::Replace(_) | Label::Add(_)));
        let sc = only(|e| e.order == Some(SeqCst));
        Self {
            sb,
            rmw: pairs(&|a, b| a + 1 == b).then(update),
            same_location,
            conflict: same_location & either(Event::writes) & either(|e| e.order.is_none()),
            release: only(|e| e.order.is_some_and(releases)).then(fence.then(sb).optional()),
            acquire: (sb.then(fence).optional()).then(only(|e| e.order.is_some_and(acquires))),
            sc,
            sc_fence: sc & fence,
            events,
        }
    }

    fn hb(&self, rf: Relation) -> Relation {
        // As in C++20, only updates continue a release sequence. The paper also lets later stores
        // of the releasing thread do so.
        let rs = rf.then(self.rmw).transitive().optional();
        let sw = self.release.then(rs).then(rf).then(self.acquire);
        (self.sb | sw).transitive()
    }

    fn is_consistent(&self, mo: Relation, rf: Relation) -> bool {
        let (sb, hb) = (self.sb, self.hb(rf));
        let rb = rf.inverse().then(mo);
        let eco = (rf | mo | rb).transitive();

        let coherence = || hb.then(eco.optional()).is_irreflexive();
        let atomicity = || self.rmw & rb.then(mo) == EMPTY;
        let no_thin_air = || (sb | rf).is_acyclic();
        let sequential_consistency = || {
            let (sc, fence) = (self.sc, self.sc_fence);
            let sb_elsewhere = sb - self.same_location;
            let hb_here = hb & self.same_location;
            let scb = sb | sb_elsewhere.then(hb).then(sb_elsewhere) | hb_here | mo | rb;
            let before = sc | fence.then(hb.optional());
            let after = sc | hb.optional().then(fence);
            let psc_base = before.then(scb).then(after);
            let psc_f = fence.then(hb | hb.then(eco).then(hb)).then(fence);
            (psc_base | psc_f).is_acyclic()
        };
        atomicity() && coherence() && no_thin_air() && sequential_consistency()
    }

    fn has_race(&self, rf: Relation) -> bool {
        let hb = self.hb(rf);
        self.conflict - (hb | hb.inverse()).optional() != EMPTY
    }

    fn matching(&self, test: impl Fn(&Event) -> bool) -> impl Iterator<Item = usize> {
        (0..self.events.len()).filter(move |&event| test(&self.events[event]))
    }

    fn writes_to(&self, location: Option<usize>) -> impl Iterator<Item = usize> {
        self.matching(move |e| e.writes() && e.location == location)
    }

    /// The atomic writes, which need a place in `mo`, and then the reads, which need a source.
    fn undecided(&self) -> Vec<usize> {
        let writes = self.matching(|e| e.writes() && e.order.is_some() && e.thread.is_some());
        writes.chain(self.matching(Event::is_atomic_read)).collect()
    }

    /// Visits each consistent way to decide the rest. More edges never mend a broken axiom, so a
    /// guess that breaks one is dropped at once.
    fn complete(
        &self,
        undecided: &[usize],
        mo: Relation,
        rf: Relation,
        visit: &mut impl FnMut(Relation, Relation),
    ) {
        let Some((&event, rest)) = undecided.split_first() else {
            return visit(mo, rf);
        };
        for write in self.writes_to(self.events[event].location) {
            let (mo, rf) = if self.events[event].is_atomic_read() {
                (mo, rf.with(write, event))
            } else if write < event {
                // Right after `write`, which has its place already.
                let later = mo.successors(write);
                let mo = later.fold(mo.with(write, event), |mo, later| mo.with(event, later));
                (mo.transitive(), rf)
            } else {
                continue;
            };
            if self.is_consistent(mo, rf) && self.fits_assumptions(rf) {
                self.complete(rest, mo, rf, visit);
            }
        }
    }

    fn fits_assumptions(&self, rf: Relation) -> bool {
        self.matching(Event::is_atomic_read).all(|read| {
            let mut assumptions = self.events[read].assumptions.iter();
            assumptions.all(|&(value, is_read)| {
                (self.value(read, rf)).is_none_or(|found| (found == value) == is_read)
            })
        })
    }

    /// What an event reads or writes, if `rf` settles that yet.
    fn value(&self, event: usize, rf: Relation) -> Option<u64> {
        match self.events[event].label {
            Label::Read => self.value(rf.inverse().successors(event).next()?, rf),
            Label::Write(value) | Label::Replace(value) => Some(value),
            Label::Add(more) => Some(self.value(event - 1, rf)? + more),
            Label::Fence => None,
        }
    }

    fn outcome(&self, threads: usize, mo: Relation, rf: Relation) -> Outcome {
        let value = |event| self.value(event, rf).unwrap();
        let reads_of = |thread| {
            let reads = self.matching(move |e| e.thread == Some(thread) && e.is_atomic_read());
            reads.map(value).collect()
        };
        let is_last = |&write: &usize| mo.successors(write).next().is_none();
        let last_write = |at| self.writes_to(Some(at)).find(is_last).unwrap();
        Outcome {
            reads: (0..threads).map(reads_of).collect(),
            finals: (0..LOCATIONS.len()).map(last_write).map(value).collect(),
        }
    }
}
