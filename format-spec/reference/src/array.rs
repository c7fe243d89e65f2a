//! entropy.md, "Arrays" and "Lanes".

use crate::ans::Model;
use crate::error::{Result, damaged, require};
use crate::input::{Bits, Input, bitlen};
use crate::prefix::PrefixCode;

pub const HUFFMAN_LANES: usize = 6;
pub const ANS_LANES: usize = 4;

pub fn read(input: &mut Input, most: usize) -> Result<Vec<u8>> {
    let head = input.varint()?;
    require(head / 8 <= most as u64, "array too long")?;
    let (n, mode) = ((head / 8) as usize, head % 8);
    require(n > 0 || mode == 0, "empty array not stored")?;
    let mut bits = Bits::new(input.rest());
    let symbols = match mode {
        0 => return Ok(input.take(n as u64)?.to_vec()),
        1 => return Ok(vec![input.byte()?; n]),
        2 => {
            let code = PrefixCode::read(&mut bits, 11)?;
            read_lanes(&mut bits, &lane_lengths(n, HUFFMAN_LANES), |bits, count| {
                (0..count).map(|_| code.symbol(bits)).collect()
            })?
        }
        3 => {
            let model = Model::read(&mut bits)?;
            let lengths = lane_lengths(n, ANS_LANES);
            read_lanes(&mut bits, &lengths, |bits, count| {
                model.read_lane(bits, count)
            })?
        }
        _ => return Err(damaged("reserved array mode")),
    };
    input.take(bits.bytes_taken())?;
    Ok(symbols)
}

pub fn read_exactly(input: &mut Input, n: usize) -> Result<Vec<u8>> {
    let symbols = read(input, n)?;
    require(symbols.len() == n, "array too short")?;
    Ok(symbols)
}

/// The number of symbols in each lane, in a mode that cuts long arrays into `lanes`.
pub fn lane_lengths(n: usize, lanes: usize) -> Vec<usize> {
    let lanes = if n < 512 { 1 } else { lanes };
    let mut lengths = vec![n / lanes; lanes];
    lengths[lanes - 1] += n % lanes;
    lengths
}

fn read_lanes(
    bits: &mut Bits,
    lengths: &[usize],
    read_lane: impl Fn(&mut Bits, usize) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let sizes: Vec<u64> = (1..lengths.len())
        .map(|_| bits.read(bitlen(lengths[0]) + 4))
        .collect::<Result<_>>()?;
    let mut symbols = Vec::new();
    for (lane, &count) in lengths.iter().enumerate() {
        let start = bits.taken;
        symbols.extend(read_lane(bits, count)?);
        let taken = bits.taken - start;
        require(
            sizes.get(lane).is_none_or(|&size| size == taken),
            "lane size differs",
        )?;
    }
    Ok(symbols)
}
