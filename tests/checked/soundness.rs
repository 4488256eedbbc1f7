//! Safe code that tries to cause undefined behaviour under `Checked`. `src/compile_fail.rs` has what
//! does not compile.

use std::cell::RefCell;
use std::marker::PhantomData;

use handoverhand::check::{Checked, Engine};
use handoverhand::sync::{Backend, Describe, Link, Owned, Shape};

use crate::workbench::bare;

/// Its destructor says which type it was dropped as.
struct Typed<F: 'static>(PhantomData<F>);

thread_local!(static DROPPED_AS: RefCell<Vec<std::any::TypeId>> = const { RefCell::new(Vec::new()) });

impl<F> Drop for Typed<F> {
    fn drop(&mut self) {
        DROPPED_AS.with_borrow_mut(|types| types.push(std::any::TypeId::of::<F>()));
    }
}

impl<F> Describe for Typed<F> {
    fn describe(&self, _: &mut Shape<'_>) {}
}

#[test]
fn a_node_is_dropped_as_the_type_that_it_was_coerced_to() {
    type Narrow = for<'a> fn(&'a u8);
    type Wide = fn(&'static u8);
    let checker = bare(|link: &Link<Typed<Wide>, Checked>, role| {
        let node: Owned<Typed<Narrow>, Checked> = Owned::new(Typed(PhantomData));
        let node: Owned<Typed<Wide>, Checked> = node;
        if role == 0 {
            link.store(node.share(&Checked::pin()));
        }
    });
    checker
        .garbage_collected()
        .assert_holds(Engine::Exhaustive, "run(0) | run(1)");
    let types = DROPPED_AS.take();
    assert!(types.len() >= 2 && types.iter().all(|&id| id == std::any::TypeId::of::<Wide>()));
}

#[test]
fn a_thread_has_as_much_stack_as_a_real_one() {
    let checker = bare(|link: &Link<Typed<()>, Checked>, _| {
        let frame = std::hint::black_box([0_u8; 400 << 10]);
        link.load(&Checked::pin());
        std::hint::black_box(&frame);
    });
    for engine in [Engine::Exhaustive, Engine::Loom, Engine::Random] {
        checker
            .clone()
            .executions(2)
            .assert_holds(engine, "run(0) | run(1)");
    }
}
