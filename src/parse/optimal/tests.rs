//! What the levels' own indexes offer, against a search of all earlier positions.

use super::block_index::BlockIndex;
use super::offers::Finder;
use crate::arch::Cpu;
use crate::base::threads::Threads;
use crate::level::{Level, Strategy};
use crate::plan::{Block, Plan};
use crate::window::History;

/// The longest previous factor's length at every position.
fn plain_lpf(text: &[u8]) -> Vec<usize> {
    let (mut common, mut lpf) = (vec![0; text.len() + 1], vec![0; text.len()]);
    for at in (0..text.len()).rev() {
        for source in 0..at {
            common[source] = (common[source + 1] + 1) * usize::from(text[source] == text[at]);
            lpf[at] = lpf[at].max(common[source]);
        }
    }
    lpf
}

#[test]
fn levels_6_to_9_offer_the_longest_previous_factor() {
    const LEN: usize = 12_000;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut copies = |letters: u8| {
        let mut text = vec![0];
        while text.len() < LEN {
            text.extend((0..rng.usize(..30)).map(|_| rng.u8(..letters)));
            let (source, len) = (rng.usize(..text.len()), rng.usize(..400) >> rng.u8(..6));
            (source..source + len).for_each(|at| text.push(text[at]));
        }
        text
    };
    let texts = [
        testkit::data::words(LEN, 1),
        testkit::data::log(LEN, 1),
        testkit::binary::machine_code(LEN),
        copies(2),
        copies(4),
        copies(16),
        copies(200),
    ];
    let (cpu, mut index) = (Cpu::detect(), BlockIndex::default());
    for text in &texts {
        let (lpf, history) = (plain_lpf(text), History::of(text));
        let (earlier, own) = (0..3000, 3000..text.len() as u64);
        let plan = Plan {
            range: own.clone(),
            kernel: vec![own],
            earlier: vec![earlier],
            ..Plan::default()
        };
        let block = Block::new(cpu, &plan, &history, None);
        for number in 6..=9 {
            let Strategy::Optimal(level) = Level::new(number).strategy else {
                panic!("level {number} has no index");
            };
            index.build(block, level, &Threads::ONE);
            let finder = Finder::new(block, &index, text.len());
            for at in block.range() {
                let (room, nice) = (text.len() - at, level.nice_length);
                let longest = finder.matches(at).next();
                let offer = longest.map(|found| finder.offer(found, (at, at), room, nice));
                let expected = (lpf[at] >= level.min_match).then_some(lpf[at].min(nice));
                assert_eq!(
                    offer.map(|it| it.length),
                    expected,
                    "level {number} at {at}"
                );
                if let Some(offer) = offer {
                    let source = &text[at - offer.offset as usize..];
                    assert!(source.starts_with(&text[at..at + offer.length]));
                }
            }
        }
    }
}
