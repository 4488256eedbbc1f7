//! Samples, and the file that keeps them.

use std::fmt;

use crate::Fallible;

#[derive(Default)]
pub struct Results(Vec<Cell>);

/// One contender's samples on one case.
pub struct Cell {
    experiment: String,
    case: String,
    contender: String,
    /// In increasing order, and never empty.
    samples: Vec<f64>,
}

impl Results {
    pub fn add(&mut self, experiment: &str, case: &str, contender: &str, sample: f64) {
        match (self.0.iter_mut()).find(|cell| cell.is(experiment, case, contender)) {
            Some(Cell { samples, .. }) => {
                samples.insert(samples.partition_point(|&other| other < sample), sample);
            }
            None => self.0.push(Cell {
                experiment: experiment.to_owned(),
                case: case.to_owned(),
                contender: contender.to_owned(),
                samples: vec![sample],
            }),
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
        (self.0.iter()).find(|cell| cell.is(experiment, case, contender))
    }

    pub fn cases(&self, experiment: &str) -> Vec<&str> {
        self.distinct(experiment, |cell| &cell.case)
    }

    pub fn contenders(&self, experiment: &str) -> Vec<&str> {
        self.distinct(experiment, |cell| &cell.contender)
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

    fn is(&self, experiment: &str, case: &str, contender: &str) -> bool {
        self.experiment == experiment && self.case == case && self.contender == contender
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|cell| {
            write!(f, "{}\t{}\t{}", cell.experiment, cell.case, cell.contender)?;
            (cell.samples.iter()).try_for_each(|sample| write!(f, "\t{sample:.5}"))?;
            writeln!(f)
        })
    }
}
