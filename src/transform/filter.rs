//! What the filters share: transforms whose one stream is as long as the block.

use super::interface::Writing;
use crate::base::memory;
use crate::level::Level;
use crate::plan::kernel::total_len;
use crate::plan::{Block, ReferenceIndex, STEP};

/// On less, the samples that judge a filter would be most of the block.
pub(super) const SMALLEST_BLOCK: usize = 96 << 10;

#[derive(Default)]
struct Filtered(Vec<u8>);

/// Whether a block is worth sampling: enough of it is new.
pub(super) fn may_pay(block: Block) -> bool {
    let (len, kernel) = (block.content().len(), total_len(&block.plan.kernel));
    len >= SMALLEST_BLOCK && kernel as usize >= len / 8 && !hides_repeats(block)
}

/// A filtered block cannot copy from earlier blocks, and its own long repeats are broken up. It
/// gains a few per cent, so a 32nd of the first kind or an 8th of the second outweighs it.
fn hides_repeats(block: Block) -> bool {
    let range = &block.plan.range;
    let (mut earlier, mut own) = (0, 0);
    // Runs survive any filter.
    for repeat in block
        .plan
        .repeats
        .iter()
        .filter(|repeat| repeat.offset > 64)
    {
        if repeat.start - range.start < repeat.offset {
            earlier += repeat.len();
        } else if repeat.len() >= 1024 {
            own += repeat.len();
        }
    }
    // In a patch the filter only competes, so it can be given the benefit of the doubt.
    let weight = if block.is_patch() { 2 } else { 32 };
    weight * earlier + 8 * own > range.end - range.start
}

/// Appends the chunk list of the block's content as `apply` rewrites it. `earlier` is its only
/// history.
pub(super) fn write(
    block: Block,
    writing: &mut Writing,
    level: Level,
    earlier: Option<(&[u8], &ReferenceIndex)>,
    apply: impl FnOnce(&[u8], &mut [u8]),
    out: &mut Vec<u8>,
) {
    let (text, Filtered(buffer)) = (block.content(), writing.scratch.get(Filtered::default));
    if buffer.len() < text.len() {
        *buffer = memory::zeroed(text.len() + STEP);
    }
    let filtered = &mut buffer[..text.len()];
    apply(text, filtered);
    (writing.plain).write_after(block.cpu, earlier, filtered, level, writing.threads, out);
}
