// A user's structure. It is included by its absolute path, which is how a dependency is compiled.

#[derive(Default)]
struct Tally(Atomic<u64, Checked>);

impl Tally {
    fn checker() -> Checker {
        Checker::new::<specs::Counter, Self>(
            |tally, _| tally.increment().into(),
            |tally, _| vec![Key::Number(tally.0.load(SeqCst).cast_signed())],
        )
    }

    fn increment(&self) -> u64 {
        let count = self.0.load(SeqCst);
        assert_eq!(self.0.swap(count + 1, SeqCst), count);
        count + 1
    }
}

impl Describe for Tally {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("<tally>", &self.0);
    }
}
