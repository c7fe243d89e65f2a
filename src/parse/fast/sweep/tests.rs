use fastrand::Rng;

use super::*;
use crate::level::{Fast, Level, Strategy};
use crate::plan::{Block, Plan};
use crate::window::{BytePhrase, History};

fn sweeps() -> impl Iterator<Item = Sweep> {
    (1..=4).map(|level| match Level::new(level).strategy {
        Strategy::Fast(Fast::Sweep(sweep)) => sweep,
        _ => unreachable!("the fast levels sweep"),
    })
}

/// Few letters, and copies of all lengths from near and far.
fn repetitive(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut text = vec![0];
    while text.len() < len {
        let offset = 1 + (rng.usize(..text.len()) >> rng.u32(..12));
        for _ in 0..rng.usize(..3000) >> rng.u32(..10) {
            text.push(text[text.len() - offset]);
        }
        text.extend((0..rng.usize(..9)).map(|_| rng.u8(..40)));
    }
    text.truncate(len);
    text
}

#[test]
fn matches_are_what_a_byte_loop_measures() {
    let mut rng = Rng::with_seed(1);
    let mut lists: Box<Lists> = bytemuck::zeroed_box();
    for (sweep, cpu) in sweeps().flat_map(|s| [(s, Cpu::PORTABLE), (s, Cpu::detect())]) {
        let (text, mut tables) = (repetitive(&mut rng, 9000), vec![0; 1 << 12]);
        let mut long = 0;
        for start in (0..text.len() - 8).step_by(777) {
            let tile = start..(start + 777).min(text.len() - 8);
            (lists.proposals).make(cpu, sweep, &mut tables, &text, tile);
            lists.proposals.keep_new(cpu, 3000);
            let matches = &mut lists.matches;
            matches.measure(cpu, &lists.proposals, &text, start);
            for index in 0..matches.len() {
                if matches.open[index] != 0 {
                    matches.close(cpu, &text, index);
                    long += 1;
                }
                let [from, to] = [matches.starts[index], matches.ends[index]]
                    .map(|at| (matches.origin + at) as usize);
                let offset = matches.offsets[index] as usize;
                assert!((1..=3000).contains(&offset));
                if from < to {
                    let equal = (from..text.len()).take_while(|&at| text[at] == text[at - offset]);
                    assert_eq!(from + equal.count(), to);
                }
            }
        }
        assert!(long > 10);
    }
}

fn phrases(sweeper: &mut Sweeper, cpu: Cpu, sweep: Sweep, text: &[u8]) -> Vec<BytePhrase> {
    let (history, mut phrases) = (History::of(text), Vec::new());
    let plan = Plan {
        range: 0..text.len() as u64,
        ..Plan::default()
    };
    let block = Block::new(cpu, &plan, &history, None);
    sweeper.reset(cpu, (sweep, 12), text, 0..0);
    let parse = &mut Parse::new(block, block.range(), &mut phrases);
    sweeper.parse(sweep, parse, 0..text.len().saturating_sub(8));
    phrases
}

#[test]
fn phrases_are_true_and_depend_on_neither_the_cpu_nor_earlier_tiles() {
    let (mut rng, mut used) = (Rng::with_seed(2), Sweeper::default());
    for len in [1, 9, 33, 41, 100, 1023, 2056, 2057, 4100, 30_000] {
        for sweep in sweeps() {
            let text = repetitive(&mut rng, len);
            let found = phrases(&mut Sweeper::default(), Cpu::PORTABLE, sweep, &text);
            assert_eq!(phrases(&mut used, Cpu::detect(), sweep, &text), found);
            let (mut at, mut copied) = (0, 0);
            for phrase in found {
                let (length, offset) = (phrase.length as usize, phrase.offset as usize);
                at += phrase.literals as usize;
                assert!(length >= 2 && offset > 0);
                assert_eq!(text[at..][..length], text[at - offset..][..length]);
                (at, copied) = (at + length, copied + length);
            }
            assert!(len < 30_000 || copied > len * 9 / 10);
        }
    }
}
