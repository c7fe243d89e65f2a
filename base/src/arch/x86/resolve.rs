//! Resolves eight tokens at a time. Permutations from tables do the work: one spreads an array's
//! next values over the tokens that need them, another runs four steps of the repeat offsets.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::{Cpu, prefetch};
use crate::arch::tokens::{TOKEN_LAYOUT as LAYOUT, TokenArrays};

/// For each set of lanes: the rank of each lane among the set.
static RANKS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut index = 0;
    while index < 256 * 8 {
        let (lanes, lane) = (index / 8, index % 8);
        table[lanes][lane] = (lanes & ((1 << lane) - 1)).count_ones() as u8;
        index += 1;
    }
    table
};

/// For the sources of four tokens: from their new offsets and the three repeat offsets, to their
/// offsets and the repeat offsets after them.
static STEPS: [[u8; 8]; 256] = {
    let mut table = [[0, 0, 0, 0, 4, 5, 6, 7]; 256];
    let mut index = 0;
    while index < 256 * 4 {
        let (sources, token) = (index / 4, index % 4);
        let row = &mut table[sources];
        let mut source = sources >> (2 * token) & 3;
        row[token] = if source == LAYOUT.new_offset {
            token as u8
        } else {
            row[4 + source]
        };
        while source > 0 {
            row[4 + source] = row[3 + source];
            source -= 1;
        }
        row[4] = row[token];
        index += 1;
    }
    table
};

/// Resolves as many of the tokens as it can, and returns their number. A phrase is its literal
/// count, its length and the halves of its offset. Sources are prefetched from `filled`, which
/// the phrases will follow.
pub fn resolve_tokens(
    cpu: Cpu,
    arrays: TokenArrays,
    tokens: &[u8],
    filled: &[u8],
    phrases: &mut [[u32; 4]],
) -> usize {
    if !cpu.has_vectors() {
        return 0;
    }
    // SAFETY: `cpu` vouches for every feature that `groups` enables.
    unsafe {
        match arrays.classes {
            Some(_) => groups::<{ LAYOUT.offset_classes }>(arrays, tokens, filled, phrases),
            None => groups::<1>(arrays, tokens, filled, phrases),
        }
    }
    tokens.len() / 8 * 8
}

#[inline]
#[target_feature(enable = "avx2")]
fn widen(bytes: [u8; 8]) -> __m256i {
    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(bytes)))
}

/// The next values in the wanted lanes, and 0 in the others.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn spread(values: &[u32], next: &mut usize, wanted: __m256i) -> __m256i {
    let lanes = _mm256_movemask_ps(_mm256_castsi256_ps(wanted)) as u8;
    let eight: [u32; 8] = values[*next..*next + 8].try_into().expect("eight values");
    *next += lanes.count_ones() as usize;
    _mm256_and_si256(
        _mm256_permutevar8x32_epi32(cast(eight), widen(RANKS[usize::from(lanes)])),
        wanted,
    )
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn groups<const CLASSES: usize>(
    arrays: TokenArrays,
    tokens: &[u8],
    filled: &[u8],
    phrases: &mut [[u32; 4]],
) {
    let all = |value: u32| _mm256_set1_epi32(value as i32);
    let equals = |lanes, value: u32| _mm256_cmpeq_epi32(lanes, all(value));
    let classes = all(arrays.classes.unwrap_or(0));
    let (lengths, offsets, mut next) = (arrays.lengths, arrays.offsets, *arrays.next);
    let [first, second, third] = arrays.reps.map(|offset| offset as u32);
    let mut reps: __m256i = cast([0, 0, 0, 0, first, second, third, 0]);
    let mut position = all(filled.len() as u32);
    let zero = _mm256_setzero_si256();
    for (&group, phrases) in tokens
        .as_chunks::<8>()
        .0
        .iter()
        .zip(phrases.as_chunks_mut::<8>().0)
    {
        let tokens = widen(group);
        let run = _mm256_and_si256(tokens, all(3));
        let field = _mm256_and_si256(_mm256_srli_epi32::<2>(tokens), all(15));
        let literals = _mm256_add_epi32(
            run,
            spread(lengths, &mut next[0], equals(run, LAYOUT.literal_escape)),
        );
        let more = spread(lengths, &mut next[1], equals(field, LAYOUT.match_escape));
        let length = _mm256_add_epi32(_mm256_add_epi32(field, all(LAYOUT.min_match)), more);

        let is_new = equals(_mm256_srli_epi32::<6>(tokens), LAYOUT.new_offset as u32);
        let class = _mm256_and_si256(
            _mm256_srlv_epi32(classes, _mm256_add_epi32(field, field)),
            all(3),
        );
        let mut new = zero;
        for index in 0..CLASSES {
            let wanted = if CLASSES == 1 {
                is_new
            } else {
                _mm256_and_si256(is_new, equals(class, index as u32))
            };
            new = _mm256_or_si256(new, spread(offsets, &mut next[2 + index], wanted));
        }
        // The product gathers the top two bits of four bytes in one.
        let sources =
            (u64::from_le_bytes(group) >> 6 & 0x0303_0303_0303_0303).wrapping_mul(0x0104_1040);
        let steps = |lanes, sources: u64| {
            _mm256_permutevar8x32_epi32(lanes, widen(STEPS[usize::from(sources as u8)]))
        };
        let halfway = steps(_mm256_blend_epi32::<0xF0>(new, reps), sources >> 24);
        reps = steps(
            _mm256_permute2x128_si256::<0x31>(new, halfway),
            sources >> 56,
        );
        let offset = _mm256_permute2x128_si256::<0x20>(halfway, reps);

        // Each vector holds two phrases, four apart.
        let sizes = [
            _mm256_unpacklo_epi32(literals, length),
            _mm256_unpackhi_epi32(literals, length),
        ];
        let wide = [
            _mm256_unpacklo_epi32(offset, zero),
            _mm256_unpackhi_epi32(offset, zero),
        ];
        for half in 0..2 {
            let pairs = [
                _mm256_unpacklo_epi64(sizes[half], wide[half]),
                _mm256_unpackhi_epi64(sizes[half], wide[half]),
            ];
            for (index, pair) in (2 * half..).zip(pairs) {
                [phrases[index], phrases[index + 4]] = cast(pair);
            }
        }

        let mut ends = _mm256_add_epi32(literals, length);
        ends = _mm256_add_epi32(ends, _mm256_slli_si256::<4>(ends));
        ends = _mm256_add_epi32(ends, _mm256_slli_si256::<8>(ends));
        let carry = _mm256_shuffle_epi32::<0xFF>(_mm256_permute2x128_si256::<0x08>(ends, ends));
        ends = _mm256_add_epi32(_mm256_add_epi32(ends, carry), position);
        position = _mm256_permutevar8x32_epi32(ends, all(7));
        let sources: [u64; 4] = cast(_mm256_sub_epi32(ends, _mm256_add_epi32(length, offset)));
        for pair in sources {
            prefetch(filled, pair as u32 as usize);
            prefetch(filled, (pair >> 32) as usize);
        }
    }
    let [.., first, second, third, _]: [u32; 8] = cast(reps);
    *arrays.reps = [first, second, third].map(u64::from);
    *arrays.next = next;
}
