//! The settings of well-known compressors. Records state their model, so this list may change.

use crate::unpack::deflate::{MAX_MATCH, WINDOW};
use crate::unpack::predict::chains::Hash;
use crate::unpack::predict::model::{Deferral, Model};

/// zlib keeps this much of its window for the text ahead.
pub(super) const LOOKAHEAD: usize = 262;
const ANY: usize = WINDOW - 1;

/// GNU gzip, Info-ZIP and Java search alike.
const fn zlib(good: usize, lazy: usize, nice: usize, chain: usize) -> Model {
    Model {
        hash: Hash::Shifted,
        hash_bits: 15,
        shortest: 3,
        far: 4096,
        reach: WINDOW - LOOKAHEAD,
        chain,
        good,
        nice,
        lazy,
        insert: MAX_MATCH,
        inserts_last: false,
        deferral: Deferral::Longer,
        sorted: false,
    }
}

const fn greedy(insert: usize, nice: usize, chain: usize) -> Model {
    Model {
        far: ANY,
        insert,
        ..zlib(0, 0, nice, chain)
    }
}

/// With `Z_FILTERED`, as libpng has it.
const fn filtered(model: Model) -> Model {
    Model {
        shortest: 6,
        far: ANY,
        ..model
    }
}

/// With the largest `memLevel`.
const fn roomy(model: Model) -> Model {
    Model {
        hash_bits: 16,
        ..model
    }
}

const fn zlib_ng(model: Model) -> Model {
    Model {
        hash: Hash::Golden,
        shortest: 4,
        far: ANY,
        inserts_last: true,
        ..roomy(model)
    }
}

const fn zlib_ng_medium(nice: usize, chain: usize) -> Model {
    Model {
        deferral: Deferral::Covered,
        insert: 256,
        ..zlib_ng(zlib(0, MAX_MATCH, nice, chain))
    }
}

const fn go(lazy: usize, nice: usize, chain: usize) -> Model {
    let model = roomy(zlib(MAX_MATCH, lazy, nice, chain));
    Model {
        hash: Hash::Snappy,
        shortest: 4,
        reach: ANY,
        ..model
    }
}

/// It picks its shortest match by the text, so `fit` sets that.
const fn libdeflate(lazy: usize, nice: usize, chain: usize) -> Model {
    let far = if lazy == 0 { 4096 } else { 8192 };
    Model {
        shortest: 3,
        far,
        deferral: Deferral::Better,
        ..go(lazy, nice, chain)
    }
}

const fn miniz(lazy: usize, chain: usize) -> Model {
    Model {
        far: 8191,
        reach: WINDOW - MAX_MATCH,
        ..zlib(32, lazy, MAX_MATCH, chain)
    }
}

pub(super) const ZLIB_6: Model = zlib(8, 16, 128, 128);
const ZLIB_9: Model = zlib(32, 258, 258, 4096);
/// The fastest levels of most keep one candidate.
const QUICK: Model = Model {
    reach: ANY,
    ..greedy(0, MAX_MATCH, 1)
};

/// These make most streams.
pub(super) const USUAL: usize = 4;

/// The commonest come first.
#[rustfmt::skip]
pub(super) const MODELS: &[Model] = &[
    ZLIB_6, ZLIB_9, filtered(ZLIB_6), filtered(ZLIB_9),
    greedy(4, 8, 4), greedy(5, 16, 8), greedy(6, 32, 32),
    zlib(4, 4, 16, 16), zlib(8, 16, 32, 32), zlib(8, 32, 128, 256), zlib(32, 128, 258, 1024),
    roomy(ZLIB_6), roomy(ZLIB_9), roomy(filtered(ZLIB_9)),
    // `Z_RLE` and `Z_HUFFMAN_ONLY`.
    Model { reach: 1, ..greedy(258, 258, 1) }, Model { reach: 0, ..greedy(0, 0, 0) },
    go(16, 128, 128), go(16, 32, 32), go(4, 16, 16), go(32, 128, 256), go(258, 258, 4096),
    Model { insert: 5, ..go(0, 16, 8) }, Model { insert: 6, ..go(0, 32, 32) },
    Model { hash: Hash::Snappy, hash_bits: 14, ..zlib_ng(QUICK) },
    zlib_ng_medium(128, 128), zlib_ng_medium(32, 32), Model { inserts_last: false, ..zlib_ng(QUICK) },
    zlib_ng(greedy(4, 8, 4)), zlib_ng(greedy(96, 16, 6)), zlib_ng(greedy(192, 32, 24)),
    zlib_ng(ZLIB_6), zlib_ng(zlib(8, 32, 128, 256)), zlib_ng(zlib(32, 128, 258, 1024)),
    libdeflate(65, 65, 35), libdeflate(30, 30, 16), libdeflate(130, 130, 100), libdeflate(258, 258, 600),
    libdeflate(0, 10, 6), libdeflate(0, 14, 12), libdeflate(0, 30, 16),
    Model { hash_bits: 15, far: ANY, ..go(0, 32, 2) },
    miniz(128, 126), miniz(128, 768), miniz(128, 15), miniz(0, 33), miniz(0, 6),
    Model { hash_bits: 12, far: 8191, ..QUICK },
];
