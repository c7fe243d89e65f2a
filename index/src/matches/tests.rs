//! The match finder against a search of all earlier positions.

use fastrand::Rng;

use super::row::MAX_LEN;
use super::sparse::{LEAD, pair_id};
use super::*;

/// Random bytes, zeros among them, and copies.
fn text_with_copies(rng: &mut Rng, letters: u8) -> Vec<u8> {
    let (mut text, len) = (vec![0], rng.usize(..1500));
    while text.len() < len {
        text.extend((0..rng.usize(..20)).map(|_| rng.u8(..letters)));
        let source = rng.usize(..text.len());
        (source..source + (rng.usize(..300) >> rng.u8(..6))).for_each(|at| text.push(text[at]));
    }
    text
}

fn shared(text: &[u8], source: usize, at: usize) -> usize {
    let pairs = text[source..].iter().zip(&text[at..]);
    pairs.take_while(|(a, b)| a == b).count()
}

/// The length and distance of each source that is longer than all nearer ones, the longest first.
fn records(
    text: &[u8],
    at: usize,
    sources: &[usize],
    options: MatchOptions,
) -> Vec<(usize, usize)> {
    let mut records: Vec<(usize, usize)> = Vec::new();
    for &source in sources.iter().rev().filter(|&&source| source < at) {
        let len = shared(text, source, at).min(options.max_len);
        if len > records.first().map_or(options.min_len - 1, |last| last.0) {
            records.insert(0, (len, at - source));
        }
    }
    records
}

/// Indexes with any CPU, threads and start, and returns that start.
fn index(finder: &mut MatchFinder, rng: &mut Rng, text: &[u8], options: MatchOptions) -> usize {
    let cpu = [Cpu::PORTABLE, Cpu::detect()][rng.usize(..2)];
    let (threads, start) = (&Threads::new(rng.usize(1..3)), rng.usize(..=text.len() / 2));
    finder.index_on(cpu, threads, text, start, options).unwrap();
    start
}

#[test]
fn the_first_match_is_the_longest_and_each_is_the_nearest_of_its_length() {
    let (mut rng, mut finder) = (Rng::with_seed(6), MatchFinder::new());
    let (mut shorter_found, mut shorter_known) = (0, 0);
    for round in 0..120 {
        let text = text_with_copies(&mut rng, [2, 4, 11, 20, 200][round % 5]);
        let max_len = [1, 9, 32, 33, 96, 255][rng.usize(..6)];
        let options = MatchOptions::new(rng.usize(1..=8), max_len).matches(round % 3 + 1);
        let all = Vec::from_iter(0..text.len());
        for at in index(&mut finder, &mut rng, &text, options)..text.len() {
            let expected = records(&text, at, &all, options);
            let found = Vec::from_iter(finder.matches(at).map(|it| (it.len(), it.distance())));
            let longest = |matches: &[(usize, usize)]| matches.first().map(|first| first.0);
            assert_eq!(longest(&found), longest(&expected), "{options:?} at {at}");
            assert_eq!(finder.longest(at), finder.matches(at).next());
            assert!(
                found.is_sorted_by(|a, b| a.0 > b.0 && a.1 > b.1),
                "{found:?}"
            );
            for record @ &(len, distance) in &found {
                assert!(shared(&text, at - distance, at) >= len);
                assert!(expected.contains(record) || at + len == text.len());
            }
            shorter_found += found.len().saturating_sub(1);
            shorter_known += expected.len().min(options.matches).saturating_sub(1);
        }
    }
    assert!(
        shorter_found > shorter_known * 3 / 4,
        "{shorter_found} of {shorter_known}"
    );
}

#[test]
fn samples_lend_their_matches_to_the_positions_around_them() {
    let (mut rng, mut finder, mut lent) = (Rng::with_seed(8), MatchFinder::new(), 0);
    for round in 0..30 {
        let text = text_with_copies(&mut rng, [9, 30, 200][round % 3]);
        let (spacing, min_len) = [(3, 4), (7, 8)][round % 2];
        let options = MatchOptions::new(min_len, 40).spacing(spacing);
        let padded = [&text[..], &[0; 40]].concat();
        let samples = Vec::from_iter((0..text.len()).filter(|at| {
            let id = |pair: &usize| pair_id(padded[at + pair], padded[at + pair + 1]);
            (0..spacing).min_by_key(id) == Some(spacing / 2)
        }));
        let start = index(&mut finder, &mut rng, &text, options);
        let mut expected = vec![0; text.len()];
        for &at in samples.iter().filter(|&&at| at >= start) {
            if let Some(&(_, distance)) = records(&padded, at, &samples, options).first() {
                let source = at - distance;
                let is_equal = |&back: &usize| text[at - back] == text[source - back];
                let first = at - (1..=LEAD.min(source)).take_while(is_equal).count();
                let end = at + shared(&text, source, at).min(MAX_LEN - LEAD);
                (first..end).for_each(|at| expected[at] = expected[at].max(end - at));
            }
        }
        for (at, &expected) in expected.iter().enumerate().skip(start) {
            let found = finder.longest(at);
            assert_eq!(found.map_or(0, Match::len), expected, "at {at}");
            assert!(found.is_none_or(|it| shared(&text, at - it.distance(), at) >= it.len()));
            lent += usize::from(found.is_some());
        }
    }
    assert!(lent > 5000, "{lent}");
}

#[test]
fn texts_that_it_cannot_index_are_errors() {
    let (mut finder, options) = (MatchFinder::new(), MatchOptions::new(4, 16));
    let text_len = MatchFinder::MAX_TEXT + 1;
    let result = finder.index(&vec![0; text_len], 0, options);
    assert_eq!(result, Err(IndexError::TextTooLong { text_len }));
    assert!(finder.index(b"abc", 4, options).is_err());
    for spacing in [1, 3] {
        assert_eq!(finder.index(b"", 0, options.spacing(spacing)), Ok(()));
        assert_eq!(finder.index(b"abc", 3, options.spacing(spacing)), Ok(()));
    }
}
