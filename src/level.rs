//! What each level does: one table, and the settings that it is made of.

use crate::entropy::Effort;
use crate::format::frame::Version;
use crate::index::MatchOptions;
use crate::window::MAX_SEGMENT;

#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(crate) number: u32,
    /// What may be written. The table has version 1, which is safe in any frame.
    pub(crate) version: Version,
    pub(crate) strategy: Strategy,
    pub(crate) effort: Effort,
    /// A block ends with the first step that brings its kernel to this size.
    pub(crate) block_kernel: usize,
    /// So does the step that brings its content to this size.
    pub(crate) block_content: usize,
    /// A block's kernel and its earlier text together; this bounds a thread's memory.
    pub(crate) most_indexed: usize,
    /// How much earlier text a block's short phrases can copy from. From level 5 that is for a
    /// block that mostly repeats, and others get down to a quarter.
    pub(crate) lookback: usize,
    /// The inside of a repeat this long is left out of the kernel.
    pub(crate) long_repeat: u64,
    pub(crate) thin_scan: bool,
    /// Whether transforms are tried that cost time. That of DNA saves time, and always is.
    pub(crate) transforms: bool,
    pub(crate) dna: DnaSearch,
    /// Rough nanoseconds for a block and for each of its bytes, by which async adapters decide
    /// where to code it.
    #[cfg_attr(not(any(feature = "tokio", feature = "futures-io")), allow(dead_code))]
    pub(crate) nanos: (u64, u64),
}

