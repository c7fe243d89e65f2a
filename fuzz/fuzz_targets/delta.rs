//! A patch between two programs comes back, and both decoders agree on it once it is damaged.

#![no_main]

use lpfz::Options;
use lpfz_fuzz::Recipe;
use lpfz_fuzz::both::Both;
use lpfz_reference::Form;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    let options = Options::new().level(u32::from(2 + recipe.byte() % 5));
    let (place, change) = (recipe.size(16), recipe.byte());
    // Bytes of which many start a call, and many more are the top of a short distance.
    let mut rng = fastrand::Rng::with_seed(0);
    let byte = |_| [0xE8, 0x05, 0, 0, 0xFF, 0xFF, rng.u8(..), rng.u8(..)][usize::from(rng.u8(..8))];
    let old: Vec<u8> = (0..40_000).map(byte).collect();
    let mut new = old.clone();
    let step = 30 + usize::from(recipe.byte());
    new.iter_mut().step_by(step).for_each(|byte| *byte ^= 1);
    while !recipe.is_empty() && (35_000..60_000).contains(&new.len()) {
        let (at, len) = (recipe.size(16) % new.len(), recipe.size(10));
        let source = recipe.size(16) % (old.len() - len);
        let added = if recipe.one_in(2) {
            &old[source..][..len]
        } else {
            recipe.bytes(4)
        };
        new.splice(
            at..new.len().min(at + recipe.size(10)),
            added.iter().copied(),
        );
    }

    let both = Both::new(Form::Stream, Some(&old), 1 << 20);
    let mut patch = lpfz::create_patch(&old, &new, &options);
    let decoded = both.agree(&patch);
    assert_eq!(decoded.error, None);
    assert!(decoded.content == new);

    let at = place % patch.len();
    patch[at] ^= change;
    both.decoder.repair_checksums(Form::Stream, &mut patch);
    both.agree(&patch);
});
