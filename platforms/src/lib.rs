//! Reads the golden files and makes round trips, and reports a digest of each result. CI compares
//! the reports of several targets. Whatever can be checked on one target alone is a panic.

use std::io::{self, Cursor, Read, Write};

use bytes::BytesMut;
use lpfz::index::LpfIndex;
use lpfz::{
    Codec, DecodeOptions, Decoder, Dictionary, Encoder, Options, Reference, SeekableDecoder,
};
use tokio_util::codec::Decoder as _;

/// Each with its name.
const INPUTS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/inputs.rs"));
/// Each with its line of the index.
const GOLDEN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/golden.rs"));
const DICTIONARY: &[u8] = include_bytes!("../../format-spec/golden/dictionary.bin");
const REFERENCE: &[u8] = include_bytes!("../../format-spec/golden/reference.bin");
const DEFLATE: &[u8] = include_bytes!("../../format-spec/golden/reference-deflate.bin");

/// A line for each golden file and each input.
pub fn report() -> String {
    let golden = GOLDEN.iter().map(|(line, bytes)| golden(line, bytes));
    let inputs = INPUTS.iter().map(|(name, bytes)| round_trips(name, bytes));
    golden.chain(inputs).map(|line| line + "\n").collect()
}

/// The report, for `run.mjs`.
#[cfg(target_family = "wasm")]
#[allow(unsafe_code, reason = "an export needs a plain name")]
#[unsafe(no_mangle)]
pub extern "C" fn report_as_c_string() -> *const u8 {
    (report() + "\0").leak().as_ptr()
}

fn digest(bytes: &[u8]) -> String {
    format!("{:08X}", crc32fast::hash(bytes))
}

fn golden(line: &str, bytes: &[u8]) -> String {
    let [file, settings, outcome, _, checksum, ..] = line.split('\t').collect::<Vec<_>>()[..]
    else {
        panic!("too few columns: {line}");
    };
    let (options, codec) = settings_of(settings);
    let mut content = Vec::new();
    let result = match file.split('/').next() {
        Some("stream") => Decoder::with_options(bytes, options).read_to_end(&mut content),
        Some("table") => SeekableDecoder::with_options(Cursor::new(bytes), options)
            .and_then(|mut decoder| decoder.read_to_end(&mut content)),
        _ => receive(codec, bytes, &mut content),
    };
    assert_eq!(result.is_ok(), outcome == "valid", "{file}: {result:?}");
    if result.is_ok() {
        assert_eq!(digest(&content), checksum, "{file}");
    }
    let result = result.map_err(|error| error.kind());
    format!("{file}: {} {result:?}", digest(&content))
}

fn settings_of(settings: &str) -> (DecodeOptions, Codec) {
    let (mut window, mut content) = (u64::MAX, u64::MAX);
    let mut options = DecodeOptions::new().reference(Reference::new(REFERENCE));
    let mut dictionary = Some(Dictionary::from_text(REFERENCE));
    match settings.split_once('=') {
        Some(("window", bytes)) => window = bytes.parse().unwrap(),
        Some(("content", bytes)) => content = bytes.parse().unwrap(),
        _ if settings == "no-reference" => (options, dictionary) = (DecodeOptions::new(), None),
        _ if settings == "dictionary" => dictionary = Dictionary::from_bytes(DICTIONARY).ok(),
        _ if settings == "deflate" => options = options.reference(Reference::new(DEFLATE)),
        _ => assert_eq!(settings, "-"),
    }
    let mut codec = Codec::builder();
    if let Some(dictionary) = dictionary {
        options = options.dictionary(dictionary.clone());
        codec = codec.dictionary(dictionary);
    }
    let codec = codec
        .window_limit(window)
        .max_message_size(content.try_into().unwrap_or(usize::MAX));
    let options = options.window_limit(window).output_limit(content);
    (options, codec.build())
}

fn receive(mut codec: Codec, bytes: &[u8], content: &mut Vec<u8>) -> io::Result<usize> {
    let mut wire = BytesMut::from(bytes);
    while let Some(message) = codec.decode_eof(&mut wire)? {
        content.extend(message);
    }
    Ok(content.len())
}

fn round_trips(name: &str, input: &[u8]) -> String {
    let mut line = format!("{name}:");
    let old = Reference::new(&input[input.len() / 3..]);
    let mut add = |packed: Vec<u8>| {
        // Where there are no threads, asking for them must change nothing.
        let options = DecodeOptions::new().reference(old.clone()).threads(2);
        let mut streamed = Vec::new();
        let mut decoder = Decoder::with_options(&packed[..], options.clone());
        decoder.read_to_end(&mut streamed).unwrap();
        assert!(streamed == input, "{name}");
        assert!(lpfz::decompress_with(&packed, &options).unwrap() == input);
        line += &format!(" {}", digest(&packed));
    };
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        add(lpfz::compress_with(input, &Options::new().level(level)));
    }
    for level in [2, 6] {
        let options = Options::new().level(level).threads(2);
        for options in [
            options.clone().window(1 << 20),
            options.clone().seekable(50_000),
            options.clone().reference(old.clone()),
            options.format_version(1),
        ] {
            add(lpfz::compress_with(input, &options));
            add(flushed_once(input, options).unwrap());
        }
    }
    let phrases = LpfIndex::new(input).lz77().count();
    format!("{line}, {phrases} phrases")
}

fn flushed_once(input: &[u8], options: Options) -> io::Result<Vec<u8>> {
    let (first, second) = input.split_at(input.len() / 10);
    let mut encoder = Encoder::with_options(Vec::new(), options);
    encoder.write_all(first)?;
    encoder.flush()?;
    encoder.write_all(second)?;
    encoder.finish()
}
