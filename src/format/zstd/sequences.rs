//! The sequences section of a block: a table for each alphabet, and one bit stream.

use super::codes::*;
use super::collect::Sequence;
use super::fse::{Distribution, Table};
use crate::arch::{Cpu, specialize};
use crate::entropy::{BitWriter, Effort};

/// Where a table comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Predefined = 0,
    Rle = 1,
    Described = 2,
    Repeated = 3,
}

const MAX_LOGS: [u32; 3] = [9, 8, 9];

#[rustfmt::skip]
const PREDEFINED: [Distribution; 3] = [
    Distribution::new(6, &[
        4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1,
        -1, -1, -1, -1,
    ]),
    Distribution::new(5, &[
        1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1,
    ]),
    Distribution::new(6, &[
        1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
    ]),
];

/// Appends the section. New tables are made for `expected`, which counts at least these sequences,
/// and replace those in `last`. Returns whether every decoder can read it.
pub(super) fn write(
    cpu: Cpu,
    sequences: &[Sequence],
    (expected, effort): (&[CodeCounts; 3], Effort),
    last: &mut [Option<Table>; 3],
    out: &mut Vec<u8>,
) -> bool {
    match sequences.len() {
        count @ ..0x80 => out.push(count as u8),
        count @ 0x80..0x7F00 => out.extend((count as u16 | 0x8000).to_be_bytes()),
        count => out.extend(&((count - 0x7F00) << 8 | 0xFF).to_le_bytes()[..3]),
    }
    if sequences.is_empty() {
        return true;
    }
    let (modes, mut described) = (out.len(), None);
    out.push(0);
    let tables = last
        .each_mut()
        .into_iter()
        .enumerate()
        .map(|(alphabet, last)| {
            let (mode, distribution) = choose(alphabet, &expected[alphabet], last.as_ref(), effort);
            out[modes] |= (mode as u8) << (6 - 2 * alphabet);
            match mode {
                Mode::Rle => out.push(sequences[0].codes[alphabet]),
                Mode::Described => {
                    described = Some(out.len());
                    distribution.write(out);
                }
                Mode::Predefined | Mode::Repeated => {}
            }
            last.take_if(|_| mode != Mode::Repeated);
            &*last.get_or_insert_with(|| Table::new(distribution))
        });
    let tables: arrayvec::ArrayVec<_, 3> = tables.collect();
    let tables = [tables[0], tables[1], tables[2]];
    specialize!(cpu, || write_stream(sequences, tables, out));
    // libzstd up to 1.3.4 reads four bytes of a description at once.
    described.is_none_or(|start| start + 4 <= out.len())
}

/// The cheapest table for an alphabet.
fn choose(
    alphabet: usize,
    counts: &CodeCounts,
    last: Option<&Table>,
    effort: Effort,
) -> (Mode, Distribution) {
    let mut symbols = (0..CODES).filter(|&symbol| counts[symbol] > 0);
    let own = match (symbols.next(), symbols.next()) {
        (Some(only), None) => (Mode::Rle, (Distribution::certain(only), 8)),
        _ => (
            Mode::Described,
            Distribution::fit(counts, MAX_LOGS[alphabet], effort != Effort::Fast),
        ),
    };
    let known = [
        last.map(|table| (Mode::Repeated, table.distribution)),
        Some((Mode::Predefined, PREDEFINED[alphabet])),
    ];
    let priced = (known.into_iter().flatten())
        .filter_map(|(mode, known)| Some((mode, (known, known.cost(counts)?))));
    let cheapest = priced.chain([own]).min_by_key(|&(_, (_, bits))| bits);
    let (mode, (distribution, _)) = cheapest.unwrap_or(own);
    (mode, distribution)
}

/// A decoder reads the stream from its end, so the last sequence is written first.
#[inline(always)]
fn write_stream(sequences: &[Sequence], tables: [&Table; 3], out: &mut Vec<u8>) {
    /// What one `put` takes, and the most bytes of a sequence.
    const WORD: u32 = 56;
    const MOST_BYTES: usize = 12;
    let (last, earlier) = sequences.split_last().expect("a sequence");
    let mut states: [u32; 3] = std::array::from_fn(|at| tables[at].first_state(last.codes[at]));
    let mut writer = BitWriter::new(out);
    let halves = |sequence: &Sequence| {
        let low_bits = sequence.extra_bits / 2;
        let low = sequence.extra & !(u64::MAX << low_bits);
        let high = (sequence.extra >> low_bits, sequence.extra_bits - low_bits);
        [(low, low_bits), high].map(|(value, bits)| (value, u32::from(bits)))
    };
    (halves(last).into_iter()).for_each(|(value, bits)| writer.put(value, bits));
    for piece in earlier.rchunks(512) {
        writer.pack(
            MOST_BYTES * piece.len(),
            #[inline(always)]
            |packer| {
                let mut current = states;
                for sequence in piece.iter().rev() {
                    let (mut value, mut bits) = (0, 0);
                    for at in [OFFSETS, MATCH_LENGTHS, LITERAL_LENGTHS] {
                        let (low, more) = tables[at].step(&mut current[at], sequence.codes[at]);
                        (value, bits) = (value | low << bits, bits + more);
                    }
                    let all_bits = bits + u32::from(sequence.extra_bits);
                    if all_bits <= WORD {
                        packer.put(value | sequence.extra << bits, all_bits);
                    } else {
                        let [low, high] = halves(sequence);
                        packer.put(value, bits);
                        packer.put(low.0, low.1);
                        packer.put(high.0, high.1);
                    }
                }
                states = current;
            },
        );
    }
    for at in [MATCH_LENGTHS, OFFSETS, LITERAL_LENGTHS] {
        let (value, bits) = tables[at].finish(states[at]);
        writer.put(value, bits);
    }
    writer.put(1, 1);
    writer.finish();
}
