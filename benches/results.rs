//! Samples, and the file that keeps them.

use std::fmt;

use crate::Fallible;

#[derive(Default)]
pub struct Results(Vec<Cell>);

/// One contender's samples on one case.
pub struct Cell {
    experiment: String,
    case: String,
    /// The contender's name, and after a colon whatever sets this form of it apart.
    form: String,
    /// In increasing order, and never empty.
    samples: Vec<f64>,
}

/// Which way a figure is better.
#[derive(Clone, Copy, PartialEq)]
pub enum Better {
    More,
    Less,
}

impl Better {
    /// A figure of which more is better.
    pub fn score(self, figure: f64) -> f64 {
        match self {
            Self::More => figure,
            Self::Less => 1.0 / figure,
        }
    }
}

impl Results {
    pub fn add(&mut self, experiment: &str, case: &str, form: &str, sample: f64) {
        match (self.0.iter_mut()).find(|cell| cell.is_of(experiment, case) && cell.form == form) {
            Some(Cell { samples, .. }) => {
                samples.insert(samples.partition_point(|&other| other < sample), sample);
            }
            None => self.0.push(Cell {
                experiment: experiment.to_owned(),
                case: case.to_owned(),
                form: form.to_owned(),
                samples: vec![sample],
            }),
        }
    }

    /// Leaves each contender one cell in each case: that of its best form.
    pub fn keep_best_forms(&mut self, better: Better) {
        for cell in std::mem::take(&mut self.0) {
            let is_rival = |kept: &&mut Cell| {
                kept.is_of(&cell.experiment, &cell.case) && kept.contender() == cell.contender()
            };
            match self.0.iter_mut().find(is_rival) {
                Some(kept) if better.score(cell.median()) > better.score(kept.median()) => {
                    *kept = cell
                }
                Some(_) => {}
                None => self.0.push(cell),
            }
        }
    }

    pub fn extend(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    /// Takes `newer`'s experiments in the place of its own of the same names.
    pub fn replace(&mut self, newer: Self) {
        (self.0).retain(|old| newer.0.iter().all(|new| new.experiment != old.experiment));
        self.extend(newer);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, experiment: &str, case: &str, contender: &str) -> Option<&Cell> {
        (self.0.iter()).find(|cell| cell.is_of(experiment, case) && cell.contender() == contender)
    }

    pub fn best(
        &self,
        experiment: &str,
        case: &str,
        peers: &[&str],
        better: Better,
    ) -> Option<&Cell> {
        (peers
            .iter()
            .filter_map(|peer| self.get(experiment, case, peer)))
        .max_by(|a, b| {
            better
                .score(a.median())
                .total_cmp(&better.score(b.median()))
        })
    }

    /// The median of `ours` over that of the best of `peers`.
    pub fn ratio(
        &self,
        experiment: &str,
        case: &str,
        ours: &str,
        peers: &[&str],
        better: Better,
    ) -> Option<f64> {
        let best = self.best(experiment, case, peers, better)?;
        Some(self.get(experiment, case, ours)?.median() / best.median())
    }

    pub fn cases(&self, experiment: &str) -> Vec<&str> {
        self.distinct(experiment, |cell| &cell.case)
    }

    pub fn contenders(&self, experiment: &str) -> Vec<&str> {
        self.distinct(experiment, Cell::contender)
    }

    /// Reads what `Display` wrote: a cell to a line, with tabs between the fields.
    pub fn parse(text: &str) -> Fallible<Self> {
        let mut results = Self::default();
        for line in text.lines() {
            let [experiment, case, contender, samples @ ..] = &Vec::from_iter(line.split('\t'))[..]
            else {
                return Err(format!("too few fields in the result `{line}`").into());
            };
            for sample in samples {
                let sample = (sample.parse()).map_err(|error| format!("{error} in `{line}`"))?;
                results.add(experiment, case, contender, sample);
            }
        }
        Ok(results)
    }

    fn distinct(&self, experiment: &str, field: impl Fn(&Cell) -> &str) -> Vec<&str> {
        let mut values = Vec::new();
        for cell in self.0.iter().filter(|cell| cell.experiment == experiment) {
            if !values.contains(&field(cell)) {
                values.push(field(cell));
            }
        }
        values
    }
}

impl Cell {
    pub fn contender(&self) -> &str {
        self.form
            .split_once(": ")
            .map_or(&self.form, |(name, _)| name)
    }

    pub fn form(&self) -> &str {
        &self.form
    }

    pub fn samples(&self) -> usize {
        self.samples.len()
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// The lower and upper quartiles.
    pub fn spread(&self) -> (f64, f64) {
        (self.quantile(0.25), self.quantile(0.75))
    }

    fn quantile(&self, share: f64) -> f64 {
        let place = share * (self.samples.len() - 1) as f64;
        let [below, above] = [place.floor(), place.ceil()].map(|at| self.samples[at as usize]);
        below + (above - below) * place.fract()
    }

    fn is_of(&self, experiment: &str, case: &str) -> bool {
        self.experiment == experiment && self.case == case
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|cell| {
            write!(f, "{}\t{}\t{}", cell.experiment, cell.case, cell.form)?;
            (cell.samples.iter()).try_for_each(|sample| write!(f, "\t{sample:.5}"))?;
            writeln!(f)
        })
    }
}
