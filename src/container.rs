//! The choice between lpfz's format and zstd's, and what it means for the other options.

use crate::format::zstd;
use crate::level::{Fast, Level, Strategy};
use crate::{Error, Options};

/// The format that an encoder writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// lpfz's own, which is smaller and decodes faster.
    #[default]
    Lpfz,
    /// Zstandard (RFC 8878), for readers that have only zstd.
    Zstd,
}

impl Format {
    /// As [`compress_bound`](crate::compress_bound), for this format.
    pub fn compress_bound(self, len: usize) -> usize {
        match self {
            Self::Lpfz => crate::compress_bound(len),
            // A block takes three bytes, and the smallest window makes one of each KiB.
            Self::Zstd => len.saturating_add(len / 128 + 48),
        }
    }
}

impl Level {
    /// This level, set to give the size of the one of zstd's that it replaces. Level 2 needs a
    /// larger table for that, and 7 and 9 get there with less search.
    pub(crate) fn for_zstd(mut self) -> Self {
        match (self.number, &mut self.strategy) {
            (2, Strategy::Fast(Fast::Sweep(sweep))) => sweep.table_bits += 1,
            (7, Strategy::Optimal(optimal)) => optimal.skip_margin = Some(1),
            (9, Strategy::Optimal(optimal)) => optimal.arrivals = 2,
            _ => {}
        }
        self
    }
}

/// The largest that every decoder and browser accepts.
const ZSTD_WINDOW: u64 = 8 << 20;
/// The largest that libzstd accepts by default.
const ZSTD_LONG_WINDOW: u64 = 128 << 20;

impl Options {
    /// The format to write; by default lpfz's.
    ///
    /// [`Format::Zstd`] gives standard frames, which any zstd decoder reads. Levels, threads and
    /// flushes work as ever, and [`seekable`](Self::seekable) gives zstd's seekable format. The
    /// window is 8 MiB unless it is set, and at most 2 GiB. With a reference it spans the content,
    /// as zstd needs it to. Transforms are off, and [`check`](Self::check) says what is refused.
    ///
    /// ```
    /// let options = lpfz::Options::new().format(lpfz::Format::Zstd).level(9);
    /// let frame = lpfz::compress_with(b"some bytes", &options);
    /// assert!(frame.starts_with(b"\x28\xB5\x2F\xFD"));
    /// ```
    pub fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// Whether the format can hold what the other options ask for. zstd's cannot hold
    /// [`unpack`](Self::unpack) or a trained dictionary, which is [`Error::NotInZstd`].
    ///
    /// Encoders give the same error. Calls that return no `Result` go without unpacking, and take
    /// the dictionary as plain text.
    pub fn check(&self) -> Result<(), Error> {
        let is_trained = self.dictionary.as_ref().is_some_and(|dictionary| {
            dictionary.has_codes() || dictionary.as_bytes().starts_with(&zstd::DICTIONARY_MAGIC)
        });
        let what = match self.format {
            Format::Zstd if self.unpack => "unpacked deflate streams, as zstd cannot rebuild them",
            Format::Zstd if is_trained => {
                "the codes of a trained dictionary; use plain text as one"
            }
            _ => return Ok(()),
        };
        Err(Error::NotInZstd { what })
    }

    /// The options with the format's defaults and limits.
    pub(crate) fn for_format(mut self, size_is_known: bool) -> Self {
        if self.format == Format::Zstd {
            let is_patch = self.reference.is_some() && self.dictionary.is_none();
            // A zstd decoder drops the reference once the content has filled the window.
            self.window = match &self.reference {
                _ if self.window_is_set => self.window,
                Some(_) if is_patch && size_is_known => zstd::MAX_WINDOW,
                Some(old) if is_patch => old.id().len.next_power_of_two().max(ZSTD_LONG_WINDOW),
                _ => ZSTD_WINDOW,
            }
            .min(zstd::MAX_WINDOW);
            (self.window_is_set, self.transforms) = (true, false);
        }
        self
    }
}
