//! The public index, on texts large enough for its real chunk, bucket and walk sizes. The unit
//! tests compare every query with a naive oracle on small ones.

use lpfz::index::{Factor, IndexError, LoadError, LpfIndex, Phrase, Phrases, rebuild};
use testkit::hostile;

fn words<'t>(text: &'t str, phrases: Phrases) -> Vec<&'t str> {
    phrases
        .map(|phrase| &text[phrase.start()..phrase.end()])
        .collect()
}

/// How far each suffix agrees with the one at `at`, by the Z algorithm.
fn agreements(text: &[u8], at: usize) -> Vec<usize> {
    let joined = [&text[at..], text].concat();
    let mut common = vec![0; joined.len()];
    let mut reach = 0..0;
    for start in 1..joined.len() {
        let mut len = if start < reach.end {
            common[start - reach.start].min(reach.end - start)
        } else {
            0
        };
        while joined.get(start + len) == Some(&joined[len]) {
            len += 1;
        }
        common[start] = len;
        if start + len > reach.end {
            reach = start..start + len;
        }
    }
    common[text.len() - at..]
        .iter()
        .map(|&len| len.min(text.len() - at))
        .collect()
}

fn first_longest(lens: impl Iterator<Item = usize>) -> Factor {
    let best = lens
        .enumerate()
        .min_by_key(|&(_, len)| std::cmp::Reverse(len));
    let best = best.filter(|&(_, len)| len > 0);
    Factor {
        len: best.map_or(0, |best| best.1),
        source: best.map(|best| best.0),
    }
}

fn check(name: &str, text: &[u8]) {
    let index = LpfIndex::new(text);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..6 {
        let at = rng.usize(..text.len());
        let common = agreements(text, at);
        let lpf = first_longest(common[..at].iter().copied());
        assert_eq!(index.lpf(at), Ok(lpf), "{name} at {at}");
        let lpnf = first_longest((0..at).map(|source| common[source].min(at - source)));
        assert_eq!(index.lpnf(at), Ok(lpnf), "{name} at {at}");
        for len in [5, 94, 95, 400, lpf.len + 1].map(|len| len.min(text.len() - at)) {
            let first = common.iter().position(|&common| common >= len);
            assert_eq!(index.leftmost(at, len).ok(), first, "{name}: {len} at {at}");
            assert_eq!(
                index.find(&text[at..at + len]),
                first,
                "{name}: {len} at {at}"
            );
        }
    }
    // Another τ divides the same work among the parts in another way.
    let other = LpfIndex::builder().tau(23).threads(2).build(text);
    assert!(index.lz77().eq(other.lz77()), "{name}");
    assert!(
        index
            .lz77_non_overlapping()
            .eq(other.lz77_non_overlapping()),
        "{name}"
    );
    assert!(rebuild(index.lz77()).unwrap() == text, "{name}");
    assert!(rebuild(other.lz77_any_source()).unwrap() == text, "{name}");
    let loaded = LpfIndex::load(&saved(&index)[..], text).unwrap();
    assert!(loaded.lz77().eq(other.lz77()), "{name}");
    assert_eq!(loaded.lz77_any_source().count(), other.lz77().count());
    assert!(
        loaded.lz77_any_source().eq(index.lz77_any_source()),
        "{name}"
    );
}

fn saved(index: &LpfIndex) -> Vec<u8> {
    let mut file = Vec::new();
    index.save(&mut file).unwrap();
    file
}

const GOLDEN_TEXT: &[u8] = include_bytes!("../format-spec/saved-index/text.bin");
const GOLDEN_INDEX: &[u8] = include_bytes!("../format-spec/saved-index/index.bin");
const GOLDEN_INDEX_2: &[u8] = include_bytes!("../format-spec/saved-index/index-2.bin");

/// Where each array of version 1 starts and how many values it has, read as the spec says.
fn arrays_of(file: &[u8]) -> [(usize, usize); 8] {
    let mut at = 56;
    let arrays = std::array::from_fn(|array| {
        let (start, count) = (
            at + 8,
            u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize,
        );
        at = start + count * if array == 4 { 1 } else { usize::from(file[16]) };
        (start, count)
    });
    assert_eq!(at + 8, file.len());
    arrays
}

