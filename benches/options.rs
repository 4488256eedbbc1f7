//! The words after `cargo bench --`.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::Fallible;

pub const USAGE: &str = "\
cargo bench -- [EXPERIMENT].. [FILTER].. [rounds=N] [millis=N] [publish]

Experiments
  sets          BlockSet, BlockMap and LazySkipSet against other crates
  ends          rising keys, and a priority queue
  latency       the 99.9th percentile of the time for an operation
                (those three are the default)
  lectures      both `lists` and `stacks`
  memory        bytes per key, and peak memory under steady churn
  instructions  LazySet against the same list without the backend (needs valgrind)
  all           every one of these
  redraw        measure nothing; remake docs/performance.md from its saved results

Filters, each with one value or several: size=1000,50000
  keys=u64|string|url|map|stringmap
  access=uniform|skewed|scan|rising|queue
  size=N  updates=0|10|50  threads=N
  only=NAME       contenders with NAME in their name, such as only=block,scc

rounds and millis set the number of samples in a cell (5) and the length of each (100).
A short trial picks each peer's fastest form, and a peer far behind gets one sample.
publish writes to docs/ instead of target/tmp/, and takes no filter.";

/// In the order in which they run. The lists come first: scattered over the holes that a million
/// keys leave in the heap, they are several times as slow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Experiment {
    Lists,
    Stacks,
    Sets,
    Ends,
    Latency,
    Memory,
    Instructions,
}

pub struct Options {
    pub experiments: BTreeSet<Experiment>,
    pub rounds: usize,
    pub sample: Duration,
    pub publish: bool,
    /// A name, and the values that it may have.
    filters: Vec<(String, Vec<String>)>,
}

impl Options {
    pub fn parse(words: &[String]) -> Fallible<Self> {
        use Experiment::{Ends, Instructions, Latency, Lists, Memory, Sets, Stacks};

        let mut options = Self {
            experiments: BTreeSet::new(),
            rounds: 5,
            sample: Duration::from_millis(100),
            publish: false,
            filters: Vec::new(),
        };
        let mut redraw = false;
        for word in words {
            let positive = |value: &str| match value.parse::<u16>() {
                Ok(number @ 1..) => Ok(number),
                _ => Err(format!("`{word}` needs a number from 1 to {}", u16::MAX)),
            };
            let experiments = &mut options.experiments;
            match word.split_once('=').unwrap_or((word, "")) {
                ("--bench", "") => {}
                ("sets", "") => experiments.extend([Sets]),
                ("ends", "") => experiments.extend([Ends]),
                ("latency", "") => experiments.extend([Latency]),
                ("lists", "") => experiments.extend([Lists]),
                ("stacks", "") => experiments.extend([Stacks]),
                ("lectures", "") => experiments.extend([Lists, Stacks]),
                ("memory", "") => experiments.extend([Memory]),
                ("instructions", "") => experiments.extend([Instructions]),
                ("all", "") => {
                    experiments.extend([Instructions, Sets, Ends, Latency, Lists, Stacks, Memory])
                }
                ("redraw", "") => (redraw, options.publish) = (true, true),
                ("publish", "") => options.publish = true,
                ("rounds", value) => options.rounds = positive(value)?.into(),
                ("millis", value) => {
                    options.sample = Duration::from_millis(positive(value)?.into())
                }
                (name @ ("keys" | "access" | "size" | "updates" | "threads" | "only"), values) => {
                    let values = values.split(',').map(str::to_lowercase).collect();
                    options.filters.push((name.to_owned(), values));
                }
                _ => {
                    return Err(
                        format!("`{word}` is not an experiment or a filter\n\n{USAGE}").into(),
                    );
                }
            }
        }
        if options.publish && !options.filters.is_empty() {
            return Err("a filter would leave holes in the published tables".into());
        }
        if options.experiments.is_empty() && !redraw {
            options.experiments.extend([Sets, Ends, Latency]);
        }
        Ok(options)
    }

    /// Whether to measure a case such as `size=10 threads=8`.
    pub fn wants_case(&self, case: &str) -> bool {
        let mut settings = case.split(' ').filter_map(|word| word.split_once('='));
        settings.all(|(name, value)| self.allows(name, |wanted| wanted == value))
    }

    pub fn wants_contender(&self, name: &str) -> bool {
        self.allows("only", |wanted| name.to_lowercase().contains(wanted))
    }

    fn allows(&self, name: &str, matches: impl Fn(&str) -> bool) -> bool {
        let mut filters = self.filters.iter().filter(|(filtered, _)| filtered == name);
        filters.all(|(_, values)| values.iter().any(|value| matches(value)))
    }
}
