//! `--member`: a tar of some members of a tar, with their bytes as they are.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use anyhow::{Context, Result, ensure};
use lpfz::{NameKind, NamedRange};
use tar::{EntryType, Header};

use super::Archive;
use crate::data::scan::pax_records;

const BLOCK: usize = 512;
/// Headers that are changed are held in memory.
const MAX_CHANGED: u64 = 64 << 20;

/// A hard link may be chosen without the member that has its data. That member then takes the
/// link's name, and further links are led to this.
#[derive(Clone, Copy)]
enum Change<'a> {
    Name(&'a [u8]),
    Target(&'a [u8]),
}

pub(super) fn write(archive: &Archive, names: &[NamedRange], mut sink: impl Write) -> Result<()> {
    let wanted = archive.settings.args.member.iter();
    let wanted = Vec::from_iter(wanted.map(|path| path.as_os_str().as_encoded_bytes()));
    let (mut parts, mut changes) = (Vec::new(), Vec::new());
    for (index, change) in choose(names, &wanted)? {
        let NamedRange { content, kind, .. } = &names[index];
        let NameKind::Member { headers_len, .. } = *kind else {
            continue;
        };
        let (start, end) = (
            content.start - headers_len,
            content.end.checked_next_multiple_of(BLOCK as u64),
        );
        let is_in_order = parts
            .last()
            .is_none_or(|last: &std::ops::Range<u64>| last.end <= start);
        let fits =
            is_in_order && headers_len > 0 && (change.is_none() || headers_len <= MAX_CHANGED);
        let end = end
            .filter(|_| fits)
            .context("the seek table does not describe a tar")?;
        for (part, change) in [(start..content.start, change), (content.start..end, None)] {
            if !part.is_empty() {
                parts.push(part);
                changes.push(change);
            }
        }
    }
    let mut headers = Vec::new();
    archive.read(&parts, &mut |index, bytes| {
        let Some(change) = changes[index] else {
            return sink.write_all(bytes);
        };
        headers.extend_from_slice(bytes);
        if headers.len() as u64 == parts[index].end - parts[index].start {
            let changed = changed(&std::mem::take(&mut headers), change);
            sink.write_all(&changed.map_err(io::Error::other)?)?;
        }
        Ok(())
    })?;
    Ok(sink.write_all(&[0; 2 * BLOCK])?)
}

/// The parts of a path, so that `./a/` and `a` are one.
fn components(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
        .filter(|part| !matches!(*part, b"" | b"."))
}

fn is_within(name: &[u8], folder: &[u8]) -> bool {
    let mut parts = components(name);
    components(folder).all(|part| parts.next() == Some(part))
}

/// The indexes of the members to write.
fn choose<'a>(
    names: &'a [NamedRange],
    wanted: &[&[u8]],
) -> Result<BTreeMap<usize, Option<Change<'a>>>> {
    let members = || {
        names
            .iter()
            .enumerate()
            .filter_map(|(index, named)| match &named.kind {
                NameKind::Member { hard_link, .. } => {
                    Some((index, &named.name[..], hard_link.as_deref()))
                }
                _ => None,
            })
    };
    for path in wanted {
        let is_known = !path.is_empty() && members().any(|(_, name, _)| is_within(name, path));
        ensure!(
            is_known,
            "it has no member {} (-l --names lists them)",
            String::from_utf8_lossy(path)
        );
    }
    let is_wanted = |name| wanted.iter().any(|path| is_within(name, path));
    let mut chosen = BTreeMap::new();
    // For each name that a link refers to, the member that has its data so far.
    let mut holders: HashMap<_, _> = members()
        .filter_map(|(.., link)| Some((link?, None)))
        .collect();
    for (index, name, link) in members() {
        let holder = link.and_then(|target| holders[target]);
        if let Some(latest) = holders.get_mut(name) {
            *latest = Some(holder.unwrap_or(index));
        }
        if !is_wanted(name) {
            continue;
        }
        let (index, change) = match holder.map(|holder| (holder, chosen.get(&holder))) {
            Some((holder, None)) => (holder, Some(Change::Name(name))),
            Some((_, Some(&Some(Change::Name(taken))))) => (index, Some(Change::Target(taken))),
            Some((holder, _)) if link != Some(&names[holder].name) => {
                (index, Some(Change::Target(&names[holder].name)))
            }
            _ => (index, None),
        };
        chosen.insert(index, change);
    }
    Ok(chosen)
}

/// A member's headers, with the change and all long names in one pax header.
fn changed(mut headers: &[u8], change: Change) -> Result<Vec<u8>> {
    const CUT: &str = "a member's headers are cut short";
    let mut records: Vec<(&[u8], &[u8])> = Vec::new();
    loop {
        let (block, rest) = headers.split_at_checked(BLOCK).context(CUT)?;
        let header = Header::from_byte_slice(block);
        let key: Option<&[u8]> = match header.entry_type() {
            EntryType::GNULongName => Some(b"path"),
            EntryType::GNULongLink => Some(b"linkpath"),
            EntryType::XHeader => None,
            _ => break,
        };
        let data = rest.get(..header.entry_size()?.try_into()?).context(CUT)?;
        headers = rest
            .get(data.len().next_multiple_of(BLOCK)..)
            .context(CUT)?;
        match key {
            Some(key) => records.push((key, data.strip_suffix(b"\0").unwrap_or(data))),
            None => records.extend(pax_records(data)?),
        }
    }
    let (keys, value): (&[&[u8]], _) = match change {
        Change::Name(name) => (&[b"path", b"GNU.sparse.name"], name),
        Change::Target(target) => (&[b"linkpath"], target),
    };
    records.push((keys[0], value));
    let mut data = Vec::new();
    for (key, old) in records {
        let record = [
            &b" "[..],
            key,
            b"=",
            if keys.contains(&key) { value } else { old },
            b"\n",
        ]
        .concat();
        // The length counts its own digits.
        let digits = |len: usize| len.to_string().len();
        write!(
            data,
            "{}",
            record.len() + digits(record.len() + digits(record.len()))
        )?;
        data.extend(record);
    }
    let mut pax = Header::new_ustar();
    pax.set_path("PaxHeader")?;
    pax.set_entry_type(EntryType::XHeader);
    pax.set_size(data.len() as u64);
    pax.set_cksum();
    data.resize(data.len().next_multiple_of(BLOCK), 0);
    Ok([&pax.as_bytes()[..], &data, headers].concat())
}
