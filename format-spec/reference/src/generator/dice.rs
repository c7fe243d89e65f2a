//! Random choices, and a record of the features that they led to.

use std::collections::BTreeSet;

use crate::input::bitlen;

pub struct Dice {
    pub rng: fastrand::Rng,
    pub features: BTreeSet<&'static str>,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: fastrand::Rng::with_seed(seed),
            features: BTreeSet::new(),
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.u64(..bound as u64) as usize
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    /// A number from 0 to `most`, with every order of magnitude about as likely.
    pub fn up_to(&mut self, most: usize) -> usize {
        let bits = 1 + self.below(bitlen(most) as usize + 1);
        self.below(1 << bits).min(most)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.rng.u8(..)).collect()
    }

    /// Records the feature if it is used, and returns whether it is.
    pub fn note(&mut self, used: bool, feature: &'static str) -> bool {
        if used {
            self.features.insert(feature);
        }
        used
    }

    /// Chooses a feature one time in `n`.
    pub fn feature(&mut self, n: usize, feature: &'static str) -> bool {
        let used = self.one_in(n);
        self.note(used, feature)
    }
}
