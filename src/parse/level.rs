//! What each level does.

use super::Block;
use crate::entropy::Effort;
use crate::index::nearest::Ladder;

#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(crate) number: u32,
    pub(crate) strategy: Strategy,
    pub(crate) effort: Effort,
    /// A block ends with the first step that brings its kernel to this size.
    pub(crate) block_kernel: usize,
    /// A block's kernel and its earlier text together; this bounds a thread's memory.
    pub(crate) most_indexed: usize,
    /// How much earlier text a block's short phrases can copy from.
    pub(crate) lookback: usize,
    /// The inside of a repeat this long is left out of the kernel.
    pub(crate) long_repeat: u64,
    pub(crate) thin_scan: bool,
    pub(crate) filters: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Strategy {
    Fast(Fast),
    Priced(Priced),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Fast {
    /// Greedy, from the latest occurrence of six bytes.
    #[default]
    Single,
    /// Greedy, from the latest occurrences of five and of eight bytes.
    Double,
    /// Lazy, from rows of recent occurrences.
    Rows(Lazy),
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
pub(crate) struct Priced {
    /// The match lengths that the index is asked about.
    pub(crate) ladder: Ladder,
    /// Paths kept at each position, 1 to 3.
    pub(crate) arrivals: usize,
    /// A match this long ends the search for a path.
    pub(crate) nice: usize,
    /// Positions still searched after such a match.
    pub(crate) patience: usize,
    /// Positions inside a match are passed over while its price rises by at most this many bits.
    pub(crate) haste: Option<u32>,
    /// Bytes parsed beforehand, just to learn prices.
    pub(crate) rehearsal: usize,
}

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

const FAST: Level = Level {
    number: 1,
    strategy: Strategy::Fast(Fast::Single),
    effort: Effort::Fast,
    block_kernel: 4 * MIB,
    most_indexed: 0,
    lookback: 256 * KIB,
    long_repeat: 256,
    thin_scan: true,
    filters: true,
};

const HASTY: Priced = Priced {
    ladder: Ladder {
        shortest: 4,
        exact_below: 8,
        longest: 64,
    },
    arrivals: 1,
    nice: 64,
    patience: 8,
    haste: Some(2),
    rehearsal: 16 * KIB,
};

impl Priced {
    /// A search of every position, for every length.
    fn thorough(arrivals: usize, nice: u8, rehearsal: usize) -> Self {
        Self {
            ladder: Ladder {
                shortest: 3,
                exact_below: 32,
                longest: nice,
            },
            arrivals,
            nice: usize::from(nice),
            patience: usize::from(nice / 8),
            haste: None,
            rehearsal,
        }
    }
}

impl Level {
    /// The level for filtered columns. Their literals cost less by context than a parse believes,
    /// so short matches lose.
    pub(crate) fn for_columns(mut self) -> Self {
        if let Strategy::Priced(priced) = &mut self.strategy {
            priced.ladder.shortest = 8;
        }
        self
    }

    /// The level for a block. One that mostly repeats leaves time to search the rest better.
    pub(crate) fn for_block(self, block: Block) -> Self {
        match self.number {
            2..=4 if block.is_sparse() => Self {
                effort: Effort::Balanced,
                ..Self::new(4)
            },
            _ => self,
        }
    }

    /// The level once `len` bytes have been taken. An encoder may hold its window and 256 MiB a
    /// thread, so the index is largest while the window has memory to spare.
    pub(super) fn after(self, len: u64, window: u64) -> Self {
        match self.strategy {
            Strategy::Priced(_) if len > window.min(128 * MIB as u64) => Self {
                block_kernel: 5 * MIB,
                most_indexed: 8 * MIB,
                ..self
            },
            _ => self,
        }
    }

    pub(crate) fn new(number: u32) -> Self {
        let fast = |strategy| Self {
            number,
            strategy: Strategy::Fast(strategy),
            ..FAST
        };
        let lazy = |row_bits, depth| {
            fast(Fast::Rows(Lazy {
                row_bits,
                depth,
                patience: 1,
            }))
        };
        let priced = |strategy, effort, long_repeat, lookback| Self {
            number,
            strategy: Strategy::Priced(strategy),
            effort,
            block_kernel: 7 * MIB,
            most_indexed: 12 * MIB,
            lookback,
            long_repeat,
            thin_scan: false,
            filters: true,
        };
        match number {
            ..=1 => Self {
                lookback: 64 * KIB,
                filters: false,
                ..FAST
            },
            2 => fast(Fast::Double),
            3 => lazy(14, 3),
            4 => Self {
                block_kernel: 7 * MIB,
                lookback: 512 * KIB,
                ..lazy(15, 16)
            },
            5 => {
                let ladder = Ladder {
                    shortest: 5,
                    exact_below: 8,
                    longest: 32,
                };
                let strategy = Priced {
                    ladder,
                    nice: 32,
                    haste: Some(4),
                    rehearsal: 4 * KIB,
                    ..HASTY
                };
                priced(strategy, Effort::Balanced, 64, 512 * KIB)
            }
            6 => priced(HASTY, Effort::Balanced, 64, 2 * MIB),
            7 => priced(
                Priced::thorough(1, 96, 16 * KIB),
                Effort::Balanced,
                96,
                3 * MIB,
            ),
            8 => priced(
                Priced::thorough(2, 128, 32 * KIB),
                Effort::Max,
                128,
                4 * MIB,
            ),
            _ => priced(
                Priced::thorough(3, 192, 64 * KIB),
                Effort::Max,
                192,
                6 * MIB,
            ),
        }
    }
}
