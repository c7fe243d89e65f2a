//! Exact LZ77 from a full suffix array.

use anyhow::{Result, anyhow};

/// KKP3 (Kärkkäinen, Kempa and Puglisi, 2013): the nearest smaller positions on both sides in the
/// suffix array, stored by position, are the only candidate sources.
pub fn count_phrases(text: &[u8]) -> Result<u64> {
    let sorting = libsais::SuffixArrayConstruction::for_text(text).in_owned_buffer32();
    let sorted = sorting
        .single_threaded()
        .run()
        .map_err(|error| anyhow!("libsais: {error}"))?;
    let mut order = sorted.into_vec();
    let mut candidates = vec![[0i32; 2]; text.len()];
    // The stack grows over the part of the array that has been read.
    let mut height = 0;
    for rank in 0..=order.len() {
        let at = order.get(rank).copied().unwrap_or(-1);
        while height > 0 && order[height - 1] > at {
            height -= 1;
            let below = if height > 0 { order[height - 1] } else { -1 };
            candidates[order[height] as usize] = [below, at];
        }
        if at >= 0 {
            order[height] = at;
            height += 1;
        }
    }
    let (mut at, mut count) = (0, 0);
    while at < text.len() {
        let common = |source: i32| match usize::try_from(source) {
            Ok(source) => text[source..]
                .iter()
                .zip(&text[at..])
                .take_while(|(a, b)| a == b)
                .count(),
            Err(_) => 0,
        };
        at += common(candidates[at][0])
            .max(common(candidates[at][1]))
            .max(1);
        count += 1;
    }
    Ok(count)
}
