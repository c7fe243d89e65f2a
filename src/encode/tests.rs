//! What only the encoder's inside can show: CPU paths, and positions far into a stream.

use super::crew::Crew;
use super::frame::{FrameEncoder, frame_header};
use super::job::{Kept, Pause, Sources};
use super::slice::encode_frame;
use crate::arch::Cpu;
use crate::base::varint::Cursor;
use crate::decode::BlockDecoder;
use crate::format::block::BlockHeader;
use crate::format::frame::FrameStart;
use crate::window::{Filling, History, Output, Segments};
use crate::{Options, ReferenceId, decompress};

/// Words, a table of counters, noise, and far copies of them with small edits.
fn mixed(len: usize, rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut text = b"seed words for the start".to_vec();
    while text.len() < len {
        let (kind, count) = (rng.u8(..8), rng.usize(1..2000));
        match kind {
            0 => text.extend((0..count).map(|_| rng.u8(..))),
            1 => text.extend((0..count as u32).flat_map(|n| (n * 7).to_le_bytes())),
            _ => {
                for _ in 0..if kind == 2 { 3 } else { count / 8 } {
                    let from = rng.usize(..text.len());
                    let most = if kind == 2 { count } else { 12 };
                    text.extend_from_within(from..text.len().min(from + rng.usize(..=most)));
                    text.push(rng.lowercase() as u8);
                }
            }
        }
    }
    text
}

#[test]
fn the_portable_path_writes_the_same_bytes() {
    let mut rng = fastrand::Rng::with_seed(8);
    for len in [3000, 200_000] {
        let text = mixed(len, &mut rng);
        for level in 1..=9 {
            let options = Options::new().level(level);
            let [portable, native] = [Cpu::PORTABLE, Cpu::detect()]
                .map(|cpu| encode_frame(cpu, &text, &options, &Crew::new(1)).unwrap());
            assert!(portable == native, "level {level}");
            assert!(decompress(&native).unwrap() == text, "level {level}");
        }
    }
}

/// Codes `text` in flushed pieces as if `origin` bytes had come before it, and decodes it again.
fn round_trip_from(origin: u64, text: &[u8], level: u32) -> usize {
    let options = Options::new().level(level).window(1 << 20);
    let before = ReferenceId {
        len: origin,
        checksum: 0,
    };
    let header = frame_header(&options, None, Some(before));
    let mut history = History::new(&[], header.window);
    history.push(origin, text);
    let sources = Sources {
        history: &history,
        reference: None,
    };
    let mut encoder = FrameEncoder::new(Cpu::detect(), &options, header, Crew::new(1), None);
    let (mut packed, mut end) = (Vec::new(), origin);
    for piece in text.chunks(70_000) {
        end += piece.len() as u64;
        encoder
            .advance(
                sources,
                || Kept::Borrowed(sources),
                (end, Pause::Flush),
                &mut packed,
            )
            .unwrap();
    }

    let input = &mut Cursor::new(&packed);
    let Ok(FrameStart::Content(frame)) = FrameStart::read(input) else {
        panic!("no frame header");
    };
    let (mut decoder, mut window) = (
        BlockDecoder::new(1, None),
        Segments::new(frame.window, origin, Filling::InPlace),
    );
    decoder.start_frame(&frame);
    while !input.rest().is_empty() {
        let block = BlockHeader::read(input).unwrap();
        window.reserve(block.content_len, 0).unwrap();
        let (history, base, buffer, filled) = window.split(&[]);
        let output = &mut Output::new(&history, base, buffer, filled);
        decoder
            .decode(&block, input.bytes(block.payload_len).unwrap(), output)
            .unwrap();
        window.commit(block.content_len);
    }
    assert!(
        window.tail(text.len()) == text,
        "level {level} from {origin}"
    );
    packed.len()
}

#[test]
fn positions_cross_powers_of_two() {
    let text = mixed(110_000, &mut fastrand::Rng::with_seed(10)).repeat(2);
    for level in [1, 2, 4, 6, 9] {
        let from_zero = round_trip_from(0, &text, level);
        for power in [31, 32, 42] {
            let len = round_trip_from((1 << power) - 100_000, &text, level);
            assert!(
                len < from_zero + from_zero / 20,
                "level {level} at 2^{power}: {len}"
            );
        }
    }
}
