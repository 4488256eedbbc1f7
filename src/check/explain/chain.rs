//! How news of one event got to another thread, and which orderings that way lacks.
//!
//! A writes `data` and then stores to `flag`; B loads that store and then reads `data`. The store
//! and the load are a *hand-over*. It makes the write happen before the read only if the store
//! releases and the load acquires. A chain is a series of hand-overs, from thread to thread.

use super::access::{AtomicAccess, fence};
use super::stores::Stores;
use crate::check::machine::{Action, acquires, releases};
use crate::check::runtime::{Deed, Event};

/// A store and a load that read it, an unlock and the next lock, or the like in a monitor, as
/// indices of events.
#[derive(Clone, Copy)]
pub(super) struct HandOver {
    pub give: usize,
    pub take: usize,
    pub lacks_release: bool,
    pub lacks_acquire: bool,
}

#[derive(Clone)]
pub(super) struct Chain {
    /// The event at which the news starts.
    pub source: usize,
    pub hand_overs: Vec<HandOver>,
}

impl Chain {
    /// Of the chains from one of `sources` to the event `end`, the one that lacks least.
    pub fn find(events: &[Event], stores: &Stores, sources: &[usize], end: usize) -> Option<Self> {
        // The best chain to each event. None runs against the order of the events.
        let mut best: Vec<Option<Self>> = vec![None; end + 1];
        for (index, event) in events[..end].iter().enumerate() {
            if let Some(chain) = previous(events, index, |_| true).and_then(|i| best[i].clone()) {
                // On a tie the later hand-over stays: a lock's swap, and not the look before it.
                if best[index].as_ref().is_none_or(|b| chain.cost() < b.cost()) {
                    best[index] = Some(chain);
                }
            }
            if sources.contains(&index) {
                best[index] = Some(Self {
                    source: index,
                    hand_overs: Vec::new(),
                });
            }
            let givers = givers(events, stores, index).into_iter();
            let chains = givers.filter_map(|give| Self::through(events, &best, give, index));
            let Some(mut chain) = chains.min_by_key(Self::cost) else {
                continue;
            };
            // A load that does not acquire is made good by its thread's next fence that does.
            let is_fence = |&i: &usize| {
                events[i].thread == event.thread && fence(&events[i]).is_some_and(acquires)
            };
            if let Some(fence) = (index..end).find(is_fence) {
                chain.clone().offer_to(&mut best[fence]);
            }
            if let Some(last) = chain.hand_overs.last_mut() {
                last.lacks_acquire = !takes_all(event);
            }
            chain.offer_to(&mut best[index]);
        }
        best[previous(events, end, |_| true)?].take()
    }

    /// How many orderings it lacks. With none, its source happens before its end.
    pub fn gaps(&self) -> usize {
        let gaps = |h: &HandOver| usize::from(h.lacks_release) + usize::from(h.lacks_acquire);
        self.hand_overs.iter().map(gaps).sum()
    }

    /// The best chain that ends in this hand-over, supposing that `take` acquires.
    fn through(events: &[Event], best: &[Option<Self>], give: usize, take: usize) -> Option<Self> {
        let extended = |from: usize, lacks_release: bool| {
            let mut chain = best[from].clone()?;
            chain.hand_overs.push(HandOver {
                give,
                take,
                lacks_release,
                lacks_acquire: false,
            });
            Some(chain)
        };
        // Any store hands over what its thread knew at its last fence that releases.
        let fence = previous(events, give, |event| fence(event).is_some_and(releases));
        let by_fence = fence.and_then(|fence| extended(fence, false));
        let by_itself = extended(give, !gives_all(&events[give]));
        by_itself.into_iter().chain(by_fence).min_by_key(Self::cost)
    }

    fn offer_to(self, best: &mut Option<Self>) {
        if best.as_ref().is_none_or(|best| self.cost() <= best.cost()) {
            *best = Some(self);
        }
    }

    fn cost(&self) -> (usize, usize) {
        (self.gaps(), self.hand_overs.len())
    }
}

/// The last hand-over from thread `giver` to the thread of `end`, before `end`, that lacks nothing.
pub(super) fn last_sound_hand_over(
    events: &[Event],
    stores: &Stores,
    giver: usize,
    end: usize,
) -> Option<HandOver> {
    let is_taking = |&i: &usize| events[i].thread == events[end].thread && takes_all(&events[i]);
    (0..end).rev().filter(is_taking).find_map(|take| {
        let is_giving = |&i: &usize| events[i].thread == giver && gives_all(&events[i]);
        Some(HandOver {
            give: givers(events, stores, take).into_iter().find(is_giving)?,
            take,
            lacks_release: false,
            lacks_acquire: false,
        })
    })
}

/// The events of other threads that can hand something to `take`, nearest first.
fn givers(events: &[Event], stores: &Stores, take: usize) -> Vec<usize> {
    let reads = |&event: &usize| AtomicAccess::of(&events[event]).is_some_and(|a| a.reads);
    let mut givers = match events[take].deed {
        Deed::Step {
            action: Action::Lock(lock) | Action::TryLock(lock),
            found: 0,
            ..
        } => {
            let unlocks = |&i: &usize| matches!(events[i].deed, Deed::Unlock(cell) if cell == lock);
            Vec::from_iter((0..take).rfind(unlocks))
        }
        Deed::Remark(taker) => {
            let is_taken = |token: &Option<_>| token.is_some() && taker.takes.contains(token);
            let gives = |&i: &usize| matches!(events[i].deed, Deed::Remark(r) if r.gives.iter().any(is_taken));
            Vec::from_iter((0..take).rev().filter(gives))
        }
        // A release sequence: a read-modify-write passes on what the store before it carried.
        _ => {
            let read_by = |event: &usize| stores.position(*event).after.filter(|_| reads(event));
            std::iter::successors(read_by(&take), read_by).collect()
        }
    };
    givers.retain(|&give| events[give].thread != events[take].thread);
    givers
}

/// Whether an unlock or a store releases, without the help of a fence.
fn gives_all(event: &Event) -> bool {
    AtomicAccess::of(event).is_none_or(|access| access.order.is_some_and(releases))
}

/// Whether a lock or a load acquires, without the help of a fence.
fn takes_all(event: &Event) -> bool {
    let is_glimpse = matches!(event.deed, Deed::Remark(remark) if remark.is_glimpse);
    !is_glimpse && AtomicAccess::of(event).is_none_or(|access| access.order.is_some_and(acquires))
}

/// The last event of the same thread before `index` that is `wanted`.
fn previous(events: &[Event], index: usize, wanted: impl Fn(&Event) -> bool) -> Option<usize> {
    let is_it = |event: &Event| event.thread == events[index].thread && wanted(event);
    events[..index].iter().rposition(is_it)
}
