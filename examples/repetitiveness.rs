//! Measures how repetitive a file is, with the exact index.
//!
//! `cargo run --release --example repetitiveness -- FILE`

use lpfz::index::LpfIndex;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: repetitiveness FILE")?;
    let index = LpfIndex::builder()
        .threads(0)
        .build_owned(std::fs::read(path)?);
    println!(
        "{} symbols at {} bits each",
        index.len(),
        index.bits_per_symbol()
    );
    println!("{} LZ77 phrases", index.lz77().count());
    println!("{} without overlaps", index.lz77_non_overlapping().count());

    let longest = index
        .lpf_array()
        .enumerate()
        .max_by_key(|(_, factor)| factor.len);
    if let Some((position, factor)) = longest
        && let Some(source) = factor.source
    {
        println!(
            "longest repeat: {} symbols, at {source} and at {position}",
            factor.len
        );
    }
    Ok(())
}
