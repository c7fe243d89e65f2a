//! The list of names that a seek table may hold. `format-spec/seekable.md` describes its bytes.

use std::ops::Range;

use crate::Error;
use crate::base::memory;
use crate::base::varint::{self, Cursor};

const MEMBER: u8 = 0;
const HARD_LINK: u8 = 1;
const SEQUENCE: u8 = 2;

/// A named part of an archive's content: a member of a tar, or a sequence of FASTA.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedRange {
    /// The member's path, or the first word of the sequence's header. It need not be UTF-8.
    pub name: Vec<u8>,
    /// Where the member's data or the sequence's lines lie in the content.
    pub content: Range<u64>,
    /// What else is needed to cut it out.
    pub kind: NameKind,
}

/// What a [`NamedRange`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NameKind {
    /// A member of a tar.
    Member {
        /// The size of all its headers, which end where its data starts.
        headers_len: u64,
        /// For a hard link, the name of the earlier member that has the data.
        hard_link: Option<Vec<u8>>,
    },
    /// A sequence of FASTA.
    Sequence {
        /// Its length, without line ends.
        bases: u64,
        /// The bases in each line but the last, or 0 if the lines differ.
        line_bases: u64,
        /// The bytes in such a line, with its end.
        line_len: u64,
    },
}

impl NamedRange {
    /// For [`Encoder::set_names`](crate::Encoder::set_names).
    pub fn new(name: Vec<u8>, content: Range<u64>, kind: NameKind) -> Self {
        Self {
            name,
            content,
            kind,
        }
    }
}

/// `None` unless the ranges, with their headers, follow each other within the content.
pub(crate) fn write(names: &[NamedRange], content_len: u64) -> Option<Vec<u8>> {
    let (mut out, mut end) = (Vec::new(), 0);
    for NamedRange {
        name,
        content,
        kind,
    } in names
    {
        let gap = content.start.checked_sub(end)?;
        let len = content.end.checked_sub(content.start)?;
        end = content.end;
        let (code, numbers, link): (_, &[&u64], _) = match kind {
            NameKind::Member { headers_len, .. } if *headers_len > gap => return None,
            NameKind::Member {
                headers_len,
                hard_link,
            } => {
                let code = hard_link.as_ref().map_or(MEMBER, |_| HARD_LINK);
                (code, &[headers_len], hard_link.as_ref())
            }
            NameKind::Sequence {
                bases,
                line_bases,
                line_len,
            } => (SEQUENCE, &[bases, line_bases, line_len], None),
        };
        out.push(code);
        write_text(name, &mut out);
        for number in [&gap, &len].iter().chain(numbers) {
            varint::write(&mut out, **number);
        }
        link.into_iter().for_each(|link| write_text(link, &mut out));
    }
    (end <= content_len).then_some(out)
}

fn write_text(text: &[u8], out: &mut Vec<u8>) {
    varint::write(out, text.len() as u64);
    memory::append(out, text);
}

/// Hands each name of `list` to `take`. Its archive holds that part of the `content`.
pub(crate) fn read(
    list: &[u8],
    content: Range<u64>,
    mut take: impl FnMut(NamedRange),
) -> Result<(), Error> {
    let (mut input, mut end) = (Cursor::new(list), content.start);
    while !input.rest().is_empty() {
        let offset = list.len() - input.rest().len();
        let named = read_one(&mut input, end).filter(|named| named.content.end <= content.end);
        let named = named.ok_or(Error::corrupt("name in the seek table", offset))?;
        end = named.content.end;
        take(named);
    }
    Ok(())
}

fn read_one(input: &mut Cursor, previous_end: u64) -> Option<NamedRange> {
    let (code, name) = (input.byte().ok()?, read_text(input)?);
    let mut number = || input.varint().ok();
    let gap = number()?;
    let start = previous_end.checked_add(gap)?;
    let content = start..start.checked_add(number()?)?;
    let kind = match code {
        MEMBER | HARD_LINK => NameKind::Member {
            headers_len: number().filter(|&len| len <= gap)?,
            hard_link: match code {
                HARD_LINK => Some(read_text(input)?),
                _ => None,
            },
        },
        SEQUENCE => NameKind::Sequence {
            bases: number()?,
            line_bases: number()?,
            line_len: number()?,
        },
        _ => return None,
    };
    Some(NamedRange {
        name,
        content,
        kind,
    })
}

fn read_text(input: &mut Cursor) -> Option<Vec<u8>> {
    let len = usize::try_from(input.varint().ok()?).ok()?;
    Some(input.bytes(len).ok()?.to_vec())
}
