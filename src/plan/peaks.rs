//! Sparse samples that cost next to nothing: in each cell of a fixed grid, the position whose hash
//! is highest.
//!
//! Two copies lie differently on the grid, yet about two in three of their peaks coincide. Unlike
//! samples that a hash must hit, there is one in each cell whatever the text.

pub(super) const CELL: usize = 256;
/// A position's hash is of the four bytes there, and of the four that are this far on.
const GAP: usize = 7;
pub(super) const READ: usize = CELL + GAP + 3;

/// The peak of the cell that `bytes` begin with. `number` tells cells apart.
#[inline(always)]
pub(super) fn peak(bytes: &[u8; READ], number: u64) -> usize {
    // Equal hashes are ranked at random. In a fixed order, text that is full of them would have
    // its peaks beside the grid's lines, where no two copies agree.
    let shuffle = (number as u32).wrapping_mul(0x9E37_79B1) >> 24;
    let mut highest = 0;
    for phase in 0..4 {
        let words = |start: usize| bytes[start..start + CELL].as_chunks::<4>().0;
        let (near, far) = (words(phase), words(phase + GAP));
        for i in 0..CELL / 4 {
            let rank = (4 * i + phase) as u32 ^ shuffle;
            highest = highest.max(hash(near[i], far[i]) | rank);
        }
    }
    (highest ^ shuffle) as usize % CELL
}

/// Its low byte is zero.
#[inline(always)]
fn hash(near: [u8; 4], far: [u8; 4]) -> u32 {
    let mixed = u32::from_le_bytes(near).wrapping_mul(0x85EB_CA6B);
    (mixed.wrapping_add(u32::from_le_bytes(far))).wrapping_mul(0xB2AE_3D00)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_share_peaks_at_any_shift_also_in_few_letters() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (letters, least) in [(255, 64), (4, 50), (2, 6)] {
            let text: Vec<u8> = (0..130 * CELL).map(|_| b'0' ^ rng.u8(..letters)).collect();
            let peaks = |shift: usize| -> Vec<usize> {
                let cells = (shift..shift + 128 * CELL)
                    .step_by(CELL)
                    .zip(shift as u64..);
                let of = |(at, number)| at + peak(text[at..].first_chunk().unwrap(), number);
                cells.map(of).collect()
            };
            let first = peaks(0);
            let hash_at = |at: usize| {
                let word = |at: usize| *text[at..].first_chunk().unwrap();
                hash(word(at), word(at + GAP))
            };
            assert_eq!(Some(hash_at(first[0])), (0..CELL).map(hash_at).max());
            for shift in [1, 77, 128, 255] {
                let shared = peaks(shift).into_iter().filter(|at| first.contains(at));
                assert!(shared.count() >= least, "{letters} letters, shift {shift}");
            }
        }
    }
}
