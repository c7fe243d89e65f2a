//! Text, noise, and ways to change them.

use fastrand::Rng;

const WORDS: &str = "the of and to in that is was for with as on by at from which window block \
    frame stream sample phrase river morning garden letter question answer between through";

fn records(len: usize, seed: u64, mut record: impl FnMut(&mut Rng) -> String) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = Vec::with_capacity(len);
    while bytes.len() < len {
        bytes.extend(record(&mut rng).bytes());
    }
    bytes.truncate(len);
    bytes
}

/// Incompressible bytes.
pub fn random(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Sentences of a few dozen English words.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    let words: Vec<_> = WORDS.split(' ').collect();
    records(len, seed, |rng| {
        let end = if rng.u8(..12) == 0 { ".\n" } else { " " };
        [words[rng.usize(..words.len())], end].concat()
    })
}

/// Copies of one text with sparse changes: cheap at every level, however long.
pub fn versions(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = text(701, seed).repeat(len.div_ceil(701));
    bytes.truncate(len);
    for _ in 0..len / 50_000 {
        bytes[rng.usize(..len)] = rng.u8(..);
    }
    bytes
}

/// JSON records, each with an incompressible hash.
pub fn json_with_hashes(len: usize, seed: u64) -> Vec<u8> {
    records(len, seed, |rng| {
        let (name, size, hash) = (rng.u16(..500), rng.u32(..100_000), rng.u128(..));
        format!("{{\"name\":\"package-{name}\",\"size\":{size},\"md5\":\"{hash:032x}\"}},\n")
    })
}

/// 1, 2, 3 and so on, one to a line.
pub fn numbers(len: usize) -> Vec<u8> {
    let mut number = 0;
    records(len, 0, |_| {
        number += 1;
        format!("{number}\n")
    })
}

/// A web server's log.
pub fn log(len: usize, seed: u64) -> Vec<u8> {
    let mut millis = 1_700_000_000_000;
    records(len, seed, |rng| {
        millis += rng.u64(..900);
        let path = ["users", "orders", "search", "health"][rng.usize(..4)];
        let status = [200, 200, 200, 304, 404][rng.usize(..5)];
        let (worker, id) = (rng.u8(..8), rng.u32(..5000));
        format!("{millis} INFO worker-{worker} GET /api/{path}/{id} status={status}\n")
    })
}

/// Made-up words, from a vocabulary that grows with `len`.
pub fn words(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut word = || {
        (0..rng.u8(2..9))
            .map(|_| rng.lowercase())
            .collect::<String>()
            + " "
    };
    let vocabulary: Vec<String> = (0..10 + len / 200).map(|_| word()).collect();
    let text = std::iter::repeat_with(|| rng.choice(&vocabulary).unwrap().bytes());
    text.flatten().take(len).collect()
}

/// Lines that differ in a counter and a random number.
pub fn numbered_lines(len: usize, seed: u64) -> Vec<u8> {
    let mut line = 0;
    records(len, seed, |rng| {
        line += 1;
        format!("line {} has the value {}\n", line - 1, rng.u16(..))
    })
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

/// Replaces a few bytes by a few others, in `count` places.
pub fn edited(old: &[u8], count: usize) -> Vec<u8> {
    let (mut new, mut rng) = (old.to_vec(), Rng::with_seed(7));
    for _ in 0..count {
        let start = rng.usize(..new.len() - 8);
        new.splice(
            start..start + rng.usize(..8),
            random(rng.usize(..8), rng.u64(..)),
        );
    }
    new
}
