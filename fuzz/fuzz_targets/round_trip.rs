//! Both decoders restore what the encoder writes with any options and flushes.

#![no_main]

use lpfz::Options;
use lpfz_fuzz::Recipe;
use lpfz_fuzz::both::Both;
use lpfz_fuzz::writes::Writes;
use lpfz_reference::Form;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    let mut options = Options::new().level(u32::from(1 + recipe.byte() % 9));
    options = options
        .window(recipe.size(24) as u64)
        .threads(1 + usize::from(recipe.one_in(16)));
    let mut form = Form::Stream;
    if recipe.one_in(8) {
        (options, form) = (options.seekable(recipe.size(18) as u64), Form::Table);
    }
    let (patch, declared, alphabet) = (recipe.one_in(4), recipe.one_in(2), recipe.alphabet());
    let bits = 6 + recipe.byte() % 13;

    let writes = Writes::new(recipe, &alphabet, bits, patch);
    let (old, new) = writes.old_and_new();
    let decoded = Both::new(form, Some(old), u64::MAX).agree(&writes.encode(options, declared));
    assert_eq!(decoded.error, None);
    assert!(decoded.content == new);
});
