//! One frame's blocks: planned in order, coded a block to a thread, and written in order.
//!
//! It owns no content. The streaming encoder shows it a window, and the one-shot calls their input.

use super::Options;
use super::reference::Indexed;
use super::sequence::SequenceBlocks;
use super::worker::{Settings, Worker};
use crate::ReferenceId;
use crate::cpu::Cpu;
use crate::format::block::{BlockHeader, BlockKind};
use crate::format::compact::CompactWriter;
use crate::format::frame::{FrameHeader, round_window};
use crate::parse::{Block, Level, Plan, Planner, STEP, Strategy};
use crate::threads::{self, LazyPool};
use crate::window::{History, segment_len};

/// Blocks up to this size are parsed as a whole, and are mostly compact.
const SMALL_BLOCK: usize = 32 << 10;
/// From this size on, a priced level tries a chunk as well.
const TRY_CHUNK_FROM: usize = 2 << 10;
/// Threads share the work on a lone priced block from this size on.
const SHARED_BLOCK: usize = 256 << 10;

/// Why the encoder is asked to advance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    /// A step is complete, and more content follows.
    Step,
    Flush,
    Finish,
}

/// What outlives a frame: threads, and their scratch memory.
pub(super) struct Crew {
    threads: usize,
    pool: LazyPool,
    /// Each with room for a payload. The first holds the tables of the latest block.
    workers: Vec<(Worker, Vec<u8>)>,
}

impl Crew {
    pub(super) fn new(threads: usize) -> Self {
        let threads = threads::count(threads);
        let pool = LazyPool::new(if threads > 1 { threads } else { 0 });
        Self {
            threads,
            pool,
            workers: Vec::new(),
        }
    }
}

/// A block that waits for its turn.
struct Job {
    plan: Plan,
    checksum: u32,
    last: bool,
}

pub(super) struct BlockEncoder {
    cpu: Cpu,
    level: Level,
    header: FrameHeader,
    header_written: bool,
    origin: u64,
    planner: Planner,
    checksum: crc32fast::Hasher,
    jobs: Vec<Job>,
    compact: CompactWriter,
    sequences: SequenceBlocks,
}

impl BlockEncoder {
    pub(super) fn new(
        cpu: Cpu,
        options: &Options,
        content_size: Option<u64>,
        reference: Option<ReferenceId>,
    ) -> Self {
        let window = round_window(options.window.min(content_size.unwrap_or(u64::MAX)));
        let level = Level::new(options.level);
        let origin = reference.map_or(0, |id| id.len);
        Self {
            cpu,
            level,
            header: FrameHeader {
                window,
                content_size,
                reference,
            },
            header_written: false,
            origin,
            planner: Planner::new(cpu, level, origin),
            checksum: crc32fast::Hasher::new(),
            jobs: Vec::new(),
            compact: CompactWriter::default(),
            sequences: SequenceBlocks::new(options.level, window),
        }
    }

    pub(super) fn window(&self) -> u64 {
        self.header.window
    }

    /// The position of the content's first byte.
    pub(super) fn origin(&self) -> u64 {
        self.origin
    }

    /// The first position that is in no written block.
    pub(super) fn written(&self) -> u64 {
        self.jobs
            .first()
            .map_or(self.planner.open().start, |job| job.plan.range.start)
    }

    /// Where the current step ends. Steps, and with them blocks, never cross a segment's end.
    pub(super) fn step_end(&self) -> u64 {
        let scanned = self.planner.open().end - self.origin;
        let next = |size: usize| (scanned + 1).next_multiple_of(size as u64);
        self.origin + next(STEP).min(next(segment_len(self.window())))
    }

    /// Takes in the content up to `end`, at most a step, and appends the blocks that are due.
    pub(super) fn advance(
        &mut self,
        history: &History,
        reference: Option<Indexed>,
        (end, pause): (u64, Pause),
        crew: &mut Crew,
        out: &mut Vec<u8>,
    ) {
        let index = reference.map(|reference| reference.index);
        let from = self.planner.open().end;
        self.checksum
            .update(&history.bytes_from(from)[..(end - from) as usize]);
        let full = self.planner.scan(history, index, end);
        let segment_ends = (end - self.origin).is_multiple_of(segment_len(self.window()) as u64);
        let ends_block = full || segment_ends || pause != Pause::Step;
        if pause == Pause::Finish || ends_block && !self.planner.open().is_empty() {
            self.jobs.push(Job {
                plan: self.planner.close(history, index, pause == Pause::Flush),
                checksum: self.checksum.clone().finalize(),
                last: pause == Pause::Finish,
            });
        }
        // Fast blocks are gathered in greater number, so that threads seldom wait for each other.
        let quick = crew.threads > 1 && matches!(self.level.strategy, Strategy::Fast(_));
        let batch = if quick {
            4 * crew.threads
        } else {
            crew.threads
        };
        if self.jobs.len() >= batch || pause != Pause::Step && !self.jobs.is_empty() {
            self.write_jobs(history, reference, crew, out);
        }
    }

