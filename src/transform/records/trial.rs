//! Judging by a sample which layout suits a text, and whether any does.
//!
//! A sample flatters the plain path, since columns and their lists cost the same for few rows as
//! for many. So it rules out only what loses by far, and vouches only for what wins by far. In
//! between both ways are coded whole, and the outcome does not turn on which rows were sampled.

use super::layout::Layout;
use super::write::write;
use crate::arch::Cpu;
use crate::level::{Level, Strategy};
use crate::plan::Block;
use crate::transform::{Verdict, Writing, probes};

const SHORTEST_SAMPLE: usize = 32 << 10;
/// A shorter table of short fields takes hardly longer to code than to try.
const TRIED_FROM: usize = 8 * SHORTEST_SAMPLE;
/// On a shorter sample, a layout that takes so many per cent of the best may still win on the whole.
const TELLING_SAMPLE: usize = 128 << 10;
const CLOSE: u64 = 135;
/// On any, each column of a log is charged too much by about this many thousandths.
const COLUMN_ALLOWANCE: u64 = 8;

pub(super) struct Trial<'a> {
    /// The best, and then those that are too close to tell.
    pub(super) layouts: Vec<&'a Layout>,
    /// The sample's length, and its size on the plain path.
    sample_len: u64,
    plain_size: u64,
    /// Its size as records, in per cent of that.
    percent: Option<u64>,
}

impl<'a> Trial<'a> {
    /// The best of `layouts`, unless all are hopeless.
    pub(super) fn of(
        cpu: Cpu,
        text: &[u8],
        layouts: &'a [Layout],
        writing: &mut Writing,
    ) -> Option<Self> {
        let (first, level) = (layouts.first()?, writing.level);
        let (sample, narrow) = match first.narrowed(cpu, text) {
            Some((sample, narrow)) => (sample, Some(narrow)),
            None => (sample_of(text, first, level), None),
        };
        let mut out = Vec::new();
        (writing.plain).write_alone(cpu, &sample, level, writing.threads, &mut out);
        let mut trial = Self {
            layouts: vec![first],
            sample_len: sample.len().max(1) as u64,
            plain_size: out.len().max(1) as u64,
            percent: None,
        };
        // A plain table of several columns is all but sure to gain.
        let is_hurried = text.len() < TRIED_FROM || is_fast(level) && first.columns() > 4;
        let is_untried = first.is_terse() && !first.may_be_in_log() && is_hurried;
        if narrow.is_none() && (is_untried || matches!(first, Layout::Reads(_))) {
            return Some(trial);
        }
        let sizes = layouts.iter().filter_map(|layout| {
            out.clear();
            write(
                cpu,
                &sample,
                narrow.as_ref().unwrap_or(layout),
                level,
                writing,
                &mut out,
            )?;
            Some((100 * out.len() as u64 / trial.plain_size, layout))
        });
        let mut sizes: Vec<_> = sizes.collect();
        let hope = |&(percent, layout): &(u64, &Layout)| {
            percent * (1000 - COLUMN_ALLOWANCE * layout.columns().min(64) as u64)
        };
        sizes.sort_by_key(hope);
        let (percent, best) = *sizes.first()?;
        let is_close = |(other, layout): &(u64, &Layout)| {
            // A deeper cut only gains on a shallower one.
            let is_shallower = matches!(best, Layout::Log(_)) && layout.columns() < best.columns();
            sample.len() < TELLING_SAMPLE && 100 * other <= CLOSE * percent && !is_shallower
        };
        trial.layouts = vec![best];
        trial.layouts.extend(
            sizes[1..]
                .iter()
                .filter(|size| is_close(size))
                .map(|size| size.1),
        );
        trial.percent = Some(percent);
        let hopeless = match level.number {
            // This sample has many rows, and it is the plain path that lacks their neighbours.
            _ if narrow.is_some() && is_fast(level) => 78,
            _ if narrow.is_some() => 92,
            2 => 120,
            _ if matches!(first, Layout::Log(_)) => 250,
            _ => 160,
        };
        (percent <= hopeless).then_some(trial)
    }

    /// What to make of the block's `size` as records. The plain path does better than its sample
    /// when it has all its history, the more so the longer its matches are.
    pub(super) fn verdict(&self, block: Block, level: Level, size: usize) -> Verdict {
        let len = block.content().len();
        let (repeated, sure_percent) = match self.layouts[0] {
            // Their repeats within the block are matched either way.
            Layout::Reads(_) => (probes::repeated_from_before(block).min(len), 90),
            layout => (
                probes::repeated(block, 0..len, 0),
                if is_fast(level) && !layout.is_slow() {
                    78
                } else {
                    60
                },
            ),
        };
        let expected = self.plain_size * (len - repeated) as u64 / self.sample_len;
        let is_sure = block.reference.is_none()
            && self.percent.is_none_or(|percent| percent <= 105)
            && 100 * (size as u64) < sure_percent * expected;
        if is_sure {
            Verdict::Taken
        } else {
            Verdict::Doubtful
        }
    }
}

fn is_fast(level: Level) -> bool {
    matches!(level.strategy, Strategy::Fast(_))
}

/// The middles of both halves of `text`.
fn sample_of(text: &[u8], layout: &Layout, level: Level) -> Vec<u8> {
    let share = match layout {
        // A log's kinds of line take longer to show.
        Layout::Log(_) => 16,
        _ if is_fast(level) => 64,
        _ => 32,
    };
    let len = (text.len() / share).clamp(SHORTEST_SAMPLE, 256 << 10);
    let middles = text.chunks(text.len().div_ceil(2)).map(|half| {
        let len = half.len().min(len / 2);
        &half[(half.len() - len) / 2..][..len]
    });
    middles.collect::<Vec<_>>().concat()
}
