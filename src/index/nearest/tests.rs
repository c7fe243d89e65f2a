use super::dealer::pair_id;
use super::source::{LEAD, LONG};
use super::*;
use crate::index::LpfIndex;

const RUNGS: &[u8] = &[4, 6, 8, 11, 16, 25, 32, 46, 70, 94];

/// A padded text, and the range inside its padding.
fn text_with_copies(rng: &mut fastrand::Rng, letters: u8) -> (Vec<u8>, Range<usize>) {
    let mut text = vec![0];
    while text.len() < 2500 {
        text.extend((0..rng.usize(..20)).map(|_| rng.u8(..letters)));
        let source = rng.usize(..text.len());
        (source..source + rng.usize(..130)).for_each(|at| text.push(text[at]));
    }
    let padded = [&[254; PADDING], &text[..], &[255; PADDING]].concat();
    (padded, PADDING..PADDING + text.len())
}

fn shared(text: &[u8], a: usize, b: usize) -> usize {
    let pairs = text[a..].iter().zip(&text[b..]);
    pairs.take_while(|(a, b)| a == b).count()
}

/// The nearest source of each rung, from the longest.
fn nearest(text: &[u8], at: usize, ladder: Ladder) -> Vec<usize> {
    let longer = ladder.rungs.iter().filter(|&&rung| rung > ladder.shortest);
    let of = |&rung: &u8| (PADDING..at).rfind(|&source| shared(text, source, at) >= rung.into());
    let mut sources = Vec::from_iter(longer.rev().chain([&ladder.shortest]).filter_map(of));
    sources.dedup();
    sources
}

#[test]
fn sources_are_the_nearest_of_their_rungs() {
    let (mut rng, mut index) = (fastrand::Rng::with_seed(6), NearIndex::default());
    for (letters, shortest, sources, threads) in
        [(2, 3, 3, 1), (5, 5, 2, 2), (200, 8, 1, 1), (3, 4, 3, 2)]
    {
        let (text, range) = text_with_copies(&mut rng, letters);
        let ladder = Ladder {
            spacing: 1,
            shortest,
            rungs: RUNGS,
            sources,
        };
        let cpu = [Cpu::PORTABLE, Cpu::detect()][threads - 1];
        let asked = range.start + 300..range.end;
        index.build(
            cpu,
            (&text, range),
            asked.start,
            ladder,
            &Threads::new(threads),
        );
        let (mut reader, mut at) = (index.reader(cpu, &text), asked.start);
        for _ in 0..800 {
            at += rng.usize(..3);
            if at >= asked.end || rng.u8(..20) == 0 {
                at = rng.usize(asked.clone());
            }
            let measured =
                |source| NearSource::new(0, shared(&text, source, at).min(LONG), at - source);
            let mut expected = Vec::from_iter(nearest(&text, at, ladder).into_iter().map(measured));
            expected.resize(sources, NearSource::default());
            reader.fetch(at..asked.end.min(at + rng.usize(1..50)));
            assert_eq!(reader.at(at), expected, "at {at}");
        }
    }
}

#[test]
fn samples_lend_their_sources_to_the_positions_around_them() {
    let (mut rng, mut index) = (fastrand::Rng::with_seed(8), NearIndex::default());
    for (letters, spacing, shortest, cpu) in [
        (9, 3, 4, Cpu::PORTABLE),
        (200, 3, 5, Cpu::detect()),
        (30, 7, 8, Cpu::detect()),
    ] {
        let (text, range) = text_with_copies(&mut rng, letters);
        let ladder = Ladder {
            spacing,
            shortest,
            rungs: RUNGS,
            sources: 1,
        };
        let mut expected = vec![NearSource::default(); text.len()];
        for at in range.clone() {
            let id = |pair: &usize| pair_id(text[at + pair], text[at + pair + 1]);
            if (0..spacing.into()).min_by_key(id) == Some(usize::from(spacing / 2))
                && let Some(&source) = nearest(&text, at, ladder).first()
            {
                let before = (1..=LEAD)
                    .take_while(|back| text[at - back] == text[source - back])
                    .count();
                let after = shared(&text, source, at).min(LONG);
                let mut lent = NearSource::new(before, after, at - source);
                for known in &mut expected[at - before..at + after] {
                    (*known, lent) = (lent.max(*known), lent.shortened());
                }
            }
        }
        index.build(
            cpu,
            (&text, range.clone()),
            range.start,
            ladder,
            &Threads::new(2),
        );
        let mut reader = index.reader(cpu, &text);
        reader.fetch(range.clone());
        let real = |source: NearSource| Some(source).filter(|source| source.len() > 0);
        assert!(expected.iter().filter_map(|&source| real(source)).count() > range.len() / 2);
        for at in range {
            assert_eq!(real(reader.at(at)[0]), real(expected[at]), "at {at}");
        }
    }
}

#[test]
fn with_every_rung_the_first_source_is_the_lpf() {
    let (text, range) = text_with_copies(&mut fastrand::Rng::with_seed(7), 4);
    let rungs = Vec::from_iter(4..=100).leak();
    let ladder = Ladder {
        spacing: 1,
        shortest: 3,
        rungs,
        sources: 1,
    };
    let (cpu, mut index) = (Cpu::detect(), NearIndex::default());
    index.build(
        cpu,
        (&text, range.clone()),
        range.start,
        ladder,
        &Threads::ONE,
    );
    let mut reader = index.reader(cpu, &text);
    reader.fetch(range.clone());
    for (at, factor) in range.zip(LpfIndex::new(&text[PADDING..]).lpf_array()) {
        let (source, expected) = (
            reader.at(at)[0],
            if factor.len < 3 { 0 } else { factor.len },
        );
        assert_eq!(source.len(), expected.min(LONG), "at {at}");
        assert!(expected == 0 || shared(&text, at - source.distance(), at) >= expected.min(100));
    }
}
