//! Two decoders of zstd's format that share nothing with lpfz or with each other: libzstd and ruzstd.

use std::io::Read;

use ruzstd::decoding::{BlockDecodingStrategy, Dictionary, FrameDecoder};

/// Panics unless both decode `frames` to `content`.
#[track_caller]
pub fn check(frames: &[u8], content: &[u8]) {
    check_patch(&[], frames, content);
}

/// The same for frames that copy from `old`.
#[track_caller]
pub fn check_patch(old: &[u8], frames: &[u8], content: &[u8]) {
    // In one call libzstd checks the sizes of blocks otherwise, and keeps more than the window.
    let mut whole = ::zstd::bulk::Decompressor::with_dictionary(old).expect("a context");
    let whole = whole.decompress(frames, content.len());
    assert!(whole.expect("libzstd in one call") == content);
    assert!(libzstd(old, frames).expect("libzstd as a stream") == content);
    assert!(ruzstd(old, frames).expect("ruzstd") == content);
}

/// What libzstd makes of a stream.
pub fn libzstd(old: &[u8], frames: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut decoder = ::zstd::Decoder::with_dictionary(frames, old)?;
    decoder.window_log_max(if cfg!(target_pointer_width = "64") {
        31
    } else {
        30
    })?;
    // Given room for all content, it would decode in one call.
    let (mut content, mut piece) = (Vec::new(), [0; 1000]);
    loop {
        match decoder.read(&mut piece)? {
            0 => return Ok(content),
            len => content.extend(&piece[..len]),
        }
    }
}

fn ruzstd(old: &[u8], mut frames: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    // It knows no plain text, so `old` gets the least tables and the first repeat offsets.
    let header =
        b"\x37\xA4\x30\xEC\x01\0\0\0\x80\x10\xF0\x03\xF0\x03\xF0\x03\x01\0\0\0\x04\0\0\0\x08\0\0\0";
    let (mut decoder, mut content) = (FrameDecoder::new(), Vec::new());
    decoder.set_max_window_size(2 << 30);
    decoder.add_dict(Dictionary::decode_dict(
        &[header, &[0; 8][..], old].concat(),
    )?)?;
    while !frames.is_empty() {
        if let [0x50..=0x5F, _, _, _, a, b, c, d, ref rest @ ..] = *frames {
            frames = &rest[u32::from_le_bytes([a, b, c, d]) as usize..];
            continue;
        }
        decoder.reset(&mut frames)?;
        if !old.is_empty() {
            decoder.force_dict(1)?;
        }
        while !decoder.is_finished() {
            decoder.decode_blocks(&mut frames, BlockDecodingStrategy::UptoBlocks(1))?;
            decoder.collect_to_writer(&mut content)?;
        }
        if decoder.get_checksum_from_data() != decoder.get_calculated_checksum() {
            return Err("the checksum differs or is missing".into());
        }
    }
    Ok(content)
}
