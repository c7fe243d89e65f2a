//! Moves an input through the encoder.

use std::io::{self, BufRead, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use lpfz::{Encoder, Error};

use super::format::Format;
use super::read_ahead::ReadAhead;
use super::restore::restore;
use super::scan::Scanner;
use super::settings::Settings;
use super::watchers::Watchers;
use super::{CHUNK, recompress, source};
use crate::explain::cause_of;
use crate::files::input::{CHANGED, Input};
use crate::progress::Meter;

/// `confirm` runs when all has been read. If it fails, the archive is left unfinished.
pub fn compress(
    input: &Input,
    settings: &Settings,
    meter: &Meter,
    watchers: &mut Watchers,
    sink: impl Write,
    confirm: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let args = settings.args;
    let mut head = input.read_up_to(if args.recompress { Format::HEAD_LEN } else { 0 })?;
    let is_decoded = recompress::is_decoded(input, &head, args)?;
    let flush_idle = args.flush_idle.filter(|_| input.len.is_none());
    // Files in /proc and /sys misstate their size, so a first chunk puts it to the test.
    let is_probed = !is_decoded && flush_idle.is_none();
    if is_probed {
        head = input.read_after(head, CHUNK as u64)?;
    }
    let is_all_read = is_probed && head.len() < CHUNK;
    // A file is read up to the size that it had, so that a growing log comes to an end.
    let file_len = (input.len).filter(|&len| is_probed && !is_all_read && len >= CHUNK as u64);
    let size = match args.stream_size {
        Some(pledged) if input.len.is_none() => Some(pledged),
        _ if is_all_read => Some(head.len() as u64),
        _ => file_len,
    };
    let options = settings.encode_sized(size);
    settings.warn_of(&options, &input.name());
    watchers.checksum.take_if(|_| is_decoded);
    let mut encoder = Metered {
        inner: Encoder::with_options(sink, options),
        accepted: 0,
        meter: (!is_decoded).then_some(meter),
        watchers,
    };
    let fed = (|| {
        if is_decoded {
            restore(input, head, false, settings, meter, None, &mut encoder)?;
        } else if let Some(patience) = flush_idle {
            let source = ReadAhead::new(Arc::clone(&input.file), settings.queue_len)?;
            feed_live(source, patience, &mut encoder)?;
        } else {
            encoder.write_all(&head)?;
            if !is_all_read {
                let left = file_len.map_or(u64::MAX, |len| len - head.len() as u64);
                let source = source::open(input, left, settings);
                source::drain(source, |bytes| encoder.write_all(bytes))?;
            }
        }
        if file_len.is_some() {
            input.ensure_size_was_true()?;
        }
        confirm()?;
        match encoder.watchers.names.take().map(Scanner::finish) {
            Some(Ok(names)) => encoder.inner.set_names(&names)?,
            // The archive is worth more than its names.
            Some(Err(fault)) => args.warn(
                &input.name(),
                format_args!("no names are stored: {fault:#}"),
            ),
            None => {}
        }
        Ok(encoder.inner.try_finish()?)
    })();
    let Err(error) = fed else {
        encoder.update_meter();
        return Ok(());
    };
    // What has gone down a pipe cannot be taken back, but unfinished it is refused.
    encoder.inner.abort();
    Err(match cause_of(&error) {
        _ if size.is_none() => error,
        Some(Error::SizeMismatch { .. }) if input.len.is_some() => anyhow!(CHANGED),
        Some(Error::SizeMismatch { .. }) => error.context("--stream-size is wrong"),
        _ => error,
    })
}

/// Flushes once bytes have been held for `patience` of waiting, in one pause or in many. So a
/// steady trickle comes out too, and a source that keeps the encoder busy costs no flush.
fn feed_live(
    mut source: ReadAhead,
    patience: Duration,
    encoder: &mut Metered<impl Write>,
) -> io::Result<()> {
    let mut time_left = None;
    loop {
        if let Some(left) = time_left {
            let start = Instant::now();
            time_left = (source.wait(left)?).then(|| left.saturating_sub(start.elapsed()));
            if time_left.is_none() {
                encoder.flush()?;
            }
        }
        let bytes = source.fill_buf()?;
        let len @ 1.. = bytes.len() else {
            return Ok(());
        };
        encoder.write_all(bytes)?;
        source.consume(len);
        time_left = time_left.or(Some(patience));
    }
}

struct Metered<'a, W: Write> {
    inner: Encoder<W>,
    accepted: u64,
    /// `None` where a decoder comes first, and counts the input.
    meter: Option<&'a Meter>,
    watchers: &'a mut Watchers,
}

impl<W: Write> Metered<'_, W> {
    fn update_meter(&self) {
        if let Some(meter) = self.meter {
            let coded = self.accepted.saturating_sub(self.inner.buffered() as u64);
            meter.set(self.accepted, coded);
        }
    }
}

impl<W: Write> Write for Metered<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write_all(bytes)?;
        self.watchers.see(bytes);
        self.accepted += bytes.len() as u64;
        self.update_meter();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush().inspect(|()| self.update_meter())
    }
}
