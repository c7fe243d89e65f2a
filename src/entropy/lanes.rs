//! An array is cut into lanes, each with its own stretch of the bit stream, so that the decoder
//! can overlap their chains of table look-ups.

use std::sync::atomic::{Ordering, compiler_fence};

use super::bits::{BitReader, BitWriter, Code, bit_length};
use crate::Error;

pub(super) const MAX_SYMBOL_BITS: u32 = 11;
/// The symbols that one refill of 56 bits serves.
const ROUND: usize = 5;
/// Shorter arrays have one lane: more would cost over a per cent of their size.
const SPLIT_FROM: usize = 512;

/// The number of lanes in an array, for a coder that interleaves `most`.
#[inline]
pub(super) fn count(len: usize, most: usize) -> usize {
    if len < SPLIT_FROM { 1 } else { most }
}

/// The width of the field that gives a lane's length in bits.
fn size_width(lane_len: usize) -> u32 {
    bit_length(lane_len) + 4
}

/// What the lanes' lengths take.
pub(super) fn overhead_bits(len: usize, lanes: usize) -> u64 {
    (lanes as u64 - 1) * u64::from(size_width(len / lanes))
}

/// Writes the lanes' lengths, then for each lane its `head` and the `code` of each item.
#[inline(always)]
pub(super) fn write<T: Copy>(
    writer: &mut BitWriter,
    items: &[T],
    lanes: usize,
    head: impl Fn(usize) -> (u64, u32),
    code: impl Fn(T) -> Code + Copy,
) {
    let lane_len = items.len() / lanes;
    let (sizes, width) = (writer.position(), size_width(lane_len));
    for _ in 1..lanes {
        writer.put(0, width);
    }
    for lane in 0..lanes {
        let (start, last) = (writer.position(), lane + 1 == lanes);
        let (value, bits) = head(lane);
        writer.put(value, bits);
        let end = if last {
            items.len()
        } else {
            (lane + 1) * lane_len
        };
        writer.put_all(&items[lane * lane_len..end], code);
        if !last {
            writer.patch(
                sizes + lane * width as usize,
                (writer.position() - start) as u64,
            );
        }
    }
}

/// Fills `out`, and leaves the reader after the last lane. `head` reads a lane's first state, and
/// `step` decodes one symbol, shifting out the bits that it uses.
#[inline(always)]
pub(super) fn read<const LANES: usize, S: Copy + Default>(
    reader: &mut BitReader,
    out: &mut [u8],
    head: impl Fn(&mut BitReader) -> Result<S, Error>,
    step: impl Fn(&mut S, &mut u64) -> u8,
) -> Result<(), Error> {
    if count(out.len(), LANES) == 1 {
        let mut state = head(reader)?;
        read_lane(reader, &mut state, out, &step);
        return Ok(());
    }
    let lane_len = out.len() / LANES;
    let width = size_width(lane_len);
    let mut starts = [reader.position() + (LANES - 1) * width as usize; LANES];
    for lane in 1..LANES {
        starts[lane] = starts[lane - 1] + reader.take(width) as usize;
    }
    let (mut positions, mut states) = (starts, [S::default(); LANES]);
    for lane in 0..LANES {
        *reader = reader.at(starts[lane]);
        states[lane] = head(reader)?;
        positions[lane] = reader.position();
    }
    let done = read_rounds(reader.bytes(), &mut positions, &mut states, out, &step);
    for lane in 0..LANES {
        *reader = reader.at(positions[lane]);
        let next = starts.get(lane + 1);
        let end = next.map_or(out.len(), |_| (lane + 1) * lane_len);
        read_lane(
            reader,
            &mut states[lane],
            &mut out[lane * lane_len + done..end],
            &step,
        );
        if let Some(&next) = next
            && next != reader.position()
        {
            return Err(Error::corrupt("length of a lane", next - starts[lane]));
        }
    }
    Ok(())
}

/// The top bit of a refilled word. How far it has moved down is the number of bits used.
const MARKER: u64 = 1 << 63;

/// Decodes whole rounds from all lanes in step, and returns how many symbols each lane gave.
#[inline(always)]
fn read_rounds<const LANES: usize, S: Copy>(
    bytes: &[u8],
    positions: &mut [usize; LANES],
    states: &mut [S; LANES],
    out: &mut [u8],
    step: &impl Fn(&mut S, &mut u64) -> u8,
) -> usize {
    const BATCH: usize = 128;
    // Here the lanes are a constant distance apart, so one register addresses them all.
    let mut staged = [[[0; ROUND]; BATCH]; LANES];
    let (lane_len, mut done) = (out.len() / LANES, 0);
    loop {
        let farthest = positions.iter().fold(0, |far, &position| position.max(far));
        let words_left = bytes.len().saturating_sub(farthest / 8) / 8;
        let rounds = ((lane_len - done) / ROUND).min(words_left).min(BATCH);
        if rounds == 0 {
            return done;
        }
        for round in 0..rounds {
            let mut words = [0; LANES];
            for (word, &position) in words.iter_mut().zip(&*positions) {
                let loaded = *bytes[position / 8..]
                    .first_chunk()
                    .expect("a round moves a lane by at most one of `words_left`");
                *word = u64::from_le_bytes(loaded) >> (position % 8) | MARKER;
            }
            for i in 0..ROUND {
                for (lane, staged) in staged.iter_mut().enumerate() {
                    staged[round][i] = step(&mut states[lane], &mut words[lane]);
                    // Emits nothing, but keeps the compiler from putting stores off and spilling.
                    compiler_fence(Ordering::SeqCst);
                }
            }
            for (position, word) in positions.iter_mut().zip(words) {
                *position += word.leading_zeros() as usize;
            }
        }
        for (lane, staged) in staged.iter().enumerate() {
            let symbols = staged[..rounds].as_flattened();
            out[lane * lane_len + done..][..symbols.len()].copy_from_slice(symbols);
        }
        done += rounds * ROUND;
    }
}

#[inline(always)]
fn read_lane<S>(
    reader: &mut BitReader,
    state: &mut S,
    out: &mut [u8],
    step: &impl Fn(&mut S, &mut u64) -> u8,
) {
    for round in out.chunks_mut(ROUND) {
        let mut word = reader.peek() | MARKER;
        for symbol in round {
            *symbol = step(state, &mut word);
        }
        reader.skip(word.leading_zeros());
    }
}
