//! The prefix code of literals: its description as weights, and its bit streams.

use super::codes::CODES;
use super::fse::{Distribution, Table};
use crate::arch::{Cpu, specialize};
use crate::entropy::{BitWriter, CodeLengths};

const MAX_LEN: u32 = 11;
/// The largest table for weights.
const WEIGHTS_LOG: u32 = 6;
/// A first byte from here on counts weights of four bits. A smaller one is the size of coded ones.
const DIRECT: usize = 128;

#[derive(Clone)]
pub(super) struct Huffman {
    lengths: [u8; 256],
    codes: [u16; 256],
}

impl Huffman {
    /// A code for two or more symbols.
    pub(super) fn new(counts: &[u32; 256]) -> Self {
        let lengths = *CodeLengths::from_counts(counts, MAX_LEN).lengths();
        // The longest codes are the lowest.
        let (mut next, mut below) = ([0_u16; 16], 0);
        for len in (1..=MAX_LEN as u8).rev() {
            next[usize::from(len)] = below;
            below = (below
                + lengths
                    .iter()
                    .map(|&own| u16::from(own == len))
                    .sum::<u16>())
                / 2;
        }
        let codes = lengths.map(|len| {
            next[usize::from(len)] += 1;
            next[usize::from(len)] - 1
        });
        Self { lengths, codes }
    }

    /// The bits of the counted symbols, if each has a code.
    pub(super) fn cost(&self, counts: &[u32; 256]) -> Option<u64> {
        let (mut bits, mut is_missing) = (0, false);
        for (&count, &len) in counts.iter().zip(&self.lengths) {
            bits += u64::from(count) * u64::from(len);
            is_missing |= (count > 0) & (len == 0);
        }
        (!is_missing).then_some(bits)
    }

    /// The shorter form of the weights, unless neither can hold them.
    pub(super) fn description(&self) -> Option<Vec<u8>> {
        let longest = self.lengths.iter().max()?;
        let weights = self.lengths.map(|len| (longest + 1 - len) % (longest + 1));
        // The last weight follows from the others.
        let weights = &weights[..weights.iter().rposition(|&weight| weight > 0)?];
        let direct = (weights.len() <= DIRECT).then(|| {
            let pairs = (weights.chunks(2)).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0));
            let first = (DIRECT - 1 + weights.len()) as u8;
            [first].into_iter().chain(pairs).collect()
        });
        (direct.into_iter().chain(coded_weights(weights))).min_by_key(Vec::len)
    }

    /// Appends a stream, which is read from its end.
    pub(super) fn write(&self, cpu: Cpu, literals: &[u8], out: &mut Vec<u8>) {
        let mut writer = BitWriter::new(out);
        let (first, groups) = literals.as_rchunks::<5>();
        // In pieces, so that the room zeroed ahead stays small and in cache.
        for piece in groups.rchunks(512) {
            specialize!(cpu, || writer.pack(
                7 * piece.len(),
                #[inline(always)]
                |packer| {
                    for group in piece.iter().rev() {
                        let (value, bits) = self.join(group);
                        packer.put(value, bits);
                    }
                }
            ));
        }
        let (value, bits) = self.join(first);
        writer.put(value | 1 << bits, bits + 1);
        writer.finish();
    }

    /// The codes of up to five literals, the first on top, and their length.
    #[inline(always)]
    fn join(&self, literals: &[u8]) -> (u64, u32) {
        let (mut value, mut bits) = (0, 0);
        for &literal in literals {
            let len = u32::from(self.lengths[usize::from(literal)]);
            value = value << len | u64::from(self.codes[usize::from(literal)]);
            bits += len;
        }
        (value, bits)
    }
}

/// The weights under FSE, with two states that take turns.
fn coded_weights(weights: &[u8]) -> Option<Vec<u8>> {
    let (rest, last_two) = weights.split_last_chunk::<2>()?;
    let mut counts = [0; CODES];
    (weights.iter()).for_each(|&weight| counts[usize::from(weight)] += 1);
    // A decoder knows the end by running out of bits, so no weight may be certain.
    if counts.contains(&(weights.len() as u32)) {
        counts[usize::from(weights[0] == 0)] = 1;
    }
    let table = Table::new(Distribution::fit(&counts, WEIGHTS_LOG, true).0);
    let mut out = vec![0];
    table.distribution.write(&mut out);
    let mut states = last_two.map(|weight| table.first_state(weight));
    states.rotate_left(rest.len() % 2);
    let mut writer = BitWriter::new(&mut out);
    for (index, &weight) in rest.iter().enumerate().rev() {
        let (value, bits) = table.step(&mut states[index % 2], weight);
        writer.put(value, bits);
    }
    for (value, bits) in [table.finish(states[1]), table.finish(states[0]), (1, 1)] {
        writer.put(value, bits);
    }
    writer.finish();
    out[0] = (out.len() - 1) as u8;
    (out.len() <= DIRECT).then_some(out)
}
