//! Reads deflate blocks into their text and their compressor's choices.

use std::sync::LazyLock;

use super::deflate::{
    BlockType, Codes, DISTANCE_CODES, DeflateBlock, DeflateToken, END_OF_BLOCK, LITERAL_CODES,
    LengthRun, MAX_MATCH, RUNS, code_words, range_of,
};
use crate::base::memory;

/// What parts two chunks of PNG data: a checksum, a length and `IDAT`.
pub(super) const GAP: usize = 12;
/// Longer codes are rare, and are decoded bit by bit.
const TABLE_BITS: u32 = 10;

/// A place in a stream.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) byte: usize,
    pub(super) bit: u32,
    /// In PNG data, where the chunk ends.
    pub(super) chunk_end: Option<usize>,
}

/// Reads bits, and steps over the gaps in PNG data. A read that fails takes nothing.
pub(super) struct Inflater<'a> {
    input: &'a [u8],
    start: Place,
    /// The next byte to load, and how far loading may go without a check.
    at: usize,
    end: usize,
    bits: u64,
    count: u32,
    /// For each gap passed: how many bytes of data precede it, and where its chunk ends.
    gaps: Vec<(usize, usize)>,
    /// Whether it has looked for bytes beyond the input.
    pub(super) starved: bool,
}

impl<'a> Inflater<'a> {
    pub(super) fn new(input: &'a [u8], start: Place) -> Self {
        let mut this = Self {
            input,
            start,
            at: start.byte,
            end: start.chunk_end.unwrap_or(usize::MAX).min(input.len()),
            bits: 0,
            count: 0,
            gaps: Vec::new(),
            starved: false,
        };
        this.take(start.bit);
        this
    }

    /// The bits of data that have been read, from the start's byte on.
    pub(super) fn bits_read(&self) -> usize {
        self.loaded() * 8 - self.count as usize
    }

    /// Where the bit after so many lies.
    pub(super) fn place(&self, bits: usize) -> Place {
        let gaps = &self.gaps[..self.gaps.partition_point(|gap| gap.0 <= bits / 8)];
        Place {
            byte: self.start.byte + bits / 8 + GAP * gaps.len(),
            bit: bits as u32 % 8,
            chunk_end: gaps.last().map(|gap| gap.1).or(self.start.chunk_end),
        }
    }

    /// For each gap inside the first `len` bytes of data, how many of them precede it.
    pub(super) fn gaps_within(&self, len: usize) -> Vec<usize> {
        let offsets = self.gaps.iter().map(|gap| gap.0);
        offsets.filter(|offset| (1..len).contains(offset)).collect()
    }

    /// Reads a block up to its first symbol or stored byte. It has no text or tokens yet.
    pub(super) fn header(&mut self) -> Option<(DeflateBlock, Body)> {
        static FIXED: LazyLock<Option<[CodeTable; 2]>> = LazyLock::new(|| tables(&Codes::fixed()));
        let mut block = DeflateBlock {
            last: self.take(1)? == 1,
            ..DeflateBlock::default()
        };
        let body = match self.take(2)? {
            0 => {
                block.kind = BlockType::Stored;
                block.padding = self.take(self.count % 8)? as u8;
                let (len, inverse) = (self.take(16)?, self.take(16)?);
                (len ^ inverse == 0xFFFF).then_some(Body::Stored(len))?
            }
            1 => {
                block.kind = BlockType::Fixed;
                Body::Fixed(FIXED.as_ref()?)
            }
            2 => {
                block.codes = self.codes()?;
                Body::Dynamic(Box::new(tables(&block.codes)?))
            }
            _ => return None,
        };
        Some((block, body))
    }