#[derive(Clone, Copy)]
pub(crate) enum Strategy {
    Fast(Fast),
    Optimal(Optimal),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Fast {
    Sweep(Sweep),
    /// Greedy, from the latest occurrence of six bytes.
    #[default]
    Single,
    /// Greedy, from the latest occurrences of five and of eight bytes.
    Double,
    /// Lazy, from rows of recent occurrences.
    Rows(Lazy),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sweep {
    pub(crate) samples: Samples,
    /// How many bytes each of one or two tables hashes.
    pub(crate) hashed: &'static [u32],
    pub(crate) table_bits: u32,
    pub(crate) choice: Choice,
}

/// About how many of the positions are looked up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Samples {
    Third,
    Half,
    All,
}

/// How a sweep picks among its matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    Quickest,
    Quick,
    Careful,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Lazy {
    pub(crate) row_bits: u32,
    /// Candidates compared at each position.
    pub(crate) depth: u32,
    /// Following positions tried for a better match.
    pub(crate) patience: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Optimal {
    /// The shortest match of the dense index, which has every position, and how many it keeps at each.
    pub(crate) min_match: usize,
    pub(crate) matches: usize,
    /// That index takes in this much earlier text, and is left out for a block whose kernel is
    /// larger than `dense_up_to`.
    pub(crate) dense_lookback: usize,
    pub(crate) dense_up_to: usize,
    pub(crate) sampled: SampledIndex,
    /// Paths kept at each position, 1 to 3.
    pub(crate) arrivals: usize,
    /// A match this long ends the search, both for a longer one and for a path.
    pub(crate) nice_length: usize,
    /// Positions still searched after such a match.
    pub(crate) lookahead: usize,
    /// Positions inside a match are skipped while its price rises by at most this many bits.
    pub(crate) skip_margin: Option<u32>,
    /// Bytes parsed beforehand, just to learn prices.
    pub(crate) warm_up: usize,
    /// Prices are worked out afresh after at most this many phrases.
    pub(crate) repricing: u32,
    /// Whether a literal's price depends on the literal before.
    pub(crate) literal_contexts: bool,
}

/// The index of one position in about `spacing`, over a block and all its earlier text.
#[derive(Clone, Copy)]
pub(crate) struct SampledIndex {
    pub(crate) spacing: usize,
    pub(crate) min_match: usize,
    pub(crate) max_match: usize,
}

impl Optimal {
    /// A text up to this long stays in the cache, where a second match costs little.
    pub(crate) const CACHED_TEXT: usize = MIB;

    pub(crate) fn matches_in(self, text_len: usize) -> usize {
        self.matches
            .max(1 + usize::from(text_len <= Self::CACHED_TEXT))
    }

    pub(crate) fn dense_options(self, text_len: usize) -> MatchOptions {
        MatchOptions::new(self.min_match, self.nice_length).matches(self.matches_in(text_len))
    }

    pub(crate) fn sampled_options(self) -> MatchOptions {
        let sampled = self.sampled;
        MatchOptions::new(sampled.min_match, sampled.max_match).spacing(sampled.spacing)
    }
}

/// How hard the priced parser of small blocks searches.
#[derive(Clone, Copy)]
pub(crate) struct SmallSearch {
    /// Each of a stream's tables grows to at most this many bits.
    pub(crate) table_bits: u32,
    /// The index of the shortest match that the tables are asked for.
    pub(crate) lowest_rung: usize,
    /// A position is passed over if the next one costs at most this many bits more; 0 for never.
    pub(crate) haste: u32,
    /// Of a match this long only both ends are searched, for `patience` positions each.
    pub(crate) nice: usize,
    pub(crate) patience: usize,
    /// How much of the end of a long match is entered in the tables.
    pub(crate) entered_tail: usize,
    /// How many quarters of a first block are parsed beforehand, just to learn its prices.
    pub(crate) rehearsal: usize,
}

/// How hard the DNA matcher searches.
#[derive(Clone, Copy)]
pub(crate) struct DnaSearch {
    /// The length of a seed: even, and from 16 to 32.
    pub(crate) k: u64,
    /// One position in `1 << sparsity` is a sample.
    pub(crate) sparsity: u32,
    /// How many recent diagonals are followed into a new span.
    pub(crate) followed: usize,
    /// The longest insertion or deletion that is tried where an alignment stops.
    pub(crate) max_shift: i64,
    /// At how many places past that point it is tried.
    pub(crate) probes: u64,
    pub(crate) effort: Effort,
}

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

#[rustfmt::skip]
const LEVELS: [Level; 9] = {
    use Effort::{Balanced, Fast as Quick, Max};
    use Samples::{All, Half, Third};
    const fn fast(number: u32, fast: Fast, block_kernel: usize, lookback: usize, nanos: (u64, u64), dna: DnaSearch) -> Level {
        let (strategy, transforms) = (Strategy::Fast(fast), number > 1);
        Level { number, version: Version::V1, strategy, effort: Quick, block_kernel, block_content: MAX_SEGMENT, most_indexed: 0, lookback, long_repeat: 256, thin_scan: true, transforms, dna, nanos }
    }
    const fn optimal(number: u32, effort: Effort, long_repeat: u64, lookback: usize, dna: DnaSearch) -> Level {
        let (strategy, nanos) = (Strategy::Optimal(PARSES[number as usize - 5]), (50_000, 500));
        Level { number, version: Version::V1, strategy, effort, block_kernel: 7 * MIB, block_content: MAX_SEGMENT, most_indexed: 16 * MIB - 4 * KIB, lookback, long_repeat, thin_scan: false, transforms: true, dna, nanos }
    }
    const fn dna(k: u64, sparsity: u32, followed: usize, max_shift: i64, probes: u64, effort: Effort) -> DnaSearch {
        DnaSearch { k, sparsity, followed, max_shift, probes, effort }
    }
    [
        fast(1, sweep(Third, &[6],    14, Choice::Quickest), 2 * MIB,  64 * KIB,  (5_000, 15), dna(24, 6, 1,  3, 1, Quick)),
        fast(2, sweep(Half,  &[5],    16, Choice::Quick),    4 * MIB, 256 * KIB,  (5_000, 15), dna(22, 5, 1,  6, 1, Quick)),
        fast(3, sweep(Half,  &[5, 8], 17, Choice::Careful),  4 * MIB,       MIB,  (5_000, 15), dna(22, 4, 2,  8, 1, Quick)),
        fast(4, sweep(All,   &[5, 8], 19, Choice::Careful),  7 * MIB,   2 * MIB, (10_000, 30), dna(22, 4, 2, 12, 2, Balanced)),
        optimal(5, Balanced,  64,  4 * MIB, dna(20, 3, 3, 16, 3, Max)),
        optimal(6, Balanced,  64, 16 * MIB, dna(18, 3, 4, 24, 4, Max)),
        optimal(7, Balanced,  96, 20 * MIB, dna(18, 2, 4, 24, 4, Max)),
        optimal(8, Max,      128, 24 * MIB, dna(16, 2, 4, 32, 4, Max)),
        optimal(9, Max,      192, 32 * MIB, dna(16, 1, 8, 32, 6, Max)),
    ]
};

const fn sweep(samples: Samples, hashed: &'static [u32], table_bits: u32, choice: Choice) -> Fast {
    Fast::Sweep(Sweep {
        samples,
        hashed,
        table_bits,
        choice,
    })
}

const fn lazy(row_bits: u32, depth: u32, patience: usize) -> Fast {
    Fast::Rows(Lazy {
        row_bits,
        depth,
        patience,
    })
}

/// The optimal parses of levels 5 to 9.
#[rustfmt::skip]
const PARSES: [Optimal; 5] = {
    let five = Optimal {
        min_match: 4, matches: 1, dense_lookback: 512 * KIB, dense_up_to: 512 * KIB,
        sampled: SampledIndex { spacing: 3, min_match: 4, max_match: 32 },
        arrivals: 1, nice_length: 32, lookahead: 8, skip_margin: Some(4),
        warm_up: 4 * KIB, repricing: 2048, literal_contexts: false,
    };
    let six = Optimal {
        dense_lookback: 256 * KIB, dense_up_to: usize::MAX,
        sampled: SampledIndex { spacing: 7, min_match: 8, max_match: 40 },
        nice_length: 96, skip_margin: Some(1), warm_up: 16 * KIB, repricing: 1024, literal_contexts: true, ..five
    };
    let seven = Optimal {
        matches: 2, dense_lookback: MIB, lookahead: 12, skip_margin: None, repricing: 512, ..six
    };
    let eight = Optimal {
        min_match: 3, matches: 3, sampled: SampledIndex { spacing: 3, min_match: 6, max_match: 64 },
        arrivals: 2, nice_length: 128, lookahead: 16, skip_margin: Some(1), warm_up: 64 * KIB, ..seven
    };
    let nine = Optimal { arrivals: 3, nice_length: 192, lookahead: 24, ..eight };
    [five, six, seven, eight, nine]
};

impl SmallSearch {
    /// The search for a frame's only block, which a rehearsal has already taken time for.
    pub(crate) fn for_page(self) -> Self {
        let haste = if self.haste == 0 {
            0
        } else {
            self.haste.max(6)
        };
        Self { haste, ..self }
    }

    /// The search for a record. Its headers weigh more than a closer search would save.
    pub(crate) fn for_record(self) -> Self {
        if self.haste == 0 {
            return self;
        }
        Self {
            table_bits: self.table_bits.min(16),
            lowest_rung: self.lowest_rung.max(1),
            haste: self.haste.max(5),
            nice: self.nice.min(24),
            patience: self.patience.min(2),
            entered_tail: 32,
            ..self
        }
    }
}

impl Fast {
    /// What takes its place in prose, where five bytes recur too often to point to a long match.
    pub(crate) fn for_prose(self) -> Self {
        match self {
            Self::Sweep(sweep) if sweep.hashed == [5] => Self::Sweep(Sweep {
                hashed: &[6],
                ..sweep
            }),
            _ => self,
        }
    }

    /// What takes a sweep's place in a small block.
    pub(crate) fn for_small_block(self) -> Self {
        match self {
            Self::Sweep(sweep) => match (sweep.choice, sweep.samples) {
                (Choice::Careful, Samples::All) => lazy(15, 16, 1),
                (Choice::Careful, _) => lazy(14, 3, 1),
                (Choice::Quick, _) => Self::Double,
                (Choice::Quickest, _) => Self::Single,
            },
            _ => self,
        }
    }

    /// What takes its place beside a reference, which only the lazy parser looks into.
    pub(crate) fn for_reference(self) -> Self {
        match self.for_small_block() {
            Self::Single => lazy(13, 2, 0),
            Self::Double => lazy(14, 2, 1),
            lazy => lazy,
        }
    }
}

impl Level {
    pub(crate) fn new(number: u32) -> Self {
        LEVELS[(number as usize).clamp(1, LEVELS.len()) - 1]
    }

    pub(crate) fn in_version(self, version: Version) -> Self {
        Self { version, ..self }
    }

    /// This level with less memory, which grows with the size of a block.
    pub(crate) fn with_blocks_up_to(self, content: usize) -> Self {
        Self {
            block_content: self.block_content.min(content),
            most_indexed: self.most_indexed.min(content + content / 4),
            ..self
        }
    }

    /// The level for inflated text. Below 4 it can come out larger than its deflate was, and to
    /// deflate it twice takes far longer than level 4 does.
    pub(crate) fn for_inflated(self) -> Self {
        match self.number {
            ..4 => Self::new(4).limited_as(self),
            _ => self,
        }
    }

    /// This level, kept from writing what `other` may not.
    pub(crate) fn limited_as(self, other: Self) -> Self {
        Self {
            transforms: self.transforms && other.transforms,
            ..(self.in_version(other.version)).with_blocks_up_to(other.block_content)
        }
    }

    /// `None` where small blocks are parsed greedily.
    pub(crate) fn small_search(self) -> Option<SmallSearch> {
        let (table_bits, lowest_rung, haste, nice, patience, rehearsal) = match self.number {
            ..=2 => return None,
            3 => (13, 1, 8, 24, 2, 0),
            4 => (13, 1, 6, 32, 2, 1),
            5 => (17, 0, 6, 48, 4, 1),
            6 => (18, 0, 4, 96, 8, 1),
            7 => (19, 0, 0, 96, 12, 4),
            8 => (19, 0, 0, 128, 16, 8),
            _ => (19, 0, 0, 192, 32, 12),
        };
        // Under a memory limit the tables shrink with the index, to a sixth of what that takes.
        let most_bits = (self.most_indexed / 16).max(1 << 13).ilog2();
        Some(SmallSearch {
            table_bits: most_bits.min(table_bits),
            lowest_rung,
            haste,
            nice,
            patience,
            entered_tail: 4 * nice,
            rehearsal,
        })
    }

    /// The level for columns of numbers. Their literals cost less by context than a parse
    /// believes, so short matches lose.
    pub(crate) fn for_columns(mut self) -> Self {
        if let Strategy::Optimal(optimal) = &mut self.strategy {
            (optimal.min_match, optimal.sampled.min_match) = (8, 8);
        }
        self
    }

    /// The level for a block that mostly repeats, which leaves time to search the rest better.
    pub(crate) fn for_sparse_block(self) -> Self {
        match self.number {
            2..=4 => Self {
                effort: Effort::Balanced,
                ..Self::new(4.min(self.number + 1)).limited_as(self)
            },
            _ => self,
        }
    }
}
