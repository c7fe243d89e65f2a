//! One face for both state machines, so that each kind of adapter is written once.

use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::{DecodeOptions, Error, Options};

/// A heavy call.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Block,
    Flush,
    Finish,
}

/// A state machine that turns pushed bytes into output.
pub(crate) trait Engine: Send + 'static {
    type Options;

    fn new(options: Self::Options) -> Self;
    /// Becomes as new, but keeps its memory.
    fn restart(&mut self);
    fn push(&mut self, input: &[u8]) -> Result<usize, Error>;
    fn run(&mut self, step: Step) -> Result<(), Error>;
    fn output(&self) -> &[u8];
    fn consume(&mut self, len: usize);

    /// The bytes that the next heavy call may code.
    fn backlog(&self) -> usize;

    /// Whether it will stop by itself at the end of a frame.
    fn is_single_frame(_: &Self::Options) -> bool {
        false
    }

    /// Whether a block can become output without more input, and so must not wait for any.
    fn has_block(&self) -> bool {
        false
    }

    /// Whether it has stopped taking input of its own accord.
    fn is_done(&self) -> bool {
        false
    }
}

impl Engine for StreamEncoder {
    type Options = Options;

    fn new(options: Options) -> Self {
        Self::new(options)
    }

    fn restart(&mut self) {
        self.restart();
    }

    fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        self.push(input)
    }

    fn run(&mut self, step: Step) -> Result<(), Error> {
        match step {
            Step::Block => self.work(),
            Step::Flush => self.flush(),
            Step::Finish => self.finish(),
        }
    }

    fn output(&self) -> &[u8] {
        self.output()
    }

    fn consume(&mut self, len: usize) {
        self.consume(len);
    }

    fn backlog(&self) -> usize {
        self.buffered()
    }
}

impl Engine for ContentDecoder {
    type Options = DecodeOptions;

    fn new(options: DecodeOptions) -> Self {
        Self::new(options)
    }

    fn restart(&mut self) {
        self.restart();
    }

    fn push(&mut self, input: &[u8]) -> Result<usize, Error> {
        self.push(input)
    }

    fn run(&mut self, step: Step) -> Result<(), Error> {
        match step {
            Step::Block => self.work(),
            Step::Flush => {
                self.flush();
                Ok(())
            }
            Step::Finish => self.end_of_input(),
        }
    }

    fn output(&self) -> &[u8] {
        self.output()
    }

    fn consume(&mut self, len: usize) {
        self.consume(len);
    }

    fn backlog(&self) -> usize {
        self.pending().unwrap_or(0)
    }

    fn is_single_frame(options: &DecodeOptions) -> bool {
        options.single_frame
    }

    fn has_block(&self) -> bool {
        self.pending().is_some()
    }

    fn is_done(&self) -> bool {
        self.is_done()
    }
}

/// What a [`Coder`] waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// Its output must be taken.
    Drain,
    /// [`Coder::work`] must run.
    Work,
    Input,
    /// The stream has ended.
    Nothing,
}

/// An engine and the heavy call that it owes. Asking for a call is apart from making it, so an
/// adapter that is interrupted anywhere can simply start again, and may make the call elsewhere.
pub(crate) struct Coder<E> {
    pub(crate) engine: E,
    single_frame: bool,
    due: Option<Step>,
    has_input: bool,
    unflushed: bool,
    finished: bool,
    error: Option<Error>,
}

impl<E: Engine> Coder<E> {
    pub(crate) fn new(options: E::Options) -> Self {
        Self {
            single_frame: E::is_single_frame(&options),
            engine: E::new(options),
            due: None,
            has_input: false,
            unflushed: false,
            finished: false,
            error: None,
        }
    }

    pub(crate) fn restart(&mut self) {
        self.engine.restart();
        (self.due, self.error) = (None, None);
        (self.has_input, self.unflushed, self.finished) = (false, false, false);
    }

    /// An error comes after the output that preceded it, and then for ever.
    pub(crate) fn need(&self) -> Result<Need, Error> {
        if !self.engine.output().is_empty() {
            Ok(Need::Drain)
        } else if let Some(error) = &self.error {
            Err(error.clone())
        } else if self.engine.has_block() || self.due.is_some() {
            Ok(Need::Work)
        } else if self.finished || self.engine.is_done() {
            Ok(Need::Nothing)
        } else {
            Ok(Need::Input)
        }
    }

    /// Works until something else is needed.
    pub(crate) fn advance(&mut self) -> Result<Need, Error> {
        loop {
            match self.need()? {
                Need::Work => self.work(),
                need => return Ok(need),
            }
        }
    }

    /// Whether all of a single frame's content so far has been handed out, and its end is still to
    /// come. A reader then passes on what has arrived, since its caller may never read again.
    pub(crate) fn awaits_trailer(&mut self) -> bool {
        if !self.single_frame {
            return false;
        }
        while self.need() == Ok(Need::Work) && self.engine.backlog() == 0 {
            self.work();
        }
        self.need() == Ok(Need::Input)
    }

    /// Takes a prefix of `input`. If that is empty though `input` is not, the need has changed.
    pub(crate) fn push(&mut self, input: &[u8]) -> usize {
        let taken = self.engine.push(input).unwrap_or_else(|error| {
            self.error = Some(error);
            0
        });
        self.has_input |= !input.is_empty();
        self.unflushed |= taken > 0;
        if taken == 0 && !input.is_empty() && !self.engine.is_done() {
            self.due = Some(Step::Block);
        }
        taken
    }

    /// Whether anything has happened that a new coder in its place would lose.
    pub(crate) fn has_begun(&self) -> bool {
        self.has_input || self.finished
    }

    /// The answer to a write that comes when nothing is needed.
    pub(crate) fn refuse_write(&self) -> Result<usize, Error> {
        if self.finished {
            Err(Error::Finished)
        } else {
            Ok(0)
        }
    }

    #[cfg(any(feature = "tokio", feature = "futures-io"))]
    pub(crate) fn is_unflushed(&self) -> bool {
        self.unflushed
    }

    pub(crate) fn request_flush(&mut self) {
        if std::mem::take(&mut self.unflushed) && !self.finished {
            self.due = Some(Step::Flush);
        }
    }

    pub(crate) fn request_finish(&mut self) {
        if !std::mem::replace(&mut self.finished, true) {
            self.due = Some(Step::Finish);
        }
    }

    pub(crate) fn work(&mut self) {
        let step = if self.engine.has_block() {
            Some(Step::Block)
        } else {
            self.due.take()
        };
        if let Some(Err(error)) = step.map(|step| self.engine.run(step)) {
            self.error = Some(error);
        }
    }

    /// Drops up to `len` bytes from the front of the output.
    pub(crate) fn consume(&mut self, len: usize) {
        self.engine.consume(len.min(self.engine.output().len()));
    }
}
