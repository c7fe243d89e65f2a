//! Upper bounds on compressed sizes, so that no change loses ratio unnoticed.
//!
//! After a deliberate change, `NEW_BOUNDS=1 cargo test --test content sizes` writes `sizes.tsv` anew.

use std::io::{Cursor, Write};
use std::iter::successors;
use std::{env, fs, thread};

use lpfz::{Encoder, Options};
use testkit::{binary, data, dna};

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/content/sizes.tsv");
const LEVELS: [u32; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const LEN: usize = 130_000;

struct Case {
    name: String,
    input: Vec<u8>,
    /// The bytes between flushes.
    piece: usize,
    options: Options,
    /// Whether it is there to test what follows the first block.
    is_long: bool,
}

fn cases() -> Vec<Case> {
    let mut releases = vec![data::words(60_000, 1)];
    for number in 0..19 {
        releases.push(data::edited(&releases[number], 10 + number));
    }
    let inputs = [
        ("words", data::words(LEN, 1), Some(8192)),
        ("log", data::log(LEN, 1), Some(8192)),
        ("short log", data::log(20_000, 1), Some(100)),
        ("message", data::json_with_hashes(1000, 1), None),
        ("json", data::json_with_hashes(LEN, 1), Some(50_000)),
        ("noise twice", data::random(LEN, 1).repeat(2), Some(50_000)),
        ("releases", releases.concat(), Some(50_000)),
        ("x86 code", binary::machine_code(LEN), None),
        ("samples", binary::samples(LEN), None),
        ("records", binary::records(LEN), Some(8192)),
        ("genomes", dna::masked_fasta(), Some(50_000)),
    ];
    let mut cases = Vec::new();
    for (name, input, piece) in inputs {
        let flushed = piece.map(|piece| (format!("{name}, flushed every {piece}"), piece));
        for (name, piece) in [(name.to_owned(), usize::MAX)].into_iter().chain(flushed) {
            let input = input.clone();
            let options = Options::new();
            cases.push(Case {
                name,
                input,
                piece,
                options,
                is_long: false,
            });
        }
    }
    cases.extend(long_cases());
    cases
}

/// Inputs of several blocks, whose later ones must draw on the earlier. Most of each repeats, so
/// that the high levels are quick.
fn long_cases() -> [Case; 3] {
    let history = |first: Vec<u8>, len: usize, edits: usize| {
        let next = |old: &Vec<u8>| Some(data::edited(old, edits));
        let count = len.div_ceil(first.len());
        Vec::from_iter(successors(Some(first), next).take(count)).concat()
    };
    // A block ends at the end of a segment of the window, and by default after 32 MiB.
    let narrow = Options::new().window(1 << 20);
    let words = data::words(2 * LEN, 2);
    let (before, after) = words.split_at(words.len() / 2);
    let parted = [&vec![0; (1 << 20) - before.len()], before, after].concat();
    let genomes = dna::fasta(&dna::strains(25, LEN), &[60], "\n");
    let releases = history(data::words(4 * LEN, 3), 34 << 20, 30);
    [
        ("words in two blocks", parted, narrow.clone()),
        ("genomes in four blocks", genomes, narrow),
        ("34 MiB of releases", releases, Options::new()),
    ]
    .map(|(name, input, options)| Case {
        name: name.to_owned(),
        input,
        piece: usize::MAX,
        options,
        is_long: true,
    })
}

impl Case {
    fn size(&self, level: u32) -> usize {
        let mut encoder = Encoder::with_options(Vec::new(), self.options.clone().level(level));
        for (number, piece) in self.input.chunks(self.piece).enumerate() {
            if number > 0 {
                encoder.flush().unwrap();
            }
            encoder.write_all(piece).unwrap();
        }
        let packed = encoder.finish().unwrap();
        let restored = lpfz::decompress(&packed).unwrap();
        assert!(restored == self.input, "{} at level {level}", self.name);
        let blocks = lpfz::inspect(Cursor::new(&packed)).unwrap().blocks;
        assert!(blocks > 1 || !self.is_long, "{} is one block", self.name);
        packed.len()
    }
}

/// Room for harmless changes: 1.5%, and a header field or two.
fn bound(size: usize) -> usize {
    size + size * 15 / 1000 + 4
}

fn line(name: &str, cells: impl Iterator<Item = String>) -> String {
    cells.fold(name.to_owned(), |line, cell| line + "\t" + &cell) + "\n"
}

#[test]
fn no_size_is_over_its_bound() {
    let cases = cases();
    let sizes: Vec<_> = thread::scope(|scope| {
        let start = |case| scope.spawn(move || LEVELS.map(|level| Case::size(case, level)));
        let jobs: Vec<_> = cases.iter().map(start).collect();
        jobs.into_iter().map(|job| job.join().unwrap()).collect()
    });
    if env::var_os("NEW_BOUNDS").is_some() {
        let mut table = line("level", LEVELS.iter().map(u32::to_string));
        for (case, sizes) in cases.iter().zip(&sizes) {
            table += &line(
                &case.name,
                sizes.iter().map(|&size| bound(size).to_string()),
            );
        }
        fs::write(TABLE, table).unwrap();
    }

    let table = fs::read_to_string(TABLE).unwrap();
    let mut losses = Vec::new();
    for (Case { name, .. }, sizes) in cases.iter().zip(sizes) {
        let prefix = format!("{name}\t");
        let row = table.lines().find_map(|row| row.strip_prefix(&prefix));
        let cells = row.unwrap_or_else(|| panic!("no bounds for {name}"));
        let bounds: Vec<usize> = cells.split('\t').map(|n| n.parse().unwrap()).collect();
        assert_eq!(bounds.len(), LEVELS.len(), "{name}");
        for ((level, size), bound) in LEVELS.iter().zip(sizes).zip(bounds) {
            if size > bound {
                losses.push(format!("{name}, level {level}: {size} > {bound}"));
            }
        }
    }
    assert!(losses.is_empty(), "\n{}", losses.join("\n"));
}
