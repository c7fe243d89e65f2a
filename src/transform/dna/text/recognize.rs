//! Telling DNA from other data by a sample.

use super::LOWER;
use super::letters::{is_base, is_uracil};
use crate::format::frame::Version;

/// On fewer bytes the side strings and tables cost more than packing saves.
const LEAST_LEN: usize = 1024;
/// Up to this size, counting the sample would be felt beside the compression.
const GLANCE_UP_TO: usize = 32 << 10;
const SPOTS: usize = 32;
const SPOT_LEN: usize = 160;

/// Whether the bytes seem to be FASTA or bare DNA or RNA. FASTQ and protein are not.
pub(crate) fn looks_like_dna(bytes: &[u8], version: Version) -> bool {
    if bytes.len() < LEAST_LEN || bytes.len() <= GLANCE_UP_TO && !has_eight_bases(bytes) {
        return false;
    }
    let (mut seen, mut unknown, mut per_base) = (0, 0, [0; 4]);
    let stride = (bytes.len() / SPOTS).max(SPOT_LEN);
    for (index, part) in bytes.chunks_exact(stride).enumerate() {
        let spot = &part[..SPOT_LEN];
        for &byte in spot {
            let packs = is_base(byte) && (version >= Version::V2 || !is_uracil(byte));
            per_base[usize::from(byte >> 1 & 3)] += usize::from(packs);
            unknown += usize::from(byte.eq_ignore_ascii_case(&b'N'));
        }
        seen += SPOT_LEN;
        let far_off = index >= 2 && 5 * (per_base.iter().sum::<usize>() + unknown) < 2 * seen;
        // FASTQ's qualities can be letters like any base, but its "+" lines give it away.
        if far_off || spot.windows(2).any(|pair| pair == b"\n+" || pair == b"\r+") {
            return false;
        }
    }
    let known: usize = per_base.iter().sum();
    let varied = per_base.iter().filter(|&&count| 64 * count > known).count() >= 3;
    varied && 5 * (known + unknown) >= 3 * seen
}

/// Whether a few lines could be those of FASTA, with its headers, gaps and unknown bases.
pub(crate) fn is_mostly_bases(bytes: &[u8]) -> bool {
    let fits = |byte: u8| (b"acgtun-".iter()).fold(false, |any, &own| any | (byte | LOWER == own));
    2 * bytes
        .iter()
        .map(|&byte| usize::from(fits(byte)))
        .sum::<usize>()
        > bytes.len()
}

/// Whether a glance finds eight bases or gaps in a row.
fn has_eight_bases(bytes: &[u8]) -> bool {
    let stride = bytes.len() / SPOTS;
    // An odd shift keeps the glances out of step with the lines.
    let glances: [[u8; 8]; SPOTS] = std::array::from_fn(|spot| {
        *(bytes[spot * stride + spot * 7 % 23..].first_chunk()).expect("a stride is longer")
    });
    // Written so that it becomes vector code.
    let fits = |byte: u8| (b"acgtun".iter()).fold(false, |any, &own| any | (byte | LOWER == own));
    let mut marks = [[0u8; 8]; SPOTS];
    for (mark, &byte) in (marks.as_flattened_mut().iter_mut()).zip(glances.as_flattened()) {
        *mark = fits(byte).into();
    }
    marks.contains(&[1; 8])
}

/// Whether the line that `bytes` starts with is better kept as DNA than as text. A reference is
/// split by this rule too, which makes it part of the format.
pub(super) fn is_dna_line(bytes: &[u8]) -> bool {
    if bytes.starts_with(b">") {
        return false;
    }
    let start = bytes
        .iter()
        .take(32)
        .take_while(|&&byte| byte != b'\n' && byte != b'\r');
    let fits = |byte: u8| is_base(byte) || b"Nn-".contains(&byte);
    start
        .map(|&byte| if fits(byte) { 1 } else { -2 })
        .sum::<i32>()
        >= 0
}
