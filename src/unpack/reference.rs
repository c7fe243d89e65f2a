//! Extends a patch's reference by the text of its deflate streams. Both sides do this alike.

use super::inflate::Inflater;
use super::signature;
use crate::arch::Cpu;
use crate::base::memory;
use crate::format::frame::MAX_EXTENSION;

/// Inflating stops once the text passes this for each byte of the reference, and [`FREE_TEXT`].
const TEXT_PER_BYTE: usize = 16;
const FREE_TEXT: usize = 1 << 20;
/// Shorter text comes mostly from bytes that only look like a header.
const MIN_TEXT: usize = 64;

/// The reference, the text of its streams, and the text of those in that; or `None` if it has none.
pub(crate) fn extended(reference: &[u8]) -> Option<Vec<u8>> {
    let limit = reference.len().saturating_mul(TEXT_PER_BYTE);
    let limit = limit.saturating_add(FREE_TEXT).min(MAX_EXTENSION);
    let outer = texts(reference, limit);
    let inner = texts(&outer, limit.saturating_sub(outer.len()));
    (!outer.is_empty()).then(|| {
        let mut all = memory::with_capacity(reference.len() + outer.len() + inner.len());
        for part in [reference, &{ outer }, &inner] {
            all.extend_from_slice(part);
        }
        all
    })
}

/// What can be inflated of each stream in `bytes`, cut to `limit` in all.
fn texts(bytes: &[u8], limit: usize) -> Vec<u8> {
    let (cpu, mut all, mut text) = (Cpu::detect(), Vec::new(), Vec::new());
    let mut at = 0;
    while at < bytes.len() && all.len() < limit {
        at = signature::next_candidate(cpu, bytes, at);
        let mut next = at + 1;
        if let Ok(Some(stream)) = signature::announced(bytes, at) {
            let mut inflater = Inflater::new(bytes, stream.start);
            let room = limit - all.len();
            text.clear();
            while let Some((block, body)) = inflater.header() {
                let ended = inflater.body(&body, &mut text, room.max(MIN_TEXT), |_| ());
                next = inflater.place(inflater.bits_read() - 1).byte;
                if ended.is_none() || block.last {
                    break;
                }
            }
            if text.len() >= MIN_TEXT {
                memory::append(&mut all, &text[..text.len().min(room)]);
            }
        }
        at = next;
    }
    all
}
