//! Tables and logs gain however they are saved, wherever they start, and among whatever files.

use std::fmt::Write;
use std::io::Cursor;

use fastrand::Rng;
use lpfz::Options;
use testkit::shapes::{csv, fastq, json_lines, table_saved_as, variants, weights};
use testkit::{binary, data, dna};

const NAMES: [&str; 7] = ["id", "time", "shop", "town", "sum", "items", "state"];

fn pack(file: &[u8], options: &Options) -> Vec<u8> {
    let packed = lpfz::compress_with(file, options);
    assert!(lpfz::decompress(&packed).unwrap() == file);
    packed
}

fn size(file: &[u8], level: u32) -> usize {
    pack(file, &Options::new().level(level)).len()
}

fn untransformed(file: &[u8], level: u32) -> usize {
    pack(file, &Options::new().level(level).transforms(false)).len()
}

fn share(file: &[u8], level: u32, kind: &str) -> usize {
    let packed = pack(file, &Options::new().level(level));
    let kinds = lpfz::inspect(Cursor::new(packed)).unwrap().kinds;
    let share = kinds.iter().find(|share| share.name == kind);
    share.map_or(0, |share| share.content_len as usize)
}

fn rows(len: usize) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    table_saved_as(len, 1, |_, row| {
        rows.push(row.to_vec());
        row.join(",")
    });
    rows.split_off(1)
}

/// Each field with its name, as `pair` writes them.
fn named(row: &[String], between: &str, pair: impl Fn(&str, &str) -> String) -> String {
    let pairs = NAMES.iter().zip(row).map(|(name, value)| pair(name, value));
    pairs.collect::<Vec<_>>().join(between)
}

