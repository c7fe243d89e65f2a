//! The codec agrees with the reference decoder on any input, and on the messages that it sends.

#![no_main]

use bytes::{Bytes, BytesMut};
use lpfz::Codec;
use lpfz_fuzz::{Recipe, decoders, repaired};
use lpfz_reference::Form;
use tokio_util::codec::Encoder;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let both = decoders(Form::Messages);
    both.agree(&repaired(Form::Messages, data));

    // Backwards, since the first bytes are spent on being a header.
    let backwards: Vec<u8> = data.iter().rev().take(200).copied().collect();
    let recipe = &mut Recipe(&backwards);
    let builder = Codec::builder().level(u32::from(1 + recipe.byte() % 9));
    let mut codec = builder
        .window(recipe.size(20) as u64)
        .independent(recipe.one_in(4))
        .build();
    let alphabet = recipe.alphabet();
    let (mut text, mut sizes, mut wire) = (Vec::new(), Vec::new(), BytesMut::new());
    while !recipe.is_empty() && text.len() < 4000 {
        let start = text.len();
        for _ in 0..recipe.byte() % 4 {
            recipe.grow(&mut text, &alphabet, 11);
        }
        codec
            .encode(Bytes::copy_from_slice(&text[start..]), &mut wire)
            .unwrap();
        sizes.push(text.len() - start);
    }
    let decoded = both.agree(&wire);
    assert_eq!((decoded.error, decoded.message_sizes), (None, sizes));
    assert!(decoded.content == text);
});
