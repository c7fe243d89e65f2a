//! Every way to decode a stream gives one answer, whatever earlier input left in the buffers.

#![no_main]

use std::io::{Cursor, Write};

use lpfz::{DecodeOptions, Decompressor, Reference};
use lpfz_fuzz::{MAX_CONTENT, REFERENCE, repaired};
use lpfz_reference::Form;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let options = DecodeOptions::new().output_limit(MAX_CONTENT);
    let options = options.reference(Reference::new(REFERENCE));
    let mut reused = Decompressor::new(options.clone());
    for data in [data, &repaired(Form::Stream, data)] {
        let expected = lpfz::decompress_with(data, &options).ok();
        assert!(reused.decompress(data).ok() == expected);

        let threads = if data.len().is_multiple_of(8) { 2 } else { 1 };
        let options = options.clone().threads(threads);
        let mut decoder = lpfz::write::Decoder::with_options(Vec::new(), options);
        let written = data
            .chunks(1 + data.len() / 5)
            .try_for_each(|piece| decoder.write_all(piece));
        assert!(written.and_then(|()| decoder.finish()).ok() == expected);

        let headers = lpfz::inspect(Cursor::new(data));
        assert!(headers.is_ok() || expected.is_none());
    }
});
