//! Which synchronization a data race or a stale access went without.

use std::sync::atomic::Ordering::SeqCst;

use super::access::{AtomicAccess, action, fence};
use super::chain::{Chain, HandOver, last_sound_hand_over};
use super::narrate::{deed, lock_name};
use super::trace::Trace;
use crate::check::machine::{Access, Action, CellId, Place, Race, Touch, thread_name};
use crate::check::runtime::{Deed, Event};

/// A search keeps the run with the fewest stale accesses, so more than this are seldom needed.
const MAX_STALE_ACCESSES: usize = 3;

/// Where the two sides of a race are, and why neither happens before the other.
pub(super) fn for_race(trace: &Trace<'_>, race: Race, thread: usize) -> Option<Vec<String>> {
    let events = trace.events;
    let later = events.iter().rposition(|event| event.thread == thread)?;
    let earlier = earlier_side(&events[..later], race.earlier)?;
    let (first, second) = (who(trace, earlier), who(trace, later));
    let (from, to) = (trace.number(earlier), trace.number(later));
    let mut lines = vec![match race.earlier.touch {
        Touch::Create => {
            format!(
                "{first} created it just before step {from}, and {second} uses it in step {to}."
            )
        }
        _ => format!("The two accesses are steps {from} and {to}."),
    }];
    let chain = Chain::find(events, &trace.stores, &[earlier], later);
    let too_early = last_sound_hand_over(events, &trace.stores, events[earlier].thread, later);
    match (&chain, too_early) {
        (Some(chain), _) => lines.extend(gaps_in(trace, chain, later)),
        (None, Some(hand_over)) => lines.extend([
            format!("{}.", told(trace, hand_over)),
            format!(
                "That orders only what {first} did up to step {}, and step {from} comes after it.",
                trace.number(hand_over.give)
            ),
        ]),
        (None, None) => lines.push(format!(
            "No chain leads from one to the other: no lock or store of {first}'s after step {from} \
             reaches {second}."
        )),
    }
    let consequence = match chain {
        Some(_) => format!(
            "the compiler or the processor may let {second} see {first}'s steps in another order"
        ),
        None => {
            format!("nothing makes {second} wait, so in another run the two steps can coincide")
        }
    };
    lines.extend(despite_the_clock(trace, earlier, later, &consequence));
    Some(lines)
}

/// The event of the access that a race remembers. A creation is no event, so it gets the next one.
fn earlier_side(events: &[Event], access: Access) -> Option<usize> {
    let exists = |event: &Event| match access.place {
        Place::Cell(cell) | Place::Home(cell) => event.heap.value(cell).is_some(),
        Place::Node(node) => event.heap.nodes().any(|other| other.number() == node),
    };
    let touches = |event: &Event| match (access.place, action(event)) {
        (Place::Cell(cell), action) => {
            let writes = access.touch == Touch::Write;
            action == Some(Action::Plain { cell, writes })
        }
        (Place::Home(cell), _) => cell_of(event) == Some(cell),
        (Place::Node(node), Some(Action::Peek(seen))) => seen == node,
        (Place::Node(node), _) => {
            let owner = cell_of(event).and_then(|cell| event.heap.cell(cell).owner());
            owner.is_some_and(|owner| owner.number() == node)
        }
    };
    let mut own = (0..events.len()).filter(|&i| events[i].thread == usize::from(access.thread));
    match access.touch {
        Touch::Create => own.find(|&i| exists(&events[i])),
        _ => own.rfind(|&i| touches(&events[i])),
    }
}

fn cell_of(event: &Event) -> Option<CellId> {
    match event.deed {
        Deed::Unlock(lock) => Some(lock),
        Deed::Remark(remark) => Some(remark.cell),
        _ => action(event)?.cell(),
    }
}

/// For each of the last accesses that missed a store: which, and what would have prevented it.
pub(super) fn for_stale_accesses(trace: &Trace<'_>) -> Vec<String> {
    let stale = |event: usize| {
        let access = AtomicAccess::of(&trace.events[event])?;
        (access.staleness > 0).then_some((event, access))
    };
    let all = Vec::from_iter((0..trace.events.len()).filter_map(stale));
    let last = &all[all.len().saturating_sub(MAX_STALE_ACCESSES)..];
    let (mut lines, mut last_reason) = (Vec::new(), Vec::new());
    for &(event, access) in last {
        let mut reason = for_stale_access(trace, event, access);
        lines.push(reason.remove(0));
        if reason != last_reason {
            lines.extend_from_slice(&reason);
        }
        last_reason = reason;
    }
    lines
}

