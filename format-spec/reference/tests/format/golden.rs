//! Both decoders on the golden files.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use lpfz_reference::{Form, crc32};

use crate::both::{Both, kind};

const INDEX: &str = include_str!("../../../golden/index.tsv");
pub const REFERENCE: &[u8] = include_bytes!("../../../golden/reference.bin");
pub const DICTIONARY: &[u8] = include_bytes!("../../../golden/dictionary.bin");
const FASTA_REFERENCE: &[u8] = include_bytes!("../../../golden/reference-fasta.bin");
const DEFLATE: &[u8] = include_bytes!("../../../golden/reference-deflate.bin");
const PROGRAM_REFERENCE: &[u8] = include_bytes!("../../../golden/reference-program.bin");
const FOLDERS: [(&str, Form); 3] = [
    ("stream", Form::Stream),
    ("table", Form::Table),
    ("messages", Form::Messages),
];

/// A line of the index.
pub struct Golden {
    pub file: &'static str,
    pub both: Both<'static>,
    pub outcome: &'static str,
    size: &'static str,
    checksum: &'static str,
    about: &'static str,
}

fn path(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../golden")
        .join(file)
}

impl Golden {
    fn parse(line: &'static str) -> Self {
        let fields: Vec<_> = line.split('\t').collect();
        let [file, settings, outcome, size, checksum, about] = fields.try_into().unwrap();
        let (_, form) = FOLDERS
            .into_iter()
            .find(|(folder, _)| file.starts_with(folder))
            .unwrap();
        let mut both = Both::new(form, Some(REFERENCE), u64::MAX);
        match settings.split_once('=') {
            Some(("window", bytes)) => both.decoder.max_window = bytes.parse().unwrap(),
            Some(("content", bytes)) => both.decoder.max_content = bytes.parse().unwrap(),
            _ if settings == "no-reference" => both = Both::new(form, None, u64::MAX),
            _ if settings == "dictionary" => both.decoder.dictionary = Some(DICTIONARY),
            _ if settings == "fasta" => both.decoder.reference = Some(FASTA_REFERENCE),
            _ if settings == "deflate" => both.decoder.reference = Some(DEFLATE),
            _ if settings == "program" => both.decoder.reference = Some(PROGRAM_REFERENCE),
            _ => assert_eq!(settings, "-"),
        }
        Self {
            file,
            both,
            outcome,
            size,
            checksum,
            about,
        }
    }

    pub fn data(&self) -> Vec<u8> {
        fs::read(path(self.file)).unwrap()
    }
}

pub fn all() -> impl Iterator<Item = Golden> {
    INDEX.lines().skip(1).map(Golden::parse)
}

/// The features that the generator's files among them were chosen for.
pub fn generated_features() -> BTreeSet<&'static str> {
    let generated = all().filter(|golden| golden.file.contains("generated"));
    generated
        .flat_map(|golden| golden.about.split(' '))
        .collect()
}

fn check(golden: &Golden) {
    let both = golden.both;
    let decoded = both.agree(&golden.data());
    let sizes: Vec<_> = decoded.message_sizes.iter().map(usize::to_string).collect();
    let size = if sizes.is_empty() {
        decoded.content.len().to_string()
    } else {
        sizes.join("+")
    };
    assert_eq!(size, golden.size);
    assert_eq!(format!("{:08X}", crc32(&decoded.content)), golden.checksum);
    assert_eq!(
        decoded.error.map_or("valid", |error| error.kind.name()),
        golden.outcome
    );
    if let Some(error) = decoded.error {
        assert_eq!(error.fault, golden.about);
        for found in both.library(&golden.data()) {
            assert_eq!(
                found.error.as_ref().map(kind),
                Some(error.kind),
                "{:?}",
                found.error
            );
        }
    }
}

#[test]
fn each_file_decodes_as_the_index_says() {
    let fails = |golden: &Golden| std::panic::catch_unwind(|| check(golden)).is_err();
    let failed: Vec<_> = all().filter(fails).map(|golden| golden.file).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

#[test]
fn the_index_lists_every_file() {
    let entries = FOLDERS
        .iter()
        .flat_map(|(folder, _)| fs::read_dir(path(folder)).unwrap());
    let found: BTreeSet<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert_eq!(found, all().map(|golden| path(golden.file)).collect());
}
