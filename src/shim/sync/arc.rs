//! Shared ownership: std's `Arc` keeps the value, and a monitor makes each count a step.

use std::cell::RefCell;
use std::ops::Deref;
use std::pin::Pin;
use std::{fmt, mem, sync as real};

use crate::check::machine::{Bearing, Entry};
use crate::check::runtime::family::shared;
use crate::check::runtime::{Counts, Monitor, exempt_in_box, name};

type Owners = real::Arc<Monitor<Counts>>;

const COUNT: Entry = Entry::to("count the owners of {}").that(Bearing::Observes);

/// As [`std::sync::Arc`]. One that is never dropped is a leak.
///
/// Stable Rust cannot coerce it to an `Arc<dyn Trait>`: use [`Arc::from_std`].
pub struct Arc<T: ?Sized> {
    /// `None` once it has been moved out.
    value: Option<real::Arc<T>>,
    owners: Owners,
}

/// As [`std::sync::Weak`].
pub struct Weak<T: ?Sized> {
    value: real::Weak<T>,
    owners: Option<Owners>,
}

/// The owners of each value whose address has been given out.
#[derive(Default)]
struct Addresses(RefCell<Vec<(usize, Owners)>>);

impl<T> Arc<T> {
    /// Moves `value` to the heap, with one owner.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self::from_std(real::Arc::new(value))
    }

    /// [`Self::new`], pinned.
    #[track_caller]
    pub fn pin(value: T) -> Pin<Self> {
        // SAFETY: the value moves only out of an `Arc` that is not pinned.
        unsafe { Pin::new_unchecked(Self::new(value)) }
    }

    /// The value, if this is its only owner.
    #[track_caller]
    pub fn try_unwrap(mut this: Self) -> Result<T, Self> {
        let left = this
            .owners
            .enter(Entry::to("unwrap the Arc {}"), |counts, inside| {
                if counts.strong > 1 {
                    inside.says("finds that the Arc {} has other owners");
                    return None;
                }
                inside.says("unwraps the Arc {}").takes().gives();
                counts.strong = 0;
                Some(counts.weak)
            });
        let Some(weak) = left else {
            return Err(this);
        };
        let value = this.leave(weak == 0).and_then(real::Arc::into_inner);
        Ok(value.expect("it was the only owner"))
    }

    /// Gives up this share, and returns the value if it was the last.
    pub fn into_inner(mut this: Self) -> Option<T> {
        this.release().and_then(real::Arc::into_inner)
    }

    /// The value if this is its only owner, and otherwise a clone.
    #[track_caller]
    pub fn unwrap_or_clone(this: Self) -> T
    where
        T: Clone,
    {
        Self::try_unwrap(this).unwrap_or_else(|this| T::clone(&this))
    }

    /// The value, which is first moved or cloned to a new `Arc` if it is shared.
    #[track_caller]
    pub fn make_mut(this: &mut Self) -> &mut T
    where
        T: Clone,
    {
        if Self::get_mut(this).is_none() {
            *this = Self::new(T::clone(this));
            this.owners.unwatch();
        }
        let value = this.value.as_mut().and_then(real::Arc::get_mut);
        value.expect("it is the only owner")
    }
}

impl<T: ?Sized> Arc<T> {
    /// Takes over one of std's, which can be of a trait object.
    ///
    /// # Panics
    /// If that has other owners.
    #[track_caller]
    pub fn from_std(mut value: real::Arc<T>) -> Self {
        assert!(
            real::Arc::get_mut(&mut value).is_some(),
            "`Arc::from_std` needs the only owner"
        );
        let owners = real::Arc::new(Monitor::of_one_owner());
        name(owners.id(), "Arc");
        // SAFETY: `leave` is the only way to the last owner's end, and calls `unwatch`.
        unsafe { owners.watch(&*value) };
        Self {
            value: Some(value),
            owners,
        }
    }

