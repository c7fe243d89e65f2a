//! libzstd and ruzstd restore what is written as zstd with any options and flushes, and so does the
//! library. With one byte changed, it and libzstd never give different content.

#![no_main]

use lpfz::{DecodeOptions, Format, Options, Reference};
use lpfz_fuzz::writes::Writes;
use lpfz_fuzz::{MAX_CONTENT, Recipe};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    let mut options = (Options::new().format(Format::Zstd))
        .level(u32::from(1 + recipe.byte() % 9))
        .window(recipe.size(24) as u64)
        .threads(1 + usize::from(recipe.one_in(16)));
    if recipe.one_in(8) {
        options = options.seekable(recipe.size(18) as u64);
    }
    let (patch, declared, alphabet) = (recipe.one_in(4), recipe.one_in(2), recipe.alphabet());
    let (bits, changed, change) = (6 + recipe.byte() % 13, recipe.size(18), recipe.byte());

    let writes = Writes::new(recipe, &alphabet, bits, patch);
    let (old, new) = writes.old_and_new();
    let mut reading = (DecodeOptions::new().accept_zstd(true))
        .window_limit(32 << 20)
        .output_limit(MAX_CONTENT);
    if patch {
        reading = reading.reference(Reference::new(old));
    }
    let mut frames = writes.encode(options, declared);
    testkit::zstd::check_patch(old, &frames, new);
    assert!(lpfz::decompress_with(&frames, &reading).unwrap() == new);

    let at = changed % frames.len();
    frames[at] ^= change;
    if let Ok(ours) = lpfz::decompress_with(&frames, &reading)
        && let Ok(theirs) = testkit::zstd::libzstd(old, &frames)
    {
        assert!(ours == theirs);
    }
});
