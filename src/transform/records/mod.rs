//! Rows of fields: CSV and its kin, FASTQ, JSON lines, logs, and the samples of VCF.
//!
//! The format knows none of these. A block is rows, and a row is one cell of each column, joined.
//! A cell is an entry of its column's list, or is spelt from a form, a number and some text. Which
//! entry, form or number is told by series of integers, which may be predicted from each other.

mod format;
mod layout;
mod read;
mod recognize;
mod write;

use super::interface::{Tag, Transform, Verdict, Writing};
use super::probes;
use crate::format::frame::Version;
use crate::level::{Level, Strategy};
use crate::plan::Block;
use layout::Layout;
use recognize::RowKind;

pub(super) const TRANSFORM: Transform = Transform {
    name: "records",
    tag: Tag::Id(2),
    since: Version::V2,
    chained: false,
    // Short fields take four times the scratch memory that a block may have.
    find: Some(|block, level| probes::find::<RowKind>(block, level.block_content / 4)),
    write,
    read: read::read,
};

const SHORTEST_SAMPLE: usize = 32 << 10;

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> Verdict {
    let (cpu, text, level, start) = (block.cpu, block.content(), writing.level, out.len());
    let Some(layout) = recognize::layout_of(cpu, text, text.len() < hurried_below(level)) else {
        return Verdict::Declined;
    };
    // The plain path is very fast on logs and VCF, and level 2 is to keep up with it.
    if level.number < 3
        && matches!(
            layout,
            Layout::Delimited {
                separator: b' ' | layout::IN_SAMPLES,
                ..
            }
        )
    {
        return Verdict::Declined;
    }
    let is_fast = matches!(level.strategy, Strategy::Fast(_));
    let len = (text.len() / if is_fast { 64 } else { 32 })
        .max(SHORTEST_SAMPLE)
        .min(text.len());
    let sample = &text[(text.len() - len) / 2..][..len];
    (writing.plain).write_alone(cpu, sample, level, writing.threads, out);
    let plain_sample = out.drain(start..).len() as u64;
    let (trial_percent, sure_percent) = odds(&layout, is_fast);
    if let Some(percent) = trial_percent {
        let coded = write::write(cpu, sample, &layout, level, writing, out);
        if coded.is_none() || 100 * out.drain(start..).len() as u64 > percent * plain_sample {
            return Verdict::Declined;
        }
    }
    if write::write(cpu, text, &layout, level, writing, out).is_none() {
        return Verdict::Declined;
    }
    let new = text.len() - probes::repeated(block, 0..text.len(), 0);
    let (size, expected) = (
        (out.len() - start) as u64,
        plain_sample * new as u64 / len as u64,
    );
    match block.reference.is_none() && 100 * size < sure_percent * expected {
        true => Verdict::Taken,
        false => Verdict::Doubtful,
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

/// Two shares of the plain path's size on a sample. If there is a first, the sample's own records
/// must keep to it, since such rows often do not gain. Below the second a whole table is sure to
/// win, though the plain path does better than its sample when it has all its history.
fn odds(layout: &Layout, is_fast: bool) -> (Option<u64>, u64) {
    let usual = if is_fast { 78 } else { 60 };
    match layout {
        Layout::Reads { .. } => (None, 85),
        Layout::Keyed { .. } => (Some(95), usual),
        Layout::Delimited {
            separator: b' ', ..
        } => (Some(108), 35),
        Layout::Delimited {
            separator: layout::IN_SAMPLES,
            ..
        } => (Some(108), 60),
        Layout::Delimited { .. } => (None, usual),
    }
}
