//! Plays a page from its data, as its script does. `tests/browser/oracle.test.js` plays the script.

use serde_json::Value;

use super::oracle::{Games, Sight, Walk};

/// Only a walk round a cycle gets this long.
const MAX_MOVES: usize = 120;

/// A game on a page's first structure, or on its twin.
pub struct Player<'a> {
    data: &'a Value,
    states: &'a Value,
    at: usize,
    steps: Vec<String>,
}

impl<'a> Player<'a> {
    /// `None` if that one cannot be played.
    pub fn new(data: &'a Value, machine: usize) -> Option<Self> {
        Some(Self {
            data,
            states: data["machines"][machine]["play"].get("states")?,
            at: 0,
            steps: Vec::new(),
        })
    }

    /// Each move as an address spells it, with its turn and the state that it leads to.
    fn moves(&self) -> Vec<(String, &'a Value, usize)> {
        let row = self.states[self.at].as_array().unwrap();
        let one = |pair: &[Value]| {
            let turn = self.find("turns", &pair[0]);
            let mut spelt = self.name(&turn["thread"]).to_owned();
            for (sign, number) in [("", &turn["choice"]), ("_", &turn["staleness"])] {
                spelt.extend((number != 0).then(|| format!("{sign}{number}")));
            }
            let to = self.at as i64 + pair[1].as_i64().unwrap();
            (spelt, turn, to as usize)
        };
        row[4..].chunks(2).map(one).collect()
    }

    /// Says whether there is such a move.
    pub fn take(&mut self, spelt: &str) -> bool {
        let Some((_, turn, to)) = self.moves().into_iter().find(|one| one.0 == spelt) else {
            return false;
        };
        for step in turn["steps"].as_array().unwrap() {
            let step = self.find("steps", step);
            let (name, text) = (self.name(&step["thread"]), step["text"].as_str().unwrap());
            self.steps.push(format!("{name} {text}"));
        }
        self.at = to;
        true
    }

    pub fn sight(&self) -> Sight {
        let row = &self.states[self.at];
        let pieces = self.find("scenes", &row[0]).as_array().unwrap().iter();
        let movers = self.moves().into_iter().map(|one| one.1["thread"].as_u64());
        let mut movers = Vec::from_iter(movers.flatten().map(|thread| thread as usize));
        movers.dedup();
        let verdict = (row[2] != -1).then(|| {
            let ending = self.find("endings", &row[2]);
            let title = ending["violation"].as_str().unwrap_or("no violation");
            let sentence = ending["text"].as_str().unwrap().lines().next().unwrap();
            (title.to_owned(), sentence.to_owned())
        });
        Sight {
            steps: self.steps.clone(),
            bars: None,
            picture: (pieces.map(|piece| self.find("pieces", piece).as_str().unwrap())).collect(),
            movers,
            verdict,
        }
    }

    /// A walk at random. Few of those meet a race, so every other seed leans towards the goal.
    fn walk(mut self, seed: u64) -> Walk {
        let (mut moves, mut sights) = (Vec::new(), vec![self.sight()]);
        let mut random = seed;
        let mut below = |bound: usize| {
            random = random
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407);
            (random >> 33) as usize % bound
        };
        while moves.len() < MAX_MOVES {
            let mut open = self.moves();
            let is_in_reach = |one: &(_, _, usize)| self.states[one.2][3] != -1;
            if seed % 2 == 1 && open.iter().any(is_in_reach) {
                open.retain(is_in_reach);
            }
            if open.is_empty() {
                break;
            }
            let (spelt, ..) = open.swap_remove(below(open.len()));
            self.take(&spelt);
            moves.push(spelt);
            sights.push(self.sight());
        }
        Walk { moves, sights }
    }

    fn find(&self, table: &str, index: &Value) -> &'a Value {
        &self.data[table][index.as_u64().unwrap() as usize]
    }

    fn name(&self, thread: &Value) -> &'a str {
        match thread {
            Value::Null => "S",
            _ => self.find("threads", thread)["name"].as_str().unwrap(),
        }
    }
}

/// This many seeded walks on the page's structure, and as many on its twin.
pub fn random_games(data: &Value, scenario: &str, walks: u64) -> Vec<Games> {
    let games = |(index, machine): (usize, &Value)| {
        let walks = (0..walks).map(|seed| Some(Player::new(data, index)?.walk(seed)));
        Some(Games {
            structure: machine["name"].as_str().unwrap().to_owned(),
            scenario: scenario.to_owned(),
            walks: walks.collect::<Option<_>>()?,
        })
    };
    let machines = data["machines"].as_array().unwrap().iter().enumerate();
    machines.filter_map(games).collect()
}
