//! One block's payload back into its bytes, checked against the frame's running checksum.

use rayon::ThreadPool;

use crate::cpu::Cpu;
use crate::format::block::{BlockHeader, BlockKind};
use crate::format::chunk::ChunkListReader;
use crate::format::compact::CompactReader;
use crate::format::filter::Filter;
use crate::format::frame::FrameHeader;
use crate::format::sequence::SequenceDecoder;
use crate::threads::{self, LazyPool};
use crate::varint::Cursor;
use crate::window::{History, Output, SLACK};
use crate::{Error, memory};

/// Content is summed in pieces of about this size, while it is still in the cache.
const CHECKSUM_PIECE: usize = 32 << 10;

pub(super) struct BlockDecoder {
    cpu: Cpu,
    pool: LazyPool,
    chunks: ChunkListReader,
    /// For chunk lists without history.
    alone: Vec<u8>,
    compact: CompactReader,
    sequences: SequenceDecoder,
    checksum: crc32fast::Hasher,
}

impl BlockDecoder {
    pub(super) fn new(threads: usize) -> Self {
        Self {
            cpu: Cpu::detect(),
            pool: LazyPool::new((threads::count(threads) - 1).min(3)),
            chunks: ChunkListReader::default(),
            alone: Vec::new(),
            compact: CompactReader::default(),
            sequences: SequenceDecoder::new(0),
            checksum: crc32fast::Hasher::new(),
        }
    }

    pub(super) fn start_frame(&mut self, frame: &FrameHeader) {
        self.sequences = SequenceDecoder::new(frame.window);
        self.compact = CompactReader::default();
        self.checksum.reset();
    }

    /// Appends the block's content to `output`, which has room for it.
    pub(super) fn decode(
        &mut self,
        header: &BlockHeader,
        payload: &[u8],
        output: &mut Output,
    ) -> Result<(), Error> {
        let summed = self
            .decode_payload(header, payload, output)
            .map_err(|error| match error {
                // The payload has all arrived, so a field that runs past its end is damaged.
                Error::UnexpectedEof => Error::corrupt("payload size", payload.len()),
                error => error,
            })?;
        self.checksum.update(&output.filled()[summed..]);
        match self.checksum.clone().finalize() {
            computed if computed == header.checksum => Ok(()),
            computed => Err(Error::ChecksumMismatch {
                stored: header.checksum,
                computed,
            }),
        }
    }

    /// Returns how far the output has been summed.
    fn decode_payload(
        &mut self,
        header: &BlockHeader,
        payload: &[u8],
        output: &mut Output,
    ) -> Result<usize, Error> {
        let (cpu, len) = (self.cpu, header.content_len);
        let mut summed = output.filled().len();
        let input = &mut Cursor::new(payload);
        output.open(len);
        match header.kind {
            BlockKind::Stored => output.claim(len)?.copy_from_slice(input.bytes(len)?),
            BlockKind::Compact => {
                let bits = input.bytes(payload.len())?;
                cpu.run(
                    #[inline(always)]
                    || self.compact.read(bits, output),
                )?;
            }
            BlockKind::Chunks => {
                let pool = pool_for(input.rest(), &mut self.pool);
                self.chunks
                    .read(cpu, input, len, output, pool, &mut |filled| {
                        if filled.len() - summed >= CHECKSUM_PIECE {
                            self.checksum.update(&filled[summed..]);
                            summed = filled.len();
                        }
                    })?;
            }
            BlockKind::Filtered => {
                let filter = Filter::read(input)?;
                filter.undo(cpu, self.read_alone(input, len)?, output.claim(len)?);
            }
            BlockKind::Sequence => {
                // Taken out for the call, since its side strings are read through `self`.
                let mut sequences = std::mem::replace(&mut self.sequences, SequenceDecoder::new(0));
                let (payload, out) = (input.bytes(payload.len())?, output.claim(len)?);
                let mut unpack_side = |input: &mut Cursor, side: &mut [u8]| {
                    side.copy_from_slice(self.read_alone(input, side.len())?);
                    Ok(())
                };
                sequences.decode(cpu, payload, &mut unpack_side, out)?;
                self.sequences = sequences;
            }
        }
        match input.rest().len() {
            0 => Ok(summed),
            unused => Err(Error::corrupt("count of unused payload bytes", unused)),
        }
    }

    /// Reads a chunk list that uses no history.
    fn read_alone(&mut self, input: &mut Cursor, len: usize) -> Result<&[u8], Error> {
        if self.alone.len() < len + SLACK {
            let bytes = (len + len / 4 + SLACK) as u64;
            self.alone = memory::try_zeroed(bytes as usize).ok_or(Error::OutOfMemory { bytes })?;
        }
        let history = History::of(&[]);
        let output = &mut Output::new(&history, 0, &mut self.alone, 0);
        let pool = pool_for(input.rest(), &mut self.pool);
        self.chunks
            .read(self.cpu, input, len, output, pool, &mut |_| {})?;
        Ok(&self.alone[..len])
    }
}

/// A small payload is not worth waking a thread for.
fn pool_for<'a>(payload: &[u8], pool: &'a mut LazyPool) -> Option<&'a ThreadPool> {
    (payload.len() >= 128 << 10).then(|| pool.get()).flatten()
}
