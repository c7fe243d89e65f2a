//! Whole and damaged deflate comes back, and both decoders agree on any record.

#![no_main]

use std::io::Write;

use lpfz::{Encoder, Options, Reference};
use lpfz_fuzz::both::Both;
use lpfz_fuzz::{MAX_CONTENT, Recipe, decoders};
use lpfz_reference::{Form, generator};
use testkit::deflate;

fn text(recipe: &mut Recipe) -> Vec<u8> {
    let (alphabet, mut text) = (recipe.alphabet(), Vec::new());
    for _ in 0..recipe.byte() % 32 {
        recipe.grow(&mut text, &alphabet, 10);
    }
    text
}

fn containers(recipe: &mut Recipe) -> Vec<u8> {
    let mut all = Vec::new();
    for _ in 0..recipe.byte() % 4 {
        let text = if recipe.one_in(4) {
            std::mem::take(&mut all)
        } else {
            text(recipe)
        };
        let setting = recipe.byte();
        all.extend(match recipe.byte() % 6 {
            0 => deflate::gzip(&text, setting % 11),
            1 => deflate::zip(text.chunks(500 + usize::from(setting))),
            2 => deflate::pdf([&text[..]]),
            3 => deflate::png(&text, 2 + usize::from(setting)),
            // Streams that no compressor would make.
            4 => [b"\x78\x9C", recipe.bytes(setting.into())].concat(),
            _ => text,
        });
    }
    while recipe.one_in(2) && !all.is_empty() {
        let at = recipe.size(16) % all.len();
        all[at] ^= recipe.byte();
    }
    all
}

fn round_trip(recipe: &mut Recipe) {
    let mut options = Options::new().level(1).unpack(true);
    if recipe.one_in(4) {
        options = options.seekable(1024);
    }
    let old = recipe.one_in(3).then(|| containers(recipe));
    if let Some(old) = &old {
        options = options.reference(Reference::new(old.clone()));
    }
    let input = containers(recipe);
    let mut encoder = Encoder::with_options(Vec::new(), options);
    for piece in input.chunks(100 << (recipe.byte() % 12)) {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    let both = Both::new(Form::Stream, old.as_deref(), MAX_CONTENT);
    let decoded = both.agree(&encoder.finish().unwrap());
    assert_eq!(decoded.error, None);
    assert!(decoded.content == input);
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    if recipe.one_in(2) {
        return round_trip(recipe);
    }
    let (model, history) = (std::array::from_fn(|_| recipe.size(16)), recipe.size(12));
    let text = text(recipe);
    decoders(Form::Stream).agree(&generator::frame_of_record(model, history, &text, recipe.0));
});
