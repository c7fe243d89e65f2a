//! The examples and tables of the pages, read from the pages.

use lpfz::Options;
use lpfz_reference::pages::{
    BLOCKS, DNA, ENTROPY, MESSAGES, README, RECORDS, SEEKABLE, built_in_lengths, fenced_blocks,
};
use lpfz_reference::{Decoded, Form, crc32, decode_array};

use crate::both::Both;
use crate::encoder::flushed;

/// The bytes that each line starts with, up to its comment.
pub fn hex(lines: &[&str]) -> Vec<u8> {
    let bytes = lines
        .iter()
        .flat_map(|line| line.split("  ").next().unwrap().split(' '));
    bytes
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

/// The pieces of inline code in the paragraph that goes on after `words`.
fn quoted<'a>(page: &'a str, words: &str) -> Vec<&'a str> {
    let paragraph = page
        .split_once(words)
        .unwrap()
        .1
        .split("\n\n")
        .next()
        .unwrap();
    paragraph.split('`').skip(1).step_by(2).collect()
}

fn decode(form: Form, data: &[u8]) -> Decoded {
    let decoded = Both::new(form, None, u64::MAX).agree(data);
    assert_eq!(decoded.error, None);
    decoded
}

fn varint(value: usize) -> Vec<u8> {
    match value {
        0..128 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], varint(value >> 7)].concat(),
    }
}

/// A chunk of literals alone.
fn literal_chunk(size: usize, array: &[u8]) -> Vec<u8> {
    [
        &varint(size)[..],
        &varint(array.len() + 5),
        &[0],
        array,
        &[0; 4],
    ]
    .concat()
}

fn stored_chunk(bytes: &[u8]) -> Vec<u8> {
    literal_chunk(bytes.len(), &[&varint(8 * bytes.len()), bytes].concat())
}

/// Checks a frame of one block.
fn check_block(kind: usize, payload: &[u8], content: &[u8]) {
    let (tag, checksum) = (varint(16 * content.len() + 8 + kind), !crc32(content));
    let header = [tag, varint(payload.len()), checksum.to_le_bytes().to_vec()].concat();
    let frame = [b"\xB7LPZ\x02\x00\x00", &header[..], payload].concat();
    assert_eq!(decode(Form::Stream, &frame).content, content);
}

/// The examples are too short to be smaller than their content, so zeros follow them.
const ZEROS: [u8; 200] = [0; 200];

fn zeros_chunk() -> Vec<u8> {
    literal_chunk(
        ZEROS.len(),
        &[varint(8 * ZEROS.len() + 1), vec![0]].concat(),
    )
}

fn check_chunk(chunk: &[u8], content: &[u8]) {
    check_block(
        1,
        &[chunk, &zeros_chunk()].concat(),
        &[content, &ZEROS].concat(),
    );
}

#[test]
fn checksum() {
    let [text, checksum] = quoted(README, "inverted with `0xFFFFFFFF`.")[..] else {
        panic!()
    };
    assert_eq!(format!("{:#X}", crc32(text.as_bytes())), checksum);
    assert_eq!(crc32(b""), 0);
}

#[test]
fn frame() {
    let pieces = quoted(README, "## Example\n\n");
    let frame = hex(&fenced_blocks(README, "## Example")[0]);
    assert_eq!(
        decode(Form::Stream, &frame).content,
        pieces.concat().as_bytes()
    );
    // All that the encoder has written at the flush is as in the example.
    let written = flushed(
        [pieces[0].as_bytes()].into_iter(),
        Options::new().format_version(1),
    );
    assert_eq!(written[..17], frame[..17]);
}

#[test]
fn chunk() {
    let content = quoted(BLOCKS, "This chunk stands for")[0];
    check_chunk(
        &hex(&fenced_blocks(BLOCKS, "### Example")[0]),
        content.as_bytes(),
    );
}

#[test]
fn columns() {
    let [filtered, content] = quoted(BLOCKS, "With `record` 2 and `width` 2,")[..] else {
        panic!()
    };
    let (filtered, content) = (hex(&[filtered]), hex(&[content]));
    // More rows, with no change, repeat the example's last number.
    let (low, high, last) = (&filtered[..3], &filtered[3..6], &filtered[6..]);
    let list = [
        stored_chunk(low),
        zeros_chunk(),
        stored_chunk(high),
        zeros_chunk(),
        stored_chunk(last),
    ];
    let content = [
        &content[..6],
        &content[4..6].repeat(ZEROS.len()),
        &content[6..],
    ]
    .concat();
    check_block(4, &[vec![1, 2, 2], list.concat()].concat(), &content);
}

#[test]
fn arrays() {
    let examples = fenced_blocks(ENTROPY, "## Examples");
    assert_eq!(examples.len(), 5);
    for example in examples {
        let array = hex(&[example[0].strip_prefix("array:").unwrap().trim()]);
        let symbols = example[1].strip_prefix("symbols: ").unwrap();
        let (unit, count) = symbols.split_once(" × ").unwrap_or((symbols, "1"));
        let symbols = unit.repeat(count.parse().unwrap()).into_bytes();
        assert_eq!(decode_array(&array, symbols.len()).as_ref(), Ok(&symbols));
        check_chunk(&literal_chunk(symbols.len(), &array), &symbols);
    }
}

