//! Settings for encoders and decoders.

use std::fs::File;
use std::io;

use crate::container::Format;
use crate::dictionary::Dictionary;
use crate::format::frame::{FrameHeader, Version};
use crate::format::seek_table::MAX_FRAME_CONTENT;
use crate::reference::Reference;
use crate::window::MAX_SEGMENT;

/// How to compress. A value outside its range is taken as the nearest one inside.
///
/// ```
/// let options = lpfz::Options::new().level(2).window(1 << 30).threads(0);
/// let packed = lpfz::compress_with(b"some bytes", &options);
/// assert_eq!(lpfz::decompress(&packed)?, b"some bytes");
/// # Ok::<(), lpfz::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) level: u32,
    pub(crate) format: Format,
    pub(crate) window: u64,
    /// If not, the format may have another default.
    pub(crate) window_is_set: bool,
    pub(crate) threads: usize,
    pub(crate) content_size: Option<u64>,
    pub(crate) reference: Option<Reference>,
    /// With one, the reference is its bytes.
    pub(crate) dictionary: Option<Dictionary>,
    pub(crate) seekable: Option<u64>,
    pub(crate) rsyncable: bool,
    pub(crate) version: Version,
    pub(crate) transforms: bool,
    pub(crate) unpack: bool,
    pub(crate) memory_limit: Option<u64>,
    /// Only a memory limit lowers it.
    pub(crate) largest_block: usize,
}

impl Options {
    /// The fastest level.
    pub const MIN_LEVEL: u32 = 1;
    /// The level that compresses most.
    pub const MAX_LEVEL: u32 = 9;
    /// The level of [`Options::new`].
    pub const DEFAULT_LEVEL: u32 = 6;
    /// The smallest window, 1 KiB.
    pub const MIN_WINDOW: u64 = 1 << 10;
    /// The largest window, 1 TiB.
    pub const MAX_WINDOW: u64 = 1 << 40;
    /// The window of [`Options::new`], 256 MiB.
    pub const DEFAULT_WINDOW: u64 = 256 << 20;
    /// A good frame size for [`Options::seekable`], 4 MiB.
    pub const DEFAULT_FRAME_SIZE: u64 = 4 << 20;
    /// The smallest frame size, 1 KiB.
    pub const MIN_FRAME_SIZE: u64 = 1 << 10;
    /// The largest frame size, 1 GiB.
    pub const MAX_FRAME_SIZE: u64 = MAX_FRAME_CONTENT;

    /// Level 6, a 256 MiB window, one thread.
    pub fn new() -> Self {
        Self {
            level: Self::DEFAULT_LEVEL,
            format: Format::Lpfz,
            window: Self::DEFAULT_WINDOW,
            window_is_set: false,
            threads: 1,
            content_size: None,
            reference: None,
            dictionary: None,
            seekable: None,
            rsyncable: false,
            version: Version::V2,
            transforms: true,
            unpack: false,
            memory_limit: None,
            largest_block: MAX_SEGMENT,
        }
    }

    /// From 1, the fastest, to 9, the smallest.
    pub fn level(mut self, level: u32) -> Self {
        self.level = level.clamp(Self::MIN_LEVEL, Self::MAX_LEVEL);
        self
    }

    /// How far back a repeat may lie, in bytes; rounded up by at most an eighth. Both sides hold
    /// this much, but only as data arrives. Past 2 GiB, decoders need
    /// [`DecodeOptions::window_limit`].
    pub fn window(mut self, bytes: u64) -> Self {
        self.window = bytes.clamp(Self::MIN_WINDOW, Self::MAX_WINDOW);
        self.window_is_set = true;
        self
    }

    /// How many threads compress; 0 is one for each core. The output is the same for any count.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Declares the size of a stream's content in its header, and shrinks the window to fit.
    /// Writing more or less is then [`Error::SizeMismatch`](crate::Error::SizeMismatch). The
    /// one-shot calls know the size, and ignore this.
    pub fn content_size(mut self, bytes: u64) -> Self {
        self.content_size = Some(bytes);
        self
    }

    /// Compresses against a reference, which the decoder must be given too. It takes the place of
    /// any dictionary.
    pub fn reference(mut self, reference: Reference) -> Self {
        (self.reference, self.dictionary) = (Some(reference), None);
        self
    }

