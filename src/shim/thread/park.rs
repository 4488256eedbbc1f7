//! A thread's handle, with the one token that parking waits for.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::check::machine::Entry;
use crate::check::runtime::family::{current_thread, local, name_after_thread};
use crate::check::runtime::{Guarded, Inside, Monitor, Spurious, happens};
use crate::sync::{Backend, Checked};

const UNPARKED: u32 = 1;

/// No thread-local has this address.
const CURRENT: usize = 0;

/// As [`std::thread::Thread`].
#[derive(Clone)]
pub struct Thread(Arc<Inner>);

/// As [`std::thread::ThreadId`]. It is unique within one execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThreadId(usize);

struct Inner {
    id: ThreadId,
    name: Option<String>,
    token: Monitor<Token>,
}

#[derive(Hash)]
struct Token(bool);

impl Guarded for Token {
    fn conditions(&self) -> u32 {
        u32::from(self.0) * UNPARKED
    }
}

/// The calling thread.
#[track_caller]
pub fn current() -> Thread {
    let new = || Thread::new(current_thread(), None);
    local(CURRENT, new).map_or_else(new, |thread| Thread::clone(&thread))
}

/// Waits until this thread is unparked. It may also return for no reason.
#[track_caller]
pub fn park() {
    if !happens(Spurious::WakeUp) {
        current()
            .0
            .token
            .enter(Entry::to("be unparked").when(UNPARKED), take_token);
    }
}

/// [`park`], which may time out at any moment.
#[track_caller]
pub fn park_timeout(_: Duration) {
    if !is_unparked_in_time() {
        // A loop that only parks again has come round.
        Checked::spin();
    }
}

/// In a frame of its own, which is gone when the spin hint looks at the stack.
#[inline(never)]
#[track_caller]
fn is_unparked_in_time() -> bool {
    current().0.token.enter(Entry::to("park"), take_token)
}

fn take_token(token: &mut Token, inside: &mut Inside) -> bool {
    match token.0 {
        true => inside.says("parks, and is unparked").takes(),
        false => inside.says("parks, and times out"),
    };
    std::mem::take(&mut token.0)
}

impl Thread {
    pub(super) fn new(number: usize, name: Option<String>) -> Self {
        let token = Monitor::shared(Token(false));
        name_after_thread(token.id(), number);
        Self(Arc::new(Inner {
            id: ThreadId(number),
            name,
            token,
        }))
    }

    pub(super) fn become_current(self) {
        local(CURRENT, || self);
    }

    /// Lets the thread's next park, or the one that it is in, return.
    #[track_caller]
    pub fn unpark(&self) {
        self.0.token.enter(Entry::to("unpark {}"), |token, inside| {
            inside.says("unparks {}").gives();
            token.0 = true;
        });
    }

    /// What tells it from the others.
    pub fn id(&self) -> ThreadId {
        self.0.id
    }

    /// The name that its builder gave it.
    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }
}

impl fmt::Debug for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Thread")
            .field("id", &self.id())
            .finish_non_exhaustive()
    }
}
