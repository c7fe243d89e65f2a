//! Text that is more or less FASTA comes back, also as a patch, and both decoders agree on its damaged archive.

#![no_main]

use lpfz::Options;
use lpfz_fuzz::{Recipe, decoders, repaired};
use lpfz_reference::Form;

fn fasta(recipe: &mut Recipe) -> Vec<u8> {
    // A first record of plain bases makes the encoder take the text for DNA.
    let mut rng = fastrand::Rng::with_seed(0);
    let mut bases: Vec<u8> = (0..5000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let mut text = [b">first\n", &bases[..], b"\n"].concat();
    while !recipe.is_empty() && text.len() < 60_000 {
        let start = bases.len();
        for _ in 0..=recipe.byte() % 4 {
            recipe.grow(&mut bases, b"ACGT", 12);
        }
        let mut symbols = bases[start..].to_vec();
        match recipe.byte() % 16 {
            0 => symbols.make_ascii_lowercase(),
            1 => symbols.extend(vec![b'N'; recipe.size(10)]),
            2 => symbols.extend(recipe.bytes(3)),
            3 => text.extend([b">", recipe.bytes(8), b"\n"].concat()),
            4 | 5 => {
                let complement = |base: &u8| b"TGAC"[usize::from(base >> 1 & 3)];
                symbols = symbols.iter().rev().map(complement).collect();
            }
            6 => symbols
                .iter_mut()
                .filter(|base| **base == b'T')
                .for_each(|base| *base = b'U'),
            _ => {}
        }
        let ending = ["\n", "\n", "\n", "\r\n", "", "\n\n", "\r"][usize::from(recipe.byte() % 7)];
        for line in symbols.chunks(usize::from(recipe.byte()) + 1) {
            text.extend([line, ending.as_bytes()].concat());
        }
    }
    text
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    let options = Options::new().level(u32::from(1 + recipe.byte() % 9));
    let options = options.window(1024 << (recipe.byte() % 12));
    let (place, change) = (recipe.size(16), recipe.byte());
    let text = fasta(recipe);

    let both = decoders(Form::Stream);
    let mut archive = lpfz::compress_with(&text, &options);
    let decoded = both.agree(&archive);
    assert_eq!(decoded.error, None);
    assert!(decoded.content == text);

    let old = &text[place % text.len() / 2..];
    let patch = lpfz::create_patch(old, &text, &options);
    let mut with_old = both;
    with_old.decoder.reference = Some(old);
    assert!(with_old.agree(&patch).content == text);

    let at = place % archive.len();
    archive[at] ^= change;
    both.agree(&repaired(Form::Stream, &archive));
});
