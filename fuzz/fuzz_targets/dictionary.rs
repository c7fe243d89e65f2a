//! Both readers agree on a dictionary file, and whatever is valid can be compressed with.

#![no_main]

use lpfz::{Dictionary, Options};
use lpfz_fuzz::both::Both;
use lpfz_fuzz::{MAX_CONTENT, Recipe};
use lpfz_reference::{Form, crc32, dictionary_id};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let body = data.get(9..).unwrap_or_default();
    let mut file = [&b"\xB7LPd\x02"[..], &crc32(body).to_le_bytes(), body].concat();
    let mut dictionary = Dictionary::from_bytes(&file).ok();
    assert_eq!(
        dictionary.as_ref().map(Dictionary::id),
        dictionary_id(&file).ok()
    );

    let reversed: Vec<u8> = data.iter().rev().take(200).copied().collect();
    let recipe = &mut Recipe(&reversed);
    let (level, alphabet, mut text) = (recipe.byte() % 10, recipe.alphabet(), file.clone());
    let (trains, size) = (recipe.one_in(8), recipe.size(12));
    while !recipe.is_empty() && text.len() < file.len() + 5000 {
        recipe.grow(&mut text, &alphabet, 9);
    }
    let content = text.split_off(file.len());
    if trains && let Ok(trained) = Dictionary::train(&Vec::from_iter(content.chunks(99)), size) {
        file = dictionary.insert(trained).as_bytes().to_vec();
        assert!(file.len() <= size);
    }
    if let Some(dictionary) = dictionary {
        let options = Options::new().level(level.into()).dictionary(dictionary);
        let packed = lpfz::compress_with(&content, &options);
        let decoded = Both::new(Form::Stream, Some(&file), MAX_CONTENT).agree(&packed);
        assert!(decoded.error.is_none() && decoded.content == content);
    }
});
