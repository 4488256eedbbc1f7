//! A channel for one message: a cell, and a flag that says it has been filled.
//!
//! The sender raises the flag with `Release` and the receiver reads it with `Acquire`, so the
//! message is written before it is taken. The receiver parks in a loop, because `park` may return
//! for no reason. The sender raises the flag first and unparks second.

use std::marker::PhantomData;

use super::imports::cell::UnsafeCell;
use super::imports::sync::Arc;
use super::imports::sync::atomic::AtomicBool;
use super::imports::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::imports::thread::{self, Thread};

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// Raises the flag without `Release`.
    RelaxedFlag,
    /// Unparks the receiver before raising the flag.
    WakesTooEarly,
}

struct Channel<T> {
    message: UnsafeCell<Option<T>>,
    ready: AtomicBool,
}

// SAFETY: `message` is the sender's until `ready` is raised, and the receiver's from then on.
unsafe impl<T: Send> Sync for Channel<T> {}

/// The end that sends.
pub struct Sender<T> {
    channel: Arc<Channel<T>>,
    receiver: Thread,
    bug: Option<Bug>,
}

/// The end that receives. It is not `Send`, since the sender knows which thread to unpark.
pub struct Receiver<T> {
    channel: Arc<Channel<T>>,
    stays_here: PhantomData<*const ()>,
}

/// A channel to the calling thread.
pub fn channel<T>(bug: Option<Bug>) -> (Sender<T>, Receiver<T>) {
    let channel = Arc::new(Channel {
        message: UnsafeCell::new(None),
        ready: AtomicBool::new(false),
    });
    let sender = Sender {
        channel: channel.clone(),
        receiver: thread::current(),
        bug,
    };
    let receiver = Receiver {
        channel,
        stays_here: PhantomData,
    };
    (sender, receiver)
}

impl<T> Sender<T> {
    /// Sends the message, without waiting.
    pub fn send(self, value: T) {
        let Channel { message, ready } = &*self.channel;
        // SAFETY: `ready` is still false, and there is only one sender.
        message.with_mut(|message| unsafe { *message = Some(value) });
        if self.bug == Some(Bug::WakesTooEarly) {
            // BUG: the receiver can wake, find the flag down, and park again for good.
            self.receiver.unpark();
            ready.store(true, Release);
            return;
        }
        let order = match self.bug {
            // BUG: the receiver can see the flag without the message.
            Some(Bug::RelaxedFlag) => Relaxed,
            // Pairs with the load in `receive`.
            _ => Release,
        };
        ready.store(true, order);
        self.receiver.unpark();
    }
}

impl<T> Receiver<T> {
    /// Waits for the message.
    pub fn receive(self) -> T {
        let Channel { message, ready } = &*self.channel;
        // Acquire: pairs with the store in `send`.
        while !ready.load(Acquire) {
            thread::park();
        }
        // SAFETY: `ready` is true, so the sender is done with the cell.
        let value = message.with_mut(|message| unsafe { (*message).take() });
        value.expect("the flag is raised after the message is written")
    }
}

/// One thread sends, and the other receives.
pub fn test(bug: Option<Bug>) {
    let (sender, receiver) = channel(bug);
    let other = thread::spawn(move || sender.send(42));
    assert_eq!(receiver.receive(), 42);
    other.join().unwrap();
}
