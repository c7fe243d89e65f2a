//! Turns one planned block into its payload. Each thread has a worker of its own.

use crate::cpu::Cpu;
use crate::format::block::BlockKind;
use crate::format::chunk::{ChunkWriter, Parsed};
use crate::format::filter::Filter;
use crate::parse::fast::FastParser;
use crate::parse::priced::{self, BlockIndex, Kernel};
use crate::parse::{Block, Level, Planner, STEP, Strategy, choose_filter, looks_like_counters};
use crate::window::{History, Phrase};
use crate::{memory, threads};

/// A fast level writes a chunk for this much text, while the text is still in the cache.
const FAST_UNIT: usize = 256 << 10;
/// A priced parse starts afresh after this much text, so that threads can share a block.
const PRICED_UNIT: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) level: Level,
    /// The worker runs in a pool, and may use its other threads.
    pub(super) parallel: bool,
}

#[derive(Default)]
pub(super) struct Worker {
    fast: FastParser,
    chunks: ChunkWriter,
    phrases: Vec<Phrase>,
    filtered: Vec<u8>,
}

impl Worker {
    /// Appends the payload of a block that is not small.
    pub(super) fn encode(
        &mut self,
        block: Block,
        settings: Settings,
        out: &mut Vec<u8>,
    ) -> BlockKind {
        if block.plan.kernel.is_empty() && block.plan.repeats.is_empty() {
            return BlockKind::Stored;
        }
        let start = out.len();
        let mut kind = self.encode_once(block, settings, out);
        if looks_like_counters(block.content()) {
            // Trying them is the only way to be sure that no lower level does better here.
            for level in (1..settings.level.number).map(Level::new) {
                let mut other = Vec::new();
                let other_kind =
                    Self::default().encode_once(block, Settings { level, ..settings }, &mut other);
                if other.len() < out.len() - start {
                    out.splice(start.., other);
                    kind = other_kind;
                }
            }
        }
        kind
    }

    fn encode_once(&mut self, block: Block, settings: Settings, out: &mut Vec<u8>) -> BlockKind {
        let mut trial = |sample: &[u8]| {
            let mut packed = Vec::new();
            let quick = Settings {
                level: Level::new(1),
                parallel: false,
            };
            Self::default().write_alone(block.cpu, sample, quick, &mut packed);
            packed.len()
        };
        let filter = settings
            .level
            .filters
            .then(|| choose_filter(block, &mut trial))
            .flatten();
        let Some(filter) = filter else {
            self.write_chunks(block, settings, out);
            return BlockKind::Chunks;
        };
        let text = block.content();
        let mut filtered = std::mem::take(&mut self.filtered);
        if filtered.len() < text.len() {
            filtered = memory::zeroed(text.len() + STEP);
        }
        filter.write(out);
        filter.apply(block.cpu, text, &mut filtered[..text.len()]);
        let level = match filter {
            Filter::Columns(_) => settings.level.for_columns(),
            Filter::Branches => settings.level,
        };
        self.write_alone(
            block.cpu,
            &filtered[..text.len()],
            Settings { level, ..settings },
            out,
        );
        self.filtered = filtered;
        BlockKind::Filtered
    }

    /// Appends a chunk list for `text` that uses no history.
    pub(super) fn write_alone(
        &mut self,
        cpu: Cpu,
        text: &[u8],
        settings: Settings,
        out: &mut Vec<u8>,
    ) {
        let history = History::of(text);
        let mut planner = Planner::new(cpu, settings.level, 0);
        for start in (0..text.len()).step_by(STEP) {
            let end = text.len().min(start + STEP);
            let full = planner.scan(&history, None, end as u64);
            // The last step joins the block before it, rather than have an index of its own.
            if end == text.len() || full && end + STEP < text.len() {
                let plan = planner.close(&history, None, false);
                self.write_chunks(Block::new(cpu, &plan, &history, None), settings, out);
            }
        }
        self.fast.forget();
    }

    fn write_chunks(
        &mut self,
        block: Block,
        Settings { level, parallel }: Settings,
        out: &mut Vec<u8>,
    ) {
        let level = level.for_block(block);
        match level.strategy {
            Strategy::Fast(strategy) => {
                self.fast.start(block, strategy, level.lookback);
                for unit in block.units(FAST_UNIT) {
                    self.fast.parse(block, unit.clone(), &mut self.phrases);
                    self.chunks.write(
                        block.cpu,
                        block.parsed(unit, &self.phrases),
                        level.effort,
                        out,
                    );
                }
            }
            Strategy::Priced(strategy) => {
                let kernel = Kernel::gather(block);
                let index = BlockIndex::build(&kernel, block.history.window(), strategy, parallel);
                let units = threads::map(parallel, block.units(PRICED_UNIT), |unit| {
                    let phrases = priced::parse(block, &index, strategy, unit.clone());
                    let (mut chunks, mut out) = (ChunkWriter::default(), Vec::new());
                    priced::for_each_chunk(block.parsed(unit, &phrases), |parsed| {
                        chunks.write(block.cpu, parsed, level.effort, &mut out);
                    });
                    out
                });
                units.iter().for_each(|unit| out.extend_from_slice(unit));
            }
        }
    }

    /// Parses a small block as a whole, and lends the writer that can make a chunk of it.
    pub(super) fn parse_small<'a>(
        &'a mut self,
        block: Block<'a>,
        level: Level,
    ) -> (Parsed<'a>, &'a mut ChunkWriter) {
        match level.strategy {
            Strategy::Fast(strategy) => {
                self.fast.start(block, strategy, level.lookback);
                self.fast.parse(block, block.range(), &mut self.phrases);
            }
            Strategy::Priced(strategy) => {
                let kernel = Kernel::gather(block);
                let index = BlockIndex::build(&kernel, block.history.window(), strategy, false);
                self.phrases = priced::parse(block, &index, strategy, block.range());
            }
        }
        (block.parsed(block.range(), &self.phrases), &mut self.chunks)
    }
}
