//! CRC-32.

const TABLE: [u32; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut state = byte as u32;
        let mut bit = 0;
        while bit < 8 {
            state = (state >> 1) ^ ((state & 1) * 0xEDB8_8320);
            bit += 1;
        }
        table[byte] = state;
        byte += 1;
    }
    table
};

/// The CRC-32 of `bytes`.
pub fn crc32(bytes: &[u8]) -> u32 {
    extend(0, bytes)
}

/// The CRC-32 of the bytes whose CRC-32 is `before`, followed by `bytes`.
pub(crate) fn extend(before: u32, bytes: &[u8]) -> u32 {
    let mut state = !before;
    for &byte in bytes {
        state = (state >> 8) ^ TABLE[usize::from(state as u8 ^ byte)];
    }
    !state
}
