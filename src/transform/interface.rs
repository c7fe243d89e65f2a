//! What a transform must offer, and what it is given to work with.

use std::ops::Range;

use crate::Error;
use crate::arch::Cpu;
use crate::base::stash::Stash;
use crate::base::threads::{Threads, Turn};
use crate::base::varint::Cursor;
use crate::format::block::BlockKind;
use crate::format::chunk::AloneReader;
use crate::format::frame::Version;
use crate::level::Level;
use crate::plain::PlainWriter;
use crate::plan::Block;

/// A way to code one kind of data: it recognises a block, splits it into streams, and joins them.
pub(crate) struct Transform {
    /// What a listing calls its blocks.
    pub(crate) name: &'static str,
    pub(crate) tag: Tag,
    /// The first version of the format that has it.
    pub(crate) since: Version,
    /// The lowest level that has time for it. At 0 it saves time, and no option turns it off.
    pub(crate) least_level: u32,
    /// Whether its blocks depend on the frame's earlier ones. They are then coded in turn, and
    /// must come out shorter than their content, since they cannot be stored instead.
    pub(crate) chained: bool,
    /// With this, it is offered just the stretches that it finds, each as a block of its own.
    /// Without, it is a filter, and is offered whatever is left.
    pub(crate) finder: Option<Finder>,
    /// Appends the payload after the tag, or declines the block.
    pub(crate) write: fn(Block, &mut Writing, &mut Vec<u8>) -> Verdict,
    /// Fills the block's content from the payload after the tag.
    pub(crate) read: fn(&mut Cursor, &mut Reading, &mut [u8]) -> Result<(), Error>,
}

/// How a transform asks for content.
pub(crate) struct Finder {
    /// Its stretches within a range of a block.
    pub(crate) find: fn(Block, Range<usize>, Level) -> Stretches,
    /// Whether it may want an input that is too small to be planned otherwise.
    pub(crate) wants_small: fn(&[u8]) -> bool,
    /// Whether content ends in a stretch that would gain much from being longer.
    pub(crate) wants_more: fn(Cpu, &[u8], Level) -> bool,
}

impl Finder {
    pub(super) const fn new(find: fn(Block, Range<usize>, Level) -> Stretches) -> Self {
        Self {
            find,
            wants_small: |_| false,
            wants_more: |_, _, _| false,
        }
    }
}

/// Parts of a block's content, in order and apart.
pub(crate) type Stretches = Vec<Range<usize>>;

/// What a transform makes of a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Declined,
    /// A stretch is coded, but only coding it the usual way too can tell which is smaller.
    Doubtful,
    Taken,
}

impl From<bool> for Verdict {
    fn from(taken: bool) -> Self {
        if taken { Self::Taken } else { Self::Declined }
    }
}

/// How a block names its transform.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tag {
    /// By a block kind of its own.
    Kind(BlockKind),
    /// By the first byte of a transformed block.
    Id(u8),
}

pub(crate) struct Writing<'a> {
    pub(crate) level: Level,
    pub(crate) threads: &'a Threads,
    pub(crate) plain: &'a mut PlainWriter,
    /// This thread's own. The output must not depend on what is left in it.
    pub(crate) scratch: &'a mut Stash,
    /// For a chained transform, the way to the frame's state.
    pub(crate) turn: Option<Turn<Stash>>,
    /// Whether the turn is needed again after this block, and so must not be given up.
    pub(crate) keeps_turn: bool,
    /// For a chained transform, the size to beat. The first call codes the block some other way.
    pub(crate) rival: &'a dyn Fn() -> usize,
}

impl<'a> Writing<'a> {
    pub(crate) fn new(
        level: Level,
        threads: &'a Threads,
        plain: &'a mut PlainWriter,
        scratch: &'a mut Stash,
        turn: Option<Turn<Stash>>,
    ) -> Self {
        Self {
            level,
            threads,
            plain,
            scratch,
            turn,
            keeps_turn: false,
            rival: &|| usize::MAX,
        }
    }
}

pub(crate) struct Reading<'a> {
    pub(crate) cpu: Cpu,
    /// The frame's version, window and reference.
    pub(crate) version: Version,
    pub(crate) window: u64,
    pub(crate) reference: &'a [u8],
    pub(crate) streams: &'a mut AloneReader,
    /// For a chained transform the frame's state, and for any other this thread's scratch.
    pub(crate) state: &'a mut Stash,
}
