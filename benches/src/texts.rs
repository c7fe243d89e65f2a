//! Made-up inputs, the same on every run.

use fastrand::Rng;

/// Makes a text of the given length.
pub type Generator = fn(usize) -> Vec<u8>;

/// Texts that drive careless match finders and indexes into quadratic time.
pub const HOSTILE: [(&str, Generator); 6] = [
    ("Fibonacci word", fibonacci),
    ("Thue-Morse word", thue_morse),
    ("a^i b for many i", growing_runs),
    ("runs of one root", runs_of_one_root),
    ("records with a shared context", shared_context),
    ("near-copies", near_copies),
];

/// Incompressible bytes.
pub fn random(len: usize) -> Vec<u8> {
    let mut text = vec![0; len];
    Rng::with_seed(1).fill(&mut text);
    text
}

/// `root` over and over.
pub fn periodic(root: &[u8], len: usize) -> Vec<u8> {
    root.iter().copied().cycle().take(len).collect()
}

/// Changes about one byte in every `gap`.
pub fn with_changes(mut text: Vec<u8>, gap: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    for _ in 0..text.len() / gap {
        let position = rng.usize(..text.len());
        text[position] ^= rng.u8(1..);
    }
    text
}

/// Calls `extend` until the text is long enough.
fn grow(len: usize, mut extend: impl FnMut(&mut Vec<u8>, &mut Rng)) -> Vec<u8> {
    let (mut text, mut rng) = (Vec::new(), Rng::with_seed(3));
    while text.len() < len {
        extend(&mut text, &mut rng);
    }
    text.truncate(len);
    text
}

fn fibonacci(len: usize) -> Vec<u8> {
    let mut previous = 1;
    grow(len, |text, _| match text.len() {
        0 => text.extend(b"ab"),
        current => text.extend_from_within(..std::mem::replace(&mut previous, current)),
    })
}

fn thue_morse(len: usize) -> Vec<u8> {
    (0..len)
        .map(|i| b'a' + (i.count_ones() % 2) as u8)
        .collect()
}

fn growing_runs(len: usize) -> Vec<u8> {
    let mut run = 0;
    grow(len, |text, _| {
        run += 1;
        text.resize(text.len() + run, b'a');
        text.push(b'b');
    })
}

fn runs_of_one_root(len: usize) -> Vec<u8> {
    grow(len, |text, rng| {
        text.extend(periodic(b"abcab", rng.usize(200..2000)));
        text.extend(rng.u32(..).to_le_bytes());
    })
}

fn shared_context(len: usize) -> Vec<u8> {
    let context = random(480);
    grow(len, |text, rng| {
        text.extend(&context);
        text.extend(rng.u128(..).to_le_bytes());
    })
}

fn near_copies(len: usize) -> Vec<u8> {
    with_changes(periodic(&random(20_000), len), 1000)
}
