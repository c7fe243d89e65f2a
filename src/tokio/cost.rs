//! Rough running times, in nanoseconds, that decide where a heavy call runs.

use crate::coder::Engine;
use crate::decode::StreamDecoder;
use crate::encode::StreamEncoder;
use crate::level::Level;
use crate::{DecodeOptions, Options};

/// The time of a heavy call, apart from and for each byte that it codes.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    pub(super) call: u64,
    pub(super) byte: u64,
    /// What the first call takes on top, to index a reference.
    pub(super) first_call: u64,
}

pub(super) trait Costed: Engine {
    fn rates(options: &Self::Options) -> Rates;

    /// The bytes that the next heavy call may code.
    fn backlog(&self) -> usize;
}

impl Costed for StreamEncoder {
    fn rates(options: &Options) -> Rates {
        let (call, byte) = Level::new(options.level).nanos;
        Rates {
            call,
            byte,
            first_call: options.reference.as_ref().map_or(0, |_| u64::MAX),
        }
    }

    fn backlog(&self) -> usize {
        self.buffered()
    }
}

impl Costed for StreamDecoder {
    fn rates(_: &DecodeOptions) -> Rates {
        Rates {
            call: 5_000,
            byte: 4,
            first_call: 0,
        }
    }

    fn backlog(&self) -> usize {
        self.pending().unwrap_or(0)
    }
}