    /// Appends the rest of a block to `text`, which holds the stream's text before it, and hands
    /// over its tokens. It fails at damage, or once `text` has `limit` bytes and the block goes on.
    pub(super) fn body(
        &mut self,
        body: &Body,
        text: &mut Vec<u8>,
        limit: usize,
        mut found: impl FnMut(DeflateToken),
    ) -> Option<()> {
        let [literals, distances] = match body {
            Body::Stored(len) => return self.stored(*len, text, limit),
            Body::Fixed(tables) => tables,
            Body::Dynamic(tables) => &**tables,
        };
        loop {
            self.refill();
            // At most 48 bits, which are taken only when the whole token is good.
            let (symbol, mut used) = literals.decode(self.bits)?;
            let mut token = DeflateToken::LITERAL;
            if symbol > END_OF_BLOCK {
                let mut value = |symbol, precision, skipped| {
                    let (least, extra_bits) = range_of(symbol, precision);
                    used += skipped + extra_bits;
                    let extra = (self.bits >> (used - extra_bits)) & ((1 << extra_bits) - 1);
                    (least + extra as usize, used)
                };
                let (len, so_far) = match symbol {
                    ..285 => value(symbol - 257, 2, 0),
                    285 => (MAX_MATCH - 3, value(0, 2, 0).1),
                    _ => return None,
                };
                let (symbol, code_len) = distances.decode(self.bits >> so_far)?;
                let distance = value(symbol, 1, code_len).0 + 1;
                if symbol >= DISTANCE_CODES || distance > text.len() {
                    return None;
                }
                token = DeflateToken::new(len + 3, distance);
            }
            self.count = self.count.checked_sub(used)?;
            self.bits >>= used;
            if symbol == END_OF_BLOCK {
                return Some(());
            }
            if text.len() >= limit {
                return None;
            }
            memory::reserve(text, MAX_MATCH);
            if token.is_match() {
                let (from, end) = (text.len() - token.distance(), text.len() + token.len());
                while text.len() < end {
                    text.extend_from_within(from..text.len().min(from + end - text.len()));
                }
            } else {
                text.push(symbol as u8);
            }
            found(token);
        }
    }

    fn stored(&mut self, len: usize, text: &mut Vec<u8>, limit: usize) -> Option<()> {
        memory::reserve(text, len);
        let end = text.len() + len;
        while text.len() < end {
            if text.len() >= limit {
                return None;
            }
            let run = (end - text.len()).min(self.end.saturating_sub(self.at));
            if self.count == 0 && run > 0 {
                text.extend_from_slice(&self.input[self.at..][..run]);
                (self.at, self.bits) = (self.at + run, 0);
            } else {
                text.push(self.take(8)? as u8);
            }
        }
        Some(())
    }

    fn codes(&mut self) -> Option<Codes> {
        let (literals, distances) = (self.take(5)? + 257, self.take(5)? + 1);
        if literals > LITERAL_CODES || distances > DISTANCE_CODES {
            return None;
        }
        let mut codes = Codes::default();
        for _ in 0..self.take(4)? + 4 {
            codes.precode.push(self.take(3)? as u8);
        }
        let precode = CodeTable::new(&codes.precode_by_symbol())?;
        let mut lengths = Vec::with_capacity(literals + distances);
        while lengths.len() < literals + distances {
            self.refill();
            let (symbol, code_len) = precode.decode(self.bits)?;
            self.take(code_len)?;
            let (value, len) = match symbol.checked_sub(16).map(|index| RUNS[index]) {
                None => (symbol as u8, 1),
                Some((shortest, extra_bits)) => (
                    if symbol == 16 { *lengths.last()? } else { 0 },
                    shortest + self.take(extra_bits)?,
                ),
            };
            lengths.resize(lengths.len() + len, value);
            let (symbol, len) = (symbol as u8, len as u8);
            codes.runs.push(LengthRun { symbol, len });
        }
        codes.distances = lengths.split_off(literals);
        codes.literals = lengths;
        (codes.distances.len() == distances).then_some(codes)
    }

    fn loaded(&self) -> usize {
        self.at - self.start.byte - GAP * self.gaps.len()
    }

    fn take(&mut self, count: u32) -> Option<usize> {
        if self.count < count {
            self.refill();
        }
        self.count = self.count.checked_sub(count)?;
        let value = self.bits & ((1 << count) - 1);
        self.bits >>= count;
        Some(value as usize)
    }

