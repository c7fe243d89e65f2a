//! Seeded inputs.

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

pub fn random(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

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

pub fn json_with_hashes(len: usize, seed: u64) -> Vec<u8> {
    records(len, seed, |rng| {
        let (name, size, hash) = (rng.u16(..500), rng.u32(..100_000), rng.u128(..));
        format!("{{\"name\":\"package-{name}\",\"size\":{size},\"md5\":\"{hash:032x}\"}},\n")
    })
}

pub fn numbers(len: usize) -> Vec<u8> {
    let mut number = 0;
    records(len, 0, |_| {
        number += 1;
        format!("{number}\n")
    })
}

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