fn with_checksums(mut file: Vec<u8>) -> Vec<u8> {
    for at in [48, file.len() - 8] {
        let sum = u64::from(crc32fast::hash(&file[..at]));
        file[at..at + 8].copy_from_slice(&sum.to_le_bytes());
    }
    file
}

#[test]
fn the_golden_indexes_still_answer() {
    assert!(arrays_of(GOLDEN_INDEX).iter().all(|&(_, count)| count > 0));
    let built = LpfIndex::new(GOLDEN_TEXT);
    for golden in [GOLDEN_INDEX, GOLDEN_INDEX_2] {
        assert_eq!(with_checksums(golden.to_vec()), golden);
        let followed = [golden, b"more"].concat();
        let mut reader = &followed[..];
        let loaded = LpfIndex::load(&mut reader, GOLDEN_TEXT).unwrap();
        assert_eq!(reader, b"more");
        assert!(loaded.lpf_array().eq(built.lpf_array()));
        assert_eq!(saved(&loaded), GOLDEN_INDEX_2);
    }
    assert!(
        LpfIndex::load(&saved(&LpfIndex::new(""))[..], "")
            .unwrap()
            .is_empty()
    );
}

#[test]
fn a_damaged_index_is_refused() {
    let places = |golden: &'static [u8]| (0..golden.len()).map(move |at| (golden, at));
    for (golden, at) in places(GOLDEN_INDEX).chain(places(GOLDEN_INDEX_2)) {
        let mut file = golden.to_vec();
        file[at] ^= 1 << (at % 8);
        let changed = LpfIndex::load(&file[..], GOLDEN_TEXT).unwrap_err();
        let cut = LpfIndex::load(&golden[..at], GOLDEN_TEXT).unwrap_err();
        match (at, changed, cut) {
            (..8, LoadError::NotAnIndex, LoadError::NotAnIndex)
            | (8..16, LoadError::UnsupportedVersion { .. }, LoadError::Damaged { .. })
            | (16.., LoadError::Damaged { .. }, LoadError::Damaged { .. }) => {}
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn values_out_of_range_are_refused_whatever_the_checksums() {
    let arrays = arrays_of(GOLDEN_INDEX);
    let firsts = [0, 1, 2, 3, 5, 6].map(|array| arrays[array].0);
    let in_version_1 = [16, 24]
        .into_iter()
        .chain(firsts)
        .map(|at| (GOLDEN_INDEX, at));
    // The entry size, τ, the kernel's first bound, and the last source.
    let in_version_2 = [16, 24, 64, GOLDEN_INDEX_2.len() - 13].map(|at| (GOLDEN_INDEX_2, at));
    for (golden, at) in in_version_1.chain(in_version_2) {
        let mut file = golden.to_vec();
        file[at + 3] ^= 0x40;
        let result = LpfIndex::load(&with_checksums(file)[..], GOLDEN_TEXT);
        assert!(matches!(result, Err(LoadError::Damaged { .. })), "at {at}");
    }
}

#[test]
fn an_index_of_another_text_is_refused() {
    let mut changed = GOLDEN_TEXT.to_vec();
    changed[500] ^= 1;
    for text in [&changed, &GOLDEN_TEXT[1..], &[]] {
        let result = LpfIndex::load(GOLDEN_INDEX, text);
        assert!(matches!(
            result,
            Err(LoadError::OtherText { text_len: 1100 })
        ));
    }
}

#[test]
fn the_papers_example() {
    let text = "bbabaababababaababa";
    for tau in [0, 1, 2, 3, 64, usize::MAX] {
        let index = LpfIndex::builder().tau(tau).build(text);
        assert_eq!(
            words(text, index.lz77()),
            ["b", "b", "a", "ba", "aba", "bababa", "ababa"]
        );
        let non_overlapping = words(text, index.lz77_non_overlapping());
        assert_eq!(
            non_overlapping,
            ["b", "b", "a", "ba", "aba", "baba", "baababa"]
        );
    }
}

#[test]
fn hostile_texts() {
    hostile::texts(1_200_000).for_each(|(name, text)| check(name, &text));
}

#[test]
fn every_width_of_symbol() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (last_letter, bits) in [(1, 1), (3, 2), (15, 4), (16, 8)] {
        let mut text: Vec<u8> = (0..300_000)
            .map(|_| b'A' + rng.u8(..=last_letter))
            .collect();
        text.extend_from_within(..);
        for _ in 0..2000 {
            text.swap(rng.usize(..600_000), rng.usize(..600_000));
        }
        check("mutated copy", &text);
        assert_eq!(LpfIndex::new(&text[..1000]).bits_per_symbol(), bits);
    }
}

#[test]
fn threads_share_one_index() {
    fn assert_send_sync<T: Send + Sync>(_: &T) {}
    let (_, text) = hostile::texts(100_000).nth(4).unwrap();
    let expected: Vec<Factor> = LpfIndex::new(&text).lpf_array().collect();
    let index = LpfIndex::builder().build_owned(text);
    assert_send_sync(&index);
    std::thread::scope(|scope| {
        for first in 0..4 {
            let (index, expected) = (&index, &expected);
            let positions = (first..index.len()).step_by(4);
            scope.spawn(move || {
                positions.for_each(|at| assert_eq!(index.lpf(at), Ok(expected[at])))
            });
        }
    });
}

#[test]
fn queries_outside_the_text_are_errors() {
    let index = LpfIndex::new(b"abc");
    let past_end = Err(IndexError::PositionPastEnd {
        position: 3,
        text_len: 3,
    });
    assert_eq!((index.lpf(3), index.lpnf(3)), (past_end.clone(), past_end));
    assert!(index.leftmost(2, 2).is_err() && index.leftmost(usize::MAX, 2).is_err());
    assert_eq!((index.leftmost(3, 0), index.find("")), (Ok(0), Some(0)));
    assert_eq!((index.find("abcd"), index.find("abca")), (None, None));

    let empty = LpfIndex::new(b"");
    assert!(empty.is_empty() && empty.lpf(0).is_err() && empty.find("a").is_none());
    assert_eq!((empty.lz77().count(), empty.lpf_array().len()), (0, 0));
}

#[test]
fn rebuild_refuses_phrases_that_make_no_text() {
    let first = Phrase::Symbol {
        start: 0,
        symbol: b'a',
    };
    let copy = |start, len, source| rebuild([first, Phrase::Copy { start, len, source }]);
    assert_eq!(copy(1, 4, 0).unwrap(), b"aaaaa");
    assert!(matches!(
        copy(2, 1, 0),
        Err(IndexError::InvalidPhrase { .. })
    ));
    assert!(matches!(
        copy(1, 1, 1),
        Err(IndexError::InvalidPhrase { .. })
    ));
    assert!(matches!(
        copy(1, usize::MAX, 0),
        Err(IndexError::OutOfMemory { .. })
    ));
}

#[test]
#[cfg(target_pointer_width = "64")]
#[ignore = "needs 8 GB of memory"]
fn a_text_past_4_gib() {
    let mut rng = fastrand::Rng::with_seed(3);
    let unit: Vec<u8> = (0..1 << 20).map(|_| rng.u8(..200)).collect();
    let mut text = unit.repeat(4100);
    let end = text.len();
    let new: Vec<u8> = (0..5000).map(|_| rng.u8(200..)).collect();
    text.extend([&new[..], &new, &[7; 5000]].concat());
    let index = LpfIndex::builder().tau(256).build(&text);
    let factor = |len, source| {
        Ok(Factor {
            len,
            source: Some(source),
        })
    };
    assert_eq!(index.lpf(unit.len()), factor(end - unit.len(), 0));
    assert_eq!(index.lpf(end + 5000), factor(5000, end));
    assert_eq!(index.lpf(end + 9980), factor(20, end + 4980));
    assert_eq!(index.lpf(end + 10_001), factor(4999, end + 10_000));
    assert_eq!(
        (index.find(&new[9..29]), index.find(&new[9..])),
        (Some(end + 9), Some(end + 9))
    );
    assert_eq!(
        index.lz77().last().map(|phrase| phrase.end()),
        Some(text.len())
    );
}
