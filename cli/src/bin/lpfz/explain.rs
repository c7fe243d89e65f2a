//! The library's errors in the program's terms: which option mends them, which program to use.

use std::io;

use anyhow::{Result, anyhow, bail};
use lpfz::Error;

use crate::args::{Args, Mode};
use crate::input::{self, CHANGED};
use crate::size::{as_argument, readable};

/// The first bytes of other formats, their names, and what restores them.
const FOREIGN: [(&[u8], &str, &str); 6] = [
    (b"\x1f\x8b", "gzip", "gzip -d"),
    (b"\x28\xb5\x2f\xfd", "zstd", "zstd -d"),
    (b"\xfd7zX", "xz", "xz -d"),
    (b"BZh", "bzip2", "bzip2 -d"),
    (b"\x04\x22\x4d\x18", "lz4", "lz4 -d"),
    (b"PK\x03\x04", "zip", "unzip"),
];

/// Bytes that `refuse_foreign` needs.
pub const MAGIC_LEN: u64 = 4;

pub fn refuse_foreign(head: &[u8]) -> Result<()> {
    match FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        Some((_, format, program)) => {
            bail!("this is {format} data, not lpfz ({program} restores it)")
        }
        None => Ok(()),
    }
}

pub fn explain(error: anyhow::Error, args: &Args) -> anyhow::Error {
    let Some(cause) = error.downcast_ref::<io::Error>().and_then(Error::from_io) else {
        return error;
    };
    match (cause, &args.patch_from) {
        (&Error::WindowTooLarge { needed, allowed }, _) => anyhow!(
            "needs a window of {}, but the limit is {} (--memory {} allows it)",
            readable(needed),
            readable(allowed),
            as_argument(needed),
        ),
        (Error::MissingReference { .. }, _) => anyhow!("{cause} (name it with --patch-from)"),
        (Error::WrongReference { .. }, Some(old)) => anyhow!("{}: {cause}", input::name(old)),
        (Error::SizeMismatch { .. }, _) if args.mode() == Mode::Compress => anyhow!(CHANGED),
        _ => error,
    }
}