fn object(row: &[String], space: &str) -> String {
    let pair = |name: &str, value: &str| format!(r#"{space}"{name}": "{value}""#);
    format!("{{{}{space}}}", named(row, ",", pair))
}

/// The same rows in many forms, the plain CSV first.
fn forms(rows: &[Vec<String>]) -> Vec<(&'static str, Vec<u8>)> {
    let all = |between: &str, row: &dyn Fn(&[String]) -> String| {
        let rows = rows.iter().map(|fields| row(fields));
        rows.collect::<Vec<_>>().join(between)
    };
    let clean = all("\n", &|row| row.join(","));
    let escaped = |row: &[String]| object(row, "").replace('"', "\\\"");
    let docker = |row: &[String]| format!(r#"{{"log":"{}\n","stream":"stdout"}}"#, escaped(row));
    let tuple = |row: &[String]| format!("('{}')", row.join("','").replace("town A", "A), \\'B"));
    let logfmt = |row: &[String]| named(row, " ", |name, value| format!("{name}=\"{value}\""));
    let texts = [
        ("CSV", clean.clone()),
        ("CR", clean.replace('\n', "\r")),
        ("carets", clean.replace(',', "^")),
        ("0x01", clean.replace(',', "\x01")),
        ("0x1f", clean.replace(',', "\x1f").replace('\n', "\x1e")),
        (
            "one line",
            format!("[{}]", all(", ", &|row| object(row, ""))),
        ),
        (
            "pretty",
            format!("[\n{}\n]", all(",\n  ", &|row| object(row, "\n    "))),
        ),
        ("Docker", all("\n", &docker)),
        ("key=value", all("\n", &logfmt)),
        (
            "INSERT",
            format!("INSERT INTO t VALUES {};", all(",", &tuple)),
        ),
    ];
    let mut forms = Vec::from(texts.map(|(name, text)| (name, text.into_bytes())));
    let units = || clean.encode_utf16();
    forms.push(("UTF-16LE", units().flat_map(u16::to_le_bytes).collect()));
    forms.push(("UTF-16BE", units().flat_map(u16::to_be_bytes).collect()));
    forms
}

#[test]
fn every_form_of_a_table_takes_about_the_same() {
    for (level, len) in [(2, 300_000), (6, 150_000)] {
        let forms = forms(&rows(len));
        let clean = size(&forms[0].1, level);
        let sizes = forms.iter().map(|(name, file)| (name, size(file, level)));
        let larger: Vec<_> = sizes.filter(|(_, size)| 100 * size > 115 * clean).collect();
        assert!(larger.is_empty(), "level {level}: {larger:?} for {clean}");
    }
}

/// Lines of several kinds, and now and then a stack trace.
fn server_log(count: usize) -> Vec<u8> {
    let (rng, mut log, mut now) = (&mut Rng::with_seed(3), String::new(), 0);
    for number in 0..count {
        now += rng.u32(..40);
        let (minute, second, worker) = (now / 60_000, now / 1000 % 60, rng.u32(..6));
        let message = match rng.u8(..40) {
            0 => "ERROR lost the lock".to_owned() + &"\n\tat db.Pool.take(Pool.java:71)".repeat(30),
            1..12 => format!("INFO session {number} opened from 10.0.3.{}", rng.u8(..)),
            12..20 => format!(
                "WARN a query took {}ms and read {} rows",
                rng.u16(..900),
                rng.u8(..)
            ),
            _ => format!(
                "INFO the queue of worker-{worker} holds {} jobs",
                rng.u8(..30)
            ),
        };
        let time = format!("10:{minute:02}:{second:02},{:03}", now % 1000);
        writeln!(log, "2026-03-01 {time} [{}] {message}", 4100 + worker).unwrap();
    }
    log.into_bytes()
}

#[test]
fn a_log_of_several_kinds_of_line_gains_from_any_line_on() {
    let log = server_log(3000);
    let plain = untransformed(&log, 6);
    let sizes = [0, 30, 700, 5000].map(|start| size(&log[start..], 6));
    let (least, most) = (sizes.iter().min().unwrap(), sizes.iter().max().unwrap());
    assert!(
        100 * most < 85 * plain && 100 * most < 108 * least,
        "{sizes:?} of {plain}"
    );
}

#[test]
fn no_level_drops_what_a_lower_one_takes() {
    for file in [
        server_log(3000),
        variants(300_000, 1),
        json_lines(300_000, 1),
    ] {
        let sizes = [2, 3, 4, 5, 6, 7].map(|level| size(&file, level));
        for (index, size) in sizes.iter().enumerate() {
            assert!(
                sizes[..index].iter().all(|lower| 100 * size <= 103 * lower),
                "{sizes:?}"
            );
        }
    }
}

#[test]
fn short_files_gain_together_as_they_do_alone() {
    let genome = |len| {
        dna::fasta(
            &[dna::letters(&mut Rng::with_seed(len as u64), b"ACGT", len)],
            &[60],
            "\n",
        )
    };
    let files = [
        csv(60_000, 1),
        json_lines(70_000, 2),
        genome(60_000),
        data::words(80_000, 1),
        binary::samples(120_000),
        fastq(60_000, 3),
        genome(90_000),
        weights(60_000, 4),
        server_log(700),
    ];
    for level in [3, 6] {
        let alone: usize = files.iter().map(|file| size(file, level)).sum();
        for between in [&[][..], &[0; 700]] {
            let joined = files.join(between);
            let together = size(&joined, level);
            assert!(
                100 * together <= 101 * alone,
                "level {level}: {together} for {alone}"
            );
            assert!(share(&joined, level, "DNA") > 145_000);
        }
    }
}

#[test]
fn short_arrays_of_floats_gain_at_any_phase() {
    let (rng, whole) = (&mut Rng::with_seed(1), weights(400_000, 2));
    let (mut joined, mut rest) = (Vec::new(), &whole[..]);
    while !rest.is_empty() {
        let array;
        (array, rest) = rest.split_at(rest.len().min(2 * rng.usize(2000..10_000)));
        joined.extend([&b"tensor...."[..rng.usize(6..10)], array].concat());
    }
    assert!(100 * size(&joined, 2) < 105 * size(&whole, 2));
}

#[test]
fn reads_gain_in_any_spelling_and_length() {
    let (rng, clean) = (&mut Rng::with_seed(1), fastq(200_000, 1));
    let (mut mixed, mut rna, mut lines) = (Vec::new(), Vec::new(), 0);
    for &byte in &clean {
        lines += usize::from(byte == b'\n');
        mixed.extend((byte == b'\n' && rng.bool()).then_some(b'\r'));
        mixed.push(byte);
        rna.push(if byte == b'T' { b'U' } else { byte });
    }
    let most = size(&clean, 2) * 105 / 100;
    // Each line break holds a bit of its own.
    assert!(size(&mixed, 2) < most + lines / 8);
    assert!(size(&rna, 2) < most);

    let read = |_| {
        let [bases, qualities] = [&b"ACGT"[..], b"+5?@I"].map(|set| dna::letters(rng, set, 70_000));
        [&b"@read\n"[..], &bases, b"\n+\n", &qualities, b"\n"].concat()
    };
    let long: Vec<u8> = (0..8).flat_map(read).collect();
    assert!(4 * share(&long, 2, "records") > 3 * long.len());
}

#[test]
fn a_list_of_numbers_is_a_table_of_one_column() {
    let numbers: String = (0..60_000).map(|number| format!("{number}\n")).collect();
    for level in 2..=4 {
        assert!(size(numbers.as_bytes(), level) < 1000);
    }
}

#[test]
fn damaged_tables_of_every_form_come_back() {
    const ODD: &[u8] = b"\0\r\n\t\"'\\,:={}() 0@+\x01\xFF";
    let mut files: Vec<_> = forms(&rows(50_000))
        .into_iter()
        .map(|form| form.1)
        .collect();
    let digits = |file: Vec<u8>| {
        file.into_iter()
            .map(|byte| if byte == b',' { 0 } else { byte })
    };
    files.extend([
        server_log(500),
        fastq(50_000, 1),
        variants(50_000, 1),
        digits(csv(50_000, 1)).collect(),
    ]);
    let (rng, mut taken) = (&mut Rng::with_seed(1), 0);
    for file in files.iter().cycle().take(4 * files.len()) {
        let mut file = file[rng.usize(..100)..rng.usize(40_000..50_000)].to_vec();
        let len = file.len();
        for at in [0, len - 1]
            .into_iter()
            .chain((0..1 << rng.u32(..10)).map(|_| rng.usize(..len)))
            .collect::<Vec<_>>()
        {
            file[at] = ODD[rng.usize(..ODD.len())];
        }
        taken += usize::from(share(&file, 5, "records") > 0);
    }
    assert!(taken > 2 * files.len(), "{taken}");
}
