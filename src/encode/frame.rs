//! One frame's blocks as a pipeline: planned in order, coded side by side, and written in order.
//!
//! It owns no content, and knows nothing of what a block becomes.

use crc32fast::Hasher;

use super::crew::{Crew, Worker};
use super::job::{CodedBlock, Job, Kept, Pause, Sources};
use super::small::{Lent, SMALL_BLOCK};
use crate::arch::Cpu;
use crate::base::memory;
use crate::base::stash::Stash;
use crate::base::threads::{Queue, Spawn, Turns};
use crate::dictionary::Dictionary;
use crate::format::block::{BlockHeader, BlockKind, FOLLOWED_FROM};
use crate::format::frame::{FrameHeader, Version, round_window};
use crate::format::zstd;
use crate::level::Level;
use crate::options::Options;
use crate::plan::{Planner, STEP};
use crate::unpack::Ledger;
use crate::window::segment_len;
use crate::{Error, Format, ReferenceId, transform};

/// The header of a frame with these options.
pub(crate) fn frame_header(
    options: &Options,
    content_size: Option<u64>,
    reference: Option<ReferenceId>,
) -> FrameHeader {
    FrameHeader {
        version: options.version,
        window: round_window(options.window.min(content_size.unwrap_or(u64::MAX))),
        content_size,
        reference,
        dictionary: (options.dictionary.as_ref())
            .filter(|_| options.version >= Version::V2)
            .map(Dictionary::id),
        unpacked: false,
        extension: 0,
    }
}

/// The header of a frame whose first block is this one. A small frame of one block does without
/// the content size, which the block states too.
pub(super) fn header_before(mut frame: FrameHeader, block: &BlockHeader) -> FrameHeader {
    if block.last && block.content_len <= SMALL_BLOCK && frame.version >= Version::V2 {
        frame.content_size = None;
    }
    frame
}

/// Jobs may borrow their text for `'a`.
pub(super) struct FrameEncoder<'a> {
    cpu: Cpu,
    level: Level,
    window: u64,
    /// The header, until it is written.
    header: Option<FrameHeader>,
    /// The position of the content's first byte, and the first that is in no written block.
    origin: u64,
    written: u64,
    planner: Planner,
    pub(super) crew: Crew,
    /// Each job gives a block, and the checksum of its content.
    jobs: Option<Queue<'a, (CodedBlock, Hasher)>>,
    /// What blocks pass on to later ones: compact codes, and the state of chained transforms.
    chain: Turns<Stash>,
    carried: Option<Box<Worker>>,
    /// Whether a decoder may wait for what follows a large block.
    is_read_ahead: bool,
    checksum: Hasher,
    /// If the frame is zstd's, this has its header and its checksum.
    zstd: Option<zstd::FrameWriter>,
    /// What the bytes of an unpacked form stand for.
    pub(super) ledger: Ledger,
}

impl<'a> FrameEncoder<'a> {
    /// Without a `spawner`, blocks are coded one at a time.
    pub(super) fn new(
        cpu: Cpu,
        options: &Options,
        header: FrameHeader,
        crew: Crew,
        spawner: Option<&'a dyn Spawn<'a>>,
    ) -> Self {
        let mut level = Level::new(options.level).in_version(header.version);
        level.transforms &= options.transforms;
        level = level.with_blocks_up_to(options.largest_block);
        let origin = header.origin();
        let spawner = spawner.filter(|_| crew.threads.count() > 1);
        let chain = Turns::<Stash>::default();
        let small = || Some(crew.small(options.dictionary.as_ref()));
        chain.next().wait().get::<Lent>(small);
        Self {
            cpu,
            level,
            window: header.window,
            header: Some(header),
            origin,
            written: origin,
            planner: match options.format {
                Format::Lpfz => Planner::new(cpu, level, origin).with_cuts(),
                // Its decoders take one block at a time.
                Format::Zstd => Planner::new(cpu, level, origin),
            },
            jobs: spawner.map(|spawner| Queue::new(&crew.threads, spawner)),
            crew,
            chain,
            carried: None,
            is_read_ahead: header.version >= Version::V2 && !header.unpacked,
            checksum: Hasher::new(),
            zstd: (options.format == Format::Zstd).then(|| zstd::FrameWriter::new(&header)),
            ledger: Ledger::default(),
        }
    }

    /// Leaves the header to the caller.
    #[cfg(feature = "tokio")]
    pub(super) fn omit_header(&mut self) {
        (self.header, self.is_read_ahead) = (None, false);
    }

    /// The first position that is in no written block.
    pub(super) fn written(&self) -> u64 {
        self.written
    }

    /// Where the current step ends. Steps, and with them blocks, never cross a segment's end.
    pub(super) fn step_end(&self) -> u64 {
        let scanned = self.planner.open().end - self.origin;
        let next = |size: usize| (scanned + 1).next_multiple_of(size as u64);
        self.origin + next(STEP).min(next(segment_len(self.window)))
    }

