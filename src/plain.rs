//! The plain path: bytes parsed as they are, and written as a chunk list or as zstd's blocks.
//!
//! It serves blocks that no transform takes, and the streams of those that one does.

use crate::arch::Cpu;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::entropy::Effort;
use crate::format::chunk::{ChunkWriter, Parsed};
use crate::format::zstd;
use crate::level::{Fast, Level, Strategy};
use crate::parse::fast::FastParser;
use crate::parse::optimal::{self, BlockIndex};
use crate::plan::{Block, Planner, ReferenceIndex, STEP};
use crate::window::{BytePhrase, History};

/// A fast level writes a chunk for this much text, while the text is still in the cache.
const FAST_UNIT: usize = 256 << 10;
/// An optimal parse starts afresh after this much text, so that threads can share a block.
const OPTIMAL_UNIT: usize = 1 << 20;
/// A smaller block is not worth sharing among threads.
const SHARED_FROM: usize = 256 << 10;

/// The scratch memory of one thread.
#[derive(Default)]
pub(crate) struct PlainWriter {
    parsers: Parsers,
    chunks: ChunkWriter,
    zstd: zstd::BlockWriter,
}

#[derive(Default)]
struct Parsers {
    fast: FastParser,
    index: BlockIndex,
    phrases: Vec<BytePhrase>,
}

/// Where phrases go: into lpfz's chunks, or into zstd's blocks.
trait Container: Default {
    type Model: optimal::Model;

    fn write(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>);
    /// Takes the time to find where new tables pay.
    fn write_split(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>);
}

impl Container for ChunkWriter {
    type Model = optimal::ChunkModel;

    fn write(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>) {
        self.write(cpu, parsed, effort, out);
    }

    fn write_split(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>) {
        optimal::for_each_chunk(parsed, |part| self.write(cpu, part, effort, out));
    }
}

impl Container for zstd::BlockWriter {
    type Model = optimal::ZstdModel;

    fn write(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>) {
        self.write(cpu, parsed, effort, out);
    }

    fn write_split(&mut self, cpu: Cpu, parsed: Parsed, effort: Effort, out: &mut Vec<u8>) {
        self.write_split(cpu, parsed, effort, out);
    }
}

impl Parsers {
    /// Parses a block, and has `container` append it.
    fn parse<C: Container>(
        &mut self,
        block: Block,
        level: Level,
        threads: &Threads,
        container: &mut C,
        out: &mut Vec<u8>,
    ) {
        let level = if block.is_sparse() {
            level.for_sparse_block()
        } else {
            level
        };
        match level.strategy {
            Strategy::Fast(strategy) => {
                self.fast.start(block, strategy, level.lookback);
                for unit in block.units(FAST_UNIT) {
                    self.fast.parse(block, unit.clone(), &mut self.phrases);
                    let parsed = block.parsed(unit, &self.phrases);
                    container.write(block.cpu, parsed, level.effort, out);
                }
            }
            Strategy::Optimal(strategy) => {
                let is_shared = block.content().len() > SHARED_FROM;
                let threads = if is_shared { threads } else { &Threads::ONE };
                self.index.build(block, strategy, threads);
                let units = threads.map(block.units(OPTIMAL_UNIT), |unit| {
                    let phrases =
                        optimal::parse::<C::Model>(block, &self.index, strategy, unit.clone());
                    let (parsed, mut out) = (block.parsed(unit, &phrases), Vec::new());
                    C::default().write_split(block.cpu, parsed, level.effort, &mut out);
                    out
                });
                units.iter().for_each(|unit| memory::append(out, unit));
            }
        }
    }
}

/// The size of `text` at level 1, by which a transform can judge a sample.
pub(crate) fn quick_size(cpu: Cpu, text: &[u8]) -> usize {
    let mut packed = Vec::new();
    PlainWriter::default().write_alone(cpu, text, Level::new(1), &Threads::ONE, &mut packed);
    packed.len()
}

impl PlainWriter {
    /// Appends the chunk list of a block.
    pub(crate) fn write(
        &mut self,
        block: Block,
        level: Level,
        threads: &Threads,
        out: &mut Vec<u8>,
    ) {
        (self.parsers).parse(block, level, threads, &mut self.chunks, out);
    }

    /// Appends zstd's blocks for a block.
    pub(crate) fn write_zstd(
        &mut self,
        block: Block,
        level: Level,
        threads: &Threads,
        out: &mut Vec<u8>,
    ) {
        (self.parsers).parse(block, level.for_zstd(), threads, &mut self.zstd, out);
    }

    /// Appends a chunk list for `text` that uses no history. `AloneReader` reads it.
    pub(crate) fn write_alone(
        &mut self,
        cpu: Cpu,
        text: &[u8],
        level: Level,
        threads: &Threads,
        out: &mut Vec<u8>,
    ) {
        self.write_after(cpu, None, text, level, threads, out);
    }

    /// Appends a chunk list for `text` whose only history is `earlier`.
    pub(crate) fn write_after(
        &mut self,
        cpu: Cpu,
        earlier: Option<(&[u8], &ReferenceIndex)>,
        text: &[u8],
        level: Level,
        threads: &Threads,
        out: &mut Vec<u8>,
    ) {
        let (bytes, index) = earlier.unzip();
        let mut history = History::new(bytes.unwrap_or_default(), u64::MAX);
        let origin = history.reference().len() as u64;
        history.push(origin, text);
        let mut planner = Planner::new(cpu, level, origin);
        for start in (0..text.len()).step_by(STEP) {
            let end = text.len().min(start + STEP);
            let full = planner.scan(&history, index, origin + end as u64);
            // The last step joins the block before it, rather than have an index of its own.
            if end == text.len() || full && end + STEP < text.len() {
                let plan = planner.close(&history, index, false);
                self.write(Block::new(cpu, &plan, &history, index), level, threads, out);
            }
        }
        self.forget();
    }

    /// Appends a chunk list for `text` that has no phrases.
    pub(crate) fn write_literals(
        &mut self,
        cpu: Cpu,
        text: &[u8],
        effort: Effort,
        out: &mut Vec<u8>,
    ) {
        let parts = text.len().div_ceil(FAST_UNIT).max(1);
        for text in text.chunks(text.len().div_ceil(parts).max(1)) {
            let parsed = Parsed {
                history: &History::of(text),
                start: 0,
                text,
                phrases: &[],
            };
            self.chunks.write(cpu, parsed, effort, out);
        }
    }

    /// Replaces `phrases` with those of a small block, from tables that go on after a flush.
    pub(crate) fn parse_small(
        &mut self,
        block: Block,
        strategy: Fast,
        level: Level,
        phrases: &mut Vec<BytePhrase>,
    ) {
        self.parsers.fast.start(block, strategy, level.lookback);
        self.parsers.fast.parse(block, block.range(), phrases);
    }

    /// Makes the next block start with fresh tables, even if it follows a flush.
    pub(crate) fn forget(&mut self) {
        self.parsers.fast.forget();
        self.zstd.forget();
    }
}
