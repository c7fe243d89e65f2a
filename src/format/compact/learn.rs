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

/// For each alphabet, how often each symbol has occurred.
pub(crate) struct Observations {
    pub(super) tally: Box<Tally>,
    /// Each symbol after its context, if they were added with it.
    pairs: [Vec<[u8; 2]>; ALPHABETS],
    clusterer: Clusterer,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Tally([[u32; 256]; ALPHABETS]);

impl SymbolSink for Tally {
    #[inline(always)]
    fn symbol(&mut self, alphabet: usize, _: u8, coded: Coded, is_there: bool) {
        self.0[alphabet][usize::from(coded.code)] += u32::from(is_there);
    }

    #[inline(always)]
    fn literals(&mut self, _: u8, four: [u8; 4], count: usize) {
        for (at, byte) in four.into_iter().enumerate() {
            self.0[LITERALS][usize::from(byte)] += u32::from(at < count);
        }
    }
}

impl Default for Observations {
    fn default() -> Self {
        Self {
            tally: bytemuck::zeroed_box(),
            pairs: Default::default(),
            clusterer: Clusterer::default(),
        }
    }
}

impl Observations {
    pub(crate) fn forget(&mut self, alphabet: usize) {
        self.tally.0[alphabet] = [0; 256];
        self.pairs[alphabet].clear();
    }

    /// Counts the symbols of a block.
    #[inline(always)]
    pub(crate) fn add(&mut self, text: &[u8], phrases: &[BytePhrase]) {
        deal_symbols(text, phrases, &mut *self.tally);
    }

    /// The same for sets of several codes, which need to know each symbol's context.
    pub(crate) fn add_with_contexts(&mut self, text: &[u8], phrases: &[BytePhrase]) {
        deal_symbols(text, phrases, &mut |alphabet: usize, context, coded| {
            self.tally.symbol(alphabet, context, coded, true);
            self.pairs[alphabet].push([context, coded.code]);
        });
    }

    pub(super) fn len(&self, alphabet: usize) -> usize {
        self.tally.0[alphabet].iter().sum::<u32>() as usize
    }

    /// What an alphabet's symbols take under `set`. Several codes need the contexts of all.
    #[inline(always)]
    pub(super) fn bits(&self, alphabet: usize, set: &SetEncoder) -> usize {
        if set.has_contexts() {
            let pairs = self.pairs[alphabet].iter();
            return (pairs.map(|&[context, symbol]| set.row(context).price(symbol) as usize)).sum();
        }
        let (row, counts) = (set.row(0), self.tally.0[alphabet].iter().enumerate());
        (counts.map(|(symbol, count)| count * row.price(symbol as u8))).sum::<u32>() as usize
    }

    /// About the least that they can take under one new code, its description included.
    #[inline(always)]
    pub(super) fn least_bits(&self, alphabet: usize) -> usize {
        let counts = &self.tally.0[alphabet];
        let present = counts.iter().filter(|&&count| count > 0).count();
        entropy_bits(counts) as usize + 5 * present + 32
    }

    /// Makes `set` the codes that suit them.
    pub(crate) fn fit(&mut self, alphabet: usize, terms: Terms, set: &mut CodeSet) {
        let (pairs, all) = (&self.pairs[alphabet], &self.tally.0[alphabet]);
        let floor = u32::from(terms.total);
        let code = |weights| CodeLengths::from_counts(&weights, MAX_CODE_LEN);
        let toll = terms.context_toll.filter(|_| pairs.len() >= CONTEXTS_FROM);
        let groups = toll.and_then(|table_bits| {
            let search = GroupingEffort {
                rounds: 2,
                table_bits,
                least_gain_bits: table_bits,
            };
            self.clusterer.group_pairs(pairs, all, &search)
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
