//! A dictionary from samples.
//!
//! The exact index names the leftmost source of every phrase, so all copies of a string credit one
//! place, and the best places make a pool with next to no duplicates. The pool then shrinks in
//! rounds: samples are compressed against it, and what they copy least is dropped. Last, the codes
//! are fitted to what the parsers make of the samples with the final text.

use std::ops::Range;

use super::select::Credit;
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::format::compact::*;
use crate::format::dictionary::{self, HEADER_LEN};
use crate::index::LpfIndex;
use crate::level::Level;
use crate::parse::small::{GreedyParser, PreparedText, PricedParser, Scene};
use crate::window::{BytePhrase, History};

const LEAST_SAMPLES: usize = 8;
const LEAST_SIZE: usize = 64;
/// No more than this is used of a sample, and it is parsed in parts of that size.
const LONGEST_SAMPLE: usize = 128 << 10;
const PART: usize = 32 << 10;
/// More rounds, a larger pool and larger shares of the samples each gain under one per cent.
const ROUNDS: usize = 3;
/// What one more code must save on the samples, in bits. Codes that share a cache slow decoding.
const CONTEXT_TOLLS: [Option<u64>; 3] = [Some(6000), Some(60_000), None];

type Sets = [Option<CodeSet>; ALPHABETS];

pub(super) fn train(samples: &[&[u8]], size: usize) -> Result<Vec<u8>, Error> {
    let given = samples.iter().filter(|sample| !sample.is_empty()).count();
    if given < LEAST_SAMPLES {
        let (given, needed) = (given as u64, LEAST_SAMPLES as u64);
        return Err(Error::TooFewSamples { given, needed });
    }
    if size < LEAST_SIZE {
        let (needed, available) = (LEAST_SIZE as u64, size as u64);
        return Err(Error::BufferTooSmall { needed, available });
    }
    let cut = samples
        .iter()
        .map(|sample| &sample[..sample.len().min(LONGEST_SAMPLE)]);
    let parts: Vec<&[u8]> = cut.flat_map(|sample| sample.chunks(PART)).collect();
    memory::fallibly(|| Trainer::new(parts, size.min(PreparedText::MAX_LEN)).run())
}

struct Trainer<'a> {
    cpu: Cpu,
    parts: Vec<&'a [u8]>,
    total: usize,
    size: usize,
    /// Where the next share of the samples starts, so that each is another.
    draws: u64,
    greedy: GreedyParser,
    phrases: Vec<BytePhrase>,
}

/// Stretches of text, joined.
#[derive(Default)]
struct Pool {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl<'a> FromIterator<&'a [u8]> for Pool {
    fn from_iter<I: IntoIterator<Item = &'a [u8]>>(stretches: I) -> Self {
        let mut pool = Self::default();
        for stretch in stretches {
            memory::append(&mut pool.text, stretch);
            pool.ends.push(pool.text.len());
        }
        pool
    }
}

impl Pool {
    fn keep_best(&self, credit: Credit, budget: usize) -> Self {
        let best = credit.best(&self.ends, budget).into_iter();
        best.map(|stretch| &self.text[stretch]).collect()
    }

    /// The sources of the exact LZ77 phrases that come from an earlier stretch.
    fn recurring(&self) -> Credit {
        let mut credit = Credit::new(self.text.len());
        let (mut start, mut ends) = (0, self.ends.iter().peekable());
        for phrase in LpfIndex::new(&self.text).lz77() {
            while let Some(&end) = ends.next_if(|&&end| end <= phrase.start()) {
                start = end;
            }
            if let Some(source) = phrase.source().filter(|&source| source < start) {
                credit.add(source..source + phrase.end() - phrase.start());
            }
        }
        credit
    }
}

impl<'a> Trainer<'a> {
    fn new(parts: Vec<&'a [u8]>, size: usize) -> Self {
        Self {
            cpu: Cpu::detect(),
            total: parts.iter().map(|part| part.len()).sum(),
            parts,
            size,
            draws: 0,
            greedy: GreedyParser::default(),
            phrases: Vec::new(),
        }
    }

