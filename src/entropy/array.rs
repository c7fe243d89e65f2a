//! Self-delimiting byte arrays: the choice of a mode, and the header that names it.

use super::ans::{self, AnsDecoder, AnsEncoder};
use super::bits::{BitReader, BitWriter};
use super::code_lengths::CodeLengths;
use super::contexts::{Clusterer, GroupingEffort};
use super::levels::Description;
use super::models::ModelSearch;
use super::statistics::{Ranking, entropy_bits, histogram, looks_random};
use super::{huffman, lanes};
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::varint::{self, Cursor};

const MODE_BITS: u32 = 3;
const STORED: u64 = 0;
const REPEATED: u64 = 1;
const HUFFMAN: u64 = 2;
const ANS: u64 = 3;

/// Bytes past the symbols that a decoded array always has, for blind copies.
pub(crate) const ARRAY_SLACK: usize = 64;
/// No code's description pays for itself on fewer symbols.
const CODED_FROM: usize = 8;
/// ANS entries that fit a first-level cache beside the data.
const CACHED_SLOTS: u64 = 8192;

/// How to weigh size against the time to encode and decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Huffman codes; ANS only for very skewed arrays.
    Fast,
    /// ANS and contexts where they pay for their decoding time.
    Balanced,
    /// The smallest.
    Max,
}

impl Effort {
    /// What a code must save over stored bytes, in bits.
    fn coding_toll(self, len: u64) -> u64 {
        if self == Self::Max { 8 } else { 16 + len / 8 }
    }

    /// What ANS must save over the best of the other modes, which takes `bits`.
    fn ans_toll(self, len: u64, bits: u64) -> u64 {
        match self {
            Self::Fast => (bits / 8).max(len / 4),
            Self::Balanced => (bits / 64).max(len / 24),
            Self::Max => bits / 512,
        }
    }

    /// What reading and building ANS tables, and missing the cache in them, is worth in bits.
    fn table_toll(self, len: u64, tables: u64, log: u32) -> u64 {
        let slots = tables << log;
        match self {
            Self::Max => 0,
            _ => {
                128 * tables
                    + slots / 4
                    + slots.saturating_sub(CACHED_SLOTS) * len / (24 * CACHED_SLOTS)
            }
        }
    }

    fn context_search(self, len: u64, least_gain_bits: u64) -> Option<GroupingEffort> {
        let (from, rounds) = match self {
            Self::Fast => return None,
            Self::Balanced => (2048, 2),
            Self::Max => (256, 4),
        };
        let table_bits = self.table_toll(len, 1, 9);
        (len >= from).then_some(GroupingEffort {
            rounds,
            table_bits,
            least_gain_bits,
        })
    }
}

/// Writes arrays. Its scratch memory is allocated on first need.
#[derive(Default)]
pub(crate) struct ArrayEncoder {
    clusterer: Clusterer,
    models: ModelSearch,
    ans: AnsEncoder,
}

impl ArrayEncoder {
    /// Appends `symbols` with their count. That takes at most the header's bytes more than they do.
    pub(crate) fn encode(&mut self, cpu: Cpu, symbols: &[u8], effort: Effort, out: &mut Vec<u8>) {
        if symbols.len() > 1 && symbols[1..] == symbols[..symbols.len() - 1] {
            write_header(REPEATED, symbols, out);
            out.push(symbols[0]);
            return;
        }
        if symbols.len() >= CODED_FROM && (effort == Effort::Max || !looks_random(symbols)) {
            let start = out.len();
            let is_coded = specialize!(cpu, || self.encode_coded(cpu, symbols, effort, out));
            if is_coded && out.len() - start <= symbols.len() {
                return;
            }
            out.truncate(start);
        }
        write_header(STORED, symbols, out);
        out.extend_from_slice(symbols);
    }

