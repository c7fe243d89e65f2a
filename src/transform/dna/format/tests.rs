use super::tokens::{read_length, write_length};
use super::*;
use crate::Error;
use crate::arch::Cpu;
use crate::base::threads::Threads;
use crate::base::varint::Cursor;
use crate::entropy::{BitReader, BitWriter};
use crate::format::chunk::AloneReader;
use crate::format::frame::Version;
use crate::level::Level;
use crate::plain::PlainWriter;

pub(crate) fn decode(
    decoder: &mut DnaDecoder,
    payload: &[u8],
    len: usize,
) -> Result<Vec<u8>, Error> {
    let mut out = vec![0xee; len];
    decoder.decode(
        Cpu::detect(),
        payload,
        &[],
        &mut AloneReader::default(),
        &mut out,
    )?;
    Ok(out)
}

/// The block and the payload of the specification's example.
fn example() -> (Vec<u8>, Vec<u8>) {
    let page = include_str!("../../../../format-spec/dna.md");
    let fenced = |tag| {
        page.lines()
            .skip_while(move |&line| line != tag)
            .skip(1)
            .take_while(|&line| line != "```")
    };
    let block = fenced("```fasta").flat_map(|line| line.bytes().chain([b'\n']));
    let hex = fenced("```payload").flat_map(|line| line[..22].split_whitespace());
    (
        block.collect(),
        hex.map(|hex| u8::from_str_radix(hex, 16).unwrap())
            .collect(),
    )
}

/// The example with a chunk list for each side string, which the page shows as plain bytes.
fn with_lists(payload: &[u8]) -> Vec<u8> {
    let input = &mut Cursor::new(payload);
    let mut out = vec![input.byte().unwrap()];
    for _ in 0..4 {
        let len = input.byte().unwrap();
        out.push(len);
        let (side, level) = (input.bytes(len.into()).unwrap(), Level::new(1));
        PlainWriter::default().write_alone(Cpu::detect(), side, level, &Threads::ONE, &mut out);
    }
    [&out, input.rest()].concat()
}

#[test]
fn the_example_of_the_specification_decodes() {
    let (block, payload) = example();
    assert_eq!(
        decode(
            &mut DnaDecoder::new(Version::V1, 1024),
            &with_lists(&payload),
            38
        ),
        Ok(block)
    );
}

#[test]
fn broken_rules_are_named() {
    let faults = [
        (0, 39, "number of bases"),
        (3, 4, "number of lines"),
        (4, 0x2b, "shape of a line"),
        (13, 31, "gap before a rare run"),
        (14, 9, "length of a rare run"),
        (17, 31, "length of a case run"),
        (19, 238, "DNA token"),
        (23, 200, "DNA length code"),
        (25, 10, "source or length of a phrase"),
        (27, 13, "length of a literal run"),
        (33, 3, "source or length of a phrase"),
    ];
    for (index, byte, name) in faults {
        let (block, mut payload) = example();
        payload[index] = byte;
        let result = decode(
            &mut DnaDecoder::new(Version::V1, 1024),
            &with_lists(&payload),
            block.len(),
        );
        assert!(
            matches!(result, Err(Error::Corrupt { field, .. }) if field == name),
            "{index}: {result:?}"
        );
    }
}

#[test]
fn the_largest_lengths_and_distances_have_codes() {
    for size in (1..33).flat_map(|log| [1 << log, (2 << log) - 1]) {
        let (len, position, mut bytes) = (size % (1 << 25), 1 << 33, Vec::new());
        let (diagonal, recent) = (
            Diagonal::new(position, size, size % 2 == 0),
            Recent::default(),
        );
        let mut writer = BitWriter::new(&mut bytes);
        let token = Source::of(diagonal, position, 0, &recent).write(&mut writer);
        let code = write_length(len, &mut writer);
        let mut reader = BitReader::new(writer.into_bytes());
        assert_eq!(
            Source::read(token, &mut reader)
                .unwrap()
                .diagonal(position, 0, &recent),
            Some(diagonal)
        );
        assert_eq!(
            (read_length(code, &mut reader), reader.finish()),
            (Ok(len), Ok(()))
        );
    }
}
