//! What both ends of a channel share: a monitor that holds the messages on their way.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::sync::mpsc::{TryRecvError, TrySendError};

use crate::check::machine::{CellId, Entry};
use crate::check::runtime::{Guarded, Inside, Monitor, name, token};

/// Below these, each thread has a bit that says that no message of its own is on its way.
const RECEIVABLE: u32 = 1 << 30;
const SENDABLE: u32 = 1 << 31;

pub(super) struct Channel<T> {
    queue: Monitor<Queue<T>>,
    capacity: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patience {
    None,
    /// Time can run out at any moment.
    Brief,
    Endless,
}

struct Queue<T> {
    messages: VecDeque<(Envelope, T)>,
    capacity: usize,
    /// In a bounded channel, the emptied slots: a send follows the receive that made its room.
    emptied: VecDeque<CellId>,
    senders: usize,
    has_receiver: bool,
    /// Kept only without capacity, where `try_send` needs it.
    is_receiver_waiting: bool,
}

#[derive(Clone, Copy, Hash)]
struct Envelope {
    sender: usize,
    /// Stands for the message.
    version: u64,
    token: CellId,
}

impl<T> Hash for Queue<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.messages.iter()).for_each(|(envelope, _)| envelope.hash(state));
        (
            &self.emptied,
            self.senders,
            self.has_receiver,
            self.is_receiver_waiting,
        )
            .hash(state);
    }
}

impl<T> Guarded for Queue<T> {
    fn conditions(&self) -> u32 {
        let senders = self
            .messages
            .iter()
            .map(|(envelope, _)| 1 << envelope.sender);
        let mut unmet = senders.fold(0, |all, one| all | one);
        if self.messages.is_empty() && self.senders > 0 {
            unmet |= RECEIVABLE;
        }
        if self.capacity > 0 && self.messages.len() >= self.capacity {
            unmet |= SENDABLE;
        }
        if self.has_receiver { !unmet } else { u32::MAX }
    }
}

impl<T> Channel<T> {
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        let queue = Monitor::shared(Queue {
            messages: VecDeque::new(),
            capacity,
            emptied: VecDeque::new(),
            senders: 1,
            has_receiver: true,
            is_receiver_waiting: false,
        });
        name(queue.id(), "channel");
        Self { queue, capacity }
    }

    #[track_caller]
    pub fn send(&self, message: T, waits: bool) -> Result<(), TrySendError<T>> {
        let mut message = Some(message);
        let entry = Entry::to("send on {}").when(if waits { SENDABLE } else { 0 });
        let (is_open, me) = self.queue.enter(entry, |queue, inside| {
            let has_room = match self.capacity {
                0 => waits || queue.is_receiver_waiting && queue.messages.is_empty(),
                capacity => queue.messages.len() < capacity,
            };
            match message.take_if(|_| has_room && queue.has_receiver) {
                Some(message) => queue.push(message, inside),
                None if queue.has_receiver => _ = inside.says("finds {} full"),
                None => _ = inside.says("finds the receiver of {} gone"),
            }
            (
                queue.has_receiver,
                message.is_none().then_some(inside.thread),
            )
        });
        if let Some(me) = me.filter(|_| self.capacity == 0 && waits) {
            message = self.await_receipt(me);
        }
        match message {
            None => Ok(()),
            Some(message) if is_open && !waits => Err(TrySendError::Full(message)),
            Some(message) => Err(TrySendError::Disconnected(message)),
        }
    }

    /// Without capacity, a sender waits until its message is taken. It gets it back if that never is.
    #[track_caller]
    fn await_receipt(&self, me: usize) -> Option<T> {
        let mut returned = None;
        self.queue.enter(
            Entry::to("hand over on {}").when(1 << me),
            |queue, inside| {
                let own = queue
                    .messages
                    .iter()
                    .position(|(envelope, _)| envelope.sender == me);
                returned = own.and_then(|index| queue.messages.remove(index));
                match own {
                    Some(_) => inside.says("finds the receiver of {} gone"),
                    None => inside.says("has handed over on {}").takes(),
                };
                own.is_some()
            },
        );
        returned.map(|(_, message)| message)
    }

    /// In a frame of its own, which is gone when a timeout's spin hint looks at the stack.
    #[inline(never)]
    #[track_caller]
    pub fn receive(&self, patience: Patience) -> Result<T, TryRecvError> {
        let entry = Entry::to("receive from {}");
        if self.capacity == 0 && patience != Patience::None {
            self.queue
                .enter(entry, |queue, _| queue.is_receiver_waiting = true);
        }
        let mut result = Err(TryRecvError::Empty);
        let entry = entry.when(if patience == Patience::Endless {
            RECEIVABLE
        } else {
            0
        });
        self.queue.enter(entry, |queue, inside| {
            queue.is_receiver_waiting = false;
            if let Some((version, message)) = queue.pop(inside) {
                result = Ok(message);
                return (Some(version), false);
            } else if queue.senders == 0 {
                inside.says("finds the senders of {} gone").takes();
                result = Err(TryRecvError::Disconnected);
            } else if patience == Patience::Brief {
                inside.says("times out on {}");
            } else {
                inside.says("finds {} empty");
            }
            (None, queue.senders == 0)
        });
        result
    }

    #[track_caller]
    pub fn add_sender(&self) {
        self.queue
            .enter(Entry::to("clone a sender of {}"), |queue, _| {
                queue.senders += 1
            });
    }

    pub fn drop_sender(&self) {
        self.queue
            .enter_on_drop(Entry::to("drop a sender of {}"), |queue, inside| {
                inside.says("drops a sender of {}").gives();
                queue.senders -= 1;
            });
    }

    /// Drops the messages that are left, unless their senders are still waiting.
    pub fn drop_receiver(&self) {
        let mut unread = VecDeque::new();
        self.queue
            .enter_on_drop(Entry::to("drop the receiver of {}"), |queue, inside| {
                inside.says("drops the receiver of {}");
                queue.has_receiver = false;
                if self.capacity > 0 {
                    unread = std::mem::take(&mut queue.messages);
                }
                unread.len()
            });
        for (envelope, message) in unread {
            self.queue
                .enter_on_drop(Entry::to("drop a message of {}"), |_, inside| {
                    inside
                        .says("drops an unread message of {}")
                        .takes_from(envelope.token);
                    envelope.version
                });
            drop(message);
        }
    }
}

impl<T> Queue<T> {
    fn push(&mut self, message: T, inside: &mut Inside) {
        if self.messages.len() + self.emptied.len() >= self.capacity {
            self.emptied.pop_front().map(|slot| inside.takes_from(slot));
        }
        let envelope = Envelope {
            sender: inside.thread,
            version: inside.version,
            token: token(),
        };
        inside.says("sends on {}").gives_to(envelope.token);
        self.messages.push_back((envelope, message));
    }

    fn pop(&mut self, inside: &mut Inside) -> Option<(u64, T)> {
        let (envelope, message) = self.messages.pop_front()?;
        inside.says("receives from {}").takes_from(envelope.token);
        match self.capacity {
            0 => _ = inside.gives(),
            usize::MAX => {}
            _ => {
                inside.gives_to(envelope.token);
                self.emptied.push_back(envelope.token);
            }
        }
        Some((envelope.version, message))
    }
}
