//! Tokens into phrases, a batch ahead of the copies so that sources can be prefetched.

use super::resolver::{NewOffsets, Resolver};
use crate::arch::{Cpu, TOKEN_LAYOUT, TokenArrays, resolve_tokens, specialize};
use crate::format::codes::{LITERAL_ESCAPE, MATCH_ESCAPE, MIN_MATCH, NEW_OFFSET};
use crate::window::BytePhrase;

const _: () = assert!(
    TOKEN_LAYOUT.literal_escape == LITERAL_ESCAPE
        && TOKEN_LAYOUT.match_escape == MATCH_ESCAPE
        && TOKEN_LAYOUT.min_match == MIN_MATCH
        && TOKEN_LAYOUT.new_offset == NEW_OFFSET
);

/// Resolves up to a batch of tokens, whose phrases will follow `filled`.
pub(super) fn resolve(
    cpu: Cpu,
    resolver: &mut Resolver,
    tokens: &[u8],
    filled: &[u8],
    phrases: &mut [BytePhrase],
) {
    let mut done = 0;
    if let NewOffsets::Narrow(offsets) = resolver.offsets {
        let arrays = TokenArrays {
            lengths: resolver.lengths,
            offsets,
            classes: resolver.classes.map(|classes| classes.0),
            next: &mut resolver.next,
            reps: &mut resolver.reps.0,
        };
        done = resolve_tokens(
            cpu,
            arrays,
            tokens,
            filled,
            bytemuck::cast_slice_mut(phrases),
        );
    }
    let (tokens, phrases) = (&tokens[done..], &mut phrases[done..]);
    specialize!(cpu, || match resolver.offsets {
        NewOffsets::Narrow(offsets) => resolver.one_by_one(offsets, tokens, filled, phrases),
        NewOffsets::Wide(offsets) => resolver.one_by_one(offsets, tokens, filled, phrases),
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::chunk::resolver::BATCH;
    use crate::format::codes::{ClassMap, RepeatOffsets};

    #[test]
    fn vector_code_resolves_like_the_portable_path() {
        let mut rng = fastrand::Rng::with_seed(9);
        for len in 0..=BATCH {
            let values: Vec<u32> = (0..2 * BATCH).map(|_| rng.u32(..1 << 26)).collect();
            let tokens: Vec<u8> = (0..len).map(|_| rng.u8(..) | rng.u8(..)).collect();
            let start = Resolver {
                lengths: &values,
                offsets: NewOffsets::Narrow(&values),
                classes: rng.bool().then(|| ClassMap(rng.u32(..))),
                next: [0, 5, 10, 20, 30, 40],
                reps: RepeatOffsets::INITIAL,
                base: 0,
            };
            let [portable, native] = [Cpu::PORTABLE, Cpu::detect()].map(|cpu| {
                let (mut resolver, mut phrases) = (start.clone(), vec![BytePhrase::default(); len]);
                resolve(cpu, &mut resolver, &tokens, &[], &mut phrases);
                (phrases, resolver.next, resolver.reps)
            });
            assert_eq!(portable, native);
        }
    }
}
