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

/// What one thread needs to decode any block.
#[derive(Default)]
pub(super) struct Scratch {
    lists: AloneReader,
    transforms: Stash,
}

pub(crate) struct BlockDecoder {
    cpu: Cpu,
    pub(super) threads: Threads,
    scratch: Scratch,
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
            scratch: Scratch::default(),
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
        let summed = read_whole(payload, |input| self.decode_payload(header, input, output))?;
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
        input: &mut Cursor,
        output: &mut Output,
    ) -> Result<usize, Error> {
        let (cpu, len) = (self.cpu, header.content_len);
        let mut summed = output.filled().len();
        output.open(len);
        match header.kind {
            BlockKind::Stored => output.claim(len)?.copy_from_slice(input.bytes(len)?),
            BlockKind::Compact => {
                let bits = input.bytes(input.rest().len())?;
                specialize!(cpu, || self.compact.read(bits, output))?;
            }
            BlockKind::Chunks => {
                (self.scratch.lists.chunks).read(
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
                    streams: &mut self.scratch.lists,
                    state: if transform.chained {
                        &mut self.chain
                    } else {
                        &mut self.scratch.transforms
                    },
                };
                (transform.read)(input, reading, output.claim(len)?)?;
            }
        }
        Ok(summed)
    }
}

/// Has `read` take a payload, which it must use up.
#[inline]
fn read_whole<R>(
    payload: &[u8],
    read: impl FnOnce(&mut Cursor) -> Result<R, Error>,
) -> Result<R, Error> {
    let input = &mut Cursor::new(payload);
    match (memory::fallibly(|| read(input))?, input.rest().len()) {
        // The payload has all arrived, so a field that runs past its end is damaged.
        (Err(Error::UnexpectedEof), _) => Err(Error::corrupt("payload size", payload.len())),
        (Ok(_), unused @ 1..) => Err(Error::corrupt("count of unused payload bytes", unused)),
        (result, _) => result,
    }
}

/// Whether a block is of a transform that needs none of the frame's earlier blocks.
pub(super) fn is_apart(version: Version, header: &BlockHeader, payload: &[u8]) -> bool {
    let transform = || transform::named_by(version, header.kind, &mut Cursor::new(payload));
    header.kind == BlockKind::Transformed && transform().is_ok_and(|found| !found.chained)
}

/// Decodes such a block of a frame without a reference, to the front of `content`. Its checksum
/// is still to be checked.
pub(super) fn decode_apart(
    frame: &FrameHeader,
    header: &BlockHeader,
    payload: &[u8],
    scratch: &mut Scratch,
    mut content: Vec<u8>,
) -> Result<Vec<u8>, Error> {
    read_whole(payload, |input| {
        if content.len() < header.content_len {
            content = memory::zeroed(header.content_len);
        }
        let reading = &mut Reading {
            cpu: Cpu::detect(),
            version: frame.version,
            window: frame.window,
            reference: &[],
            threads: &Threads::ONE,
            streams: &mut scratch.lists,
            state: &mut scratch.transforms,
        };
        let transform = transform::named_by(frame.version, header.kind, input)?;
        (transform.read)(input, reading, &mut content[..header.content_len])
    })?;
    Ok(content)
}
