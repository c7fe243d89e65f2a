//! The literals section of a block.

use super::huffman::Huffman;
use crate::arch::Cpu;

const RAW: u64 = 0;
const RLE: u64 = 1;
const NEW_CODE: u64 = 2;
const LAST_CODE: u64 = 3;

/// Fewer literals are one stream, and not four.
const FOUR_STREAMS_FROM: usize = 1 << 10;

/// Appends the section. A new code is made for `expected`, which counts at least these literals,
/// and replaces `last` if it is used.
pub(super) fn write(
    cpu: Cpu,
    literals: &[u8],
    expected: &[u32; 256],
    last: &mut Option<Huffman>,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    if literals.len() > 1 && is_one_symbol(literals) {
        write_plain_header(RLE, literals.len(), out);
        out.push(literals[0]);
    } else if write_coded(cpu, literals, expected, last, out).is_none() {
        out.truncate(start);
        write_plain_header(RAW, literals.len(), out);
        out.extend_from_slice(literals);
    }
}

pub(super) fn is_one_symbol(bytes: &[u8]) -> bool {
    bytes.is_empty() || bytes[1..] == bytes[..bytes.len() - 1]
}

fn write_plain_header(kind: u64, count: usize, out: &mut Vec<u8>) {
    let count = count as u64;
    let (fields, len) = match count {
        ..32 => (count << 1, 1),
        32..4096 => (count << 2 | 1, 2),
        _ => (count << 2 | 3, 3),
    };
    out.extend(&(fields << 2 | kind).to_le_bytes()[..len]);
}

/// Gives `None` if no code pays, and may then have appended anything.
fn write_coded(
    cpu: Cpu,
    literals: &[u8],
    expected: &[u32; 256],
    last: &mut Option<Huffman>,
    out: &mut Vec<u8>,
) -> Option<()> {
    // A code takes two more bytes of header, and must repay the time to decode it.
    let count = literals.len();
    let most = count.checked_sub(count / 256 + 4)?;
    let total: u64 = expected.iter().copied().map(u64::from).sum();
    let new = Huffman::new(expected);
    let description = new.description();
    let new_bits = (new.cost(expected).zip(description.as_ref()))
        .map(|(bits, description)| bits + 8 * description.len() as u64);
    let last_bits = last.as_ref().and_then(|code| code.cost(expected));
    let bits = new_bits.into_iter().chain(last_bits).min()?;
    if bits / 8 + total / 256 >= total {
        return None;
    }
    let (kind, code, description) = match Some(bits) == last_bits {
        true => (LAST_CODE, last.as_ref()?, Vec::new()),
        false => (NEW_CODE, &new, description?),
    };

    let (layout, size_bits) = match count {
        ..FOUR_STREAMS_FROM => (0, 10),
        FOUR_STREAMS_FROM..0x4000 => (2, 14),
        _ => (3, 18),
    };
    let header = out.len()..out.len() + (4 + 2 * size_bits) / 8;
    out.resize(header.end, 0);
    out.extend(description);
    if count < FOUR_STREAMS_FROM {
        code.write(cpu, literals, out);
    } else {
        let sizes = out.len();
        out.extend([0; 6]);
        for (index, quarter) in literals.chunks(count.div_ceil(4)).enumerate() {
            let start = out.len();
            code.write(cpu, quarter, out);
            if index < 3 {
                let size = (out.len() - start) as u16;
                out[sizes + 2 * index..][..2].copy_from_slice(&size.to_le_bytes());
            }
        }
    }
    let size = Some(out.len() - header.end).filter(|&size| size <= most)?;
    let fields = ((size as u64) << size_bits | count as u64) << 4 | layout << 2 | kind;
    out[header.clone()].copy_from_slice(&fields.to_le_bytes()[..header.len()]);
    if kind == NEW_CODE {
        *last = Some(new);
    }
    Some(())
}