/// What it missed, in one line, and then why.
fn for_stale_access(trace: &Trace<'_>, stale: usize, access: AtomicAccess) -> Vec<String> {
    let (events, stores) = (trace.events, &trace.stores);
    let missed = &stores.position(stale).missed;
    // By coherence, to know of a load that read a store is as good as to know of the store.
    let shown_by = |event: usize| {
        let reads = AtomicAccess::of(&events[event]).is_some_and(|access| access.reads);
        let read = stores.position(event).after.filter(|_| reads);
        let mut stores = [Some(event), read].into_iter().flatten();
        stores.find(|store| missed.contains(store))
    };
    let sources = Vec::from_iter((0..stale).filter(|&event| shown_by(event).is_some()));
    let chain = Chain::find(events, stores, &sources, stale);
    let buffered = (missed.iter()).find_map(|&store| Buffering::find(trace, store, stale));
    let store = (chain.as_ref().and_then(|chain| shown_by(chain.source)))
        .or(buffered.map(|buffered| buffered.0[0].store))
        .unwrap_or(missed[0]);

    let (late, writer) = (who(trace, stale), who(trace, store));
    let (field, at, written) = (
        field(trace, stale),
        trace.number(stale),
        trace.number(store),
    );
    let mut lines = vec![match access.writes {
        true => format!(
            "{late} wrote {field} in step {at}, but that is ordered before what {writer} wrote \
             there in step {written}."
        ),
        false => format!(
            "{late} read {field} in step {at}, and did not see what {writer} wrote there in step \
             {written}."
        ),
    }];
    let consequence = format!("{writer}'s store may still be on its way to {late}");
    lines.extend(despite_the_clock(trace, store, stale, &consequence));
    if let Some(chain) = &chain {
        if chain.source != store {
            let (witness, seen) = (who(trace, chain.source), trace.number(chain.source));
            lines.push(format!("{witness} had seen that store, in step {seen}."));
        }
        lines.extend(gaps_in(trace, chain, stale));
    } else {
        lines.push(format!(
            "No chain of stores and loads leads from step {written} to step {at}, so Release and \
             Acquire cannot help."
        ));
    }
    match (buffered, chain) {
        (Some(buffered), _) => lines.extend(buffered.told(trace)),
        (None, Some(_)) => {}
        (None, None) => lines.push(
            "Only SeqCst accesses, or SeqCst fences, make all threads agree on one order."
                .to_owned(),
        ),
    }
    lines
}

/// The hand-overs of a chain, and then each ordering that they lack.
fn gaps_in(trace: &Trace<'_>, chain: &Chain, end: usize) -> Vec<String> {
    let mut lines = vec![format!("The news reaches {} this way:", who(trace, end))];
    let hand_overs = chain.hand_overs.iter();
    lines.extend(hand_overs.map(|&hand_over| format!("  {}", told(trace, hand_over))));
    let lack = |event: usize, wanted: &str, fence: &str| {
        let access = AtomicAccess::of(&trace.events[event]);
        let (noun, order) = access.map_or(("look", None), |access| (access.noun, access.order));
        let step = trace.number(event);
        match order {
            Some(order) => format!(
                "The {noun} in step {step} lacks {wanted}: it is {order:?}. Strengthen it, or put \
                 {fence}."
            ),
            None => format!("The {noun} in step {step} lacks {wanted}. Put {fence}."),
        }
    };
    for hand_over in &chain.hand_overs {
        if hand_over.lacks_release {
            let fence = "a Release fence just before it";
            lines.push(lack(hand_over.give, "Release", fence));
        }
        if hand_over.lacks_acquire {
            let fence = "an Acquire fence just after it";
            lines.push(lack(hand_over.take, "Acquire", fence));
        }
    }
    lines
}

