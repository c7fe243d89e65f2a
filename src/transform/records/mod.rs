//! Rows of fields: CSV and its kin, FASTQ, JSON lines, logs, and the samples of VCF.
//!
//! The format knows none of these. A block is rows, and a row is one cell of each column, joined.
//! A cell is an entry of its column's list, or is spelt from a form, a number and some text. Which
//! entry, form or number is told by series of integers, which may be predicted from each other.

mod format;
mod grid;
mod layout;
mod read;
mod trial;
mod write;

use std::ops::Range;

use super::interface::{Finder, Stretches, Tag, Transform, Verdict, Writing};
use super::probes;
use crate::arch::Cpu;
use crate::format::frame::Version;
use crate::level::{Level, Strategy};
use crate::plan::Block;
use layout::Rows;
use trial::Trial;

pub(super) const TRANSFORM: Transform = Transform {
    name: "records",
    tag: Tag::Id(2),
    since: Version::V2,
    least_level: 2,
    chained: false,
    finder: Some(Finder {
        wants_more: ends_in_reads,
        ..Finder::new(find)
    }),
    write,
    read: read::read,
};

/// The plain path is very fast on logs and VCF, and level 2 is to keep up with it.
fn takes_slow_rows(level: Level) -> bool {
    level.number > 2
}

fn find(block: Block, range: Range<usize>, level: Level) -> Stretches {
    let takes_slow = takes_slow_rows(level);
    let found = probes::find(block, range, |cpu, text, at| {
        Rows::at(cpu, text, at, takes_slow)
    });
    let cut_evenly = |whole: Range<usize>| {
        // Short fields take four times the scratch memory that a block may have.
        let longest = match ends_in_reads(block.cpu, &block.content()[whole.clone()], level) {
            true => level.block_content,
            false => level.block_content / 4,
        };
        let share = whole.len().div_ceil(whole.len().div_ceil(longest));
        (whole.clone().step_by(share)).map(move |start| start..whole.end.min(start + share))
    };
    found.into_iter().flat_map(cut_evenly).collect()
}

/// Reads are matched only within their block, so it should cover their genome as often as it can.
/// The fast levels keep their blocks short, for threads and for the cache.
fn ends_in_reads(cpu: Cpu, text: &[u8], level: Level) -> bool {
    let mut spots = (1..=4).filter_map(|spot| text.len().checked_sub(spot * (8 << 10)));
    matches!(level.strategy, Strategy::Optimal(_))
        && spots.any(|at| Rows::at(cpu, text, at, false).is_some_and(|rows| rows.are_light_reads()))
}

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> Verdict {
    let (cpu, text, level, start) = (block.cpu, block.content(), writing.level, out.len());
    let mut layouts = layout::candidates(cpu, text, takes_slow_rows(level));
    layouts.retain(|layout| layout.is_terse() || text.len() >= hurried_below(level));
    let Some(trial) = Trial::of(cpu, text, &layouts, writing) else {
        return Verdict::Declined;
    };
    for layout in &trial.layouts {
        let end = out.len();
        write::write(cpu, text, layout, level, writing, out);
        match out.len() - end {
            len if len > 0 && len < end - start => drop(out.drain(start..end)),
            _ if end > start => out.truncate(end),
            _ => {}
        }
    }
    match out.len() - start {
        0 => Verdict::Declined,
        size => trial.verdict(block, level, size),
    }
}

/// Cutting a text into columns takes a millisecond or two, however short it is. Below this size a
/// level spends that only on what is sure to gain much.
fn hurried_below(level: Level) -> usize {
    match level.number {
        ..=2 => 512 << 10,
        3 => 256 << 10,
        4 => 128 << 10,
        _ => 0,
    }
}
