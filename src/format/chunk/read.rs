//! A chunk back into bytes, in two stages: its arrays, which need no history, then the copies.

use super::resolve::resolve;
use super::resolver::{BATCH, NewOffsets, Resolver};
use super::{CLASSED, DIFFERENCES, MAX_LITERALS, MAX_TOKENS, RELATIVE, SCALED};
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory::at_least;
use crate::base::varint::Cursor;
use crate::entropy::{ARRAY_SLACK, ArrayDecoder, BitReader};
use crate::format::codes::*;
use crate::window::{BytePhrase, Output, SLACK};

/// Vector code reads a little past the last value that a batch can use.
const PADDING: usize = BATCH + 8;

// Literals are copied blindly, straight from their array.
const _: () = assert!(ARRAY_SLACK >= SLACK);

/// What is needed only while a chunk's arrays are decoded.
#[derive(Default)]
pub(super) struct Scratch {
    decoder: ArrayDecoder,
    codes: [Vec<u8>; 2 + OFFSET_CLASSES],
    remainders: Vec<u8>,
}

/// A chunk's decoded arrays. The vectors only grow; the counts say how much of each is in use.
#[derive(Default)]
pub(super) struct Chunk {
    content_len: usize,
    differences: bool,
    classes: Option<ClassMap>,
    literals: Vec<u8>,
    literal_count: usize,
    tokens: Vec<u8>,
    token_count: usize,
    /// Literal lengths, then match lengths then padding.
    lengths: Vec<u32>,
    /// New offsets, class after class, then padding; in one of two sizes.
    narrow_offsets: Vec<u32>,
    wide_offsets: Vec<u64>,
    narrow: bool,
    /// Where the literal lengths, the match lengths, and each class of offsets end.
    ends: [usize; 2 + OFFSET_CLASSES],
}

impl Chunk {
    pub(super) fn memory(&self) -> usize {
        size_of::<Self>()
            + self.literals.capacity()
            + self.tokens.capacity()
            + 4 * (self.lengths.capacity() + self.narrow_offsets.capacity())
            + 8 * self.wide_offsets.capacity()
    }

    /// Decodes the arrays of a chunk that stands for `content_len` bytes.
    pub(super) fn read(
        &mut self,
        cpu: Cpu,
        body: &[u8],
        content_len: usize,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let input = &mut Cursor::new(body);
        let mode = input.byte()?;
        if mode & !(DIFFERENCES | CLASSED | SCALED | RELATIVE) != 0
            || !mode & (SCALED | RELATIVE) == 0
        {
            return Err(Error::corrupt("chunk mode", mode));
        }
        self.content_len = content_len;
        self.differences = mode & DIFFERENCES != 0;
        self.classes = (mode & CLASSED != 0)
            .then(|| input.u32().map(ClassMap))
            .transpose()?;
        let scale = (mode & SCALED != 0).then(|| input.byte()).transpose()?;

        let mut array = |most, out: &mut Vec<u8>| scratch.decoder.decode(cpu, input, most, out);
        self.literal_count = array(content_len.min(MAX_LITERALS), &mut self.literals)?;
        self.token_count = array((content_len / 2).min(MAX_TOKENS), &mut self.tokens)?;
        let mut counts = [0; 2 + OFFSET_CLASSES];
        let mut offsets = 0;
        let arrays = if self.classes.is_some() {
            counts.len()
        } else {
            3
        };
        for (index, (count, codes)) in counts[..arrays]
            .iter_mut()
            .zip(&mut scratch.codes)
            .enumerate()
        {
            *count = array(self.token_count - offsets, codes)?;
            offsets += if index < 2 { 0 } else { *count };
        }
        if scale.is_some() {
            let remainders = array(offsets, &mut scratch.remainders)?;
            if remainders != offsets {
                return Err(Error::corrupt("remainder count", remainders));
            }
        }
        specialize!(cpu, || {
            let mut extra = BitReader::new(input.rest());
            self.expand_lengths(scratch, [counts[0], counts[1]], &mut extra);
            self.expand_offsets(scratch, &counts[2..], mode, scale, &mut extra)?;
            extra.finish()
        })
    }