    /// Loads 56 bits or more, if the data has them. Bits above `count` are zeros or the next ones.
    #[inline(always)]
    fn refill(&mut self) {
        let ahead = self.input.get(self.at..self.end);
        if let Some(word) = ahead.and_then(<[u8]>::first_chunk) {
            self.bits |= u64::from_le_bytes(*word) << self.count;
            self.at += (63 - self.count as usize) / 8;
            self.count |= 56;
        } else {
            self.refill_slowly();
        }
    }

    #[cold]
    fn refill_slowly(&mut self) {
        while self.count < 56 {
            if self.at < self.end {
                self.bits |= u64::from(self.input[self.at]) << self.count;
                (self.at, self.count) = (self.at + 1, self.count + 8);
                continue;
            }
            let gap = self
                .input
                .get(self.at..)
                .and_then(<[u8]>::first_chunk::<GAP>);
            let Some(&[_, _, _, _, a, b, c, d, b'I', b'D', b'A', b'T']) = gap else {
                self.starved |= gap.is_none();
                return;
            };
            let len = u32::from_be_bytes([a, b, c, d]) as usize;
            if len == 0 {
                return;
            }
            let chunk_end = (self.at + GAP).saturating_add(len);
            self.gaps.push((self.loaded(), chunk_end));
            (self.at, self.end) = (self.at + GAP, chunk_end.min(self.input.len()));
        }
    }
}

/// How a block goes on after its header.
pub(super) enum Body {
    Stored(usize),
    Fixed(&'static [CodeTable; 2]),
    Dynamic(Box<[CodeTable; 2]>),
}

fn tables(codes: &Codes) -> Option<[CodeTable; 2]> {
    Some([
        CodeTable::new(&codes.literals)?,
        CodeTable::new(&codes.distances)?,
    ])
}

pub(super) struct CodeTable {
    /// By the next bits: 16 times the symbol plus its length, or 0 if its code is longer.
    short: [u16; 1 << TABLE_BITS],
    counts: [u16; 16],
    /// The symbols with longer codes, in the order of these.
    long: Vec<u16>,
}

impl CodeTable {
    /// As zlib, this takes only a complete code, one code of one bit, or none.
    fn new(lengths: &[u8]) -> Option<Self> {
        let mut counts = [0; 16];
        for &len in lengths {
            counts[usize::from(len)] += 1;
        }
        let space: u32 = (1..16)
            .map(|len| u32::from(counts[len]) << (15 - len))
            .sum();
        if space != 1 << 15 && space != u32::from(counts[1].min(1)) << 14 {
            return None;
        }
        let (mut short, mut long) = ([0; 1 << TABLE_BITS], Vec::new());
        for (symbol, (word, len)) in (0..).zip(code_words(lengths)) {
            if len > TABLE_BITS {
                long.push(symbol);
            } else if len > 0 {
                for slot in short[word as usize..].iter_mut().step_by(1 << len) {
                    *slot = symbol << 4 | len as u16;
                }
            }
        }
        long.sort_by_key(|&symbol| lengths[usize::from(symbol)]);
        Some(Self {
            short,
            counts,
            long,
        })
    }

    /// The symbol that `bits` start with, and the length of its code.
    #[inline(always)]
    fn decode(&self, bits: u64) -> Option<(usize, u32)> {
        match self.short[bits as usize % self.short.len()] {
            0 => self.decode_long(bits),
            entry => Some((usize::from(entry >> 4), u32::from(entry & 15))),
        }
    }

    #[cold]
    fn decode_long(&self, bits: u64) -> Option<(usize, u32)> {
        let (mut rank, mut passed) = (0, 0);
        for len in 1..16 {
            rank = rank * 2 + (bits >> (len - 1) & 1) as usize;
            let count = usize::from(self.counts[len as usize]);
            if rank < count {
                return Some(((*self.long.get(passed + rank)?).into(), len));
            }
            rank -= count;
            passed += if len > TABLE_BITS { count } else { 0 };
        }
        None
    }
}
