//! The arguments that several commands share.

use std::num::NonZero;
use std::time::Duration;

use clap::{Args, ValueEnum};
use handoverhand::check::{Checker, Engine, Error, Signature, Sweep};

type Claim = fn(Checker, &[&str]) -> Result<Checker, Error>;

#[derive(Args)]
pub struct Subject {
    /// A structure or a race, as `list` gives them
    structure: String,
    /// Claim that these operations, or all, finish even if another thread stops for good
    #[arg(long, value_name = "OPS", num_args = 0.., require_equals = true, value_delimiter = ',')]
    non_blocking: Option<Vec<String>>,
    /// Claim that these operations, or all, finish even if the other threads repeat theirs for ever
    #[arg(long, value_name = "OPS", num_args = 0.., require_equals = true, value_delimiter = ',')]
    starvation_free: Option<Vec<String>>,
    /// Claim that these operations, or all, finish whenever all other threads stop
    #[arg(long, value_name = "OPS", num_args = 0.., require_equals = true, value_delimiter = ',')]
    obstruction_free: Option<Vec<String>>,
    /// Claim that these operations, or all, end in a bounded number of steps, whatever the others do
    #[arg(long, value_name = "OPS", num_args = 0.., require_equals = true, value_delimiter = ',')]
    wait_free: Option<Vec<String>>,
    /// Add this much to the checker's small sizes, for taller towers and larger blocks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=64))]
    widen: Option<u8>,
    /// Follow no operation for more steps than this [default: 2000]
    #[arg(long, value_name = "N")]
    step_limit: Option<NonZero<usize>>,
}

#[derive(Args)]
pub struct Search {
    /// How to search
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    engine: EngineName,
    /// Seed for the random engine, and for --sample
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Schedules that the random engine tries [default: 2000]
    #[arg(long, value_name = "N")]
    executions: Option<NonZero<usize>>,
    /// Stop after this long [default: 120 for each scenario]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Stop before one search's states take this much memory [default: 2048]
    #[arg(long, value_name = "MIB")]
    memory_limit: Option<NonZero<usize>>,
    /// Use this many cores, which changes nothing but the time [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    cores: Option<u16>,
    /// Do not look for a smaller scenario after a violation
    #[arg(long)]
    no_shrink: bool,
}

#[derive(Args)]
pub struct Size {
    /// Threads in each scenario
    #[arg(long, value_name = "N", default_value_t = 2)]
    threads: usize,
    /// Operations in each thread
    #[arg(long, value_name = "N", default_value_t = 1)]
    ops: usize,
    /// The keys are 1 to N
    #[arg(long, value_name = "N", default_value_t = 3)]
    keys: usize,
    /// Only part K of N, counting from 1
    #[arg(long, value_name = "K/N", value_parser = shard, default_value = "1/1")]
    shard: (usize, usize),
    /// Not all scenarios, but this many random ones
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum EngineName {
    /// Every interleaving; checks real-time order and progress
    #[default]
    Exhaustive,
    /// Every execution that RC11 allows; for any ordering but SeqCst
    Weak,
    /// The interleavings that loom tells apart, and some stale reads; best for two threads
    Loom,
    /// Seeded schedules, for scenarios too large to finish
    Random,
    /// Every interleaving without pruning; a slow yardstick
    Unpruned,
}

impl Subject {
    pub fn checker(&self) -> Result<Checker, Error> {
        let mut checker = handoverhand_models::checker(&self.structure)?;
        if let Some(extra) = self.widen {
            checker = checker.widen(extra.into());
        }
        if let Some(steps) = self.step_limit {
            checker = checker.step_limit(steps.get());
        }
        let all = Vec::from_iter(checker.operations().iter().map(Signature::name));
        for (_, claim, names) in self.claims() {
            let names = Vec::from_iter(names.iter().map(|name| name.trim()));
            checker = claim(checker, if names.is_empty() { &all } else { &names })?;
        }
        Ok(checker)
    }

    /// The claims of progress that were made: each one's flag, its method, and its operations.
    fn claims(&self) -> impl Iterator<Item = (&str, Claim, &[String])> {
        let claims: [(_, Claim, _); 4] = [
            ("--non-blocking", Checker::non_blocking, &self.non_blocking),
            (
                "--starvation-free",
                Checker::starvation_free,
                &self.starvation_free,
            ),
            (
                "--obstruction-free",
                Checker::obstruction_free,
                &self.obstruction_free,
            ),
            ("--wait-free", Checker::wait_free, &self.wait_free),
        ];
        (claims.into_iter())
            .filter_map(|(flag, claim, names)| Some((flag, claim, names.as_deref()?)))
    }

    /// The flags that a replay needs in order to see the same violation.
    pub fn flags(&self) -> String {
        let mut flags = String::from_iter(self.claims().map(|(flag, _, names)| match names {
            [] => format!(" {flag}"),
            _ => format!(
                " {flag}={}",
                names.join(",").replace(char::is_whitespace, "")
            ),
        }));
        flags.extend(self.widen.map(|extra| format!(" --widen {extra}")));
        flags.extend(
            self.step_limit
                .map(|steps| format!(" --step-limit {steps}")),
        );
        flags
    }
}

impl Search {
    pub fn engine(&self, subject: &Subject) -> super::Result<Engine> {
        Ok(match self.engine {
            EngineName::Loom if subject.non_blocking.is_some() => {
                return Err(
                    "the loom engine cannot check --non-blocking; use --engine exhaustive".into(),
                );
            }
            EngineName::Random
                if subject.starvation_free.is_some()
                    || subject.obstruction_free.is_some()
                    || subject.wait_free.is_some() =>
            {
                return Err(
                    "the random engine cannot check that claim; use --engine exhaustive".into(),
                );
            }
            EngineName::Exhaustive => Engine::Exhaustive,
            EngineName::Weak => Engine::Weak,
            EngineName::Loom => Engine::Loom,
            EngineName::Random => Engine::Random,
            EngineName::Unpruned => Engine::Unpruned,
        })
    }

    pub fn configure(&self, checker: Checker) -> Checker {
        let mut checker = checker.seed(self.seed).shrink(!self.no_shrink);
        checker = checker.cores(self.cores.unwrap_or(0).into());
        if let Some(executions) = self.executions {
            checker = checker.executions(executions.get());
        }
        if let Some(limit) = self.time_limit {
            checker = checker.time_limit(limit);
        }
        if let Some(mebibytes) = self.memory_limit {
            checker = checker.memory_limit(mebibytes.get().saturating_mul(1 << 20));
        }
        checker
    }
}

impl Size {
    pub fn sweep(&self, search: &Search) -> Sweep {
        let sweep = Sweep::new(self.threads, self.ops, self.keys)
            .shard(self.shard.0, self.shard.1)
            .time_limit(search.time_limit.unwrap_or(Duration::MAX));
        self.sample.map_or(sweep, |count| sweep.sample(count))
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a positive number of seconds, such as 30 or 0.5")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers.ok_or("expected K/N, such as 2/8")
}