    fn write_jobs(
        &mut self,
        history: &History,
        reference: Option<Indexed>,
        crew: &mut Crew,
        out: &mut Vec<u8>,
    ) {
        if !std::mem::replace(&mut self.header_written, true) {
            self.header.write(out);
        }
        let jobs = std::mem::take(&mut self.jobs);
        if crew.workers.len() < jobs.len() {
            crew.workers.resize_with(jobs.len(), Default::default);
        }
        let (cpu, level) = (self.cpu, self.level);
        let index = reference.map(|reference| reference.index);
        let blocks: Vec<Block> = jobs
            .iter()
            .map(|job| Block::new(cpu, &job.plan, history, index))
            .collect();
        let shareable = blocks.len() > 1
            || matches!(level.strategy, Strategy::Priced(_))
                && blocks[0].content().len() > SHARED_BLOCK;
        let pool = if shareable { crew.pool.get() } else { None };
        let settings = Settings {
            level,
            parallel: pool.is_some(),
        };

        // Blocks that depend on those before them are left for the pass in order.
        let tasks: Vec<_> = blocks.iter().zip(&mut crew.workers).collect();
        let encode_all = || {
            threads::map(settings.parallel, tasks, |(&block, (worker, payload))| {
                payload.clear();
                (block.content().len() > SMALL_BLOCK && !SequenceBlocks::suits(block))
                    .then(|| worker.encode(block, settings, payload))
            })
        };
        let kinds = match pool {
            Some(pool) => pool.install(encode_all),
            None => encode_all(),
        };

        for (at, (worker, payload)) in crew.workers[..jobs.len()].iter_mut().enumerate() {
            let (job, block) = (&jobs[at], blocks[at]);
            let kind =
                kinds[at].unwrap_or_else(|| self.encode_in_order(block, job.last, worker, payload));
            job.write(kind, block.content(), payload, out);
        }
        crew.workers.swap(0, jobs.len() - 1);
    }

    fn encode_in_order(
        &mut self,
        block: Block,
        last: bool,
        worker: &mut Worker,
        payload: &mut Vec<u8>,
    ) -> BlockKind {
        if SequenceBlocks::suits(block) && self.sequences.encode(block, worker, payload) {
            BlockKind::Sequence
        } else if block.content().len() > SMALL_BLOCK {
            let (level, parallel) = (self.level, false);
            worker.encode(block, Settings { level, parallel }, payload)
        } else {
            self.encode_small(block, last, worker, payload)
        }
    }

    fn encode_small(
        &mut self,
        block: Block,
        last: bool,
        worker: &mut Worker,
        payload: &mut Vec<u8>,
    ) -> BlockKind {
        let len = block.content().len();
        if len == 0 {
            return BlockKind::Stored;
        }
        let (parsed, chunks) = worker.parse_small(block, self.level);
        let (mut kind, mut to_beat) = (BlockKind::Stored, stored_unless_below(len));
        let mut chunk = Vec::new();
        if last && len >= TRY_CHUNK_FROM && matches!(self.level.strategy, Strategy::Priced(_)) {
            chunks.write(self.cpu, parsed, self.level.effort, &mut chunk);
            (kind, to_beat) = (BlockKind::Chunks, to_beat.min(chunk.len()));
        }
        let compact = self.cpu.run(
            #[inline(always)]
            || {
                self.compact
                    .write(parsed.text, parsed.phrases, last, to_beat, payload)
            },
        );
        if compact {
            return BlockKind::Compact;
        }
        *payload = chunk;
        kind
    }
}

impl Job {
    fn write(&self, kind: BlockKind, content: &[u8], payload: &[u8], out: &mut Vec<u8>) {
        // A sequence block has changed the decoder's expected state, so it is always kept.
        let pays =
            kind == BlockKind::Sequence || payload.len() < stored_unless_below(content.len());
        let coded = kind != BlockKind::Stored && pays;
        let (kind, payload) = if coded {
            (kind, payload)
        } else {
            (BlockKind::Stored, content)
        };
        let header = BlockHeader {
            kind,
            last: self.last,
            content_len: content.len(),
            payload_len: payload.len(),
            checksum: self.checksum,
        };
        header.write(out);
        out.extend_from_slice(payload);
    }
}

/// A coded block also states its payload's size, so it must save more than that takes.
fn stored_unless_below(content_len: usize) -> usize {
    content_len.saturating_sub(content_len.max(1).ilog2() as usize / 7 + 1)
}