    /// Compresses with a dictionary, which the decoder must be given too. It takes the place of any
    /// reference. In format version 1 it goes without its codes, as a reference of the same bytes.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.reference = Some(dictionary.reference().clone());
        self.dictionary = Some(dictionary);
        self
    }

    /// Writes a seekable archive: independent frames of this many bytes of content, and a table.
    /// Any decoder reads it from the start, and a [`SeekableDecoder`](crate::SeekableDecoder) from
    /// anywhere. A flush ends a frame only with [`unpack`](Self::unpack). Each thread holds about
    /// two whole frames.
    pub fn seekable(mut self, frame_size: u64) -> Self {
        self.seekable = Some(frame_size.clamp(Self::MIN_FRAME_SIZE, Self::MAX_FRAME_SIZE));
        self
    }

    /// Writes a [`seekable`](Self::seekable) archive whose frames end where the content says, at
    /// about half of the frame size. An edit then changes only the frames near it, so `rsync` and
    /// deduplicating backups find the others again.
    pub fn rsyncable(mut self) -> Self {
        self.seekable.get_or_insert(Self::DEFAULT_FRAME_SIZE);
        self.rsyncable = true;
        self
    }

    /// Whether tables, reads, arrays of numbers and machine code are coded by their shape, as they
    /// are by default from level 2. Without that they are larger, and decode faster.
    pub fn transforms(mut self, transforms: bool) -> Self {
        self.transforms = transforms;
        self
    }

    /// Looks inside the deflate streams of zips, gzips, PDFs and PNGs, which makes them and their
    /// patches smaller. Decoding needs no option, but compresses each stream again to restore its
    /// bits, and so is no faster than zlib compresses. Format version 1 goes without it.
    /// In a seekable archive, a flush then ends a frame.
    pub fn unpack(mut self, unpack: bool) -> Self {
        self.unpack = unpack;
        self
    }

    pub(crate) fn unpacks(&self) -> bool {
        self.unpack && self.version >= Version::V2 && self.format == Format::Lpfz
    }

    /// The version of the format to write: 1, or by default 2. Choose 1 for decoders that know no
    /// other. It goes without the later additions, so some data comes out larger.
    pub fn format_version(mut self, version: u8) -> Self {
        self.version = match version {
            0 | 1 => Version::V1,
            _ => Version::V2,
        };
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// How to decompress, and what to refuse.
///
/// ```
/// let packed = lpfz::compress(&[0; 5000]);
/// let options = lpfz::DecodeOptions::new().output_limit(1000);
/// assert_eq!(
///     lpfz::decompress_with(&packed, &options),
///     Err(lpfz::Error::OutputTooLarge { needed: 5000, allowed: 1000 })
/// );
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DecodeOptions {
    pub(crate) window_limit: u64,
    pub(crate) output_limit: u64,
    pub(crate) threads: usize,
    pub(crate) read_ahead: bool,
    pub(crate) spill: Option<fn() -> io::Result<File>>,
    pub(crate) memory_limit: u64,
    pub(crate) single_frame: bool,
    #[cfg(feature = "zstd")]
    pub(crate) accepts_zstd: bool,
    pub(crate) reference: Option<Reference>,
    pub(crate) dictionary: Option<Dictionary>,
}

impl DecodeOptions {
    /// The window limit of [`DecodeOptions::new`], 2 GiB.
    pub const DEFAULT_WINDOW_LIMIT: u64 = 2 << 30;

    /// Windows up to 2 GiB, any amount of output, one thread, all frames.
    pub fn new() -> Self {
        Self {
            window_limit: Self::DEFAULT_WINDOW_LIMIT,
            output_limit: u64::MAX,
            threads: 1,
            read_ahead: false,
            spill: None,
            memory_limit: u64::MAX,
            single_frame: false,
            #[cfg(feature = "zstd")]
            accepts_zstd: false,
            reference: None,
            dictionary: None,
        }
    }

    /// Refuses frames with a larger window, which bounds the decoder's memory.
    pub fn window_limit(mut self, bytes: u64) -> Self {
        self.window_limit = bytes;
        self
    }

    /// Refuses to produce more than this, over all frames. Set it for input that you do not trust.
    pub fn output_limit(mut self, bytes: u64) -> Self {
        self.output_limit = bytes;
        self
    }

    /// How many threads decode; 0 is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Says that the source never pauses, as a file does not. Threads may then read on past any
    /// block. Otherwise they stop at each one that may have been flushed, which in format version 1
    /// is every block.
    pub fn read_ahead(mut self, read_ahead: bool) -> Self {
        self.read_ahead = read_ahead;
        self
    }

    /// The memory that a streaming decoder should keep to. Its threads read less far ahead, and a
    /// window that does not fit goes to the file of
    /// [`spill_to`](Self::spill_to). It refuses nothing, and a block takes up
    /// to 32 MiB in any case: [`window_limit`](Self::window_limit) is the hard bound.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Lets a streaming decoder move a window that exceeds half of the
    /// [`memory_limit`](Self::memory_limit) to a file, which grows to the window's size at most.
    /// `create` makes a new one when it is first needed, as `tempfile::tempfile` does. If that
    /// fails the window stays in memory. If the file fails later, that is
    /// [`Error::HistoryFile`](crate::Error::HistoryFile).
    pub fn spill_to(mut self, create: fn() -> io::Result<File>) -> Self {
        self.spill = Some(create);
        self
    }

    /// Stops after the first frame or seekable archive, whatever follows it.
    pub fn single_frame(mut self, single: bool) -> Self {
        self.single_frame = single;
        self
    }

    /// The reference for frames that name one. Other frames ignore it.
    pub fn reference(mut self, reference: Reference) -> Self {
        self.reference = Some(reference);
        self
    }

    /// The dictionary for frames that name one. Other frames ignore it.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.dictionary = Some(dictionary);
        self
    }

    /// The dictionary's bytes, if they are what an admitted frame copies from.
    pub(crate) fn dictionary_for(&self, frame: &FrameHeader) -> Option<&Reference> {
        let bytes = self.dictionary.as_ref().map(Dictionary::reference);
        bytes.filter(|bytes| frame.reference == Some(bytes.id()))
    }
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self::new()
    }
}
