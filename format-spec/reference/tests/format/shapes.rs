//! Data with a shape is recognised, gains, and comes back from both decoders.

use std::io::Cursor;

use bytes::BytesMut;
use lpfz::{Codec, Options, Reference, compress_with};
use lpfz_reference::Form;
use testkit::data::{random, words};
use testkit::shapes::*;
use tokio_util::codec::Decoder as _;

use crate::both::Both;

const LEN: usize = 150_000;

fn level(level: u32) -> Options {
    Options::new().level(level)
}

/// The archive's size, and how much of `content` its blocks of one kind hold.
fn restored(content: &[u8], options: &Options, kind: &str) -> (usize, usize) {
    let archive = compress_with(content, options);
    let decoded = Both::new(Form::Stream, None, u64::MAX).agree(&archive);
    assert_eq!(decoded.error, None);
    assert!(decoded.content == content);
    let kinds = lpfz::inspect(Cursor::new(&archive)).unwrap().kinds;
    assert_eq!(
        kinds.iter().map(|share| share.content_len).sum::<u64>(),
        content.len() as u64
    );
    let share = kinds.iter().find(|share| share.name == kind);
    (
        archive.len(),
        share.map_or(0, |share| share.content_len as usize),
    )
}

fn untransformed(content: &[u8], options: &Options) -> usize {
    compress_with(content, &options.clone().transforms(false)).len()
}

#[test]
fn each_shape_gains_unless_it_is_turned_off() {
    let cases = [
        ("records", csv(LEN, 1), &[2, 4, 6][..], 60),
        ("records", fastq(LEN, 1), &[2, 6], 80),
        ("records", json_lines(4 * LEN, 1), &[2], 70),
        ("records", json_lines(LEN, 1), &[4, 6], 70),
        ("records", variants(LEN, 1), &[3, 6], 80),
        ("floats", weights(LEN, 2), &[2, 6], 99),
        ("floats", weights(LEN + 9, 4)[1..].to_vec(), &[2], 99),
        ("floats", weights(4 * LEN, 8), &[2], 99),
        ("ARM64 code", arm64_code(LEN), &[7], 90),
        ("WebAssembly", wasm_code(LEN), &[8], 97),
    ];
    for (index, (kind, content, levels, percent)) in cases.into_iter().enumerate() {
        for options in levels.iter().map(|&number| level(number)) {
            let (size, share) = restored(&content, &options, kind);
            let plain = untransformed(&content, &options);
            assert_eq!(share, content.len(), "case {index}");
            assert!(
                100 * size <= percent * plain,
                "case {index}: {size} of {plain}"
            );
        }
        let options = level(levels[0]);
        for off in [
            level(1),
            options.clone().transforms(false),
            options.format_version(1),
        ] {
            assert_eq!(restored(&content, &off, kind).1, 0, "case {index}");
        }
    }
}

#[test]
fn the_fast_levels_leave_short_json_and_logs_alone() {
    let line = |at: usize| {
        let (time, sent) = (100_000 + 7 * at, 900_000 + 13 * at);
        format!("[10:00:{time},{at}] a call to the server has ended,{sent},all is well\n")
    };
    let log: String = (0..2500).map(line).collect();
    for content in [json_lines(LEN, 1), log.into_bytes()] {
        assert_eq!(restored(&content, &level(2), "records").1, 0);
        assert_eq!(restored(&content, &level(4), "records").1, content.len());
    }
}

