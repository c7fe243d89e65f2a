//! Every query against a naive oracle. Test builds shrink the walks, chunks and buckets, so that
//! small texts reach every structure.

use super::long::nonperiodic::LeftContext;
use super::long::periodic::RunContext;
use super::parts::AnyParts;
use super::parts::Parts;
use super::*;
use lpfz_base::arch::Cpu;

/// For each position, the lengths and sources at which the leftmost source changes.
struct Oracle<'a> {
    text: &'a [u8],
    records: Vec<Vec<(usize, usize)>>,
    lpnf: Vec<Factor>,
}

impl<'a> Oracle<'a> {
    fn new(text: &'a [u8]) -> Self {
        let mut oracle = Self {
            text,
            records: vec![Vec::new(); text.len()],
            lpnf: vec![Factor::NONE; text.len()],
        };
        let mut common = vec![0; text.len() + 1];
        for at in (0..text.len()).rev() {
            let mut longest = 0;
            for source in 0..at {
                let len = if text[source] == text[at] {
                    common[source + 1] + 1
                } else {
                    0
                };
                common[source] = len;
                if len > longest {
                    longest = len;
                    oracle.records[at].push((len, source));
                    if len.min(at - source) > oracle.lpnf[at].len {
                        oracle.lpnf[at] = Factor::new(len.min(at - source), source);
                    }
                }
            }
        }
        oracle
    }

    fn lpf(&self, at: usize) -> Factor {
        self.records[at]
            .last()
            .map_or(Factor::NONE, |&(len, source)| Factor::new(len, source))
    }

    fn leftmost(&self, at: usize, len: usize) -> usize {
        self.records[at]
            .iter()
            .find(|record| record.0 >= len)
            .map_or(at, |record| record.1)
    }

    fn phrases(&self, factors: &[Factor]) -> Vec<Phrase> {
        let mut phrases: Vec<Phrase> = Vec::new();
        while let start = phrases.last().map_or(0, Phrase::end)
            && start < self.text.len()
        {
            phrases.push(match factors[start] {
                Factor {
                    len,
                    source: Some(source),
                } => Phrase::Copy { start, len, source },
                _ => Phrase::Symbol {
                    start,
                    symbol: self.text[start],
                },
            });
        }
        phrases
    }

    fn check(&self, index: &LpfIndex, rng: &mut fastrand::Rng) {
        let text = self.text;
        let lpf: Vec<_> = (0..text.len()).map(|at| self.lpf(at)).collect();
        let mut shuffled: Vec<_> = (0..text.len()).collect();
        rng.shuffle(&mut shuffled);
        for &at in &shuffled {
            assert_eq!(index.lpf(at), Ok(lpf[at]), "{index:?} at {at}");
            assert_eq!(index.lpnf(at), Ok(self.lpnf[at]), "{index:?} at {at}");
            let len = rng.usize(1..=(text.len() - at).min(lpf[at].len + 3));
            assert_eq!(
                index.leftmost(at, len),
                Ok(self.leftmost(at, len)),
                "{index:?}: {len} at {at}"
            );
            assert_eq!(
                index.find(&text[at..at + len]),
                Some(self.leftmost(at, len)),
                "{index:?}: {len} at {at}"
            );
        }
        // Patterns that are nearly there: two substrings joined, or a period carried on.
        for &at in shuffled.iter().take(60) {
            let mut pattern =
                text[at..][..rng.usize(1..=(text.len() - at).min(lpf[at].len + 3))].to_vec();
            let period = rng.usize(1..=pattern.len().min(4));
            for _ in 0..rng.usize(..8) {
                pattern.push(pattern[pattern.len() - period]);
            }
            pattern.extend(text[rng.usize(..text.len())..].iter().take(rng.usize(..4)));
            let expected = text
                .windows(pattern.len())
                .position(|window| window == pattern);
            assert_eq!(index.find(&pattern), expected, "{index:?}: {pattern:?}");
        }
        assert_eq!(Vec::from_iter(index.lpf_array()), lpf);
        assert_eq!(Vec::from_iter(index.lpnf_array()), self.lpnf);
        assert_eq!(Vec::from_iter(index.lz77()), self.phrases(&lpf));
        assert_eq!(
            Vec::from_iter(index.lz77_non_overlapping()),
            self.phrases(&self.lpnf)
        );
        assert_eq!(rebuild(index.lz77()).as_deref(), Ok(text));
        let ends = |phrases: Phrases| Vec::from_iter(phrases.map(|phrase| phrase.end()));
        assert_eq!(ends(index.lz77_any_source()), ends(index.lz77()));
        assert_eq!(rebuild(index.lz77_any_source()).as_deref(), Ok(text));
        assert_eq!(index.lz77().count(), ends(index.lz77()).len());
    }
}