    /// Writes the array with Huffman or ANS, unless neither pays.
    #[inline(always)]
    fn encode_coded(
        &mut self,
        cpu: Cpu,
        symbols: &[u8],
        effort: Effort,
        out: &mut Vec<u8>,
    ) -> bool {
        let (counts, len) = (histogram(symbols), symbols.len() as u64);
        let lengths = CodeLengths::from_ranking(&Ranking::new(&counts), lanes::MAX_SYMBOL_BITS);
        let description = Description::new(lengths.lengths());
        let code_bits = counts
            .iter()
            .zip(lengths.lengths())
            .map(|(&count, &bits)| u64::from(count) * u64::from(bits));
        let huffman_bits = code_bits.sum::<u64>()
            + description.bits() as u64
            + lanes::overhead_bits(symbols.len(), lanes::count(symbols.len(), huffman::LANES));
        let plain_bits = huffman_bits.min(8 * len - effort.coding_toll(len));
        let budget = plain_bits.saturating_sub(effort.ans_toll(len, plain_bits));
        // Huffman's code wastes less for each symbol than the likeliest one's share and a tenth of
        // a bit. Without contexts ANS can save no more, and finding that out costs a small array dear.
        let most_waste =
            u64::from(counts.iter().fold(0, |most, &count| count.max(most))) + len / 10;
        let may_pay = effort != Effort::Fast || most_waste + budget > huffman_bits;
        if may_pay && self.find_model(cpu, symbols, &counts, effort, budget) {
            write_header(ANS, symbols, out);
            let mut writer = BitWriter::new(out);
            specialize!(cpu, || self.ans.write(
                &self.models.best,
                symbols,
                &mut writer
            ));
            writer.finish();
            return true;
        }
        if huffman_bits > plain_bits {
            return false;
        }
        write_header(HUFFMAN, symbols, out);
        let mut writer = BitWriter::new(out);
        description.write(&mut writer);
        specialize!(cpu, || huffman::write_lanes(&lengths, symbols, &mut writer));
        writer.finish();
        true
    }

    /// Searches for the cheapest ANS model, and says whether it takes fewer bits than `budget`.
    #[inline(never)]
    fn find_model(
        &mut self,
        cpu: Cpu,
        symbols: &[u8],
        counts: &[u32; 256],
        effort: Effort,
        budget: u64,
    ) -> bool {
        let (len, entropy, mut least) = (symbols.len(), entropy_bits(counts), budget);
        let toll = |tables, log| effort.table_toll(len as u64, tables, log);
        if entropy + toll(1, ans::MIN_LOG) < least {
            (self.models).fit(std::slice::from_ref(counts), &[], len, toll, &mut least);
        }
        let clusterer = &mut self.clusterer;
        if let Some(search) = effort.context_search(len as u64, entropy.saturating_sub(least))
            && let Some(groups) =
                specialize!(cpu, move || clusterer.group(symbols, counts, &search))
        {
            (self.models).fit(groups.counts, &groups.map, len, toll, &mut least);
        }
        least < budget
    }
}

fn write_header(mode: u64, symbols: &[u8], out: &mut Vec<u8>) {
    varint::write(out, (symbols.len() as u64) << MODE_BITS | mode);
}

/// Reads arrays. Its scratch memory is allocated on first need.
#[derive(Default)]
pub(crate) struct ArrayDecoder {
    ans: AnsDecoder,
    huffman: Option<Box<huffman::Table>>,
}

impl ArrayDecoder {
    /// Reads an array of at most `max_len` symbols to the front of `out`, and returns their count.
    /// `out` only grows, and has at least 64 more bytes.
    pub(crate) fn decode(
        &mut self,
        cpu: Cpu,
        input: &mut Cursor,
        max_len: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize, Error> {
        let header = input.varint()?;
        let (len, mode) = (header >> MODE_BITS, header % (1 << MODE_BITS));
        if len > max_len as u64 {
            return Err(Error::corrupt("length of an array", len));
        }
        if mode > ANS || (len == 0 && mode != STORED) {
            return Err(Error::corrupt("mode of an array", mode));
        }
        let len = len as usize;
        if let Some(missing) = (len + ARRAY_SLACK).checked_sub(out.len()) {
            let bytes = (len + ARRAY_SLACK) as u64;
            out.try_reserve(missing)
                .map_err(|_| Error::OutOfMemory { bytes })?;
            out.resize(len + ARRAY_SLACK, 0);
        }
        let symbols = &mut out[..len];
        match mode {
            STORED => symbols.copy_from_slice(input.bytes(len)?),
            REPEATED => symbols.fill(input.byte()?),
            _ => {
                let mut reader = BitReader::new(input.rest());
                let result = if mode == HUFFMAN {
                    let table = self.huffman.get_or_insert_with(bytemuck::zeroed_box);
                    specialize!(cpu, || huffman::read_array(&mut reader, table, symbols))
                } else {
                    specialize!(cpu, || self.ans.read_array(&mut reader, symbols))
                };
                input.bytes(reader.bytes_used())?;
                result?;
            }
        }
        Ok(len)
    }
}
