//! One block on its way through a thread.

use super::choice;
use super::crew::{Crew, Worker};
use crate::Format;
use crate::arch::Cpu;
use crate::base::memory::{self, Pages};
use crate::base::stash::Stash;
use crate::base::threads::Turn;
use crate::format::block::BlockKind;
use crate::level::{Level, Strategy};
use crate::plan::kernel::total_len;
use crate::plan::{Block, Plan, ReferenceIndex};
use crate::reference::Reference;
use crate::transform::Writing;
use crate::window::{History, Snapshot};

/// Why a block ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    /// A step is complete, and more content follows.
    Step,
    Flush,
    Finish,
}

/// The text that a block is part of and can copy from.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub(super) history: &'a History<'a>,
    pub(super) reference: Option<&'a ReferenceIndex>,
}

impl Sources<'_> {
    /// Calls `work` with what a block at `start` can copy from. A decoder of zstd drops the
    /// reference once the content has filled the window.
    pub(super) fn in_reach<R>(
        self,
        format: Format,
        start: u64,
        work: impl FnOnce(Sources) -> R,
    ) -> R {
        let filled = (self.history.reference().len() as u64).saturating_add(self.history.window());
        if format == Format::Lpfz || self.reference.is_none() || start < filled {
            return work(self);
        }
        work(Sources {
            history: &self.history.without_reference(),
            reference: None,
        })
    }
}

/// `Sources` that last for as long as a job on another thread needs them.
pub(super) enum Kept<'a> {
    Borrowed(Sources<'a>),
    Shared(Snapshot, Option<Reference>),
}

impl Kept<'_> {
    pub(super) fn lend<R>(&self, work: impl FnOnce(Sources) -> R) -> R {
        match self {
            Self::Borrowed(sources) => work(*sources),
            Self::Shared(window, reference) => {
                window.coming.iter().for_each(Pages::supply);
                work(Sources {
                    history: &window.history(reference.as_ref().map_or(&[], Reference::bytes)),
                    reference: reference.as_ref().map(Reference::index),
                })
            }
        }
    }
}

pub(super) struct Job {
    pub(super) cpu: Cpu,
    pub(super) format: Format,
    pub(super) level: Level,
    pub(super) plan: Plan,
    pub(super) pause: Pause,
    pub(super) turn: Turn<Stash>,
    /// After a flush, the worker of the block before, whose tables go on. Flushes are part of the
    /// input, so this does not make the output depend on threads.
    pub(super) carried: Option<Box<Worker>>,
}

/// A block that lacks only its header.
pub(super) struct CodedBlock {
    pub(super) kind: BlockKind,
    pub(super) pause: Pause,
    pub(super) content_len: usize,
    pub(super) payload: Vec<u8>,
    /// If the job's content was cut, the blocks before this one, each with the checksum at its end.
    pub(super) leading: Vec<(CodedBlock, crc32fast::Hasher)>,
    /// Before a flush, the worker that the next job is to have.
    pub(super) carried: Option<Box<Worker>>,
}

impl Job {
    /// Codes the block, and adds its content to `checksum`.
    pub(super) fn run(
        self,
        sources: Sources,
        crew: &Crew,
        checksum: &mut crc32fast::Hasher,
    ) -> CodedBlock {
        let history = sources.history.without(&self.plan.hidden);
        // A search of the reference takes several times as long as a fast level does without it.
        let is_fast = matches!(self.level.strategy, Strategy::Fast(_));
        let reference =
            (sources.reference).filter(|index| !is_fast || index.may_serve(&self.plan, &history));
        let block = Block::new(self.cpu, &self.plan, &history, reference);
        let mut worker = self.carried.unwrap_or_else(|| crew.worker());
        let (plain, scratch) = (&mut worker.plain, &mut worker.scratch);
        let writing = Writing::new(self.level, &crew.threads, plain, scratch, Some(self.turn));
        let mut payload = crew.payload();
        // Growing in steps would touch twice the memory.
        memory::reserve(&mut payload, total_len(&self.plan.kernel) as usize / 2);
        let (last, mut parts) = (self.pause == Pause::Finish, Vec::new());
        let kind = match self.format {
            Format::Lpfz => choice::encode(block, last, writing, &mut parts, &mut payload),
            Format::Zstd => {
                sources.in_reach(self.format, self.plan.range.start, |sources| {
                    let block =
                        Block::new(self.cpu, &self.plan, sources.history, sources.reference);
                    (writing.plain).write_zstd(block, self.level, &crew.threads, &mut payload);
                });
                BlockKind::Chunks
            }
        };
        let rest = &block.content()[parts.last().map_or(0, |part| part.range.end)..];
        let mut leading = Vec::new();
        for part in parts {
            let content = &block.content()[part.range];
            checksum.update(content);
            let part = CodedBlock::new(part.kind, content, part.payload);
            leading.push((part, checksum.clone()));
        }
        if self.format == Format::Lpfz {
            checksum.update(rest);
        }
        let mut carried = Some(worker);
        if let Some(worker) = carried.take_if(|_| self.pause != Pause::Flush) {
            crew.release(worker);
        }
        CodedBlock {
            pause: self.pause,
            leading,
            carried,
            ..CodedBlock::new(kind, rest, payload)
        }
    }
}

impl CodedBlock {
    fn new(kind: BlockKind, content: &[u8], mut payload: Vec<u8>) -> Self {
        if kind == BlockKind::Stored {
            payload.clear();
            memory::append(&mut payload, content);
        }
        Self {
            kind,
            pause: Pause::Step,
            content_len: content.len(),
            payload,
            leading: Vec::new(),
            carried: None,
        }
    }
}
