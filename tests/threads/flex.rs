//! A node that ends in an array computes its own layout, which must agree with the compiler's.

use std::fmt::Debug;
use std::marker::PhantomData;

use handoverhand::sync::{Backend, Flex, Header, Link, Owned, Shape, Std};

use crate::probe::Ledger;
use crate::support::{explode, survive};

struct Head<H, I>(H, PhantomData<I>);

impl<H: 'static, I: 'static> Header for Head<H, I> {
    type Item = I;

    fn describe(&self, _: &[I], _: &mut Shape<'_>) {}
}

fn node<H: 'static, I: 'static>(
    header: H,
    len: usize,
    item: impl FnMut(usize) -> I,
) -> Owned<Flex<Head<H, I>>> {
    Owned::flex(Head(header, PhantomData), len, item)
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(128))]
struct Wide<T>(T);

/// Builds nodes of several lengths, and reads them back through a one-word link.
fn round_trip<H, I>(header: H, item: fn(usize) -> I)
where
    H: Copy + Debug + PartialEq + 'static,
    I: Debug + PartialEq + 'static,
{
    for len in [0, 1, 2, 7, 100] {
        let guard = &Std::pin();
        let link = Link::new(node(header, len, item).share(guard));
        let node = link.load(guard).unwrap();
        assert!((&raw const node.0).is_aligned() && node.items().as_ptr().is_aligned());
        assert_eq!(node.0, header);
        assert_eq!(node.items(), Vec::from_iter((0..len).map(item)));
        // SAFETY: only this thread knows the node, and it is done with it.
        unsafe { node.free() };
    }
}

#[test]
fn header_and_items_are_aligned() {
    round_trip(1_u8, |index| index as u8);
    round_trip(1_u8, |index| index as u128);
    round_trip(1_u8, Wide);
    round_trip(Wide(1_u8), |index| index as u16);
}

#[test]
fn header_and_items_may_have_no_size() {
    round_trip((), |_| ());
    round_trip((), |index| index);
    round_trip(1_u8, |_| Wide(()));
}

#[test]
fn a_replaced_item_and_the_rest_are_dropped_once() {
    let ledger = Ledger::default();
    let mut node = node(ledger.probe(9), 3, |index| ledger.probe(index));
    node.items_mut()[1] = ledger.probe(7);
    assert_eq!(format!("{:?}", node.items()), "[0, 7, 2]");
    assert_eq!(ledger.alive(), 4);
    drop(node);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_panic_while_making_an_item_drops_what_was_made() {
    for failing in 0..3 {
        let ledger = Ledger::default();
        let item = |index| {
            if index == failing {
                explode()
            } else {
                ledger.probe(index)
            }
        };
        assert!(survive(|| node(ledger.probe(9), 3, item)).is_none());
        ledger.assert_each_dropped_once();
    }
}

#[test]
fn a_panic_while_dropping_an_item_drops_the_rest() {
    let ledger = Ledger::default();
    let node = node(ledger.probe(9), 3, |index| ledger.probe(index));
    ledger.explode_on_drop(1);
    assert!(survive(|| drop(node)).is_none());
    ledger.assert_each_dropped_once();
}

#[test]
#[should_panic = "a node fits in memory"]
fn a_length_that_overflows_is_refused() {
    node((), usize::MAX / 4, |_| 0_u64);
}
