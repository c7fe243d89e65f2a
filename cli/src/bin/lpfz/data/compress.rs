//! Moves an input through the encoder.

use std::io::{self, BufRead, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use lpfz::{Encoder, Error};

use super::read_ahead::ReadAhead;
use super::settings::Settings;
use super::{CHUNK, source};
use crate::explain::cause_of;
use crate::files::input::{CHANGED, Input};
use crate::progress::Meter;

/// `see` is shown the content. `confirm` runs when all has been read: if it fails, the archive is
/// left unfinished.
pub fn compress(
    input: &Input,
    settings: &Settings,
    meter: &Meter,
    see: &mut dyn FnMut(&[u8]),
    sink: impl Write,
    confirm: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let args = settings.args;
    let flush_idle = args.flush_idle.filter(|_| input.len.is_none());
    // Files in /proc and /sys misstate their size, so a first chunk puts it to the test.
    let head = input.read_up_to(if flush_idle.is_some() {
        0
    } else {
        CHUNK as u64
    })?;
    let is_all_read = head.len() < CHUNK && flush_idle.is_none();
    // A file is read up to the size that it had, so that a growing log comes to an end.
    let file_len = input.len.filter(|&len| !is_all_read && len >= CHUNK as u64);
    let size = match args.stream_size {
        Some(pledged) if input.len.is_none() => Some(pledged),
        _ if is_all_read => Some(head.len() as u64),
        _ => file_len,
    };
    let options = settings.encode_sized(size);
    settings.warn_of(&options, &input.name());
    let mut encoder = Metered {
        inner: Encoder::with_options(sink, options),
        accepted: 0,
        meter,
        see,
    };
    let fed = (|| {
        encoder.write(&head)?;
        if let Some(patience) = flush_idle {
            let source = ReadAhead::new(Arc::clone(&input.file), settings.queue_len)?;
            feed_live(source, patience, &mut encoder)?;
        } else if !is_all_read {
            let left = file_len.map_or(u64::MAX, |len| len - head.len() as u64);
            source::drain(source::open(input, left, settings), |bytes| {
                encoder.write(bytes)
            })?;
        }
        if file_len.is_some() {
            input.ensure_size_was_true()?;
        }
        confirm()?;
        Ok(encoder.inner.try_finish()?)
    })();
    let Err(error) = fed else {
        meter.set(encoder.accepted, encoder.accepted);
        return Ok(());
    };
    // What has gone down a pipe cannot be taken back, but unfinished it is refused.
    encoder.inner.abort();
    Err(match cause_of(&error) {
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
                encoder.inner.flush()?;
                encoder.update_meter();
            }
        }
        let bytes = source.fill_buf()?;
        let len @ 1.. = bytes.len() else {
            return Ok(());
        };
        encoder.write(bytes)?;
        source.consume(len);
        time_left = time_left.or(Some(patience));
    }
}

struct Metered<'a, W: Write> {
    inner: Encoder<W>,
    accepted: u64,
    meter: &'a Meter,
    see: &'a mut dyn FnMut(&[u8]),
}

impl<W: Write> Metered<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.inner.write_all(bytes)?;
        (self.see)(bytes);
        self.accepted += bytes.len() as u64;
        self.update_meter();
        Ok(())
    }

    fn update_meter(&self) {
        let coded = self.accepted.saturating_sub(self.inner.buffered() as u64);
        self.meter.set(self.accepted, coded);
    }
}