/// Random stretches, runs of a few roots and mutated copies, in the given proportions.
fn mixture(
    rng: &mut fastrand::Rng,
    len: usize,
    letters: u8,
    tau: usize,
    weights: [u8; 3],
) -> Vec<u8> {
    let random =
        |rng: &mut fastrand::Rng, len| (0..len).map(|_| rng.u8(..letters)).collect::<Vec<_>>();
    let roots = [1, tau / 3, tau / 3, tau / 3 + 1].map(|period| random(rng, period.max(1)));
    let mut text = random(rng, 3);
    while text.len() < len {
        let (kind, size) = (
            rng.u8(..weights.iter().sum::<u8>()),
            rng.usize(1..6 * tau + 6),
        );
        if kind < weights[0] {
            text.extend(random(rng, size / 2));
        } else if kind < weights[0] + weights[1] {
            let root = &roots[rng.usize(..roots.len())];
            text.extend(root.iter().cycle().skip(rng.usize(..root.len())).take(size));
        } else {
            let source = rng.usize(..text.len());
            for at in source..source + 2 * size {
                text.push(text[at]);
            }
        }
        text.push(rng.u8(..letters));
    }
    text
}

fn saved(index: &LpfIndex) -> Vec<u8> {
    let mut file = Vec::new();
    index.save(&mut file).unwrap();
    file
}

fn narrow<'i>(index: &'i LpfIndex) -> &'i Parts<'i, u32> {
    match &index.parts {
        AnyParts::Narrow(parts) => parts,
        AnyParts::Wide(_) => panic!("a small text got 64-bit arrays"),
    }
}

#[test]
fn all_short_binary_strings() {
    let mut rng = fastrand::Rng::with_seed(10);
    for len in 0..=12 {
        for bits in 0..1u32 << len {
            let text: Vec<u8> = (0..len).map(|at| b'a' + (bits >> at & 1) as u8).collect();
            let oracle = Oracle::new(&text);
            for tau in 1..=4 {
                oracle.check(&LpfIndex::builder().tau(tau).build(&text), &mut rng);
            }
        }
    }
}

#[test]
fn random_periodic_and_mutated_texts_under_every_setting() {
    let mut rng = fastrand::Rng::with_seed(11);
    for tau in [1, 2, 3, 4, 6, 7, 9, 13, 16, 30, 64, 100] {
        for letters in [2, 4, 11, 200] {
            for weights in [[1, 0, 0], [0, 1, 0], [1, 0, 4], [1, 2, 2]] {
                let len = rng.usize(300..1200) + 15 * tau;
                let text = mixture(&mut rng, len, letters, tau, weights);
                let mut builder = LpfIndex::builder().tau(tau).threads(rng.usize(1..3));
                builder.cpu = if rng.bool() {
                    Cpu::PORTABLE
                } else {
                    Cpu::detect()
                };
                builder.wide_from = if rng.u8(..3) == 0 { 0 } else { usize::MAX };
                let mut index = builder.build(&text);
                if rng.u8(..3) == 0 {
                    index = builder.load(&saved(&index)[..], &text).unwrap();
                }
                Oracle::new(&text).check(&index, &mut rng);
            }
        }
    }
}

#[test]
fn hostile_words() {
    let mut rng = fastrand::Rng::with_seed(12);
    let (mut fibonacci, mut shorter) = (b"ab".to_vec(), 1);
    while fibonacci.len() < 1500 {
        let len = fibonacci.len();
        fibonacci.extend_from_within(..shorter);
        shorter = len;
    }
    let thue_morse = (0..1500u32).map(|at| at.count_ones() as u8 % 2).collect();
    let stair = |len: usize| [vec![b'a'; len], vec![b'b']].concat();
    let stairs = [
        (0..55).flat_map(stair).collect(),
        (0..55).rev().flat_map(stair).collect(),
    ];
    for text in [fibonacci, thue_morse, vec![0; 700]].iter().chain(&stairs) {
        let oracle = Oracle::new(text);
        for tau in [2, 3, 8, 21, 90] {
            oracle.check(&LpfIndex::builder().tau(tau).build(text), &mut rng);
        }
    }
}

#[test]
fn unrepetitive_text_needs_only_the_core() {
    let text = mixture(&mut fastrand::Rng::with_seed(13), 2000, 200, 8, [1, 0, 0]);
    let index = LpfIndex::builder().tau(8).build(&text);
    assert!(index.lz77().count() > 1000);
    assert!(narrow(&index).anchors.get().is_none() && narrow(&index).records.get().is_none());
}