#[test]
fn tables_as_people_save_them_gain_as_much() {
    type Save = fn(usize, &[String]) -> String;
    let ways: [(&str, Save); 10] = [
        ("tabs", |_, row| row.join("\t") + "\n"),
        ("bars", |_, row| row.join("|") + "\n"),
        ("decimal commas", |_, row| {
            row.join(";").replace('.', ",") + "\r\n"
        }),
        ("spaces after commas", |_, row| row.join(", ") + "\n"),
        ("a title", |at, row| {
            ["\u{FEFF}Orders of May\n\n", ""][at.min(1)].to_owned() + &row.join(",") + "\n"
        }),
        ("all quoted", |_, row| {
            format!("\"{}\"\n", row.join("\",\""))
        }),
        ("breaks in quotes", |_, row| {
            row.join(",").replace("town A", "\"town,\n\"\"A\"\"\"") + "\n"
        }),
        ("ragged", |_, row| {
            row.join(",").trim_end_matches(',').to_owned() + "\n"
        }),
        ("empty rows", |at, row| {
            row.join(",") + ["\n\n", "\n,,,,,,\n", "\n"][(at % 50).min(2)]
        }),
        ("double spacing", |_, row| row.join(",") + "\r\n\r\n"),
    ];
    let per_row = |save: Save| {
        let mut rows = 0;
        let table = table_saved_as(2 * LEN, 1, |at, row| {
            rows += 1;
            save(at, row)
        });
        let (size, share) = restored(&table[..table.len() - 9], &level(2), "records");
        assert_eq!(share, table.len() - 9);
        size as f64 / f64::from(rows)
    };
    let clean = per_row(|_, row| row.join(",") + "\n");
    for (name, save) in ways {
        let size = per_row(save);
        assert!(size < 1.12 * clean, "{name}: {size} for {clean}");
    }
}

#[test]
fn awkward_tables_come_back() {
    let is_taken = |&seed: &u64| {
        let options = level([2, 2, 3, 5][seed as usize % 4]);
        restored(&awkward_table(40_000, seed), &options, "records").1 > 0
    };
    assert!((0..80).filter(is_taken).count() > 40);
}

fn archive_of_files() -> (Vec<u8>, usize) {
    let (table, prose) = (csv(500_000, 2), words(LEN, 1));
    let files = [
        &prose[..],
        &[0; 700],
        &table,
        &[0; 900],
        &random(50_000, 1),
        &prose,
    ];
    (files.concat(), table.len())
}

#[test]
fn a_table_among_other_files_gains_with_any_thread_count() {
    let (files, table_len) = archive_of_files();
    for options in [level(2), level(5)] {
        let (size, share) = restored(&files, &options, "records");
        assert!(share.abs_diff(table_len) < 20_000, "{share}");
        assert!(10 * size < 8 * untransformed(&files, &options));
    }
    // A small window ends a block after each MiB.
    let (long, options) = ([files, csv(1 << 20, 3)].concat(), level(2).window(1 << 20));
    let archive = compress_with(&long, &options);
    assert!(archive == compress_with(&long, &options.threads(3)));
    assert!(lpfz::decompress(&archive).unwrap() == long);
}

#[test]
fn neighbours_of_different_shapes_all_gain() {
    let len = 400_000;
    let files = [csv(len, 5), weights(len, 4), fastq(len, 5), weights(len, 2)].concat();
    let floats = restored(&files, &level(2), "floats").1;
    let records = restored(&files, &level(2), "records").1;
    assert!(
        floats.min(records) > 2 * len - 20_000,
        "{floats}, {records}"
    );
}

#[test]
fn a_message_that_is_cut_into_blocks_stays_one() {
    let (files, _) = archive_of_files();
    let codec = || Codec::builder().level(2).build();
    let wire = crate::encoder::send([&files[..]].into_iter(), codec());
    let message = codec().decode(&mut BytesMut::from(&wire[..])).unwrap();
    assert!(message.unwrap() == files);
}

#[test]
fn a_second_version_of_a_table_costs_no_more() {
    let old = csv(2 * LEN, 4);
    for every in [3, 40, 1000] {
        let new = table_saved_as(2 * LEN, 4, |at, row| {
            row.join(",") + if at % every == 0 { "!\n" } else { "\n" }
        });
        for options in [level(2), level(6)] {
            let joined = [&old[..], &new].concat();
            assert!(restored(&joined, &options, "records").0 <= untransformed(&joined, &options));
            let options = options.reference(Reference::new(old.clone()));
            assert!(compress_with(&new, &options).len() <= untransformed(&new, &options));
        }
    }
}
