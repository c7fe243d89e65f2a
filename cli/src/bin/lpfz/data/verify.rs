//! `-t` on a stream: the decoder checks the content, and a walk of the same bytes the seek tables.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use anyhow::{Result, bail};
use lpfz::{ArchiveInfo, DecodeOptions, Error};

pub(super) fn verify(source: impl Read, options: DecodeOptions, sink: impl Write) -> Result<()> {
    let mut decoder = lpfz::write::Decoder::with_options(sink, options);
    let copy = &mut decoder;
    let info = lpfz::inspect(Tee { source, copy })?;
    decoder.finish()?;
    ensure_sound_tables(&info)
}

pub fn ensure_sound_tables(info: &ArchiveInfo) -> Result<()> {
    match &info.seek_table_fault {
        None => Ok(()),
        Some(Error::NotSeekable) => {
            bail!("cannot use the seek table: its tag is damaged or unknown")
        }
        Some(fault) => bail!("cannot use the seek table: {fault}"),
    }
}

/// Passes on all that is read. Like a pipe it cannot seek, so no byte is passed over.
struct Tee<R, W> {
    source: R,
    copy: W,
}

impl<R: Read, W: Write> Read for Tee<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(buffer)?;
        self.copy.write_all(&buffer[..len])?;
        Ok(len)
    }
}

impl<R, W> Seek for Tee<R, W> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(ErrorKind::NotSeekable.into())
    }
}
