//! Tokens into phrases, a batch ahead of the copies so that sources can be prefetched.

use super::resolver::{Offsets, Resolver};
use crate::cpu::Cpu;
use crate::window::Phrase;

/// Resolves up to a batch of tokens, whose phrases will follow `filled`.
pub(super) fn resolve(
    cpu: Cpu,
    resolver: &mut Resolver,
    tokens: &[u8],
    filled: &[u8],
    phrases: &mut [Phrase],
) {
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    let (tokens, phrases) = {
        let done = super::resolve_avx2::resolve(cpu, resolver, tokens, filled, phrases);
        (&tokens[done..], &mut phrases[done..])
    };
    cpu.run(
        #[inline(always)]
        || match resolver.offsets {
            Offsets::Narrow(offsets) => resolver.one_by_one(offsets, tokens, filled, phrases),
            Offsets::Wide(offsets) => resolver.one_by_one(offsets, tokens, filled, phrases),
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::chunk::resolver::BATCH;
    use crate::format::codes::{ClassMap, RecentOffsets};

    #[test]
    fn vector_code_resolves_like_the_portable_path() {
        let mut rng = fastrand::Rng::with_seed(9);
        for len in 0..=BATCH {
            let values: Vec<u32> = (0..2 * BATCH).map(|_| rng.u32(..1 << 26)).collect();
            let tokens: Vec<u8> = (0..len).map(|_| rng.u8(..) | rng.u8(..)).collect();
            let start = Resolver {
                lengths: &values,
                offsets: Offsets::Narrow(&values),
                classes: rng.bool().then(|| ClassMap(rng.u32(..))),
                next: [0, 5, 10, 20, 30, 40],
                recent: RecentOffsets::INITIAL,
                base: 0,
            };
            let [portable, native] = [Cpu::PORTABLE, Cpu::detect()].map(|cpu| {
                let (mut resolver, mut phrases) = (start.clone(), vec![Phrase::default(); len]);
                resolve(cpu, &mut resolver, &tokens, &[], &mut phrases);
                (phrases, resolver.next, resolver.recent)
            });
            assert_eq!(portable, native);
        }
    }
}