    /// The value, if nothing else points to it.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        let is_unique = this
            .owners
            .enter(Entry::to("count the owners of {}"), |counts, inside| {
                let is_unique = (counts.strong, counts.weak) == (1, 0);
                match is_unique {
                    true => inside
                        .says("is the only owner of the Arc {}")
                        .takes()
                        .takes_from(counts.weak_word),
                    false => inside.says("finds that the Arc {} has other owners"),
                };
                is_unique
            });
        is_unique.then(|| this.owners.unwatch())?;
        real::Arc::get_mut(this.value.as_mut()?)
    }

    /// A pointer that does not keep the value alive.
    #[track_caller]
    pub fn downgrade(this: &Self) -> Weak<T> {
        this.owners
            .enter(Entry::to("downgrade the Arc {}"), |counts, _| {
                counts.weak += 1
            });
        let (value, owners) = (real::Arc::downgrade(this.real()), Some(this.owners.clone()));
        Weak { value, owners }
    }

    /// How many owners there are. Like a `Relaxed` load, it orders nothing without a fence.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        count_owners(&this.owners)
    }

    /// How many weak pointers there are.
    #[track_caller]
    pub fn weak_count(this: &Self) -> usize {
        this.owners.enter(COUNT, |counts, inside| {
            inside
                .says("counts the Weaks to {}")
                .takes_from(counts.weak_word)
                .relaxed();
            counts.weak
        })
    }

    /// Whether both own the same value.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        real::Arc::ptr_eq(this.real(), other.real())
    }

    /// The value's address.
    pub fn as_ptr(this: &Self) -> *const T {
        let pointer = real::Arc::as_ptr(this.real());
        (shared::<Addresses>().0.borrow_mut()).push((pointer.addr(), this.owners.clone()));
        pointer
    }

    /// Turns this share into a pointer.
    pub fn into_raw(mut this: Self) -> *const T {
        Self::as_ptr(&this);
        real::Arc::into_raw(this.value.take().expect("it has not been moved out"))
    }

    /// Turns such a pointer back.
    ///
    /// # Safety
    /// As for [`std::sync::Arc::from_raw`], with a pointer from this type.
    #[track_caller]
    pub unsafe fn from_raw(pointer: *const T) -> Self {
        let all = shared::<Addresses>();
        let known = all
            .0
            .borrow()
            .iter()
            .rfind(|known| known.0 == pointer.addr())
            .cloned();
        Self {
            owners: known
                .expect("`Arc::from_raw` needs a pointer from `Arc::into_raw`")
                .1,
            // SAFETY: the caller's promise.
            value: Some(unsafe { real::Arc::from_raw(pointer) }),
        }
    }

    /// Adds a share to such a pointer.
    ///
    /// # Safety
    /// As for [`std::sync::Arc::increment_strong_count`].
    #[track_caller]
    pub unsafe fn increment_strong_count(pointer: *const T) {
        // SAFETY: the caller's promise; the share is only borrowed.
        let borrowed = mem::ManuallyDrop::new(unsafe { Self::from_raw(pointer) });
        mem::forget(Self::clone(&borrowed));
    }

    /// Gives up a share of such a pointer.
    ///
    /// # Safety
    /// As for [`std::sync::Arc::decrement_strong_count`].
    #[track_caller]
    pub unsafe fn decrement_strong_count(pointer: *const T) {
        // SAFETY: the caller's promise.
        drop(unsafe { Self::from_raw(pointer) });
    }

    fn real(&self) -> &real::Arc<T> {
        self.value.as_ref().expect("it has not been moved out")
    }

    /// Gives up this share, and returns std's. Away from its execution, it leaks that.
    fn release(&mut self) -> Option<real::Arc<T>> {
        self.value.as_ref()?;
        exempt_in_box(&self.value);
        let left = self
            .owners
            .enter_on_drop(Entry::to("drop the Arc {}"), |counts, inside| {
                counts.strong -= 1;
                inside.says("drops its Arc {}").gives();
                (counts.strong == 0).then(|| {
                    inside.says("drops the last Arc {}").takes();
                    counts.weak
                })
            });
        match left {
            Some(Some(weak)) => self.leave(weak == 0),
            Some(None) => self.value.take(),
            None => {
                mem::forget(self.value.take());
                None
            }
        }
    }

    /// For the last owner.
    fn leave(&mut self, is_last_pointer: bool) -> Option<real::Arc<T>> {
        self.owners.unwatch();
        if is_last_pointer {
            self.owners.close();
        }
        self.value.take()
    }
}

#[track_caller]
fn count_owners(owners: &Owners) -> usize {
    owners.enter(COUNT, |counts, inside| {
        inside
            .says("counts the owners of the Arc {}")
            .takes()
            .relaxed();
        counts.strong
    })
}

impl<T: ?Sized> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        self.owners.enter(
            Entry::to("clone the Arc {}").that(Bearing::Commutes),
            |counts, _| counts.strong += 1,
        );
        Self {
            value: self.value.clone(),
            owners: self.owners.clone(),
        }
    }
}

impl<T: ?Sized> Drop for Arc<T> {
    fn drop(&mut self) {
        self.release();
    }
}

impl<T> Weak<T> {
    /// One that points to nothing.
    pub const fn new() -> Self {
        Self {
            value: real::Weak::new(),
            owners: None,
        }
    }
}

impl<T: ?Sized> Weak<T> {
    /// A share of the value, if that is still there.
    #[track_caller]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        let owners = self.owners.clone()?;
        let is_alive = owners.enter(Entry::to("upgrade {}"), |counts, inside| {
            match counts.strong {
                0 => inside.says("finds the Arc {} gone").takes().relaxed(),
                _ => _ = inside.says("upgrades to the Arc {}").takes(),
            }
            counts.strong += usize::from(counts.strong > 0);
            counts.strong > 0
        });
        let value = Some(is_alive.then(|| self.value.upgrade())??);
        Some(Arc { value, owners })
    }

    /// How many owners the value has.
    #[track_caller]
    pub fn strong_count(&self) -> usize {
        match &self.owners {
            Some(owners) => count_owners(owners),
            None => 0,
        }
    }

    /// Whether both point to the same value.
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.value.ptr_eq(&other.value)
    }
}

impl<T: ?Sized> Clone for Weak<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        if let Some(owners) = &self.owners {
            owners.enter(Entry::to("clone a Weak to {}"), |counts, _| {
                counts.weak += 1
            });
        }
        Self {
            value: self.value.clone(),
            owners: self.owners.clone(),
        }
    }
}

impl<T: ?Sized> Drop for Weak<T> {
    fn drop(&mut self) {
        let Some(owners) = &self.owners else { return };
        let is_last = owners.enter_on_drop(Entry::to("drop a Weak to {}"), |counts, inside| {
            counts.weak -= 1;
            inside.says("drops a Weak to {}").gives_to(counts.weak_word);
            (counts.strong, counts.weak) == (0, 0)
        });
        if is_last == Some(true) {
            owners.close();
        }
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.real()
    }
}
