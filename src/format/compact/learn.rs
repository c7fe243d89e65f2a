//! The symbols that phrases have had, and the codes that would suit them.

use super::*;
use crate::entropy::{Clusterer, CodeLengths, GroupingEffort, entropy_bits};

/// Fewer symbols than this do not pay for several codes.
const CONTEXTS_FROM: usize = 2048;

/// What a new set of codes may be like.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// Later blocks may hold any symbol, so each needs a code.
    pub(crate) total: bool,
    /// What one more code must save besides its description, if there may be several.
    pub(crate) context_toll: Option<u64>,
}

/// For each alphabet, its symbols in order, each after its context.
#[derive(Default)]
pub(crate) struct Observations {
    pub(super) pairs: [Vec<[u8; 2]>; ALPHABETS],
    clusterer: Clusterer,
}

impl SymbolSink for Observations {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, context: u8, coded: Coded) {
        self.pairs[alphabet].push([context, coded.code]);
    }

    #[inline(always)]
    fn literals(&mut self, mut before: u8, run: &[u8]) {
        let pairs = run
            .iter()
            .map(|&byte| [std::mem::replace(&mut before, byte), byte]);
        self.pairs[LITERALS].extend(pairs);
    }
}

fn counts(pairs: &[[u8; 2]]) -> [u32; 256] {
    let mut counts = [0; 256];
    for &[_, symbol] in pairs {
        counts[usize::from(symbol)] += 1;
    }
    counts
}

impl Observations {
    pub(crate) fn clear(&mut self) {
        self.pairs.iter_mut().for_each(Vec::clear);
    }

    pub(crate) fn add(&mut self, text: &[u8], phrases: &[BytePhrase]) {
        deal_symbols(text, phrases, self);
    }

    /// What an alphabet's symbols from index `from` on take under `set`.
    pub(super) fn bits(&self, alphabet: usize, from: usize, set: &SetEncoder) -> usize {
        let pairs = self.pairs[alphabet][from..].iter();
        (pairs.map(|&[context, symbol]| set.row(context).price(symbol) as usize)).sum()
    }

    /// About the least that they can take under one new code, its description included.
    pub(super) fn least_bits(&self, alphabet: usize, from: usize) -> usize {
        let counts = counts(&self.pairs[alphabet][from..]);
        let present = counts.iter().filter(|&&count| count > 0).count();
        entropy_bits(&counts) as usize + 5 * present + 32
    }

    /// Makes `set` the codes that suit them.
    pub(crate) fn fit(&mut self, alphabet: usize, from: usize, terms: Terms, set: &mut CodeSet) {
        let pairs = &self.pairs[alphabet][from..];
        let all = counts(pairs);
        let floor = u32::from(terms.total);
        let code = |weights| CodeLengths::from_counts(&weights, MAX_CODE_LEN);
        let toll = terms.context_toll.filter(|_| pairs.len() >= CONTEXTS_FROM);
        let groups = toll.and_then(|table_bits| {
            let search = GroupingEffort {
                rounds: 2,
                table_bits,
                least_gain_bits: table_bits,
            };
            self.clusterer.group_pairs(pairs, &all, &search)
        });
        set.codes.clear();
        let Some(groups) = groups else {
            set.map = [0; 256];
            set.codes.push(code(all.map(|count| 4 * count + floor)));
            return;
        };
        set.map.copy_from_slice(&groups.map);
        set.codes.extend(groups.counts.iter().map(|group| {
            // A symbol that other contexts have had is likelier than one that none has.
            let borrowed = |symbol: usize| (256 * all[symbol]).div_ceil(pairs.len() as u32);
            code(std::array::from_fn(|symbol| {
                16 * group[symbol] + floor * (1 + borrowed(symbol))
            }))
        }));
    }
}
