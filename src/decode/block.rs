//! One block's payload back into its bytes, checked against the frame's running checksum.

use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::base::stash::Stash;
use crate::base::threads::Threads;
use crate::base::varint::Cursor;
use crate::dictionary::Dictionary;
use crate::format::block::{BlockHeader, BlockKind};
use crate::format::chunk::AloneReader;
use crate::format::compact::CompactReader;
use crate::format::frame::{FrameHeader, Version};
use crate::transform::{self, Reading};
use crate::window::Output;

/// Content is summed in pieces of about this size, while it is still in the cache.
const CHECKSUM_PIECE: usize = 32 << 10;

pub(crate) struct BlockDecoder {
    cpu: Cpu,
    pub(super) threads: Threads,
    lists: AloneReader,
    scratch: Stash,
    /// The rest belongs to the frame.
    version: Version,
    window: u64,
    compact: CompactReader,
    chain: Stash,
    checksum: crc32fast::Hasher,
}

impl BlockDecoder {
    pub(crate) fn new(threads: usize, dictionary: Option<&Dictionary>) -> Self {
        Self {
            cpu: Cpu::detect(),
            threads: Threads::new(threads),
            lists: AloneReader::default(),
            scratch: Stash::default(),
            version: Version::V1,
            window: 0,
            compact: CompactReader::new(dictionary.and_then(Dictionary::own_codes).cloned()),
            chain: Stash::default(),
            checksum: crc32fast::Hasher::new(),
        }
    }

    pub(crate) fn start_frame(&mut self, frame: &FrameHeader) {
        (self.version, self.window) = (frame.version, frame.window);
        self.compact.start_frame(frame);
        self.chain = Stash::default();
        self.checksum.reset();
    }

    /// Appends the block's content to `output`, which has room for it.
    pub(crate) fn decode(
        &mut self,
        header: &BlockHeader,
        payload: &[u8],
        output: &mut Output,
    ) -> Result<(), Error> {
        let summed = memory::fallibly(|| self.decode_payload(header, payload, output))?.map_err(
            |error| match error {
                // The payload has all arrived, so a field that runs past its end is damaged.
                Error::UnexpectedEof => Error::corrupt("payload size", payload.len()),
                error => error,
            },
        )?;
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
                specialize!(cpu, || self.compact.read(bits, output))?;
            }
            BlockKind::Chunks => {
                (self.lists.chunks).read(
                    cpu,
                    input,
                    len,
                    output,
                    &self.threads,
                    &mut |filled| {
                        if filled.len() - summed >= CHECKSUM_PIECE {
                            self.checksum.update(&filled[summed..]);
                            summed = filled.len();
                        }
                    },
                )?;
            }
            BlockKind::Dna | BlockKind::Transformed => {
                let transform = transform::named_by(self.version, header.kind, input)?;
                let reading = &mut Reading {
                    cpu,
                    version: self.version,
                    window: self.window,
                    reference: output.reference(),
                    threads: &self.threads,
                    streams: &mut self.lists,
                    state: if transform.chained {
                        &mut self.chain
                    } else {
                        &mut self.scratch
                    },
                };
                (transform.read)(input, reading, output.claim(len)?)?;
            }
        }
        match input.rest().len() {
            0 => Ok(summed),
            unused => Err(Error::corrupt("count of unused payload bytes", unused)),
        }
    }
}
