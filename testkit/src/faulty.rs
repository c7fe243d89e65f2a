//! A source and a sink that misbehave in every way that the I/O traits allow.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::rc::Rc;

use fastrand::Rng;

/// Decides how much each call transfers.
#[derive(Clone, Default)]
pub struct Faults {
    rng: Option<Rng>,
    interrupts: bool,
}

impl Faults {
    /// Whole transfers, and no errors.
    pub fn none() -> Self {
        Self::default()
    }

    /// Short transfers, `Interrupted` and `WouldBlock`; an async caller sees the last as `Pending`.
    pub fn seeded(seed: u64) -> Self {
        Self {
            rng: Some(Rng::with_seed(seed)),
            interrupts: true,
        }
    }

    /// The same without `Interrupted`, which tokio-util's framed streams take as a failure.
    pub fn uninterrupted(seed: u64) -> Self {
        Self {
            interrupts: false,
            ..Self::seeded(seed)
        }
    }

    /// A part of `len`, often tiny, and empty only if `len` is 0.
    pub fn shorten(&mut self, len: usize) -> usize {
        self.rng.as_mut().map_or(len, |rng| {
            let scale = 1 << rng.u32(..18);
            len.min(rng.usize(1..=scale))
        })
    }

    fn strike(&mut self) -> io::Result<()> {
        match self.rng.as_mut().map(|rng| rng.u8(..5)) {
            Some(0) if self.interrupts => Err(ErrorKind::Interrupted.into()),
            Some(1) => Err(ErrorKind::WouldBlock.into()),
            _ => Ok(()),
        }
    }
}

/// Whether the call that gave `error` should be repeated.
pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock)
}

/// Repeats `call` until it gives a lasting result.
pub fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if is_transient(&error) => {}
            result => return result,
        }
    }
}

/// Clones share their position, so a test can watch a source that it has given away.
#[derive(Clone)]
pub struct Source {
    bytes: Rc<[u8]>,
    position: Rc<Cell<usize>>,
    faults: Faults,
    end: Option<ErrorKind>,
}

impl Source {
    /// A source of `bytes`.
    pub fn new(bytes: &[u8], faults: Faults) -> Self {
        Self {
            bytes: bytes.into(),
            position: Rc::default(),
            faults,
            end: None,
        }
    }

    /// Fails after the last byte, where it would end.
    pub fn ending_in(mut self, error: ErrorKind) -> Self {
        self.end = Some(error);
        self
    }

    /// What has not been read.
    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.position.get()..]
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.faults.strike()?;
        let len = self.faults.shorten(self.rest().len());
        match self.end {
            Some(error) if len == 0 => Err(error.into()),
            _ => Ok(&self.rest()[..len]),
        }
    }

    fn consume(&mut self, amount: usize) {
        self.position.set(self.position.get() + amount);
    }
}

impl Read for Source {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buf)?;
        self.consume(len);
        Ok(len)
    }
}

#[derive(Default)]
struct SinkState {
    bytes: Vec<u8>,
    flushed: usize,
    shutdowns: usize,
    faults: Faults,
    breakage: Option<Breakage>,
}

/// What a broken sink does with a write.
#[derive(Clone, Copy)]
pub enum Breakage {
    /// Returns `Ok(0)`.
    TakesNothing,
    /// Returns this error.
    Fails(ErrorKind),
    /// Panics.
    Panics,
}

/// Clones share everything, so a test can watch a sink that it has given away.
#[derive(Clone, Default)]
pub struct Sink(Rc<RefCell<SinkState>>);

impl Sink {
    /// An empty sink.
    pub fn new(faults: Faults) -> Self {
        let sink = Self::default();
        sink.0.borrow_mut().faults = faults;
        sink
    }

    /// Breaks the sink, or mends it.
    pub fn set_breakage(&self, breakage: Option<Breakage>) {
        self.0.borrow_mut().breakage = breakage;
    }

    /// All that was written.
    pub fn bytes(&self) -> Vec<u8> {
        self.0.borrow().bytes.clone()
    }

    /// Whether a flush followed the last write.
    pub fn is_flushed(&self) -> bool {
        let state = self.0.borrow();
        state.flushed == state.bytes.len()
    }

    /// How often it was shut down.
    pub fn shutdowns(&self) -> usize {
        self.0.borrow().shutdowns
    }

    /// Flushes. Any later write or flush fails the test.
    pub fn shut_down(&mut self) -> io::Result<()> {
        self.flush()?;
        self.0.borrow_mut().shutdowns += 1;
        Ok(())
    }
}

impl Write for Sink {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        let mut state = self.0.borrow_mut();
        assert_eq!(state.shutdowns, 0, "write after shutdown");
        state.faults.strike()?;
        match state.breakage {
            Some(Breakage::TakesNothing) => Ok(0),
            Some(Breakage::Fails(error)) => Err(error.into()),
            Some(Breakage::Panics) => panic!("the sink is set to panic"),
            None => {
                let len = state.faults.shorten(buf.len());
                state.bytes.write(&buf[..len])
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut state = self.0.borrow_mut();
        assert_eq!(state.shutdowns, 0, "flush after shutdown");
        state.faults.strike()?;
        state.flushed = state.bytes.len();
        Ok(())
    }
}
