//! Rough running times, in nanoseconds, that decide where a heavy call runs.

use crate::coder::Engine;
use crate::decode::ContentDecoder;
use crate::encode::StreamEncoder;
use crate::level::Level;
use crate::{DecodeOptions, Options};

/// The time of a heavy call, apart from and for each byte that it codes.
#[derive(Clone, Copy)]
pub(crate) struct Rates {
    pub(crate) call: u64,
    pub(crate) byte: u64,
    /// What the first call takes on top, to index a reference.
    pub(crate) first_call: u64,
}

pub(crate) trait Costed: Engine {
    fn rates(options: &Self::Options) -> Rates;
}

impl Costed for StreamEncoder {
    fn rates(options: &Options) -> Rates {
        let (call, byte) = Level::new(options.level).nanos;
        Rates {
            call,
            // A byte of deflate holds several of text, which is deflated twice and then compressed.
            byte: if options.unpacks() {
                8 * (byte + 100)
            } else {
                byte
            },
            first_call: options.reference.as_ref().map_or(0, |_| u64::MAX),
        }
    }
}

impl Costed for ContentDecoder {
    fn rates(_: &DecodeOptions) -> Rates {
        Rates {
            call: 5_000,
            byte: 4,
            first_call: 0,
        }
    }
}