/// `A writes flag in step 3, and B reads that in step 6`
fn told(trace: &Trace<'_>, HandOver { give, take, .. }: HandOver) -> String {
    let (gives, takes) = match trace.events[give].deed {
        Deed::Unlock(lock) => {
            let lock = lock_name(trace.events[give].heap.cell(lock));
            (format!("unlocks {lock}"), "locks it".to_owned())
        }
        Deed::Remark(_) => (deed(&trace.events[give]).1, deed(&trace.events[take]).1),
        _ if trace.stores.position(take).after == Some(give) => (
            format!("writes {}", field(trace, give)),
            "reads that".to_owned(),
        ),
        _ => (
            format!("writes {}", field(trace, give)),
            "reads a later update of it".to_owned(),
        ),
    };
    format!(
        "{} {gives} in step {}, and {} {takes} in step {}",
        who(trace, give),
        trace.number(give),
        who(trace, take),
        trace.number(take),
    )
}

/// Where one call was over before the other began, the table looks like a sequential run.
fn despite_the_clock(
    trace: &Trace<'_>,
    earlier: usize,
    later: usize,
    consequence: &str,
) -> Option<String> {
    let events = trace.events;
    let is_own = |i: usize, of: usize| events[i].thread == events[of].thread;
    let returns = |&i: &usize| is_own(i, earlier) && matches!(events[i].deed, Deed::Return);
    let calls = |&i: &usize| is_own(i, later) && matches!(events[i].deed, Deed::Call);
    let returned = (earlier..later).find(returns)?;
    let called = (returned..later).rfind(calls)?;
    Some(format!(
        "{} returned in step {}, before {}'s call in step {}, but being first by the clock orders \
         nothing:\n{consequence}.",
        who(trace, earlier),
        trace.number(returned),
        who(trace, later),
        trace.number(called),
    ))
}

/// Store buffering: each of two threads writes one atomic, and then misses the other's write.
#[derive(Clone, Copy)]
struct Buffering([Side; 2]);

#[derive(Clone, Copy)]
struct Side {
    store: usize,
    load: usize,
}

impl Buffering {
    /// The shape in which `stale` misses `store`, if there is one.
    fn find(trace: &Trace<'_>, store: usize, stale: usize) -> Option<Self> {
        let events = trace.events;
        let accesses_like = |like: usize| {
            let own = (0..events.len()).filter(move |&i| events[i].thread == events[like].thread);
            own.filter_map(|i| Some((i, AtomicAccess::of(&events[i])?)))
        };
        let missed = AtomicAccess::of(&events[stale]).filter(|access| !access.writes)?;
        let mut own_stores = accesses_like(stale)
            .filter(|&(i, access)| i < stale && access.writes && access.cell != missed.cell)
            .rev();
        own_stores.find_map(|(own_store, AtomicAccess { cell, .. })| {
            let (load, _) = accesses_like(store).find(|&(i, access)| {
                (i > store && access.cell == cell && !access.writes)
                    && trace.stores.reads_before(cell, i, own_store)
            })?;
            let own = Side {
                store: own_store,
                load: stale,
            };
            Some(Self([Side { store, load }, own]))
        })
    }

    fn told(self, trace: &Trace<'_>) -> Vec<String> {
        let mut lines =
            vec!["This is store buffering, where each misses the other's write:".into()];
        for Side { store, load } in self.0 {
            let is_fence = |&i: &usize| {
                who(trace, i) == who(trace, store) && fence(&trace.events[i]) == Some(SeqCst)
            };
            let fence = match (store..load).find(is_fence) {
                Some(fence) => format!("a SeqCst fence between, in step {}", trace.number(fence)),
                None => "no SeqCst fence between".to_owned(),
            };
            lines.push(format!(
                "  {} writes {} in step {} and reads {} in step {}, with {fence}",
                who(trace, store),
                field(trace, store),
                trace.number(store),
                field(trace, load),
                trace.number(load),
            ));
        }
        lines.push(
            "Only SeqCst on all four accesses, or a SeqCst fence in each thread, forbids it."
                .into(),
        );
        lines
    }
}

fn who(trace: &Trace<'_>, event: usize) -> char {
    thread_name(trace.events[event].thread)
}

fn field(trace: &Trace<'_>, event: usize) -> String {
    let event = &trace.events[event];
    let cell = action(event).and_then(Action::cell);
    cell.map_or_else(String::new, |cell| event.heap.cell(cell).to_string())
}