#[test]
fn dna() {
    let [text, fields] = &fenced_blocks(DNA, "## Example")[..] else {
        panic!()
    };
    let mut content = (text.join("\n") + "\n").into_bytes();
    let mut payload = hex(&fields[..1]);
    for (index, side) in fields[1..5].iter().enumerate() {
        let mut side = hex(&[side])[1..].to_vec();
        if index == 0 {
            // One more layout record, of 100 blank lines, makes the block larger than its payload.
            side.extend([0, 100, 1]);
            content.extend([b'\n'; 100]);
        }
        payload.extend([varint(side.len()), stored_chunk(&side)].concat());
    }
    payload.extend(hex(&fields[5..]));
    check_block(3, &payload, &content);
}

#[test]
fn records() {
    let rows: String = (1..=50).map(|number| format!("\na,{number}")).collect();
    let payload = hex(&fenced_blocks(RECORDS, "## Example")[0]);
    check_block(4, &payload, format!("id,n{rows}").as_bytes());
}

#[test]
fn seekable_archive() {
    let archive = hex(&fenced_blocks(SEEKABLE, "## Example")[0]);
    for form in [Form::Stream, Form::Table] {
        let content = quoted(SEEKABLE, "## Example\n\n").concat();
        assert_eq!(decode(form, &archive).content, content.as_bytes());
    }
}

#[test]
fn messages() {
    let examples = fenced_blocks(MESSAGES, "## Examples");
    let sizes: [&[usize]; 3] = [&[2, 0, 2], &[2, 0, 2], &[4]];
    assert_eq!(examples.len(), sizes.len());
    for (example, sizes) in examples.iter().zip(sizes) {
        let decoded = decode(Form::Messages, &hex(example));
        assert_eq!(
            (&decoded.content[..], &decoded.message_sizes[..]),
            (&b"hiok"[..], sizes)
        );
    }
}

/// The bits of a compact block that keeps the built-in codes.
struct Compact {
    lengths: [[u8; 256]; 5],
    bits: Vec<u8>,
}

impl Compact {
    /// Puts a symbol's code, then `extra` zero bits.
    fn put(&mut self, code: usize, symbol: usize, extra: usize) {
        let lengths = &self.lengths[code];
        let earlier = (0..256).filter(|&other| (lengths[other], other) < (lengths[symbol], symbol));
        let word: u32 = earlier
            .map(|other| 1 << (lengths[symbol] - lengths[other]))
            .sum();
        self.bits.extend(
            (0..lengths[symbol])
                .rev()
                .map(|place| (word >> place & 1) as u8),
        );
        self.bits.extend(vec![0; extra]);
    }
}

/// The reference decoder takes these codes from the page. This uses every symbol but some of the
/// longest length at the end of a table, which have no other way to fill their code.
#[test]
fn built_in_codes() {
    let mut block = Compact {
        lengths: built_in_lengths(),
        bits: vec![0],
    };
    let mut size = 0;
    let length = |code: usize| match code {
        0..168 => (code, 0),
        _ => (
            152 + ((4 + code % 4) << ((code - 160) / 4)),
            (code - 160) / 4,
        ),
    };
    // Each is a token, and the codes of a literal length, a match length and an offset.
    let phrases = (0..208).map(|code| (0x3F, code, 0, 0));
    let phrases = phrases.chain((0..224).chain([247]).map(|code| (0x3C, 0, code, 0)));
    let phrases = phrases.chain((0..256).map(|token| (token, 0, 0, 0)));
    for (token, literal_code, match_code, offset_code) in
        phrases.chain((0..88).map(|c| (0xC0, 0, 0, c)))
    {
        block.put(0, token, 0);
        let (mut literals, mut copied) = (token & 3, 2 + (token >> 2 & 15));
        if literals == 3 {
            block.put(2, literal_code, length(literal_code).1);
            literals += length(literal_code).0;
        }
        (size..size + literals).for_each(|at| block.put(1, at % 256, 0));
        if copied == 17 {
            block.put(3, match_code, length(match_code).1);
            copied += length(match_code).0;
        }
        if token >> 6 == 3 {
            block.put(4, offset_code, offset_code / 4);
        }
        size += literals + copied;
    }
    let byte = |bits: &[u8]| bits.iter().rev().fold(0, |sum, bit| 2 * sum + bit);
    let payload: Vec<u8> = block.bits.chunks(8).map(byte).collect();
    let header = [varint(16 * size + 8 + 2), varint(payload.len()), vec![0; 4]].concat();
    let mut frame = [b"\xB7LPZ\x01\x00\x90", &header[..], &payload].concat();
    lpfz_reference::Decoder::default().repair_checksums(Form::Stream, &mut frame);
    assert_eq!(decode(Form::Stream, &frame).content.len(), size);
}
