//! A chunk back into bytes, in two stages: its arrays, which need no history, then the copies.

use super::{CLASSED, DIFFERENCES, MAX_LITERALS, MAX_TOKENS, RELATIVE, SCALED};
use crate::Error;
use crate::cpu::{Cpu, prefetch};
use crate::entropy::{ArrayDecoder, BitReader};
use crate::format::codes::*;
use crate::memory::at_least;
use crate::varint::Cursor;
use crate::window::{Output, Phrase, SLACK};

/// Phrases are resolved, and their sources prefetched, this many ahead of the copies.
const BATCH: usize = 128;

/// A chunk's decoded arrays. The vectors only grow; the counts say how much of each is in use.
#[derive(Default)]
pub(super) struct Chunk {
    decoder: ArrayDecoder,
    content_len: usize,
    differences: bool,
    relative: bool,
    classes: Option<ClassMap>,
    literals: Vec<u8>,
    literal_count: usize,
    tokens: Vec<u8>,
    token_count: usize,
    /// Literal lengths, then match lengths from `length_ends[0]`, then padding.
    lengths: Vec<u32>,
    length_ends: [usize; 2],
    /// New offsets, class after class, then padding.
    offsets: Vec<u64>,
    class_ends: [usize; OFFSET_CLASSES],
    codes: [Vec<u8>; 2 + OFFSET_CLASSES],
    remainders: Vec<u8>,
}

/// Where the next value of each array is.
struct Progress {
    literal_length: usize,
    match_length: usize,
    offset: [usize; OFFSET_CLASSES],
    recent: RecentOffsets,
    base: u64,
}

impl Chunk {
    /// Decodes the arrays of a chunk that stands for `content_len` bytes.
    pub(super) fn read(&mut self, cpu: Cpu, body: &[u8], content_len: usize) -> Result<(), Error> {
        let input = &mut Cursor::new(body);
        let mode = input.byte()?;
        if mode & !(DIFFERENCES | CLASSED | SCALED | RELATIVE) != 0
            || !mode & (SCALED | RELATIVE) == 0
        {
            return Err(Error::corrupt("chunk mode", mode));
        }
        self.content_len = content_len;
        self.differences = mode & DIFFERENCES != 0;
        self.relative = mode & RELATIVE != 0;
        self.classes = (mode & CLASSED != 0)
            .then(|| input.u32().map(ClassMap))
            .transpose()?;
        let scale = (mode & SCALED != 0).then(|| input.byte()).transpose()?;

        let mut array = |most, out: &mut Vec<u8>| self.decoder.decode(cpu, input, most, out);
        self.literal_count = array(content_len.min(MAX_LITERALS), &mut self.literals)?;
        self.token_count = array((content_len / 2).min(MAX_TOKENS), &mut self.tokens)?;
        let mut counts = [0; 2 + OFFSET_CLASSES];
        let mut offsets = 0;
        let arrays = if self.classes.is_some() {
            counts.len()
        } else {
            3
        };
        for (index, (count, codes)) in counts[..arrays].iter_mut().zip(&mut self.codes).enumerate()
        {
            *count = array(self.token_count - offsets, codes)?;
            offsets += if index < 2 { 0 } else { *count };
        }
        if scale.is_some() {
            let remainders = array(offsets, &mut self.remainders)?;
            if remainders != offsets {
                return Err(Error::corrupt("remainder count", remainders));
            }
        }
        cpu.run(
            #[inline(always)]
            || {
                let mut extra = BitReader::new(input.rest());
                self.expand_lengths([counts[0], counts[1]], &mut extra);
                self.expand_offsets(&counts[2..], &mut extra)?;
                extra.finish()?;
                scale.map_or(Ok(()), |largest| self.scale_offsets(offsets, largest))
            },
        )
    }

