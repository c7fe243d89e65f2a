//! Reading by the table agrees with the reference decoder, for the whole content and for ranges.

#![no_main]

use std::io::{Cursor, Read};

use lpfz::{DecodeOptions, Reference, SeekTable, SeekableDecoder};
use lpfz_fuzz::{MAX_CONTENT, REFERENCE, decoders, repaired};
use lpfz_reference::{Form, crc32};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let data = repaired(Form::Table, data);
    let expected = decoders(Form::Table).agree(&data);

    if let Ok(Some(names)) = SeekTable::read_names(Cursor::new(&data)) {
        let content_len = SeekTable::read(Cursor::new(&data)).unwrap().content_len();
        assert!(names.iter().all(|named| named.content.end <= content_len));
    }

    let options = DecodeOptions::new()
        .window_limit(u64::MAX)
        .output_limit(MAX_CONTENT);
    let options = options.reference(Reference::new(REFERENCE));
    let Ok(decoder) = SeekableDecoder::with_options(Cursor::new(&data), options) else {
        return;
    };
    let mut rng = fastrand::Rng::with_seed(crc32(&data).into());
    let past_the_end = decoder.table().content_len() + 2;
    let (start, len) = (rng.u64(..past_the_end), rng.u64(..past_the_end));
    let mut found = Vec::new();
    let result = decoder.take_range(start, len).read_to_end(&mut found);
    if expected.error.is_none() {
        result.unwrap();
        assert!(
            found.iter().eq(expected
                .content
                .iter()
                .skip(start as usize)
                .take(len as usize))
        );
    }
});