    #[inline(always)]
    fn expand_lengths(&mut self, scratch: &Scratch, counts: [usize; 2], extra: &mut BitReader) {
        (self.ends[0], self.ends[1]) = (counts[0], counts[0] + counts[1]);
        at_least(&mut self.lengths, self.ends[1] + PADDING);
        let (literal, matched) = self.lengths.split_at_mut(counts[0]);
        for ((values, codes), count) in [literal, matched]
            .into_iter()
            .zip(&scratch.codes)
            .zip(counts)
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
    fn expand_offsets(
        &mut self,
        scratch: &Scratch,
        counts: &[usize],
        mode: u8,
        largest_remainder: Option<u8>,
        extra: &mut BitReader,
    ) -> Result<(), Error> {
        let greatest = |symbols: &[u8]| symbols.iter().fold(0, |found, &symbol| symbol.max(found));
        let codes: [&[u8]; OFFSET_CLASSES] =
            std::array::from_fn(|class| &scratch.codes[2 + class][..counts[class]]);
        let (mut total, mut code) = (0, 0);
        for (end, codes) in self.ends[2..].iter_mut().zip(codes) {
            total += codes.len();
            *end = total;
            code = code.max(greatest(codes));
        }
        if usize::from(code) >= OFFSET_CODES && mode & RELATIVE == 0 {
            return Err(Error::corrupt("offset code", code));
        }
        let scale = u64::from(largest_remainder.unwrap_or(0)) + 1;
        let remainders = largest_remainder.map(|_| &scratch.remainders[..total]);
        if let Some(found) = remainders
            .map(greatest)
            .filter(|&found| u64::from(found) >= scale)
        {
            return Err(Error::corrupt("offset remainder", found));
        }
        let beyond = LEAST_OFFSETS[usize::from(code)] + (1 << OFFSET_BITS[usize::from(code)]);
        self.narrow = beyond * scale < 1 << 32;
        if self.narrow {
            let offsets = at_least(&mut self.narrow_offsets, total + PADDING);
            let store = |offset| offset as u32;
            if OFFSET_BITS[usize::from(code)] <= 28 {
                expand::<2, _>(offsets, codes, remainders, scale, extra, store);
            } else {
                expand::<1, _>(offsets, codes, remainders, scale, extra, store);
            }
        } else {
            let offsets = at_least(&mut self.wide_offsets, total + PADDING);
            expand::<1, _>(offsets, codes, remainders, scale, extra, |offset| offset);
        }
        Ok(())
    }

    /// Appends the chunk's content. `meanwhile` is work to do in place of waiting for a source.
    pub(super) fn copy(
        &self,
        cpu: Cpu,
        output: &mut Output,
        meanwhile: &mut dyn FnMut() -> bool,
    ) -> Result<(), Error> {
        output.open(self.content_len);
        let mut literals = &self.literals[..self.literal_count + SLACK];
        let mut last_offset = 0;
        let [runs, _, a, b, c, _] = self.ends;
        let mut resolver = Resolver {
            lengths: &self.lengths,
            offsets: if self.narrow {
                NewOffsets::Narrow(&self.narrow_offsets)
            } else {
                NewOffsets::Wide(&self.wide_offsets)
            },
            classes: self.classes,
            next: [0, runs, 0, a, b, c],
            reps: RepeatOffsets::INITIAL,
            base: 0,
        };
        let mut phrases = [BytePhrase::default(); BATCH];
        for tokens in self.tokens[..self.token_count].chunks(BATCH) {
            let phrases = &mut phrases[..tokens.len()];
            resolve(cpu, &mut resolver, tokens, output.filled(), phrases);
            self.check(&resolver, |used, held| used <= held)?;
            if self.differences {
                specialize!(cpu, || output.copy_phrases::<true>(
                    phrases,
                    &mut literals,
                    &mut last_offset,
                    meanwhile
                ))?;
            } else {
                specialize!(cpu, || output.copy_phrases::<false>(
                    phrases,
                    &mut literals,
                    &mut 0,
                    meanwhile
                ))?;
            }
        }
        self.check(&resolver, |used, held| used == held)?;
        output.copy_literals(&literals[..literals.len() - SLACK], last_offset)?;
        match output.remaining() {
            0 => Ok(()),
            missing => Err(Error::corrupt("count of bytes that a chunk lacks", missing)),
        }
    }

    /// Compares how much of each array is used with how much it holds.
    fn check(
        &self,
        resolver: &Resolver,
        holds: impl Fn(usize, usize) -> bool,
    ) -> Result<(), Error> {
        match resolver
            .next
            .into_iter()
            .zip(self.ends)
            .find(|&(used, held)| !holds(used, held))
        {
            Some((used, _)) => Err(Error::corrupt("count of lengths or offsets", used)),
            None => Ok(()),
        }
    }
}

/// Fills `offsets` from their codes, extra bits and remainders. One word holds the bits of `GROUP`.
#[inline(always)]
fn expand<const GROUP: usize, T: Copy + Into<u64>>(
    offsets: &mut [T],
    classes: [&[u8]; OFFSET_CLASSES],
    remainders: Option<&[u8]>,
    scale: u64,
    extra: &mut BitReader,
    store: impl Fn(u64) -> T,
) {
    let mut rest = &mut *offsets;
    let mut bits = std::mem::replace(extra, BitReader::new(&[]));
    for codes in classes {
        let class = rest
            .split_off_mut(..codes.len())
            .expect("room for every class");
        let (groups, odd) = class.as_chunks_mut::<GROUP>();
        let (code_groups, odd_codes) = codes.as_chunks::<GROUP>();
        for (group, codes) in groups.iter_mut().zip(code_groups) {
            let mut word = bits.peek();
            for (offset, &code) in group.iter_mut().zip(codes) {
                let width = u32::from(OFFSET_BITS[usize::from(code)]);
                *offset = store(LEAST_OFFSETS[usize::from(code)] + (word & ((1 << width) - 1)));
                word >>= width;
                bits.skip(width);
            }
        }
        for (offset, code) in odd
            .iter_mut()
            .zip(odd_codes.iter().map(|&code| usize::from(code)))
        {
            *offset = store(LEAST_OFFSETS[code] + bits.take(u32::from(OFFSET_BITS[code])));
        }
    }
    *extra = bits;
    for (offset, &remainder) in offsets.iter_mut().zip(remainders.unwrap_or_default()) {
        *offset = store(((*offset).into() - 1) * scale + u64::from(remainder) + 1);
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
