//! README.md, "Errors".

use std::fmt;

/// The kinds of error that the format tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The input ends too early.
    CutShort,
    /// The input is in another format.
    NotLpfz,
    /// Something else follows a frame.
    TrailingData,
    /// An unknown version or flag.
    Unsupported,
    /// More than the decoder allows.
    OverLimit,
    /// A missing or wrong reference or dictionary.
    Reference,
    /// There is no table to read by.
    NotSeekable,
    /// A checksum differs. The pages count this as damage.
    Checksum,
    /// Any other broken rule.
    Damaged,
}

impl Kind {
    /// The name that the pages give it.
    pub fn name(self) -> &'static str {
        match self {
            Self::CutShort => "cut short",
            Self::NotLpfz => "not lpfz",
            Self::TrailingData => "trailing data",
            Self::Unsupported => "unsupported",
            Self::OverLimit => "over a limit",
            Self::Reference => "missing or wrong reference",
            Self::NotSeekable => "not seekable",
            Self::Checksum | Self::Damaged => "damaged",
        }
    }

    pub(crate) fn unless(self, holds: bool, fault: &'static str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self.because(fault))
        }
    }

    pub(crate) fn because(self, fault: &'static str) -> Error {
        Error { kind: self, fault }
    }
}

/// Why data was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    /// Its kind.
    pub kind: Kind,
    /// The rule that is broken.
    pub fault: &'static str,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind.name(), self.fault)
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) fn require(holds: bool, fault: &'static str) -> Result<()> {
    Kind::Damaged.unless(holds, fault)
}

pub(crate) fn damaged(fault: &'static str) -> Error {
    Kind::Damaged.because(fault)
}
