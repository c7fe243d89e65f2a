//! Solves a bucket: whole, or two parts at a time if it is too large for the scratch memory.

use std::ops::Range;

use lpfz_base::arch::Cpu;
use lpfz_base::memory;

use super::Row;
use super::buckets::Share;
use super::split::Splitter;
use super::symbols::Symbols;

/// How many of `count` suffixes a thread holds at once. Few texts have a third that start alike.
pub(super) fn most_at_once(count: usize) -> usize {
    (count / 3).max(if cfg!(test) { 40 } else { 1 << 18 })
}

/// Replaces the position in each row of a share's current bucket with its matches.
pub(super) fn solve_bucket<S: Symbols, R: Row>(
    cpu: Cpu,
    splitter: &mut Splitter<S, R>,
    share: &mut Share<R>,
    most: usize,
) {
    share.prefetch_next();
    let len = share.rows(0..usize::MAX).map(|rows| rows.len()).sum();
    let size = if len <= most { len } else { most / 2 };
    let part = |start: usize| start..len.min(start + size);
    // From the last, since a part's rows must hold its positions while later ones need them.
    for later in (size..len).step_by(size.max(1)).rev().map(part) {
        let mut best = memory::zeroed::<R>(later.len());
        for earlier in (0..later.start).step_by(size).rev().map(part) {
            let found = splitter.solve(cpu, share, earlier, later.clone());
            for (best, &found) in best.iter_mut().zip(found) {
                *best = best.with_earlier(found);
            }
        }
        store(&best, share, later);
    }
    store(splitter.solve(cpu, share, 0..0, part(0)), share, part(0));
}

fn store<R: Row>(mut solved: &[R], share: &mut Share<R>, part: Range<usize>) {
    for rows in share.rows(part) {
        rows.copy_from_slice(solved.split_off(..rows.len()).expect("they were counted"));
    }
}
