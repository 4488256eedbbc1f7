//! A schedule, and how it is written.
//!
//! Each turn is its thread's letter; `S` is the setup. A number after it picks an alternative
//! other than the first, such as a taller tower, and `?` a spurious wake-up or failure.
//! `_2` after it says that a read missed the two
//! newest stores, or that a write is ordered before them. A leading `+` says that looking at a node is a
//! turn of its own, and a leading `=` that each unlock is. Turns in brackets at the end, as in
//! `AB(BBA)`, repeat for ever.

use std::fmt;

use super::error::Error;
use super::machine::{MAX_THREADS, Move, SOLO, thread_name};
use super::parse::is_blank;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule {
    pub peeks: bool,
    pub unlocks: bool,
    pub moves: Vec<Move>,
    /// Where the turns in brackets begin.
    pub round: Option<usize>,
}

impl Schedule {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut schedule = Self::default();
        let mut in_staleness = false;
        let text = text.trim_end_matches(is_blank);
        let open = text.strip_suffix(')').filter(|rest| rest.contains('('));
        for (offset, c) in (open.unwrap_or(text).char_indices()).filter(|&(_, c)| !is_blank(c)) {
            if c == '(' && open.is_some() && schedule.round.is_none() {
                schedule.round = Some(schedule.moves.len());
                continue;
            }
            let refuse = |why: &str| Err(Error::new(why).at(text, offset));
            let thread = (0..=MAX_THREADS).find(|&t| thread_name(t) == c.to_ascii_uppercase());
            match (thread, c.to_digit(10), schedule.moves.last_mut()) {
                (Some(thread), ..) => {
                    schedule.moves.push(Move::of(thread));
                    in_staleness = false;
                }
                (_, Some(digit), Some(turn)) => {
                    let longer = |number: u32| 10 * number + digit;
                    let grown = match in_staleness {
                        true => longer(turn.staleness.into())
                            .try_into()
                            .map(|n| turn.staleness = n),
                        false => longer(turn.choice.into())
                            .try_into()
                            .map(|n| turn.choice = n),
                    };
                    if grown.is_err() {
                        return refuse("this number is too large for a schedule");
                    }
                }
                (.., Some(turn)) if c == '?' => turn.choice = Move::SPURIOUS,
                (.., Some(_)) if c == '_' => in_staleness = true,
                (.., None) if c == '+' => schedule.peeks = true,
                (.., None) if c == '=' => schedule.unlocks = true,
                // How an empty schedule is written, so that it is still an argument.
                (.., None) if c == '.' => {}
                _ => return refuse("a schedule is a letter for each turn, such as `AABA`"),
            }
        }
        Ok(schedule)
    }

    pub fn has_stale_turns(&self) -> bool {
        self.moves.iter().any(|turn| turn.staleness > 0)
    }

    /// Smaller is easier to read: fewer stale or spurious turns, then changes of thread, then turns.
    pub fn cost(&self) -> (usize, usize, usize) {
        let unusual = self.moves.iter().filter(|turn| turn.is_unusual());
        let switches = self
            .moves
            .windows(2)
            .filter(|pair| switches(pair[0].thread, pair[1]));
        (unusual.count(), switches.count(), self.moves.len())
    }
}

/// Whether `turn`, after a turn of thread `last`, is a change of thread.
pub(super) fn switches(last: u8, turn: Move) -> bool {
    last != turn.thread && usize::from(last) != SOLO
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_blank = !self.peeks && self.moves.is_empty();
        for (is_set, sign) in [(self.peeks, "+"), (self.unlocks, "="), (is_blank, ".")] {
            f.write_str(if is_set { sign } else { "" })?;
        }
        let (lead_in, round) = self.moves.split_at(self.round.unwrap_or(self.moves.len()));
        write_turns(lead_in, f)?;
        if self.round.is_some() {
            f.write_str("(")?;
            write_turns(round, f)?;
            f.write_str(")")?;
        }
        Ok(())
    }
}

fn write_turns(turns: &[Move], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    turns.iter().try_for_each(|turn| {
        write!(f, "{}", thread_name(turn.mover()))?;
        match turn.choice {
            0 => {}
            Move::SPURIOUS => f.write_str("?")?,
            choice => write!(f, "{choice}")?,
        }
        if turn.staleness > 0 {
            write!(f, "_{}", turn.staleness)?;
        }
        Ok(())
    })
}