    fn run(mut self) -> Vec<u8> {
        // The work is in proportion to the samples, up to what still improves a text of this size.
        let (size, total) = (self.size, self.total);
        let scale = size.max(32 << 10);
        let most = (total / 8).max((3 * size).min(total / 2)).min(8 * scale);
        let indexed: Pool = self.draw(most).into_iter().collect();
        // From three times the size, in steps that get finer.
        let budget = |left: usize| {
            (size + 2 * size * left.pow(2) / ROUNDS.pow(2)).min(PreparedText::MAX_LEN)
        };
        let mut pool = indexed.keep_best(indexed.recurring(), budget(ROUNDS));
        let unseen = self.draws;
        for left in (0..ROUNDS).rev() {
            let credit = self.copied(&pool.text, (16 * scale).min((total / 2).max(8 * size)));
            pool = pool.keep_best(credit, budget(left));
        }
        // Samples that the text is taken from would make all else seem rare.
        self.draws = unseen;
        let tail = |len: usize| &pool.text[pool.text.len().saturating_sub(len)..];
        let codes = self.codes(tail(self.size), (4 * scale).min(total / 6));
        dictionary::write(&codes, tail(self.size - HEADER_LEN - codes.len()))
    }

    /// About `len` bytes of samples, from all over them.
    fn draw(&mut self, len: usize) -> Vec<&'a [u8]> {
        // Multiples of the golden ratio are spread evenly, and follow no period of the samples.
        const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
        let share = (((len as u128) << 64) / self.total as u128).min(u64::MAX.into()) as u64;
        let share = share.max(u64::MAX / self.parts.len() as u64 * LEAST_SAMPLES as u64);
        let start = self.draws;
        self.draws = start.wrapping_add(share);
        let is_drawn = |index: u64| index.wrapping_mul(GOLDEN).wrapping_sub(start) <= share;
        let drawn = (0..).zip(&self.parts).filter(|&(index, _)| is_drawn(index));
        drawn.map(|(_, &part)| part).collect()
    }

    /// Calls `visit` with each of about `len` bytes of samples, as a block after `text`.
    fn for_each_scene(&mut self, text: &[u8], len: usize, mut visit: impl FnMut(&mut Self, Scene)) {
        let (history, prepared) = (History::new(text, u64::MAX), PreparedText::default());
        for part in self.draw(len) {
            let scene = Scene {
                dictionary: (!text.is_empty()).then_some((text, &prepared)),
                ..Scene::first(self.cpu, &history, part)
            };
            visit(self, scene);
        }
    }

    fn parse_greedily(&mut self, scene: &Scene) {
        specialize!(self.cpu, || self.greedy.parse(scene, &mut self.phrases));
    }

    /// What samples copy from `text`.
    fn copied(&mut self, text: &[u8], len: usize) -> Credit {
        let mut credit = Credit::new(text.len());
        self.for_each_scene(text, len, |this, scene| {
            this.parse_greedily(&scene);
            for source in sources(&this.phrases, text.len()) {
                credit.add(source);
            }
        });
        credit
    }

    /// The description of codes that suit both parsers. The priced one needs codes to start from.
    fn codes(&mut self, text: &[u8], len: usize) -> Vec<u8> {
        let mut seen = Observations::default();
        self.for_each_scene(text, len, |this, scene| {
            this.parse_greedily(&scene);
            seen.add_with_contexts(scene.text, &this.phrases);
        });
        let first = StartingCodes::new(self.fit(&mut seen));
        let search = Level::new(5)
            .small_search()
            .expect("it is priced")
            .for_record();
        let mut priced = PricedParser::default();
        self.for_each_scene(text, len / 4, |this, scene| {
            this.phrases.clear();
            priced.forget();
            specialize!(this.cpu, || {
                priced.start_block(&scene, search, true);
                let all = 0..scene.text.len();
                priced.parse(scene, all, (search, first.encoders()), &mut this.phrases);
            });
            seen.add_with_contexts(scene.text, &this.phrases);
        });
        dictionary::describe(&self.fit(&mut seen))
    }

    /// Codes that take at most an eighth of the dictionary: fewer, or at worst the built-in ones.
    fn fit(&self, seen: &mut Observations) -> Sets {
        let fitted = CONTEXT_TOLLS.into_iter().map(|context_toll| {
            std::array::from_fn(|alphabet| {
                let (mut set, total) = (CodeSet::default(), true);
                seen.fit(
                    alphabet,
                    Terms {
                        total,
                        context_toll,
                    },
                    &mut set,
                );
                Some(set)
            })
        });
        let fits = |sets: &Sets| dictionary::describe(sets).len() <= self.size / 8;
        { fitted }.find(fits).unwrap_or_default()
    }
}

/// The parts of a dictionary of `len` bytes that a first block's phrases copy.
fn sources(phrases: &[BytePhrase], len: usize) -> impl Iterator<Item = Range<usize>> {
    let mut position = len;
    phrases.iter().filter_map(move |phrase| {
        let start = position + phrase.literals as usize - phrase.offset as usize;
        position += (phrase.literals + phrase.length) as usize;
        (start < len).then(|| start..start + phrase.length as usize)
    })
}
