//! Embeds the golden files and the inputs. WebAssembly has no files, and the seeded generators
//! give other bytes where `usize` has 32 bits.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use testkit::{binary, data, deflate, dna, shapes};

const LEN: usize = 70_000;

fn inputs() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("message", data::json_with_hashes(700, 1)),
        ("page", data::log(16 << 10, 2)),
        ("words", data::words(LEN, 1)),
        ("log", data::log(LEN, 1)),
        ("noise-twice", data::random(LEN, 1).repeat(2)),
        ("versions", data::versions(2_500_000, 1)),
        ("x86-code", binary::machine_code(LEN)),
        ("samples", binary::samples(LEN)),
        ("records", binary::records(LEN)),
        ("table", shapes::awkward_table(LEN, 1)),
        ("reads", shapes::fastq(LEN, 1)),
        ("json-lines", shapes::json_lines(LEN, 1)),
        ("floats", shapes::weights(LEN, 4)),
        ("arm64-code", shapes::arm64_code(LEN)),
        ("wasm-code", shapes::wasm_code(LEN)),
        ("gzip", deflate::gzip(&data::words(LEN, 2), 6)),
        ("genomes", dna::masked_fasta()),
    ]
}

fn entry(name: &str, path: &Path) -> String {
    format!("({name:?}, include_bytes!({path:?})),\n")
}

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let mut list = String::new();
    for (name, bytes) in inputs() {
        fs::write(out.join(name), bytes)?;
        list += &entry(name, &out.join(name));
    }
    fs::write(out.join("inputs.rs"), format!("&[{list}]"))?;

    let golden = fs::canonicalize("../format-spec/golden")?;
    println!("cargo::rerun-if-changed={}", golden.display());
    let index = fs::read_to_string(golden.join("index.tsv"))?;
    let with_file = |line: &str| {
        let columns: Vec<_> = line.split('\t').collect();
        entry(columns[4], &golden.join(columns[0]))
    };
    let list: String = index.lines().skip(1).map(with_file).collect();
    fs::write(out.join("golden.rs"), format!("&[{list}]"))
}
