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

/// Functions that call each other, and then a table of their addresses. In a later release,
/// `grown` of them have some more code, which moves all that follow.
pub fn program(len: usize, grown: usize) -> Vec<u8> {
    const CALLS: usize = 6;
    let (mut rng, count) = (Rng::with_seed(5), len / 100 + 1);
    let (mut code, mut starts, mut operands) = (Vec::new(), Vec::new(), Vec::new());
    for function in 0..count {
        starts.push(code.len());
        if function * grown % count < grown && function > 0 {
            code.extend([0x90; 7]);
        }
        for _ in 0..CALLS {
            code.extend((0..11).map(|_| rng.u8(0x40..0x60) & !4));
            code.extend(
                rng.choice([&b"\xE8"[..], b"\x0F\x84", b"\x8D\x05"])
                    .unwrap(),
            );
            operands.push((code.len(), rng.u32(..count as u32) as usize));
            code.extend([0; 4]);
        }
    }
    for (at, callee) in operands {
        let distance = starts[callee] as i32 - (at as i32 + 4);
        code[at..at + 4].copy_from_slice(&distance.to_le_bytes());
    }
    // The code is loaded at 4 KiB, and the table is aligned.
    code.resize(code.len().next_multiple_of(64), 0);
    code.extend(
        starts
            .iter()
            .flat_map(|&start| (4096 + start as u64).to_le_bytes()),
    );
    code
}
