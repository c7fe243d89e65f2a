//! The library and the reference decoder both refuse a stream, or give the same bytes.

#![no_main]

use lpfz_fuzz::{decoders, repaired};
use lpfz_reference::Form;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    decoders(Form::Stream).agree(&repaired(Form::Stream, data));
});
