//! Ends frames where the content says, so that after an edit they soon end at the same places again.
//!
//! A rolling hash of the last 64 bytes decides. A frame has at least a quarter of the largest size,
//! and from there ends with the same chance at each byte, after another quarter on average. One
//! frame in twenty reaches the largest size, and ends where the content does not say.

/// A random number for each byte value, from SplitMix64.
static GEAR: [u64; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        let mut mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        table[index] = mixed ^ mixed >> 31;
        index += 1;
    }
    table
};

/// The largest size of a frame over the least.
pub(super) const SPREAD: usize = 4;

/// The search for one frame's end.
pub(super) struct Cut {
    /// Bytes still to pass before the frame may end.
    closed: usize,
    threshold: u64,
    hash: u64,
    pub(super) is_reached: bool,
}

impl Cut {
    pub(super) fn new(frame_size: usize) -> Self {
        let least = frame_size / SPREAD;
        Self {
            closed: least,
            threshold: u64::MAX / least as u64,
            hash: 0,
            is_reached: false,
        }
    }

    /// Takes the frame's next bytes, and gives how many of them belong to it.
    pub(super) fn take(&mut self, bytes: &[u8]) -> usize {
        let passed = self.closed.min(bytes.len());
        self.closed -= passed;
        let last = bytes[passed..].iter().position(|&byte| {
            self.hash = (self.hash << 1).wrapping_add(GEAR[usize::from(byte)]);
            self.hash < self.threshold
        });
        self.is_reached |= last.is_some();
        last.map_or(bytes.len(), |last| passed + last + 1)
    }
}
