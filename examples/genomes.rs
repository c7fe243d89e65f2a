//! Compresses FASTA files as one collection, and shows what each adds to it.
//!
//! `cargo run --release --example genomes -- strain1.fasta strain2.fasta`
//!
//! DNA needs no option: lpfz recognizes it, and matches across line breaks and on both strands.

use std::error::Error;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<_> = env::args_os().skip(1).collect();
    if paths.is_empty() {
        return Err("name one or more FASTA files".into());
    }
    let (mut collection, mut packed) = (Vec::new(), Vec::new());
    println!("{:>12} {:>12} {:>12}  file", "bytes", "alone", "added");
    for path in paths {
        let genome = fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        let (alone, before) = (lpfz::compress(&genome).len(), packed.len());
        collection.extend_from_slice(&genome);
        packed = lpfz::compress(&collection);
        let added = packed.len().saturating_sub(before);
        println!(
            "{:>12} {alone:>12} {added:>12}  {}",
            genome.len(),
            path.display()
        );
    }
    assert!(lpfz::decompress(&packed)? == collection);
    println!(
        "{:>12} {:>12} {:>12}  total",
        collection.len(),
        "",
        packed.len()
    );
    Ok(())
}
