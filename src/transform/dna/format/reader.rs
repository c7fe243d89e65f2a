//! Reads a DNA block's payload.

use super::diagonal::{Diagonal, Recent};
use super::reference::{FLAGS_SHIFT, HAS_URACIL, USES_REFERENCE};
use super::tokens::{INSERTION, Source, read_length};
use super::window::BaseWindow;
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::base::varint::Cursor;
use crate::entropy::{ArrayDecoder, BitReader};
use crate::format::chunk::AloneReader;
use crate::format::frame::Version;
use crate::transform::dna::text::{Bases, Records, STEP, Sides, SplitBlock, join};

/// Decodes the DNA blocks of one frame, in order.
pub(crate) struct DnaDecoder {
    version: Version,
    window: BaseWindow,
    sides: Sides,
    /// Those of the reference, once a block has used it.
    histories: Option<Sides>,
    arrays: ArrayDecoder,
    scratch: [Vec<u8>; 4],
}

impl DnaDecoder {
    pub(crate) fn new(version: Version, window: u64) -> Self {
        Self {
            version,
            histories: None,
            window: BaseWindow::new(window),
            sides: Sides::default(),
            arrays: ArrayDecoder::default(),
            scratch: Default::default(),
        }
    }

    /// Fills `out` with the block that the whole of `payload` stands for.
    pub(crate) fn decode(
        &mut self,
        cpu: Cpu,
        payload: &[u8],
        reference: &[u8],
        streams: &mut AloneReader,
        out: &mut [u8],
    ) -> Result<(), Error> {
        let result = self.read_block(cpu, Cursor::new(payload), reference, streams, out);
        result.map_err(|error| match error {
            Error::UnexpectedEof => Error::corrupt("size of a DNA payload", payload.len()),
            error => error,
        })
    }

    fn read_block(
        &mut self,
        cpu: Cpu,
        mut input: Cursor,
        reference: &[u8],
        streams: &mut AloneReader,
        out: &mut [u8],
    ) -> Result<(), Error> {
        let first = input.varint()?;
        let (flags, count) = (first >> FLAGS_SHIFT, (first % (1 << FLAGS_SHIFT)) as usize);
        let known = if self.version >= Version::V2 {
            HAS_URACIL | USES_REFERENCE
        } else {
            0
        };
        if flags & !known != 0 || count > out.len() {
            return Err(Error::corrupt("number of bases", first));
        }
        if flags & USES_REFERENCE != 0 && self.histories.is_none() {
            let mut parts = SplitBlock::default();
            parts.split(reference, self.version, Records::Ignored, usize::MAX);
            self.window.add_reference(&parts.bases)?;
            self.histories = Some(parts.sides);
        }
        let histories = self
            .histories
            .as_ref()
            .filter(|_| flags & USES_REFERENCE != 0);
        let histories = histories.map_or([&[][..]; Sides::COUNT], Sides::strings);
        let present = Sides::COUNT - usize::from(flags & HAS_URACIL == 0);
        let mut room = out.len();
        self.sides.strings_mut().into_iter().for_each(Vec::clear);
        for (side, history) in self
            .sides
            .strings_mut()
            .into_iter()
            .zip(histories)
            .take(present)
        {
            let len = input.size("length of a side string", room)?;
            room -= len;
            memory::append(side, streams.read_after(cpu, history, &mut input, len)?);
        }
        let start = self.window.start_block(count as u64)?;
        self.read_bases(cpu, input, count)?;
        join(
            cpu,
            self.version,
            &self.window.bases,
            start,
            &self.sides,
            out,
        )
    }

