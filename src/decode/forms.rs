//! Where in a `StreamDecoder`'s output the blocks of unpacked form lie.

use std::collections::VecDeque;
use std::ops::Range;

use super::rules::Header;
use crate::format::block::Original;

#[derive(Default)]
pub(super) struct FormBlocks {
    announced: u64,
    pub(super) waiting: VecDeque<(Range<u64>, Original)>,
    /// A frame has begun whose reference must be inflated before its first block.
    pub(super) extends_reference: bool,
}

impl FormBlocks {
    pub(super) fn note(&mut self, header: &Header) {
        match header {
            Header::Frame(frame) => self.extends_reference |= frame.extension > 0,
            Header::Block(block) => {
                let place = self.announced..self.announced + block.content_len as u64;
                self.announced = place.end;
                self.waiting
                    .extend(block.original.map(|original| (place, original)));
            }
            Header::Skip(_) => {}
        }
    }
}
