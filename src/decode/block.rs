//! One block's payload back into its bytes, checked against the frame's running checksum.

use std::sync::{Arc, Mutex};

use crc32fast::Hasher;

use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::memory;
use crate::base::stash::Stash;
use crate::base::threads::Threads;
use crate::base::varint::Cursor;
use crate::dictionary::Dictionary;
use crate::format::block::{BlockHeader, BlockKind};
use crate::format::chunk::AloneReader;
use crate::format::compact::{CompactReader, StartingCodes};
use crate::format::frame::{FrameHeader, Version};
use crate::transform::{self, Reading};
use crate::window::{FileCache, Output};

const CHAINED: &str = "a chained block has the chain";

/// What one thread needs to decode any block.
#[derive(Default)]
pub(super) struct Scratch {
    lists: AloneReader,
    transforms: Stash,
}

/// What a frame's blocks pass on to later ones, besides their content.
pub(super) struct Chain {
    compact: CompactReader,
    transforms: Stash,
}

/// What is the same for all blocks of a frame.
#[derive(Clone, Copy)]
pub(super) struct FrameContext {
    cpu: Cpu,
    version: Version,
    window: u64,
}

/// The memory of the threads that have no job.
pub(super) type IdleWorkers = Arc<Mutex<Vec<(Scratch, FileCache)>>>;

pub(crate) struct BlockDecoder {
    pub(super) threads: Threads,
    pub(super) workers: Option<IdleWorkers>,
    scratch: Scratch,
    dictionary_codes: Option<Arc<StartingCodes>>,
    pub(super) frame: FrameContext,
    /// Jobs take it along while there are any.
    pub(super) chain: Option<Chain>,
    pub(super) checksum: Hasher,
}

impl BlockDecoder {
    pub(crate) fn new(threads: usize, dictionary: Option<&Dictionary>) -> Self {
        Self {
            threads: Threads::new(threads),
            workers: None,
            scratch: Scratch::default(),
            dictionary_codes: dictionary.and_then(Dictionary::own_codes).cloned(),
            frame: FrameContext {
                cpu: Cpu::detect(),
                version: Version::V1,
                window: 0,
            },
            chain: None,
            checksum: Hasher::new(),
        }
    }

    pub(crate) fn start_frame(&mut self, frame: &FrameHeader) {
        (self.frame.version, self.frame.window) = (frame.version, frame.window);
        let chain = self.chain.get_or_insert_with(|| Chain {
            compact: CompactReader::new(self.dictionary_codes.clone()),
            transforms: Stash::default(),
        });
        chain.compact.start_frame(frame);
        chain.transforms = Stash::default();
        self.checksum.reset();
    }

    pub(super) fn free_scratch(&mut self) {
        (self.scratch, self.workers) = Default::default();
    }

    /// Appends the block's content to `output`, which has room for it.
    pub(crate) fn decode(
        &mut self,
        header: &BlockHeader,
        payload: &[u8],
        output: &mut Output,
    ) -> Result<(), Error> {
        let (start, chain) = (output.filled().len(), self.chain.as_mut());
        (self.frame).decode(header, payload, &mut self.scratch, chain, output)?;
        self.checksum.update(&output.filled()[start..]);
        self.check(header)
    }

    /// Checks the checksum, which has taken in the content up to this block's end.
    pub(super) fn check(&self, header: &BlockHeader) -> Result<(), Error> {
        match self.checksum.clone().finalize() {
            computed if computed == header.checksum => Ok(()),
            computed => Err(Error::ChecksumMismatch {
                stored: header.checksum,
                computed,
            }),
        }
    }
}

impl FrameContext {
    /// Whether a block needs the [`Chain`].
    pub(super) fn is_chained(self, header: &BlockHeader, payload: &[u8]) -> bool {
        match header.kind {
            BlockKind::Stored | BlockKind::Chunks => false,
            BlockKind::Compact => true,
            kind => transform::named_by(self.version, kind, &mut Cursor::new(payload))
                .is_ok_and(|transform| transform.chained),
        }
    }

    /// Appends the block's content to `output`. Its checksum is still to be checked.
    pub(super) fn decode(
        self,
        header: &BlockHeader,
        payload: &[u8],
        scratch: &mut Scratch,
        chain: Option<&mut Chain>,
        output: &mut Output,
    ) -> Result<(), Error> {
        let (cpu, len) = (self.cpu, header.content_len);
        output.open(len);
        read_whole(payload, |input| match header.kind {
            BlockKind::Stored => {
                output.claim(len)?.copy_from_slice(input.bytes(len)?);
                Ok(())
            }
            BlockKind::Compact => {
                let (bits, chain) = (input.bytes(input.rest().len())?, chain.expect(CHAINED));
                specialize!(cpu, || chain.compact.read(bits, output))
            }
            BlockKind::Chunks => scratch.lists.chunks.read(cpu, input, len, output),
            BlockKind::Dna | BlockKind::Transformed => {
                let transform = transform::named_by(self.version, header.kind, input)?;
                let reading = &mut Reading {
                    cpu,
                    version: self.version,
                    window: self.window,
                    reference: output.reference(),
                    streams: &mut scratch.lists,
                    state: match transform.chained {
                        true => &mut chain.expect(CHAINED).transforms,
                        false => &mut scratch.transforms,
                    },
                };
                (transform.read)(input, reading, output.claim(len)?)
            }
        })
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
