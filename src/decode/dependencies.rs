//! Which blocks of a frame wait for which. The benchmark works out from this what many cores gain.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::block::BlockDecoder;
use super::rules::{Header, StreamRules};
use super::slice::Headers;
use crate::window::{History, Output, Past, Unfinished};
use crate::{DecodeOptions, Error};

/// Serves the blocks before one, and notes which are asked for.
struct Observed<'a> {
    blocks: &'a [(u64, Vec<u8>)],
    asked: RefCell<BTreeSet<usize>>,
}

impl Unfinished for Observed<'_> {
    fn holds_up(&self, _: u64) -> bool {
        false
    }

    fn wait_for(&self, position: u64) -> Option<(u64, &[u8])> {
        let after = self.blocks.partition_point(|&(start, _)| start <= position);
        let (start, bytes) = &self.blocks[after.checked_sub(1)?];
        self.asked.borrow_mut().insert(after - 1);
        Some((*start, bytes))
    }
}

/// For each block of a plain frame that has content, the numbers of those that it waits for.
/// It is for the project's benchmark and tests, and may change in any release.
#[doc(hidden)]
pub fn block_dependencies(frame: &[u8]) -> Result<Vec<BTreeSet<usize>>, Error> {
    let rules = StreamRules::new(&DecodeOptions::new().single_frame(true), None);
    let (mut decoder, mut history) = (BlockDecoder::new(1, None), History::new(&[], 0));
    let (mut blocks, mut found, mut position, mut chained) = (Vec::new(), Vec::new(), 0, None);
    for item in Headers::new(frame, rules) {
        match item? {
            (Header::Frame(frame), _) => {
                decoder.start_frame(&frame);
                history = History::new(&[], frame.window);
            }
            (Header::Block(block), payload) if block.content_len > 0 => {
                let mut content = vec![0; block.content_len];
                let earlier = Observed {
                    blocks: &blocks,
                    asked: RefCell::default(),
                };
                let past = Past::new(&history, Some(&earlier), None);
                decoder.decode(
                    &block,
                    payload,
                    &mut Output::new(past, position, &mut content, 0),
                )?;
                let mut asked = earlier.asked.into_inner();
                if decoder.frame.is_chained(&block, payload) {
                    asked.extend(chained.replace(found.len()));
                }
                found.push(asked);
                blocks.push((position, content));
                position += block.content_len as u64;
            }
            _ => {}
        }
    }
    Ok(found)
}
