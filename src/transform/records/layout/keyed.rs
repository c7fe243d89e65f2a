//! Records whose fields have names: JSON objects, however they are laid out or escaped, and lines
//! of `key=value`. Each cell but the first starts with its separator and key.

use memchr::memchr_iter;
use memchr::memmem::Finder;

use super::lines::{before_return, lines};
use super::{Layout, ROWS, Rows};
use crate::arch::Cpu;
use crate::base::compare::find_either;

const MAX_KEYS: usize = 256;
const LONGEST_KEY: usize = 96;
/// How many of a row's keys, one after another, may be missing.
const KEYS_TRIED: usize = 8;
/// A probe looks at so many braces for the start of a record.
const BRACES: usize = 512;

#[derive(Clone)]
pub(in super::super) struct Keyed {
    /// What each row starts with.
    mark: Box<Finder<'static>>,
    separator: u8,
    /// What ends a key.
    sign: u8,
    keys: Vec<Vec<u8>>,
}

impl Keyed {
    /// `counts` are those of the text's first bytes.
    pub(super) fn at(cpu: Cpu, text: &[u8], counts: &[u32; 256]) -> Option<Rows> {
        let count = |byte: u8| counts[usize::from(byte)];
        let ends_key = |at: usize| text[..at].ends_with(b"\"");
        let has_json = count(b'"') >= 2 && memchr_iter(b':', text).take(8).any(ends_key);
        let json = has_json.then(|| Self::with(text, object_mark(text)?, [b',', b':']));
        json.flatten().or_else(|| {
            let line = &text[(count(b'=') >= 4).then(|| lines(cpu, text).next())??];
            let mut signs = memchr_iter(b'=', line);
            let (first, second) = (signs.next()?, signs.next()?);
            let separator = *line[..second].iter().rfind(|&&byte| !is_name(byte))?;
            let starts_with_key = line[..first].iter().all(|&byte| is_name(byte));
            starts_with_key.then(|| Self::with(text, b"\n", [separator, b'=']))?
        })
    }

    /// Learns the keys of the first rows. Most must be those of an earlier row.
    fn with(text: &[u8], mark: &[u8], [separator, sign]: [u8; 2]) -> Option<Rows> {
        let mut this = Self {
            mark: Box::new(Finder::new(mark).into_owned()),
            separator,
            sign,
            keys: Vec::new(),
        };
        let (mut at, mut longest, mut seen) = (this.next_row(text, 0), 0, 0);
        for _ in 0..ROWS {
            let end = this.row_end(text, at);
            if end == text.len() {
                break;
            }
            let row = &text[at + mark.len()..end];
            let keys = memchr_iter(separator, row).filter_map(|at| key_at(&row[at..], sign));
            seen += merge(&mut this.keys, keys);
            (at, longest) = (end, longest.max(end - at));
        }
        let is_regular = seen > 2 * this.keys.len();
        let layout = Layout::Keyed(this);
        is_regular.then_some(Rows { layout, longest })
    }

