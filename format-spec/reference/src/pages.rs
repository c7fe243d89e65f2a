//! The text of the format's pages, from which tables and examples are read.

/// README.md.
pub const README: &str = include_str!("../../README.md");
/// blocks.md.
pub const BLOCKS: &str = include_str!("../../blocks.md");
/// entropy.md.
pub const ENTROPY: &str = include_str!("../../entropy.md");
/// dna.md.
pub const DNA: &str = include_str!("../../dna.md");
/// dictionaries.md.
pub const DICTIONARIES: &str = include_str!("../../dictionaries.md");
/// records.md.
pub const RECORDS: &str = include_str!("../../records.md");
/// seekable.md.
pub const SEEKABLE: &str = include_str!("../../seekable.md");
/// unpack.md.
pub const UNPACK: &str = include_str!("../../unpack.md");
/// messages.md.
pub const MESSAGES: &str = include_str!("../../messages.md");

/// The lines of each fenced block that follows `heading` in `page`.
pub fn fenced_blocks<'a>(page: &'a str, heading: &str) -> Vec<Vec<&'a str>> {
    let (_, section) = page.split_once(heading).expect("the page has this heading");
    let blocks = section.split("```").skip(1).step_by(2);
    blocks
        .map(|block| block.lines().skip(1).collect())
        .collect()
}

/// The lengths of the five built-in codes.
pub fn built_in_lengths() -> [[u8; 256]; 5] {
    let rows = &fenced_blocks(BLOCKS, "# Built-in codes")[0];
    let digits = rows
        .iter()
        .filter(|row| row.len() == 64)
        .flat_map(|row| row.chars());
    let lengths: Vec<u8> = digits
        .map(|c| c.to_digit(16).expect("a hex digit") as u8)
        .collect();
    lengths.as_chunks().0.try_into().expect("five tables")
}
