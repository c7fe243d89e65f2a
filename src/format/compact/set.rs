//! The codes of one alphabet, among which a symbol's context chooses, as they are sent.

use super::{ALPHABETS, MAX_CODE_LEN};
use crate::Error;
use crate::entropy::{BitReader, BitWriter, CodeLengths};
use crate::format::frame::Version;

/// What opens a set of several codes. As a lone code, it would leave all 256 symbols absent.
const ESCAPE: u64 = 0b11 << 8;
const ESCAPE_BITS: u32 = 17;
const COUNT_BITS: u32 = 4;

#[derive(Clone)]
pub(crate) struct CodeSet {
    /// The index of each context's code.
    pub(super) map: [u8; 256],
    /// From 1 to 16.
    pub(super) codes: Vec<CodeLengths>,
}

impl Default for CodeSet {
    fn default() -> Self {
        Self {
            map: [0; 256],
            codes: Vec::new(),
        }
    }
}

fn index_bits(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

impl CodeSet {
    pub(crate) fn single(code: CodeLengths) -> Self {
        let mut set = Self::default();
        set.codes.push(code);
        set
    }

    /// Whether every symbol has a code in every context.
    pub(crate) fn is_total(&self) -> bool {
        self.codes.iter().all(|code| !code.lengths().contains(&0))
    }

    /// Each context's index, if it differs from the one before.
    fn changes(&self) -> impl Iterator<Item = Option<u8>> {
        let before = [0].iter().chain(&self.map);
        (self.map.iter().zip(before)).map(|(index, before)| (index != before).then_some(*index))
    }

    pub(crate) fn description_bits(&self) -> usize {
        let codes: usize = self.codes.iter().map(CodeLengths::description_bits).sum();
        if self.codes.len() == 1 {
            return codes;
        }
        let indices = self.changes().flatten().count() * index_bits(self.codes.len()) as usize;
        (ESCAPE_BITS + COUNT_BITS) as usize + self.map.len() + indices + codes
    }

    fn write(&self, bits: &mut BitWriter) {
        if self.codes.len() > 1 {
            bits.put(ESCAPE, ESCAPE_BITS);
            bits.put(self.codes.len() as u64 - 1, COUNT_BITS);
            for change in self.changes() {
                bits.put(change.is_some().into(), 1);
                change.inspect(|&index| bits.put(index.into(), index_bits(self.codes.len())));
            }
        }
        self.codes.iter().for_each(|code| code.write(bits));
    }

    #[inline(always)]
    fn read(&mut self, bits: &mut BitReader, version: Version) -> Result<(), Error> {
        let mut count = 1;
        self.map = [0; 256];
        if version >= Version::V2 && bits.peek() % (1 << ESCAPE_BITS) == ESCAPE {
            bits.skip(ESCAPE_BITS);
            count += bits.take(COUNT_BITS) as usize;
            let mut index = 0;
            for slot in &mut self.map {
                if bits.take(1) == 1 {
                    index = bits.take(index_bits(count)) as u8;
                }
                if usize::from(index) >= count {
                    return Err(Error::corrupt("index of a context's code", index));
                }
                *slot = index;
            }
        }
        self.codes.clear();
        for _ in 0..count {
            self.codes.push(CodeLengths::read(bits, MAX_CODE_LEN)?);
        }
        Ok(())
    }
}

/// Writes what a compact block or a dictionary puts in place of the codes in force.
#[inline(always)]
pub(crate) fn write_replacements(sets: [Option<&CodeSet>; ALPHABETS], bits: &mut BitWriter) {
    let any = sets.iter().any(Option::is_some);
    bits.put(any.into(), 1);
    if any {
        for set in sets {
            bits.put(set.is_some().into(), 1);
            set.inspect(|set| set.write(bits));
        }
    }
}

/// Calls `replace` with each alphabet that has a replacement, which is read into `set`.
#[inline(always)]
pub(crate) fn read_replacements(
    bits: &mut BitReader,
    version: Version,
    set: &mut CodeSet,
    mut replace: impl FnMut(usize, &CodeSet),
) -> Result<(), Error> {
    if bits.take(1) == 1 {
        for alphabet in 0..ALPHABETS {
            if bits.take(1) == 1 {
                set.read(bits, version)?;
                replace(alphabet, set);
            }
        }
    }
    Ok(())
}
