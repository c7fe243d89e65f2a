//! Reads the golden files and makes round trips, and reports a digest of each result. CI compares
//! the reports of several targets. Whatever can be checked on one target alone is a panic.

// The format's own tests know what settings each golden file takes.
#[allow(unused, reason = "only their way to read a file is needed")]
#[path = "../../format-spec/reference/tests/format/both.rs"]
mod both;
#[allow(unused, reason = "only their way to read a file is needed")]
#[path = "../../format-spec/reference/tests/format/golden.rs"]
mod golden;

use std::io::{self, Read, Write};

use lpfz::index::LpfIndex;
use lpfz::{DecodeOptions, Decoder, Dictionary, Encoder, Options, Reference};

/// Each with its name.
const INPUTS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/inputs.rs"));
/// In the order of their index, each with its content's checksum.
const GOLDEN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/golden.rs"));

/// A line for each golden file and each input.
pub fn report() -> String {
    let golden = golden::all()
        .zip(GOLDEN)
        .map(|(line, file)| read_golden(&line, file));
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

fn read_golden(line: &golden::Golden, (checksum, bytes): &(&str, &[u8])) -> String {
    let mut report = format!("{}:", line.file);
    for found in line.both.library(bytes) {
        let outcome = (found.error.as_ref()).map_or("valid", |error| both::kind(error).name());
        let digest = digest(&found.content);
        assert_eq!(outcome, line.outcome, "{}", line.file);
        assert!(outcome != "valid" || digest == *checksum, "{}", line.file);
        report += &format!(" {digest}");
    }
    report
}

fn round_trips(name: &str, input: &[u8]) -> String {
    let mut line = format!("{name}:");
    let old = Reference::new(&input[input.len() / 3..]);
    let samples: Vec<_> = input.chunks(80).take(200).collect();
    let dictionary = Dictionary::train(&samples, 2000).unwrap();
    let mut add = |packed: Vec<u8>| {
        // Where there are no threads, asking for them must change nothing.
        let options = DecodeOptions::new().threads(2).reference(old.clone());
        let options = options.dictionary(dictionary.clone());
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
            options.clone().dictionary(dictionary.clone()),
            options.clone().unpack(true),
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