    /// Takes in the content up to `end`, at most a step, and appends the blocks that are done:
    /// all of them, unless more content follows.
    pub(super) fn advance(
        &mut self,
        sources: Sources,
        keep: impl FnOnce() -> Kept<'a>,
        (end, pause): (u64, Pause),
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if let Some(zstd) = &mut self.zstd {
            let start = self.planner.open().end;
            zstd.sum(&sources.history.bytes_from(start)[..(end - start) as usize]);
        }
        let format = self.zstd.as_ref().map_or(Format::Lpfz, |_| Format::Zstd);
        let start = self.planner.open().start;
        let full = sources.in_reach(format, start, |sources| {
            self.planner.scan(sources.history, sources.reference, end)
        });
        let full = full && !self.stays_open(sources);
        let segment_ends = (end - self.origin).is_multiple_of(segment_len(self.window) as u64);
        let ends_block = full || segment_ends || pause != Pause::Step;
        if pause == Pause::Finish || ends_block && !self.planner.open().is_empty() {
            let block = self.planner.open().start - self.origin..end - self.origin;
            if let Some(header) = &mut self.header
                && pause == Pause::Finish
                && block.start == 0
            {
                // All content is known before the header is written, so no decoder need allow more.
                header.window = header.window.min(round_window(block.end));
            }
            let job = Job {
                cpu: self.cpu,
                format,
                level: match self.ledger.has_part_in(block) {
                    true => self.level.for_inflated(),
                    false => self.level,
                },
                plan: sources.in_reach(format, start, |sources| {
                    (self.planner).close(sources.history, sources.reference, pause == Pause::Flush)
                }),
                pause,
                turn: self.chain.next(),
                carried: self.carried.take(),
            };
            match &mut self.jobs {
                Some(jobs) if !jobs.is_empty() || pause == Pause::Step => {
                    let (kept, crew) = (keep(), self.crew.clone());
                    jobs.submit(false, move || {
                        let mut checksum = Hasher::new();
                        let block = kept.lend(|sources| job.run(sources, &crew, &mut checksum));
                        (block, checksum)
                    });
                }
                _ => {
                    let block = job.run(sources, &self.crew, &mut self.checksum);
                    self.write_all(block, &Hasher::new(), out);
                }
            }
        }
        while let Some(jobs) = &mut self.jobs
            && (pause != Pause::Step || jobs.len() >= jobs.capacity() || jobs.is_ready())
            && let Some(done) = jobs.take()
        {
            let (block, checksum) = done?;
            let before = self.checksum.clone();
            self.checksum.combine(&checksum);
            self.write_all(block, &before, out);
        }
        Ok(())
    }

    /// Whether a full block is to go on, since a transform that cannot copy from others wants it.
    fn stays_open(&self, sources: Sources) -> bool {
        let (open, history) = (self.planner.open(), sources.history);
        let content = &history.bytes_from(open.start)[..(open.end - open.start) as usize];
        sources.reference.is_none()
            && content.len() < self.level.block_content
            && transform::wants_more(self.cpu, content, self.level)
    }

    /// Appends a job's blocks, whose content the frame's checksum already covers. `before` covers
    /// what the job's own checksums do not.
    fn write_all(&mut self, mut block: CodedBlock, before: &Hasher, out: &mut Vec<u8>) {
        for (part, own) in std::mem::take(&mut block.leading) {
            let mut checksum = before.clone();
            checksum.combine(&own);
            self.write(&part, checksum, out);
        }
        self.write(&block, self.checksum.clone(), out);
        if block.pause == Pause::Finish
            && let Some(small) = self.chain.next().wait().get(Lent::default).take()
        {
            self.crew.release_small(small);
        }
        self.carried = block.carried;
        self.crew.recycle(block.payload);
    }

    fn write(&mut self, block: &CodedBlock, checksum: Hasher, out: &mut Vec<u8>) {
        if let Some(zstd) = &mut self.zstd {
            self.written += block.content_len as u64;
            let last = block.pause == Pause::Finish;
            return zstd.write(&block.payload, block.content_len, last, out);
        }
        let header = BlockHeader {
            kind: block.kind,
            last: block.pause == Pause::Finish,
            content_len: block.content_len,
            payload_len: block.payload.len(),
            checksum: checksum.finalize(),
            original: self.ledger.settle(block.content_len),
        };
        if let Some(frame) = self.header.take() {
            header_before(frame, &header).write(out);
        }
        header.write(out);
        memory::append(out, &block.payload);
        self.written += block.content_len as u64;
        if self.is_read_ahead && block.pause == Pause::Flush && block.content_len >= FOLLOWED_FROM {
            let empty = BlockHeader {
                kind: BlockKind::Stored,
                content_len: 0,
                payload_len: 0,
                ..header
            };
            empty.write(out);
        }
    }
}
