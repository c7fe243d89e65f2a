//! Both decoders restore what the encoder writes with any options and flushes.

#![no_main]

use std::io::Write;

use lpfz::{Encoder, Options, Reference};
use lpfz_fuzz::Recipe;
use lpfz_fuzz::both::Both;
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

    let (mut text, mut writes) = (Vec::new(), Vec::new());
    while !recipe.is_empty() && text.len() < 1 << bits {
        let start = text.len();
        recipe.grow(&mut text, &alphabet, bits);
        writes.push((start..text.len(), recipe.one_in(8)));
    }
    let writes = &writes[if patch { writes.len() / 2 } else { 0 }..];
    let (old, new) = text.split_at(writes.first().map_or(0, |(range, _)| range.start));
    if patch {
        options = options.reference(Reference::new(old));
    }
    if declared {
        options = options.content_size(new.len() as u64);
    }

    let mut encoder = Encoder::with_options(Vec::new(), options);
    for (range, flush) in writes {
        encoder.write_all(&text[range.clone()]).unwrap();
        if *flush {
            encoder.flush().unwrap();
        }
    }
    let decoded = Both::new(form, Some(old), u64::MAX).agree(&encoder.finish().unwrap());
    assert_eq!(decoded.error, None);
    assert!(decoded.content == new);
});
