//! Choosing how a chunk's offsets are laid out: their scale, and their classes.

use arrayvec::ArrayVec;

use crate::entropy::{entropy_bits, log2_fixed};
use crate::format::codes::{ClassMap, MATCH_ESCAPE};

const FIELDS: usize = MATCH_ESCAPE as usize + 1;

/// How often each offset code occurs with each match field.
pub(crate) type FieldCounts = [[u32; 256]; FIELDS];

/// What one more array costs to describe.
const ARRAY_BITS: u64 = 400;

/// The split of match fields into runs under which offset codes are cheapest.
pub(crate) fn best_classes(counts: &FieldCounts) -> ClassMap {
    let mut run_bits = [[0; FIELDS + 1]; FIELDS + 1];
    for (start, bits) in run_bits.iter_mut().enumerate() {
        let mut sum = [0; 256];
        for end in start..FIELDS {
            sum.iter_mut()
                .zip(counts[end])
                .for_each(|(sum, count)| *sum += count);
            bits[end + 1] = entropy_bits(&sum) + ARRAY_BITS;
        }
    }
    // The single class is favoured a little, since it decodes faster.
    let single = run_bits[0][FIELDS];
    let mut best = (single - single / 64, [FIELDS; 3]);
    for a in 1..FIELDS {
        for b in a + 1..=FIELDS {
            for c in b..=FIELDS {
                let bits = run_bits[0][a] + run_bits[a][b] + run_bits[b][c] + run_bits[c][FIELDS];
                best = best.min((bits, [a, b, c]));
            }
        }
    }
    ClassMap::from_starts(best.1.map(|start| start as u32))
}

/// The divisor, 1 to 256, whose remainders are worth an array of their own: records of a fixed
/// size make some remainders far more common than others.
pub(super) fn best_scale(offsets: &[u64], thorough: bool) -> u32 {
    const SAMPLE: usize = 2048;
    let sample: ArrayVec<u32, SAMPLE> = offsets
        .iter()
        .step_by(offsets.len() / SAMPLE + 1)
        .filter_map(|&value| u32::try_from(value).ok())
        .collect();
    // Offsets far below the divisor have few remainders whatever the data.
    let worth = |scale: u32| {
        let (mut counts, mut total) = ([0; 256], 0);
        for &value in sample.iter().filter(|&&value| value >= 4 * scale) {
            counts[(value % scale) as usize] += 1;
            total += 1;
        }
        let raw = total * u64::from(log2_fixed(scale)) / 256;
        let saved = raw.saturating_sub(entropy_bits(&counts) + u64::from(scale));
        let saved = saved * offsets.len() as u64 / sample.len().max(1) as u64;
        // An eighth of a bit for each offset pays for the time to decode the array.
        saved.saturating_sub(offsets.len() as u64 / 8 + ARRAY_BITS + 4 * u64::from(scale))
    };
    let common = [2, 4, 8, 16, 256].into_iter();
    let others = (3..if thorough { 256 } else { 0 }).filter(|scale: &u32| !scale.is_power_of_two());
    let best = common
        .chain(others)
        .map(|scale| (worth(scale), scale))
        .max();
    best.filter(|&(saved, _)| saved > 0)
        .map_or(1, |(_, scale)| scale)
}