#[test]
fn records_that_share_a_context_reach_prefix_rmq() {
    let mut rng = fastrand::Rng::with_seed(14);
    let shared: Vec<u8> = (0..30).map(|_| rng.u8(..)).collect();
    let record = |_| [&[rng.u8(..2), rng.u8(..2), rng.u8(..2)], &shared[..]].concat();
    let text: Vec<u8> = (0..60).flat_map(record).collect();
    let index = LpfIndex::builder().tau(8).build(&text);
    Oracle::new(&text).check(&index, &mut rng);
    let anchors = narrow(&index).anchors.get().unwrap();
    assert!(anchors.has_grid::<LeftContext>() && !anchors.has_grid::<RunContext>());
}

#[test]
fn runs_of_one_root_reach_three_sided_rmq_and_the_records() {
    let mut rng = fastrand::Rng::with_seed(15);
    let run = |_| {
        [
            &b"ab".repeat(rng.usize(8..25))[rng.usize(..2)..],
            &[rng.u8(..2)],
        ]
        .concat()
    };
    let text: Vec<u8> = (0..60).flat_map(run).collect();
    let index = LpfIndex::builder().tau(6).build(&text);
    Oracle::new(&text).check(&index, &mut rng);
    assert!(
        narrow(&index)
            .anchors
            .get()
            .unwrap()
            .has_grid::<RunContext>()
    );
    assert!(narrow(&index).records.get().is_some());
}

#[test]
fn the_kernel_holds_every_first_occurrence_and_threads_change_nothing() {
    let mut rng = fastrand::Rng::with_seed(16);
    for (letters, tau) in [(2, 3), (4, 8), (200, 8), (4, 85), (200, 85)] {
        let text = mixture(&mut rng, 6000, letters, tau, [3, 1, 1]);
        let index = LpfIndex::builder().tau(tau).build(&text);
        let kernel = &narrow(&index).short.kernel;
        let mut seen = std::collections::HashSet::new();
        for (at, window) in text.windows(3 * tau - 1).enumerate() {
            assert!(!seen.insert(window) || kernel.rank(at).is_some());
        }
        assert!(kernel.len() < text.len());
        let parallel = LpfIndex::builder().tau(tau).threads(2).build(&text);
        assert!(saved(&parallel) == saved(&index));
    }
}

#[test]
fn a_forged_index_is_refused_or_answers() {
    let (mut rng, mut loaded) = (fastrand::Rng::with_seed(17), 0);
    for round in 0..3000 {
        let tau = rng.usize(1..10);
        let text = mixture(&mut rng, 150, [2, 4, 200][round % 3], tau, [1, 1, 2]);
        let mut file = saved(&LpfIndex::builder().tau(tau).build(&text));
        for _ in 0..rng.usize(1..4) {
            let at = [24, rng.usize(56..100), rng.usize(56..file.len())][rng.usize(..6).min(2)];
            file[at] = [0, file[at].wrapping_add(1), file[at] / 2, rng.u8(..30)][rng.usize(..4)];
        }
        for at in [48, file.len() - 8] {
            let sum = u64::from(crc32fast::hash(&file[..at]));
            file[at..at + 8].copy_from_slice(&sum.to_le_bytes());
        }
        let Ok(index) = LpfIndex::load(&file[..], &text) else {
            continue;
        };
        loaded += 1;
        for at in 0..text.len() {
            let len = rng.usize(..=(text.len() - at).min(40));
            let found = index.find(&text[at..at + len]);
            assert!(found.is_none_or(|found| found + len <= text.len()));
            assert!(index.leftmost(at, len).is_ok() && index.lpnf(at).is_ok());
        }
        assert_eq!(
            index.lpf_array().chain(index.lpnf_array()).count(),
            2 * text.len()
        );
        for phrases in [
            index.lz77(),
            index.lz77_any_source(),
            index.lz77_non_overlapping(),
        ] {
            assert_eq!(phrases.last().map(|last| last.end()), Some(text.len()));
        }
    }
    assert!(loaded > 500, "{loaded}");
}

#[test]
fn a_build_can_be_cancelled_at_any_moment() {
    let text = mixture(&mut fastrand::Rng::with_seed(18), 20_000, 200, 8, [3, 1, 1]);
    let expected = saved(&LpfIndex::new(&text));
    for micros in (0..40).map(|step| step * step * 10) {
        let cancel = std::sync::atomic::AtomicBool::new(false);
        let built = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(std::time::Duration::from_micros(micros));
                cancel.store(true, std::sync::atomic::Ordering::Relaxed);
            });
            LpfIndex::builder().build_cancellable(&text[..], &cancel)
        });
        assert!(built.is_none_or(|index| saved(&index) == expected));
    }
}
