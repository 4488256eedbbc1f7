//! Data races. An access stays *open* until every thread's view has it; until then, a conflicting
//! access by a thread whose view lacks it is a race.
//!
//! Vector clocks would say the same, but their numbers grow, and so would keep equal states apart.

use super::view::View;
use crate::check::machine::cause::{Access, Place, Race, Touch};

/// Sorted.
#[derive(Clone, Default, Hash)]
pub(super) struct OpenAccesses(Vec<Access>);

impl OpenAccesses {
    pub fn race(&self, view: &View, place: Place, later: Touch) -> Option<Race> {
        let conflicts = |earlier: &&Access| {
            earlier.place == place && (earlier.touch, later) != (Touch::Read, Touch::Read)
        };
        let mut conflicting = self.0.iter().filter(conflicts);
        let &earlier = conflicting.find(|&&earlier| !view.knows(earlier))?;
        Some(Race { earlier, later })
    }

    /// Opens `access`, and closes those that it stands for: to follow it is to follow them. Says
    /// whether there were any.
    pub fn open(&mut self, access: Access) -> bool {
        let closed = self.close(|old| replaces(access, old));
        let place = self.0.partition_point(|&other| other < access);
        self.0.insert(place, access);
        closed
    }

    /// Says whether there were any to close.
    pub fn close(&mut self, is_over: impl Fn(Access) -> bool) -> bool {
        let before = self.0.len();
        self.0.retain(|&access| !is_over(access));
        self.0.len() < before
    }

    /// Takes out of `view` what is no longer open, and what is `renewed`.
    pub fn update(&self, view: &mut View, renewed: Option<Access>) {
        let stays = |access| self.0.binary_search(&access).is_ok() && Some(access) != renewed;
        view.accesses.renumber(|access, _| stays(access).into());
    }
}

fn replaces(new: Access, old: Access) -> bool {
    new == old || new.place == old.place && new.touch == Touch::Write
}