    fn read_bases(&mut self, cpu: Cpu, mut input: Cursor, count: usize) -> Result<(), Error> {
        let [tokens, copy_lengths, literal_lengths, literal_bytes] = &mut self.scratch;
        let mut array =
            |max_len, out: &mut Vec<u8>| self.arrays.decode(cpu, &mut input, max_len, out);
        let phrases = array(count, tokens)?;
        let copies = array(phrases, copy_lengths)?;
        if copies != phrases {
            return Err(Error::corrupt("number of copy lengths", copies));
        }
        let runs = array(phrases, literal_lengths)?;
        let literal_count = 4 * array(count.div_ceil(4), literal_bytes)? as u64;
        let literals = Bases::from_bytes(std::mem::take(literal_bytes), literal_count);
        let streams = Streams {
            tokens: &tokens[..phrases],
            copy_lengths: &copy_lengths[..phrases],
            literal_lengths: &literal_lengths[..runs],
            literals: &literals,
            extra: BitReader::new(input.rest()),
        };
        let (floor, window) = (self.window.floor(), &mut self.window.bases);
        let result = specialize!(cpu, || {
            // As a local, the string's length can stay in a register.
            let mut bases = std::mem::take(window);
            let result = streams.replay(&mut bases, floor, count as u64);
            *window = bases;
            result
        });
        *literal_bytes = literals.into_bytes();
        result
    }
}

struct Streams<'a> {
    tokens: &'a [u8],
    copy_lengths: &'a [u8],
    literal_lengths: &'a [u8],
    literals: &'a Bases,
    extra: BitReader<'a>,
}

impl Streams<'_> {
    /// Appends `count` bases.
    #[inline(always)]
    fn replay(mut self, bases: &mut Bases, floor: u64, count: u64) -> Result<(), Error> {
        let (end, mut literals_used) = (bases.len() + count, 0);
        let mut recent = Recent::default();
        let mut valid = recent.0[0].positions(floor);
        for (&token, &length_code) in self.tokens.iter().zip(self.copy_lengths) {
            let mut change = u64::from(token) + 1;
            if token >= INSERTION {
                let code = self.literal_lengths.split_off_first();
                let code = code.ok_or_else(|| Error::corrupt("number of literal lengths", 0))?;
                let len = read_length(*code, &mut self.extra)?;
                if len > (end - bases.len()).min(self.literals.len() - literals_used) {
                    return Err(Error::corrupt("length of a literal run", len));
                }
                bases.extend_from(self.literals, literals_used, literals_used + len);
                literals_used += len;
                let source = Source::read(token, &mut self.extra)?;
                let diagonal = source.diagonal(bases.len(), len, &recent);
                let diagonal =
                    diagonal.ok_or_else(|| Error::corrupt("source of a phrase", bases.len()))?;
                recent.replace(source.replaces(), diagonal);
                (valid, change) = (diagonal.positions(floor), 0);
            }
            let len = read_length(length_code, &mut self.extra)? + 1;
            if bases.len() < valid.start || bases.len() + len > valid.end.min(end) {
                return Err(Error::corrupt("source or length of a phrase", len));
            }
            copy(bases, recent.0[0], len, change);
        }
        let literals_end = literals_used + (end - bases.len());
        if literals_end.next_multiple_of(4) != self.literals.len() {
            return Err(Error::corrupt("number of literal bases", literals_end));
        }
        if !self.literal_lengths.is_empty() {
            return Err(Error::corrupt(
                "number of literal lengths",
                self.literal_lengths.len(),
            ));
        }
        bases.extend_from(self.literals, literals_used, literals_end);
        self.extra.finish()
    }
}

/// Appends `len` bases from a diagonal, the first of them xor `change`.
#[inline(always)]
fn copy(bases: &mut Bases, mut diagonal: Diagonal, mut len: u64, mut change: u64) {
    if (-(STEP as i64)..0).contains(&diagonal.0) {
        // The copy overlaps its source. Once a period has been repeated, twice it is a period too.
        bases.push(diagonal.word(bases, bases.len()) ^ change, 1);
        (len, change) = (len - 1, 0);
        while len > 0 && diagonal.0.unsigned_abs() < STEP {
            let count = len.min(diagonal.0.unsigned_abs());
            bases.push(diagonal.word(bases, bases.len()), count);
            len -= count;
            diagonal.0 *= 2;
        }
    }
    while len > 0 {
        let count = len.min(STEP);
        bases.push(diagonal.word(bases, bases.len()) ^ change, count);
        (len, change) = (len - count, 0);
    }
}
