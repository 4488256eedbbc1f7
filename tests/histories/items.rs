//! Keys and values: ordinary ones, which the tree treats specially, and hostile ones that keep accounts.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use crate::mischief::{self, Occasion};

pub trait Item: Ord + Clone + fmt::Debug + Send + Sync + 'static {
    fn new(number: u32, tag: u32, ledger: &'static Ledger) -> Self;
    fn number(&self) -> u32;

    /// `None` if equal items cannot differ.
    fn tag(&self) -> Option<u32> {
        None
    }
}

/// Spread over both halves of the type, since a vector search compares with a sign.
impl Item for u64 {
    fn new(number: u32, _: u32, _: &Ledger) -> Self {
        (1 << 63) - 20 + Self::from(number)
    }
    fn number(&self) -> u32 {
        (self - ((1 << 63) - 20)) as u32
    }
}

/// Neighbours share prefixes of several lengths.
impl Item for String {
    fn new(number: u32, _: u32, _: &Ledger) -> Self {
        format!(
            "{:06}{}{}",
            number / 8,
            "-".repeat(number as usize / 8 % 4 * 5),
            number % 8
        )
    }
    fn number(&self) -> u32 {
        let digits = |text: &str| text.parse::<u32>().unwrap();
        digits(&self[..6]) * 8 + digits(&self[self.len() - 1..])
    }
}

/// Owns nothing, so the tree may keep it in a block.
pub type Small = Hostile<()>;
/// Owns nothing, but is too large and too strictly aligned for that.
pub type Large = Hostile<Padding>;
pub type Owning = Hostile<Allocation>;

/// Its `Clone` and `Ord` make [`mischief`], and write to the item through `&self`.
pub struct Hostile<P> {
    number: u32,
    tag: u32,
    serial: u32,
    /// If the tree duplicates an item's bits and uses both, the ledger hears the same count twice.
    uses: AtomicU32,
    ledger: &'static Ledger,
    payload: P,
}

pub trait Payload: Send + Sync + 'static {
    fn new(serial: u32, ledger: &'static Ledger) -> Self;
    fn is_intact(&self, serial: u32) -> bool;
}

impl Payload for () {
    fn new(_: u32, _: &Ledger) {}
    fn is_intact(&self, _: u32) -> bool {
        true
    }
}

#[repr(align(64))]
pub struct Padding([u32; 32]);

impl Payload for Padding {
    fn new(serial: u32, _: &Ledger) -> Self {
        Self([serial; 32])
    }
    fn is_intact(&self, serial: u32) -> bool {
        std::ptr::from_ref(self).is_aligned() && self.0 == [serial; 32]
    }
}

/// On the heap, where AddressSanitizer sees any use after its drop. That makes mischief too.
pub struct Allocation(Box<u32>, &'static Ledger);

impl Payload for Allocation {
    fn new(serial: u32, ledger: &'static Ledger) -> Self {
        ledger.account(serial).is_alive.store(true, Relaxed);
        Self(Box::new(serial), ledger)
    }
    fn is_intact(&self, serial: u32) -> bool {
        *self.0 == serial && self.1.account(serial).is_alive.load(Relaxed)
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        if !self.1.account(*self.0).is_alive.swap(false, Relaxed) {
            self.1.complain("an item was dropped twice");
        }
        mischief::make(Occasion::Drop);
    }
}

impl<P: Payload> Hostile<P> {
    fn touch(&self) {
        if !self.payload.is_intact(self.serial) {
            self.ledger
                .complain("an item was used after its drop, or is damaged");
        }
        let bit = 1_u64.unbounded_shl(self.uses.fetch_add(1, Relaxed));
        if self.ledger.account(self.serial).uses.fetch_or(bit, Relaxed) & bit != 0 {
            self.ledger
                .complain("an item's bits were duplicated, and both copies used");
        }
    }
}

impl<P: Payload> Item for Hostile<P> {
    fn new(number: u32, tag: u32, ledger: &'static Ledger) -> Self {
        let serial = ledger.open_account();
        Self {
            number,
            tag,
            serial,
            uses: AtomicU32::new(0),
            ledger,
            payload: P::new(serial, ledger),
        }
    }
    fn number(&self) -> u32 {
        self.touch();
        self.number
    }
    fn tag(&self) -> Option<u32> {
        Some(self.tag)
    }
}

/// It looks at `self` on both sides of the mischief, which may have removed it from the tree.
impl<P: Payload> Clone for Hostile<P> {
    fn clone(&self) -> Self {
        self.touch();
        mischief::make(Occasion::Clone);
        Self::new(self.number(), self.tag, self.ledger)
    }
}

impl<P: Payload> Ord for Hostile<P> {
    fn cmp(&self, other: &Self) -> Ordering {
        mischief::make(Occasion::Compare);
        let truth = self.number().cmp(&other.number());
        mischief::lie().unwrap_or(truth)
    }
}

impl<P: Payload> PartialOrd for Hostile<P> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<P: Payload> PartialEq for Hostile<P> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<P: Payload> Eq for Hostile<P> {}

impl<P: Payload> fmt::Debug for Hostile<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

/// More than a round makes, unless the tree clones without end.
const ACCOUNTS: usize = 1 << 17;

/// An account for each copy of an item that one round makes. It is a `static`, so that an item needs
/// no destructor to reach it. Its atomics order nothing, which might hide a race in the tree.
pub struct Ledger {
    accounts: [Account; ACCOUNTS],
    opened: AtomicUsize,
    complaint: Mutex<Option<&'static str>>,
}

struct Account {
    /// A bit for each of the first 64 uses.
    uses: AtomicU64,
    is_alive: AtomicBool,
}

impl Ledger {
    pub const fn new() -> Self {
        Self {
            accounts: [const {
                Account {
                    uses: AtomicU64::new(0),
                    is_alive: AtomicBool::new(false),
                }
            }; ACCOUNTS],
            opened: AtomicUsize::new(0),
            complaint: Mutex::new(None),
        }
    }

    /// Ends a round, whose tree has been dropped. Returns how many copies it made.
    pub fn close(&self) -> Result<usize, &'static str> {
        let opened = self.opened.swap(0, Relaxed);
        for account in &self.accounts[..opened.min(ACCOUNTS)] {
            account.uses.store(0, Relaxed);
            if account.is_alive.swap(false, Relaxed) {
                self.complain("an item outlived the tree");
            }
        }
        self.complaint
            .lock()
            .unwrap()
            .take()
            .map_or(Ok(opened), Err)
    }

    pub fn complain(&self, complaint: &'static str) {
        self.complaint.lock().unwrap().get_or_insert(complaint);
    }

    fn open_account(&self) -> u32 {
        let serial = self.opened.fetch_add(1, Relaxed);
        assert!(serial < ACCOUNTS, "far too many clones");
        serial as u32
    }

    fn account(&self, serial: u32) -> &Account {
        &self.accounts[serial as usize]
    }
}
