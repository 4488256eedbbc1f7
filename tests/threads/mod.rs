//! Every structure on real threads. `.ci/asan` runs the same tests under AddressSanitizer.
//!
//! The operating system picks the schedules here, so these tests sample and do not prove. Each
//! accepts every result that some correct schedule gives, and none depends on how long a step takes.

/// Makes a `#[test]` of each function, called with `$subject` and failed if it hangs.
macro_rules! tests {
    ($subject:expr => $($module:ident::$test:ident),* $(,)?) => {$(
        #[test]
        fn $test() {
            crate::support::watchdog(|| super::$module::$test($subject));
        }
    )*};
}

mod auto_traits;
mod counter;
mod flex;
mod locks;
mod pools;
mod primitives;
mod probe;
mod semaphore;
mod sets;
mod support;
mod trees;
