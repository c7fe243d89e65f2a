//! Edited tables, floats and code come back, and both decoders agree on their damaged archives.

#![no_main]

use lpfz::Options;
use lpfz_fuzz::{Recipe, decoders, repaired};
use lpfz_reference::Form;
use testkit::shapes::*;

/// Just enough for the encoder to look for a shape.
const LEN: usize = 42_000;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    let (seed, level) = (recipe.size(16) as u64, u32::from(2 + recipe.byte() % 4));
    let (mut text, level) = match recipe.byte() % 12 {
        0 => (fastq(LEN, seed), level),
        1 => (json_lines(LEN, seed), level),
        2 => (variants(LEN, seed), level),
        3 => (weights(LEN, 2 << (seed % 3)), level),
        4 => (arm64_code(LEN), 7),
        5 => (wasm_code(LEN), 8),
        _ => (awkward_table(LEN, seed), level),
    };
    let (place, change) = (recipe.size(16), recipe.byte());
    while !recipe.is_empty() {
        let (at, len) = (recipe.size(16) % text.len(), recipe.size(4));
        text.splice(
            at..at + usize::from(recipe.one_in(2)),
            recipe.bytes(len).iter().copied(),
        );
    }

    let both = decoders(Form::Stream);
    let mut archive = lpfz::compress_with(&text, &Options::new().level(level));
    let decoded = both.agree(&archive);
    assert_eq!(decoded.error, None);
    assert!(decoded.content == text);

    let at = place % archive.len();
    archive[at] ^= change;
    both.agree(&repaired(Form::Stream, &archive));
});
