//! Binary files with a shape. Each has about the length asked for.

use fastrand::Rng;

/// Instructions, and calls to a few functions.
pub fn machine_code(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    let instructions = [
        &b"\x48\x89\xC7"[..],
        b"\x31\xC0",
        b"\x48\x8B\x45\xF8",
        b"\x5D\xC3",
        b"\x55",
    ];
    let mut code = Vec::new();
    while code.len() < len {
        for _ in 0..rng.u8(1..8) {
            code.extend(rng.choice(instructions).unwrap());
        }
        code.push(0xE8);
        code.extend((rng.i32(0..40) * 4096 - (code.len() as i32 + 4)).to_le_bytes());
    }
    code
}

/// Two channels of 16-bit samples that wander.
pub fn samples(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(3);
    let mut channels = [0i16, 9000];
    let sample = |index: usize| {
        channels[index % 2] = channels[index % 2].wrapping_add(rng.i16(-40..=40));
        channels[index % 2].to_le_bytes()
    };
    (0..len / 2).flat_map(sample).collect()
}

/// Rows of one width that differ a little from an earlier row.
pub fn records(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(4);
    let mut table: Vec<u8> = (0..24 * 50).map(|_| rng.u8(..)).collect();
    while table.len() < len {
        let row = 24 * rng.u32(..table.len() as u32 / 24) as usize;
        table.extend_from_within(row..row + 24);
        let at = table.len() - 12;
        table[at] = table[at].wrapping_add(rng.u8(..3));
    }
    table
}
