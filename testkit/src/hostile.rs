//! Texts that are hard for an LZ77 index. The tests check answers on them, and the benchmark
//! checks that time grows in step with size.

/// Makes a text of at least the given length.
type Maker = fn(usize) -> Vec<u8>;

/// Each family's name, and its text of `len` symbols.
pub fn texts(len: usize) -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let families: [(&str, Maker); 7] = [
        ("Fibonacci word", fibonacci),
        ("Thue–Morse word", thue_morse),
        ("aⁱb for growing i", stairs),
        ("runs of one root", runs_of_one_root),
        ("records with one context", records),
        ("near-copies", near_copies),
        ("one symbol", |len| vec![0; len]),
    ];
    families.into_iter().map(move |(name, make)| {
        let mut text = make(len);
        text.truncate(len);
        (name, text)
    })
}

fn fibonacci(len: usize) -> Vec<u8> {
    let (mut text, mut shorter) = (b"ab".to_vec(), 1);
    while text.len() < len {
        let longer = text.len();
        text.extend_from_within(..shorter);
        shorter = longer;
    }
    text
}

fn thue_morse(len: usize) -> Vec<u8> {
    (0..len)
        .map(|at| b'a' + at.count_ones() as u8 % 2)
        .collect()
}

/// Calls `append` until the text is long enough.
fn grow(len: usize, mut append: impl FnMut(&mut Vec<u8>, &mut fastrand::Rng)) -> Vec<u8> {
    let (mut text, mut rng) = (Vec::new(), fastrand::Rng::with_seed(1));
    while text.len() < len {
        append(&mut text, &mut rng);
    }
    text
}

fn stairs(len: usize) -> Vec<u8> {
    let mut height = 0;
    grow(len, |text, _| {
        height += 1;
        text.resize(text.len() + height, b'a');
        text.push(b'b');
    })
}

fn runs_of_one_root(len: usize) -> Vec<u8> {
    grow(len, |text, rng| {
        let run = b"abaab".iter().cycle().skip(rng.usize(..5));
        text.extend(run.take(rng.usize(200..1000)));
        text.extend([b'c', rng.u8(..), rng.u8(..)]);
    })
}

/// Each record has 400 bytes: a key, a context that all share, and a value.
fn records(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(2);
    let context: Vec<u8> = (0..376).map(|_| rng.u8(..)).collect();
    grow(len, |text, rng| {
        text.extend((0..12).map(|_| rng.u8(b'0'..=b'3')));
        text.extend(&context);
        text.extend((0..12).map(|_| rng.u8(b'0'..=b'3')));
    })
}

/// Each copy is the one before with a few bytes changed.
fn near_copies(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut copy: Vec<u8> = (0..5000).map(|_| rng.u8(..)).collect();
    grow(len, |text, rng| {
        for _ in 0..3 {
            copy[rng.usize(..5000)] = rng.u8(..);
        }
        text.extend(&copy);
    })
}
