//! Samples and tables of binary numbers.

mod choose;
mod layout;
mod stretches;

use super::filter;
use super::interface::{Finder, Reading, Tag, Transform, Writing};
use crate::Error;
use crate::base::varint::Cursor;
use crate::format::frame::Version;
use crate::plan::{Block, STEP};
pub(super) use choose::{least_size, sample_of};
use layout::Columns;

pub(super) const TRANSFORM: Transform = Transform {
    name: "columns",
    tag: Tag::Id(1),
    since: Version::V1,
    least_level: 2,
    chained: false,
    finder: None,
    write: |block, writing, out| write(block, writing, out).into(),
    read,
};

/// The same for a file of samples among others, which would outvote it or be filtered with it.
pub(super) const AMONG_OTHERS: Transform = Transform {
    // Programs and databases have many such stretches, whose trials level 2 would feel.
    least_level: 3,
    finder: Some(Finder::new(stretches::find)),
    ..TRANSFORM
};

fn write(block: Block, writing: &mut Writing, out: &mut Vec<u8>) -> bool {
    let chosen = filter::may_pay(block).then(|| choose::choose(block));
    let Some(Some(columns)) = chosen else {
        return false;
    };
    let start = out.len();
    out.extend([columns.record, columns.width]);
    let apply = |text: &[u8], out: &mut [u8]| columns.split(block.cpu, text, out);
    filter::write(
        block,
        writing,
        writing.level.for_columns(),
        None,
        apply,
        out,
    );
    let end = out.len();
    // A short block's sample is too small to be sure, and the last levels have time to try.
    if writing.level.number >= 8 && block.content().len() <= STEP {
        (writing.plain).write(block, writing.level, writing.threads, out);
        return out.drain(end..).len() > end - start;
    }
    true
}

fn read(input: &mut Cursor, reading: &mut Reading, out: &mut [u8]) -> Result<(), Error> {
    let columns = Columns::new(input.byte()?, input.byte()?)?;
    let filtered = (reading.streams).read(reading.cpu, input, out.len())?;
    columns.join(reading.cpu, filtered, out);
    Ok(())
}
