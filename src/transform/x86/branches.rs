//! Finding the calls and jumps of x86 code, and rewriting their operands.

use byteorder::{ByteOrder, LittleEndian};

/// Calls `visit(at, operand)` for the four bytes after each E8 or E9 byte that is not itself among
/// such four. Converting operands does not change which they are.
#[inline(always)]
pub(crate) fn for_each_branch(text: &[u8], mut visit: impl FnMut(usize, u32)) {
    let mut next = 0;
    for (block, bytes) in text.chunks(64).enumerate() {
        let mut opcodes = opcode_mask(bytes);
        while opcodes != 0 {
            let at = 64 * block + opcodes.trailing_zeros() as usize + 1;
            opcodes &= opcodes - 1;
            if at > next
                && let Some(operand) = text.get(at..at + 4)
            {
                visit(at, LittleEndian::read_u32(operand));
                next = at + 4;
            }
        }
    }
}

/// A bit for each of up to 64 bytes, set where the byte is E8 or E9.
#[inline(always)]
fn opcode_mask(bytes: &[u8]) -> u64 {
    let mut flags = [0; 64];
    for (flag, byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(byte & 0xFE == 0xE8);
    }
    // The product gathers the low bits of eight bytes in its top byte.
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags
        .as_chunks()
        .0
        .iter()
        .rev()
        .fold(0, |mask, eight| mask << 8 | gather(eight))
}

/// Shifts each operand that is a signed 25-bit number by its position, and keeps it one.
pub(super) fn convert(text: &[u8], out: &mut [u8], shift: impl Fn(u32, u32) -> u32) {
    out.copy_from_slice(text);
    let narrow = |value: u32| ((value << 7) as i32 >> 7) as u32;
    for_each_branch(text, |at, operand| {
        let shifted = narrow(shift(operand, at as u32));
        let near = narrow(operand) == operand;
        LittleEndian::write_u32(&mut out[at..], if near { shifted } else { operand });
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn converting_is_undone() {
        let mut rng = fastrand::Rng::with_seed(3);
        for len in (0..70).chain([1000, 9001]) {
            let byte = |_| [0xE8, 0xE9, 0, 0xFF, rng.u8(..)][rng.usize(..5)];
            let text: Vec<u8> = (0..len).map(byte).collect();
            let (mut filtered, mut back) = (vec![1; len], vec![2; len]);
            super::convert(&text, &mut filtered, u32::wrapping_add);
            super::convert(&filtered, &mut back, u32::wrapping_sub);
            assert_eq!(back, text);
        }
    }

    #[test]
    fn branches_are_those_of_a_bytewise_scan() {
        let mut rng = fastrand::Rng::with_seed(4);
        for len in 0..400 {
            let text: Vec<u8> = (0..len).map(|_| rng.u8(0xE4..0xEC)).collect();
            let (mut expected, mut at) = (Vec::new(), 0);
            while at + 5 <= len {
                if text[at] & 0xFE == 0xE8 {
                    expected.push(at + 1);
                    at += 4;
                }
                at += 1;
            }
            let mut found = Vec::new();
            super::for_each_branch(&text, |at, _| found.push(at));
            assert_eq!(found, expected);
        }
    }
}
