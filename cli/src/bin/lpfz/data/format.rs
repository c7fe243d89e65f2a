//! What the first bytes of an input say about it.

use anyhow::{Result, bail};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Also what may be ours, but is damaged or cut. The library then names the fault.
    Lpfz,
    Seekable,
    Zstd,
    Gzip,
    Xz,
    /// One that only another program restores: its name, and the command.
    Unreadable(&'static str, &'static str),
    Unknown,
}

const MAGICS: [(&[u8], Format); 9] = [
    (b"\xB7LPZ", Format::Lpfz),
    (b"\xB7LPs", Format::Lpfz),
    (b"\xB7LPo", Format::Seekable),
    (b"\x28\xb5\x2f\xfd", Format::Zstd),
    (b"\x1f\x8b", Format::Gzip),
    (b"\xfd7zX", Format::Xz),
    (b"BZh", Format::Unreadable("bzip2", "bzip2 -d")),
    (b"\x04\x22\x4d\x18", Format::Unreadable("lz4", "lz4 -d")),
    (b"PK\x03\x04", Format::Unreadable("zip", "unzip")),
];

impl Format {
    /// The bytes that `of` needs, if the input has them.
    pub const HEAD_LEN: u64 = 4;

    pub fn of(head: &[u8]) -> Self {
        if let Some(&(_, format)) = MAGICS.iter().find(|(magic, _)| head.starts_with(magic)) {
            return format;
        }
        let is_cut = |magic: &[u8]| !head.is_ascii() && magic.starts_with(head);
        // With one byte wrong, our magic is far likelier a damaged archive than other data.
        let is_near = |magic: &[u8]| magic.iter().zip(head).filter(|(a, b)| a == b).count() == 3;
        match head {
            // A frame that zstd skips.
            [0x50..=0x5f, 0x2a, 0x4d, 0x18] => Self::Zstd,
            _ if MAGICS[..3].iter().any(|(magic, _)| is_near(magic)) => Self::Lpfz,
            _ => (MAGICS.iter().find(|(magic, _)| is_cut(magic)))
                .map_or(Self::Unknown, |known| known.1),
        }
    }

    /// The name and the usual command of a format that is not ours.
    fn foreign(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Zstd => Some(("zstd", "lpfz -d")),
            Self::Gzip => Some(("gzip", "lpfz -d")),
            Self::Xz => Some(("xz", "lpfz -d")),
            Self::Unreadable(name, command) => Some((name, command)),
            Self::Lpfz | Self::Seekable | Self::Unknown => None,
        }
    }

    /// Whether `-d` restores it.
    pub fn is_archive(self) -> bool {
        !matches!(self, Self::Unreadable(..) | Self::Unknown)
    }

    pub fn ensure_not_foreign(self) -> Result<()> {
        match self.foreign() {
            Some((name, command)) => bail!("this is {name} data, not lpfz ({command} restores it)"),
            None => Ok(()),
        }
    }

    pub fn ensure_readable(self) -> Result<()> {
        match self {
            Self::Unreadable(..) => self.ensure_not_foreign(),
            _ => Ok(()),
        }
    }
}
