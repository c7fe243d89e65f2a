//! The codes that a frame starts with. They suit short text, markup and source code.

use std::sync::LazyLock;

use super::ALPHABETS;
use crate::entropy::CodeLengths;

pub(crate) fn builtin_lengths() -> &'static [CodeLengths; ALPHABETS] {
    static CODES: LazyLock<[CodeLengths; ALPHABETS]> = LazyLock::new(|| {
        [
            |t: usize| 1 + (if t >> 6 == 3 { 600 } else { 60 }) / (1 + (t >> 2 & 15).abs_diff(2)),
            |b: usize| if (32..127).contains(&b) { 40 } else { 1 },
            |v: usize| 1 + 500 / (v + 2),
            |v: usize| 1 + 500 / (v + 4),
            |c: usize| if c < 60 { 50 } else { 1 },
        ]
        .map(|f| CodeLengths::from_counts(&std::array::from_fn(|s| f(s) as u32), 12))
    });
    &CODES
}
