//! The memory model: RC11 (Lahav, Vafeiadis, Kang, Hur and Dreyer, "Repairing Sequential
//! Consistency in C/C++11", 2017), with C++20's release sequences, one step at a time.
//!
//! Take message passing. A stores 1 to `data`, and then 1 to `flag` with `Release`. Each atomic
//! keeps its *stores* in their modification order, so both now hold `[0, 1]`. Each thread has a
//! *view*: how far along each list it has come. B is still at the start of both, so it may read
//! either store of `flag`. The second carries A's view. If B reads it with `Acquire`, B takes on
//! that view, and the 0 in `data` is behind it. With `Relaxed`, B may still read that 0.
//!
//! In general a read picks any store from its thread's view onwards, and a write picks any gap
//! there. RC11 forbids cycles of program order and reads-from, so every execution that it allows
//! can be built in this way.
//!
//! | File | Answers |
//! |---|---|
//! | `marks`, `view` | What does a thread know? |
//! | `locations`, `model` | Which stores can it read, and what does it learn from them? |
//! | `seq_cst` | Can the `SeqCst` accesses and fences still be put in one order? |
//! | `races` | Does one plain access happen before another? |

mod locations;
mod marks;
mod model;
mod races;
mod seq_cst;
mod view;

pub(super) use model::Memory;
pub(crate) use model::Precision;
