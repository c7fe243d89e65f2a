//! Flushed streams, and streams that start in the memory of an earlier one.

use std::io::{Read, Write};

use lpfz::{DecodeOptions, Decoder, Dictionary, Encoder, Options};
use testkit::binary::records;
use testkit::data::{log, random, words};

fn write_flushed(encoder: &mut Encoder<Vec<u8>>, content: &[u8], piece: usize) {
    for piece in content.chunks(piece) {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
}

fn flushed(content: &[u8], piece: usize, options: &Options) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), options.clone());
    write_flushed(&mut encoder, content, piece);
    encoder.finish().unwrap()
}

#[test]
fn flushes_every_8_kib_cost_under_8_per_cent() {
    let (content, options) = (words(300_000, 1), Options::new());
    let whole = lpfz::compress_with(&content, &options).len();
    assert!(flushed(&content, 8192, &options).len() < whole * 108 / 100);
}

#[test]
fn a_flush_builds_no_index() {
    let (content, mut encoder) = (words(400_000, 1), Encoder::new(Vec::with_capacity(400_000)));
    write_flushed(&mut encoder, &content[..300_000], 8192);
    let rest = || write_flushed(&mut encoder, &content[300_000..], 1000);
    let allocated = allocation_counter::measure(rest).bytes_total;
    assert!(allocated < 20 * 100_000, "{allocated} bytes");
}

#[test]
fn blocks_of_any_size_follow_each_other_across_segments() {
    let part = [log(90_000, 1), random(40_000, 1), records(20_000)].concat();
    let content = [part.repeat(7), words(50_000, 1)].concat();
    let mut rng = fastrand::Rng::with_seed(3);
    for (level, window) in [(2, 5000), (5, 1 << 20), (6, 5000)] {
        let options = Options::new().level(level).window(window);
        let (mut encoder, mut rest) = (Encoder::with_options(Vec::new(), options), &content[..]);
        while !rest.is_empty() {
            let len = rest.len().min(1 + (rng.usize(..1 << 17) >> rng.u32(..17)));
            write_flushed(&mut encoder, rest.split_off(..len).unwrap(), len);
        }
        assert!(lpfz::decompress(&encoder.finish().unwrap()).unwrap() == content);
    }
}

#[test]
fn a_reset_encoder_writes_what_a_new_one_does() {
    let contents = [log(40_000, 1), Vec::new(), words(300, 1), words(9000, 2)];
    for level in [1, 4, 6] {
        let plain = Options::new().level(level);
        let known = plain.clone().dictionary(Dictionary::from_text(log(999, 2)));
        for options in [plain.clone().threads(2), plain.seekable(4096), known] {
            let mut writer = Encoder::with_options(Vec::new(), options.clone());
            let mut reader = lpfz::read::Encoder::with_options(&b"unread"[..], options.clone());
            for content in &contents {
                write_flushed(&mut writer, content, 3000);
                assert!(writer.reset(Vec::new()).unwrap() == flushed(content, 3000, &options));

                let (mut packed, mut expected) = (Vec::new(), Vec::new());
                reader.reset(content);
                reader.read_to_end(&mut packed).unwrap();
                let mut new = lpfz::read::Encoder::with_options(&content[..], options.clone());
                new.read_to_end(&mut expected).unwrap();
                assert!(packed == expected);
            }
        }
    }
}

#[test]
fn a_reset_decoder_forgets_errors_limits_and_unread_content() {
    let content = words(5000, 1);
    let packed = flushed(&content, 1000, &Options::new());
    let options = DecodeOptions::new().output_limit(5000);
    let mut reader = Decoder::with_options(&packed[..0], options.clone());
    let mut writer = lpfz::write::Decoder::with_options(Vec::new(), options);
    for before in [&packed[..900], &packed[1..], &packed[..]] {
        reader.reset(before);
        let _ = reader.read_exact(&mut [0; 4500]);
        reader.reset(&packed);
        let mut restored = Vec::new();
        reader.read_to_end(&mut restored).unwrap();
        writer.write_all(&packed).unwrap();
        assert!(restored == content && writer.reset(Vec::new()).unwrap() == content);
    }
}

#[test]
fn a_reset_saves_the_allocations() {
    let content = words(100_000, 1);
    let packed = lpfz::compress(&content);
    let mut encoder = Encoder::with_options(std::io::sink(), Options::new().level(2));
    let mut decoder = Decoder::new(&packed[..]);
    let mut stream = || {
        encoder.write_all(&content).unwrap();
        encoder.reset(std::io::sink()).unwrap();
        std::io::copy(&mut decoder, &mut std::io::sink()).unwrap();
        decoder.reset(&packed);
    };
    let [first, _, third] = [(); 3].map(|()| allocation_counter::measure(&mut stream).bytes_total);
    assert!(5 * third < first, "{first} bytes, then {third}");
}