    pub(super) fn columns(&self) -> usize {
        self.keys.len() + 1
    }

    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let is_same = self.mark.needle() == other.mark.needle()
            && (self.separator, self.sign) == (other.separator, other.sign);
        if is_same {
            merge(&mut self.keys, other.keys.iter().map(Vec::as_slice));
        }
        is_same
    }

    pub(super) fn most_rows(&self, text: &[u8]) -> usize {
        self.mark.find_iter(text).count()
    }

    #[inline(always)]
    pub(super) fn next_row(&self, text: &[u8], at: usize) -> usize {
        let found = self.mark.find(&text[at..]);
        found.map_or(text.len(), |len| before_return(text, at, at + len))
    }

    #[inline(always)]
    fn row_end(&self, text: &[u8], at: usize) -> usize {
        // The mark may be after a carriage return.
        self.next_row(text, text.len().min(at + self.mark.needle().len() + 1))
    }

    #[inline(always)]
    pub(super) fn check(&self, cpu: Cpu, text: &[u8], at: usize) -> (usize, bool) {
        let mut cuts = Vec::with_capacity(64);
        let end = self.cut(cpu, text, at, &mut cuts);
        (end, cuts.len() > (self.keys.len() / 4).min(KEYS_TRIED))
    }

    #[inline(always)]
    pub(super) fn cut(&self, cpu: Cpu, text: &[u8], mut at: usize, cuts: &mut Vec<u32>) -> usize {
        let (row, mut keys) = (&text[..self.row_end(text, at)], &self.keys[..]);
        cuts.push(at as u32);
        at += self.mark.needle().len() - 1;
        while !keys.is_empty() && at < row.len() {
            at = find_either(cpu, row, at + 1, [self.separator; 2]);
            let mut tried = keys.iter().take(KEYS_TRIED);
            if let Some(missing) = tried.position(|key| row[at..].starts_with(key)) {
                cuts.extend(std::iter::repeat_n(at as u32, missing + 1));
                keys = &keys[missing + 1..];
            }
        }
        if cuts.len() == 1 {
            cuts.clear();
        }
        row.len()
    }
}

fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-.@".contains(&byte)
}

/// What stands between the outermost objects that recur: a line break and a brace, or else all
/// from the end of one to the first key of the next.
fn object_mark(text: &[u8]) -> Option<&[u8]> {
    let (mut marks, mut depth) = (Vec::<(i32, &[u8], usize)>::new(), 0);
    for at in memchr::memchr2_iter(b'{', b'}', text).take(BRACES) {
        depth += if text[at] == b'{' { 1 } else { -1 };
        let is_between = |byte: &&u8| byte.is_ascii_whitespace() || **byte == b',';
        let start = at
            - text[..at]
                .iter()
                .rev()
                .take(LONGEST_KEY)
                .take_while(is_between)
                .count();
        let mark = match text[..=at] {
            [.., b'\n', b'{'] => &text[at - 1..=at],
            [.., b'{'] if text[..start].ends_with(b"}") => match key_at(&text[at..], b':') {
                Some(key) => &text[start - 1..at + key.len()],
                None => continue,
            },
            _ => continue,
        };
        match marks.iter_mut().find(|(_, known, _)| *known == mark) {
            Some((.., count)) if *count == ROWS => break,
            Some((.., count)) => *count += 1,
            None => marks.push((depth, mark, 1)),
        }
    }
    let recurring = marks.into_iter().filter(|&(.., count)| count >= 3);
    recurring
        .min_by_key(|&(depth, mark, _)| (mark != b"\n{", depth))
        .map(|(_, mark, _)| mark)
}

/// The separator and key that `rest` starts with, up to its `sign`.
fn key_at(rest: &[u8], sign: u8) -> Option<&[u8]> {
    let rest = &rest[..rest.len().min(LONGEST_KEY)];
    let name = rest[1..].trim_ascii_start();
    let after = if sign == b':' {
        let name = &name[name.iter().take_while(|&&byte| byte == b'\\').count()..];
        let name = name.strip_prefix(b"\"")?;
        name[name.iter().position(|&byte| byte == b'"')? + 1..].trim_ascii_start()
    } else {
        let len = name.iter().take_while(|&&byte| is_name(byte)).count();
        (len > 0).then_some(&name[len..])?
    };
    (after.first() == Some(&sign)).then(|| &rest[..rest.len() - after.len() + 1])
}

/// Adds the keys that `known` lacks, each after the one that it follows. Returns how many there were.
fn merge<'a>(known: &mut Vec<Vec<u8>>, keys: impl Iterator<Item = &'a [u8]>) -> usize {
    let (mut next, mut count) = (0, 0);
    for key in keys {
        match known[next..].iter().position(|known| known == key) {
            Some(skipped) => next += skipped,
            None if known.len() < MAX_KEYS => known.insert(next, key.to_vec()),
            None => break,
        }
        (next, count) = (next + 1, count + 1);
    }
    count
}
