//! Cutting a parse into chunks where its statistics change.

use crate::entropy::{entropy_bits, join_alike};
use crate::format::chunk::Parsed;
use crate::format::compact::{ALPHABETS, for_each_symbol};
use crate::window::BytePhrase;

/// Cuts are considered after this many literals and phrases.
const GRAIN: usize = 4096;
/// A cut must save this much, for the new tables and the time to build them.
const CUT_BITS: u64 = 8 * 900;

struct ChunkPart {
    phrases: usize,
    len: usize,
    counts: Box<[[u32; 256]; ALPHABETS]>,
    bits: u64,
}

impl ChunkPart {
    fn new(text: &[u8], phrases: &[BytePhrase]) -> Self {
        let mut counts = Box::new([[0; 256]; ALPHABETS]);
        for_each_symbol(text, phrases, |alphabet, coded| {
            counts[alphabet][usize::from(coded.code)] += 1
        });
        let bits = counts.iter().map(entropy_bits).sum();
        Self {
            phrases: phrases.len(),
            len: text.len(),
            counts,
            bits,
        }
    }

    fn join(&self, next: &Self) -> Self {
        let mut counts = self.counts.clone();
        let pairs = counts
            .as_flattened_mut()
            .iter_mut()
            .zip(next.counts.as_flattened());
        pairs.for_each(|(count, more)| *count += more);
        let bits = counts.iter().map(entropy_bits).sum();
        Self {
            phrases: self.phrases + next.phrases,
            len: self.len + next.len,
            counts,
            bits,
        }
    }
}

/// The grains of a parse. Each ends with a match, but for those after the last.
fn grains(mut text: &[u8], mut phrases: &[BytePhrase]) -> Vec<ChunkPart> {
    let mut grains = Vec::new();
    while !text.is_empty() {
        let (mut count, mut len, mut weight) = (0, 0, 0);
        while let Some(phrase) = phrases.get(count).filter(|_| weight < GRAIN) {
            count += 1;
            len += (phrase.literals + phrase.length) as usize;
            weight += phrase.literals as usize / 2 + 1;
        }
        if count == 0 {
            len = text.len().min(8 * GRAIN);
        }
        grains.push(ChunkPart::new(&text[..len], &phrases[..count]));
        (text, phrases) = (&text[len..], &phrases[count..]);
    }
    grains
}

/// Calls `chunk` with each part of a parse, in order.
pub(crate) fn for_each_chunk(mut rest: Parsed, mut chunk: impl FnMut(Parsed)) {
    let loss = |first: &ChunkPart, second: &ChunkPart| {
        (first.join(second).bits).saturating_sub(first.bits + second.bits)
    };
    let join = |first: &mut ChunkPart, second| *first = first.join(&second);
    let parts = join_alike(grains(rest.text, rest.phrases), CUT_BITS, loss, join);
    for part in parts {
        let (text, phrases) = (&rest.text[..part.len], &rest.phrases[..part.phrases]);
        chunk(Parsed {
            text,
            phrases,
            ..rest
        });
        rest.start += part.len as u64;
        (rest.text, rest.phrases) = (&rest.text[part.len..], &rest.phrases[part.phrases..]);
    }
}
