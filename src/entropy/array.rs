//! Self-delimiting byte arrays: the choice of a mode, and the header that names it.

use super::ans::{self, AnsDecoder, AnsEncoder, AnsModel, PerTable};
use super::bits::{BitReader, BitWriter, bit_length};
use super::code_lengths::CodeLengths;
use super::contexts::{Clusterer, GroupingEffort};
use super::frequencies::Frequencies;
use super::levels::Description;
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
        if may_pay && let Some(model) = self.best_model(cpu, symbols, &counts, effort, budget) {
            write_header(ANS, symbols, out);
            let mut writer = BitWriter::new(out);
            specialize!(cpu, || self.ans.write(&model, symbols, &mut writer));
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

    /// The cheapest ANS model, if it takes fewer bits than `budget`.
    #[inline(never)]
    fn best_model(
        &mut self,
        cpu: Cpu,
        symbols: &[u8],
        counts: &[u32; 256],
        effort: Effort,
        mut budget: u64,
    ) -> Option<AnsModel> {
        let (len, entropy) = (symbols.len(), entropy_bits(counts));
        let mut best = None;
        if entropy + effort.table_toll(len as u64, 1, ans::MIN_LOG) < budget {
            best = fit_model(&[*counts], &[], len, effort, &mut budget);
        }
        let search = effort.context_search(len as u64, entropy.saturating_sub(budget));
        let grouping = search
            .and_then(|search| specialize!(cpu, || self.clusterer.group(symbols, counts, &search)));
        grouping
            .and_then(|groups| fit_model(&groups.counts, &groups.map, len, effort, &mut budget))
            .or(best)
    }
}

fn write_header(mode: u64, symbols: &[u8], out: &mut Vec<u8>) {
    varint::write(out, (symbols.len() as u64) << MODE_BITS | mode);
}

/// Finds the best table size for these groups. A model that beats `budget` lowers it.
fn fit_model(
    groups: &[[u32; 256]],
    map: &[u8],
    len: usize,
    effort: Effort,
    budget: &mut u64,
) -> Option<AnsModel> {
    let rankings: PerTable<_> = groups.iter().map(Ranking::new).collect();
    let widest = rankings.iter().map(Ranking::len).max()?;
    let least_log = bit_length(widest - 1).max(ans::MIN_LOG);
    let (mut best, mut last_bits) = (None, u64::MAX);
    for log in (least_log..=bit_length(len / groups.len()).clamp(least_log, ans::MAX_LOG)).rev() {
        let tables = rankings
            .iter()
            .map(|ranking| Frequencies::fit(ranking, log))
            .collect();
        let model = AnsModel {
            log,
            tables,
            map: map.iter().copied().collect(),
        };
        let costs = model
            .tables
            .iter()
            .zip(&rankings)
            .map(|(table, ranking)| table.cost(ranking, log));
        // A table only approximates its frequencies, and a small one less closely.
        let rounding = (len as u64 * widest as u64) >> (log + 4);
        let bits = costs.sum::<u64>()
            + rounding
            + model.overhead_bits(len)
            + effort.table_toll(len as u64, groups.len() as u64, log);
        if bits > last_bits {
            break;
        }
        last_bits = bits;
        if bits < *budget {
            (*budget, best) = (bits, Some(model));
        }
    }
    best
}

/// Reads arrays. Its scratch memory is allocated on first need.
#[derive(Default)]
pub(crate) struct ArrayDecoder {
    ans: Option<Box<AnsDecoder>>,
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
                    let ans = self.ans.get_or_insert_default();
                    specialize!(cpu, || ans.read_array(&mut reader, symbols))
                };
                input.bytes(reader.bytes_used())?;
                result?;
            }
        }
        Ok(len)
    }
}
