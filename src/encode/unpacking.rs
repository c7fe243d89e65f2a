//! Frames whose blocks hold the unpacked form of their content.

use std::sync::Arc;

use super::crew::Crew;
use super::frame::frame_header;
use super::windowed::WindowedEncoder;
use crate::Error;
use crate::base::memory;
use crate::base::threads::Threads;
use crate::format::frame::FrameHeader;
use crate::level::Level;
use crate::options::Options;
use crate::reference::Reference;
use crate::unpack::{FormSink, Judge, Ledger, PieceId, Unpacker};

/// A declared size shrinks the window to this many times itself. Few forms are longer.
const WINDOW_PER_BYTE: u64 = 32;
/// A frame of a seekable archive takes records until its form is this many times its content.
const FORM_PER_BYTE: usize = 16;
/// Higher levels judge a piece as this one does, which takes far less time.
const TRIED_LEVEL: u32 = 5;

pub(super) fn unpacker(options: &Options, threads: &Threads) -> Unpacker {
    let level = Level::new(options.level).for_inflated().number;
    let alone = Options::new()
        .level(level.min(TRIED_LEVEL))
        .transforms(false);
    let judge = FormJudge {
        reference: options.reference.clone(),
        alone,
    };
    Unpacker::new(threads, Arc::new(judge))
}

struct FormJudge {
    reference: Option<Reference>,
    /// For compressing a piece's text on its own.
    alone: Options,
}

impl Judge for FormJudge {
    fn is_known(&self, piece: PieceId) -> bool {
        (self.reference.as_ref()).is_some_and(|old| old.pieces().contains(&piece))
    }

    fn packed_len(&self, text: &[u8]) -> Option<usize> {
        let is_alone = self.reference.is_none();
        is_alone.then(|| crate::compress_with(text, &self.alone).len())
    }
}

/// The encoder for a form of at most about `form_len` bytes.
fn form_encoder(options: &Options, form_len: Option<u64>, crew: &Crew) -> WindowedEncoder {
    let id = options.reference.as_ref().map(Reference::id);
    let reference = match options.dictionary {
        Some(_) => options.reference.as_ref(),
        None => options.reference.as_ref().map(Reference::extended),
    };
    let extended_len = reference.map_or(0, |reference| reference.id().len);
    let header = FrameHeader {
        content_size: options.content_size,
        unpacked: true,
        extension: extended_len - id.map_or(0, |id| id.len),
        ..frame_header(options, form_len, id)
    };
    let options = Options {
        reference: reference.cloned(),
        ..options.clone()
    };
    WindowedEncoder::with_header(options, header, crew.clone())
}

/// `StreamEncoder` drives it, and explains its methods.
pub(super) struct UnpackingEncoder {
    unpacker: Unpacker,
    options: Options,
    crew: Crew,
    /// Made by the first heavy call, since it extends the reference.
    form: Option<WindowedEncoder>,
}

impl UnpackingEncoder {
    pub(super) fn new(options: Options, crew: Crew) -> Self {
        Self {
            unpacker: unpacker(&options, &crew.threads),
            options,
            crew,
            form: None,
        }
    }

    /// One frame for a whole input.
    pub(super) fn encode(
        mut input: &[u8],
        options: &Options,
        crew: &Crew,
    ) -> Result<Vec<u8>, Error> {
        let options = options.clone().content_size(input.len() as u64);
        let (mut this, mut out) = (Self::new(options, crew.clone()), Vec::new());
        while !input.is_empty() {
            this.work(&mut out)?;
            input = &input[this.push(input)?..];
        }
        this.finish(&mut out).map(|()| out)
    }

    pub(super) fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        Ok(self.unpacker.push(input))
    }

    pub(super) fn work(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        let (unpacker, mut feed) = self.parts(out);
        unpacker.work(&mut feed)
    }

    pub(super) fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        let (unpacker, mut feed) = self.parts(out);
        unpacker.flush(&mut feed)?;
        feed.encoder.flush(feed.out)
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        let (unpacker, mut feed) = self.parts(out);
        unpacker.finish(&mut feed)?;
        feed.encoder.finish(feed.out)
    }

    pub(super) fn buffered(&self) -> u64 {
        self.unpacker.buffered() as u64 + self.form.as_ref().map_or(0, WindowedEncoder::buffered)
    }

    fn parts<'a>(&'a mut self, out: &'a mut Vec<u8>) -> (&'a mut Unpacker, Feed<'a>) {
        let encoder = self.form.get_or_insert_with(|| {
            let size = self.options.content_size;
            let form_len = size.map(|size| size.saturating_mul(WINDOW_PER_BYTE));
            form_encoder(&self.options, form_len, &self.crew)
        });
        (&mut self.unpacker, Feed { encoder, out })
    }
}

struct Feed<'a> {
    encoder: &'a mut WindowedEncoder,
    out: &'a mut Vec<u8>,
}

impl FormSink for Feed<'_> {
    fn put(&mut self, mut bytes: &[u8], stands_for: Option<usize>) -> Result<(), Error> {
        self.encoder.frame.ledger.enter(bytes.len(), stands_for);
        while !bytes.is_empty() {
            bytes = &bytes[self.encoder.push(bytes)?..];
            self.encoder.work(self.out)?;
        }
        Ok(())
    }
}

/// The form of one frame of a seekable archive. A stream goes on from one frame to the next, but
/// each record holds all that it needs.
pub(super) struct FrameForm {
    bytes: Vec<u8>,
    ledger: Ledger,
    content_len: usize,
}

impl FrameForm {
    /// `None` if it is the content itself.
    pub(super) fn of(mut content: &[u8], unpacker: &mut Unpacker) -> Result<Option<Self>, Error> {
        let mut this = Self {
            bytes: Vec::new(),
            ledger: Ledger::default(),
            content_len: content.len(),
        };
        while !content.is_empty() {
            unpacker.work(&mut this)?;
            content = &content[unpacker.push(content)..];
        }
        unpacker.flush(&mut this)?;
        Ok((!this.ledger.is_empty()).then_some(this))
    }

    pub(super) fn encode(self, options: Options, crew: &Crew) -> Result<Vec<u8>, Error> {
        let options = options.content_size(self.content_len as u64);
        let encoder = &mut form_encoder(&options, Some(self.bytes.len() as u64), crew);
        encoder.frame.ledger = self.ledger;
        let mut out = Vec::new();
        Feed {
            encoder,
            out: &mut out,
        }
        .put(&self.bytes, None)?;
        encoder.finish(&mut out).map(|()| out)
    }
}

impl FormSink for FrameForm {
    fn put(&mut self, bytes: &[u8], stands_for: Option<usize>) -> Result<(), Error> {
        self.ledger.enter(bytes.len(), stands_for);
        memory::append(&mut self.bytes, bytes);
        Ok(())
    }

    fn has_room(&self, len: usize) -> bool {
        (self.bytes.len() + len) / FORM_PER_BYTE <= self.content_len
    }
}
