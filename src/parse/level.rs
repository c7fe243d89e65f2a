//! What each level does.

use crate::entropy::Effort;

#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(crate) strategy: Strategy,
    pub(crate) effort: Effort,
    /// A block ends with the first step that brings its kernel to this size.
    pub(crate) block_kernel: usize,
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

#[derive(Clone, Copy)]
pub(crate) enum Fast {
    /// Greedy, from the latest occurrence of six bytes.
    Single,
    /// Greedy, from the latest occurrences of five and of eight bytes.
    Double,
    /// Lazy, from rows of recent occurrences.
    Rows(Lazy),
}

#[derive(Clone, Copy)]
pub(crate) struct Lazy {
    pub(crate) row_bits: u32,
    /// Candidates compared at each position.
    pub(crate) depth: u32,
    /// Following positions tried for a better match.
    pub(crate) patience: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Priced {
    /// The shortest match that the index is asked for.
    pub(crate) shortest: u8,
    /// Paths kept at each position.
    pub(crate) arrivals: usize,
    /// A match this long ends the search for a path.
    pub(crate) nice: usize,
    /// Positions still searched after such a match.
    pub(crate) patience: usize,
    /// Positions inside a match are passed over while its price rises by at most this many bits.
    pub(crate) haste: Option<u32>,
    /// Bytes parsed beforehand, just to learn prices, and how often.
    pub(crate) rehearsal: usize,
    pub(crate) rehearsals: usize,
}

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

impl Level {
    pub(crate) fn new(number: u32) -> Self {
        let fast = |strategy, block_kernel, lookback| Self {
            strategy: Strategy::Fast(strategy),
            effort: if number < 3 {
                Effort::Fast
            } else {
                Effort::Balanced
            },
            block_kernel,
            lookback,
            long_repeat: 256,
            thin_scan: number < 4,
            filters: number > 1,
        };
        let lazy = |row_bits, depth, patience| {
            Fast::Rows(Lazy {
                row_bits,
                depth,
                patience,
            })
        };
        let priced = |arrivals, nice: usize, patience, rehearsal, rehearsals, lookback| Self {
            strategy: Strategy::Priced(Priced {
                arrivals,
                nice,
                shortest: if number < 7 { 4 } else { 3 },
                patience,
                haste: (number < 7).then_some(2),
                rehearsal,
                rehearsals,
            }),
            effort: if number < 7 {
                Effort::Balanced
            } else {
                Effort::Max
            },
            block_kernel: 7 * MIB,
            lookback: lookback,
            long_repeat: (2 * nice as u64).max(192),
            thin_scan: false,
            filters: true,
        };
        match number {
            ..=1 => fast(Fast::Single, 4 * MIB, 64 * KIB),
            2 => fast(Fast::Double, 4 * MIB, 256 * KIB),
            3 => fast(lazy(14, 3, 1), 4 * MIB, 256 * KIB),
            4 => fast(lazy(16, 12, 2), 7 * MIB, MIB),
            5 => priced(1, 32, 2, 8 * KIB, 1, MIB),
            6 => priced(1, 96, 8, 16 * KIB, 1, 4 * MIB),
            7 => priced(2, 128, 16, 32 * KIB, 1, 6 * MIB),
            8 => priced(3, 192, 24, 64 * KIB, 1, 8 * MIB),
            _ => priced(4, 250, 32, 128 * KIB, 2, 8 * MIB),
        }
    }
}