    #[inline(always)]
    fn expand_lengths(&mut self, counts: [usize; 2], extra: &mut BitReader) {
        self.length_ends = [counts[0], counts[0] + counts[1]];
        at_least(&mut self.lengths, self.length_ends[1] + BATCH);
        let (literal, matched) = self.lengths.split_at_mut(counts[0]);
        for ((values, codes), count) in [literal, matched].into_iter().zip(&self.codes).zip(counts)
        {
            for (values, codes) in values.chunks_mut(32).zip(codes[..count].chunks(32)) {
                let mut largest = 0;
                for (value, &code) in values.iter_mut().zip(codes) {
                    *value = u32::from(code);
                    largest = largest.max(code);
                }
                if u32::from(largest) >= DIRECT_LENGTHS {
                    for (value, &code) in values.iter_mut().zip(codes) {
                        let (least, bits) = length_range(code);
                        *value = least + extra.take(bits) as u32;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn expand_offsets(&mut self, counts: &[usize], extra: &mut BitReader) -> Result<(), Error> {
        at_least(&mut self.offsets, counts.iter().sum::<usize>() + BATCH);
        let mut end = 0;
        for (class, &count) in counts.iter().enumerate() {
            let codes = &self.codes[2 + class][..count];
            let largest = codes.iter().fold(0, |largest, &code| code.max(largest));
            if usize::from(largest) >= OFFSET_CODES && !self.relative {
                return Err(Error::corrupt("offset code", largest));
            }
            for (offset, &code) in self.offsets[end..].iter_mut().zip(codes) {
                let code = usize::from(code);
                *offset = LEAST_OFFSETS[code] + extra.take(u32::from(OFFSET_BITS[code]));
            }
            end += count;
            self.class_ends[class] = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn scale_offsets(&mut self, count: usize, largest: u8) -> Result<(), Error> {
        let remainders = &self.remainders[..count];
        let found = remainders
            .iter()
            .fold(0, |found, &remainder| remainder.max(found));
        if found > largest {
            return Err(Error::corrupt("offset remainder", found));
        }
        for (offset, &remainder) in self.offsets.iter_mut().zip(remainders) {
            *offset = (*offset - 1) * (u64::from(largest) + 1) + u64::from(remainder) + 1;
        }
        Ok(())
    }

    /// Appends the chunk's content. `progress` sees the output every few phrases, while it is
    /// still in the cache.
    pub(super) fn copy(
        &self,
        cpu: Cpu,
        output: &mut Output,
        progress: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Error> {
        output.open(self.content_len);
        let mut literals = &self.literals[..self.literal_count + SLACK];
        let mut last_offset = 0;
        let [a, b, c, _] = self.class_ends;
        let mut at = Progress {
            literal_length: 0,
            match_length: self.length_ends[0],
            offset: [0, a, b, c],
            recent: RecentOffsets::INITIAL,
            base: 0,
        };
        let mut phrases = [Phrase::default(); BATCH];
        for tokens in self.tokens[..self.token_count].chunks(BATCH) {
            let phrases = &mut phrases[..tokens.len()];
            let filled = output.filled();
            let resolve = match (self.classes.is_some(), self.relative) {
                (false, false) => Self::resolve::<false, false>,
                (false, true) => Self::resolve::<false, true>,
                (true, false) => Self::resolve::<true, false>,
                (true, true) => Self::resolve::<true, true>,
            };
            resolve(self, cpu, tokens, filled, &mut at, phrases);
            self.check(&at, |used, held| used <= held)?;
            if self.differences {
                cpu.run(
                    #[inline(always)]
                    || output.copy_phrases::<true>(phrases, &mut literals, &mut last_offset),
                )?;
            } else {
                cpu.run(
                    #[inline(always)]
                    || output.copy_phrases::<false>(phrases, &mut literals, &mut 0),
                )?;
            }
            progress(output.filled());
        }
        self.check(&at, |used, held| used == held)?;
        output.copy_literals(&literals[..literals.len() - SLACK], last_offset)?;
        match output.remaining() {
            0 => Ok(()),
            missing => Err(Error::corrupt("count of bytes that a chunk lacks", missing)),
        }
    }

    /// Compares how much of each array is used with how much it holds.
    fn check(&self, at: &Progress, holds: impl Fn(usize, usize) -> bool) -> Result<(), Error> {
        let lengths = [at.literal_length, at.match_length]
            .into_iter()
            .zip(self.length_ends);
        let mut arrays = lengths.chain(at.offset.into_iter().zip(self.class_ends));
        match arrays.find(|&(used, held)| !holds(used, held)) {
            Some((used, _)) => Err(Error::corrupt("count of lengths or offsets", used)),
            None => Ok(()),
        }
    }

    /// Turns tokens into phrases without a branch. An array that runs dry is read on into its
    /// neighbour or the padding, which `check` then reports.
    fn resolve<const CLASSED: bool, const RELATIVE: bool>(
        &self,
        cpu: Cpu,
        tokens: &[u8],
        filled: &[u8],
        at: &mut Progress,
        phrases: &mut [Phrase],
    ) {
        cpu.run(
            #[inline(always)]
            || self.resolve_batch::<CLASSED, RELATIVE>(tokens, filled, at, phrases),
        );
    }

    #[inline(always)]
    fn resolve_batch<const CLASSED: bool, const RELATIVE: bool>(
        &self,
        tokens: &[u8],
        filled: &[u8],
        at: &mut Progress,
        phrases: &mut [Phrase],
    ) {
        let classes = self.classes.unwrap_or(ClassMap::SINGLE);
        let literal_lengths = batch_at(&self.lengths, at.literal_length);
        let match_lengths = batch_at(&self.lengths, at.match_length);
        let single_class = batch_at(&self.offsets, at.offset[0]);
        let (mut long_runs, mut long_matches, mut new_offsets) = (0, 0, 0);
        let (mut recent, mut base) = (at.recent, at.base);
        let mut position = filled.len();
        for (&token, phrase) in tokens.iter().zip(phrases) {
            let token = Token(token);
            let long_run = token.literal_field() == LITERAL_ESCAPE;
            let literals = token.literal_field()
                + (literal_lengths[long_runs % BATCH] & u32::from(long_run).wrapping_neg());
            long_runs += usize::from(long_run);
            let long_match = token.match_field() == MATCH_ESCAPE;
            let length = token.match_field()
                + MIN_MATCH
                + (match_lengths[long_matches % BATCH] & u32::from(long_match).wrapping_neg());
            long_matches += usize::from(long_match);
            let is_new = usize::from(token.source() == NEW_OFFSET);
            let mut new = if CLASSED {
                let next = &mut at.offset[classes.class(token.match_field())];
                *next += is_new;
                self.offsets[*next - is_new]
            } else {
                new_offsets += is_new;
                single_class[(new_offsets - is_new) % BATCH]
            };
            if RELATIVE {
                let near_base = offset_near_base(new as u32, base);
                new = std::hint::select_unpredictable(new >= IS_RELATIVE, near_base, new);
            }
            let offset = recent.select(token.source(), new);
            if RELATIVE {
                base = next_base(base, length, offset);
            }
            *phrase = Phrase {
                literals,
                length,
                offset,
            };
            position = position.wrapping_add(literals as usize);
            prefetch(filled, position.wrapping_sub(offset as usize));
            position = position.wrapping_add(length as usize);
        }
        at.literal_length += long_runs;
        at.match_length += long_matches;
        at.offset[0] += new_offsets;
        (at.recent, at.base) = (recent, base);
    }
}

const OFFSET_RANGES: ([u64; 256], [u8; 256]) = {
    let (mut least, mut bits) = ([0; 256], [0; 256]);
    let mut code = 0;
    while code < 256 {
        let range = offset_range((code % OFFSET_CODES) as u8);
        least[code] = range.0 + if code < OFFSET_CODES { 1 } else { IS_RELATIVE };
        bits[code] = range.1 as u8;
        code += 1;
    }
    (least, bits)
};
static LEAST_OFFSETS: [u64; 256] = OFFSET_RANGES.0;
static OFFSET_BITS: [u8; 256] = OFFSET_RANGES.1;

#[inline(always)]
fn batch_at<T>(items: &[T], start: usize) -> &[T; BATCH] {
    items[start..]
        .first_chunk()
        .expect("arrays are padded by a batch")
}
