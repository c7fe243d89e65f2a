//! Records, pages and flushed streams, beside `zstd::bulk` and zstd's encoder with checksums.

use std::hint::black_box;
use std::io::Write;

use anyhow::{Result, ensure};
use lpfz::{Compressor, DecodeOptions, Decompressor, Dictionary, Encoder, Options};

use super::Section;
use crate::bench::{Bench, timed};
use crate::report::{Measure, Report};
use crate::table::{Table, rounded, times};

pub const SECTION: Section = Section {
    name: "small",
    title: "Records, pages and flushes",
    measure,
};

const PAIRS: [(u32, i32); 2] = [(2, 3), (6, 15)];
const PAGE: usize = 16 << 10;

/// Both sides' dictionaries.
type Trained = (Dictionary, Vec<u8>);

/// lpfz's figure and zstd's, for size, and for the seconds to compress and to decode.
type Scores = [[f64; 2]; 3];

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    report.add(
        "JSON lines, through reused coders. Dictionaries have 110 KiB, and come from other lines.",
    );
    let text = bench.bytes("kinds/jsonl")?;
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    let lines: Vec<&[u8]> = lines
        .filter(|line| (100..=2048).contains(&line.len()))
        .collect();
    let samples: Vec<&[u8]> = lines.iter().copied().step_by(2).collect();
    let records: Vec<&[u8]> = lines.iter().copied().skip(1).step_by(8).collect();
    let pages: Vec<&[u8]> = text.chunks(PAGE).step_by(8).collect();
    let (ours, our_seconds) = timed(|| Dictionary::train(&samples, Dictionary::DEFAULT_SIZE));
    let (theirs, their_seconds) =
        timed(|| zstd::dict::from_samples(&samples, Dictionary::DEFAULT_SIZE));
    let trained = (ours?, theirs?);

    let mut table = Table::new(&["Input", "lpfz, zstd", "Size", "Speed", "Decoding"]);
    let mut add = |input: &str, (level, peer): (u32, i32), [size, packing, unpacking]: Scores| {
        let case = format!("{input} at level {level}");
        table.row(&[
            &input,
            &format!("-{level}, -{peer}"),
            &report.compare(&case, Measure::Size, size[0], size[1]),
            &report.compare(&case, Measure::Speed, packing[1], packing[0]),
            &report.compare(&case, Measure::DecodingSpeed, unpacking[1], unpacking[0]),
        ]);
    };
    for (input, items, dictionaries) in [
        ("lines", &records, None),
        ("with dictionary", &records, Some(&trained)),
        ("16 KiB pages", &pages, None),
    ] {
        for pair in PAIRS {
            add(input, pair, one_by_one(bench, items, pair, dictionaries)?);
        }
    }
    add(
        "flushed lines",
        PAIRS[1],
        flushed(bench, &lines[..lines.len() / 4], PAIRS[1])?,
    );
    report.add(table);

    let part = &text[..text.len() / 4];
    let cut = write_flushed(Encoder::new(Vec::new()), part.chunks(8 << 10))?.finish()?;
    let cost = times(cut.len() as f64 / lpfz::compress(part).len() as f64);
    let (ours, theirs) = (rounded(our_seconds), rounded(their_seconds));
    report.add(format!(
        "Training takes {ours} s, and zstd's {theirs} s. Flushes every 8 KiB give {cost} the size of none."
    ));
    Ok(())
}

fn one_by_one(
    bench: &Bench,
    items: &[&[u8]],
    (level, peer): (u32, i32),
    trained: Option<&Trained>,
) -> Result<Scores> {
    let (mut options, mut decoding) = (Options::new().level(level), DecodeOptions::new());
    if let Some((dictionary, _)) = trained {
        options = options.dictionary(dictionary.clone());
        decoding = decoding.dictionary(dictionary.clone());
    }
    let (mut compressor, mut decompressor) =
        (Compressor::new(options), Decompressor::new(decoding));
    let dictionary = trained.map_or(&[][..], |(_, theirs)| theirs);
    let mut zstd_compressor = zstd::bulk::Compressor::with_dictionary(peer, dictionary)?;
    zstd_compressor.include_checksum(true)?;
    let mut zstd_decompressor = zstd::bulk::Decompressor::with_dictionary(dictionary)?;

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let packing = bench.fastest_calls([
        &mut || {
            ours = items.iter().map(|item| compressor.compress(item)).collect();
            Ok(())
        },
        &mut || {
            let frames = items.iter().map(|item| zstd_compressor.compress(item));
            theirs = frames.collect::<Result<_, _>>()?;
            Ok(())
        },
    ])?;
    // Comparing takes a good part of the time to decode, so it is done apart.
    for ((our, their), item) in ours.iter().zip(&theirs).zip(items) {
        ensure!(decompressor.decompress(our)? == *item);
        ensure!(zstd_decompressor.decompress(their, item.len())? == *item);
    }
    let unpacking = bench.fastest_calls([
        &mut || {
            for frame in &ours {
                black_box(decompressor.decompress(frame)?);
            }
            Ok(())
        },
        &mut || {
            for (frame, item) in theirs.iter().zip(items) {
                black_box(zstd_decompressor.decompress(frame, item.len())?);
            }
            Ok(())
        },
    ])?;
    let size = [ours, theirs].map(|frames| frames.concat().len() as f64);
    Ok([size, packing, unpacking])
}

fn write_flushed<'a, W: Write>(
    mut encoder: W,
    pieces: impl Iterator<Item = &'a [u8]>,
) -> Result<W> {
    for piece in pieces {
        encoder.write_all(piece)?;
        encoder.flush()?;
    }
    Ok(encoder)
}

fn flushed(bench: &Bench, lines: &[&[u8]], (level, peer): (u32, i32)) -> Result<Scores> {
    let (mut ours, mut theirs, content) = (Vec::new(), Vec::new(), lines.concat());
    let packing = bench.fastest_calls([
        &mut || {
            let encoder = Encoder::with_options(Vec::new(), Options::new().level(level));
            ours = write_flushed(encoder, lines.iter().copied())?.finish()?;
            Ok(())
        },
        &mut || {
            let mut encoder = zstd::Encoder::new(Vec::new(), peer)?;
            encoder.include_checksum(true)?;
            theirs = write_flushed(encoder, lines.iter().copied())?.finish()?;
            Ok(())
        },
    ])?;
    ensure!(lpfz::decompress(&ours)? == content && zstd::decode_all(&theirs[..])? == content);
    let unpacking = bench.fastest_calls([
        &mut || {
            black_box(lpfz::decompress(&ours)?);
            Ok(())
        },
        &mut || {
            black_box(zstd::decode_all(&theirs[..])?);
            Ok(())
        },
    ])?;
    Ok([[ours.len() as f64, theirs.len() as f64], packing, unpacking])
}
