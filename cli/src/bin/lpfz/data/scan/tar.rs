//! The members of a tar, or of joined ones.
//!
//! The `tar` crate reads each header. Its own walk must pull the bytes, and does not tell where a
//! member's long name or pax header starts.

use anyhow::{Context, Result, anyhow, bail, ensure};
use lpfz::{NameKind, NamedRange};
use tar::{EntryType, GnuExtSparseHeader, Header};

const BLOCK: usize = 512;
/// Far more than any name or list of attributes.
const MAX_EXTENSION: u64 = 16 << 20;
const NEITHER: &str = "the content is neither a tar nor FASTA";

#[derive(Default)]
enum Awaited {
    #[default]
    Header,
    /// The data of a header that describes the next one.
    Extension(EntryType, usize),
    /// A further block of a sparse member's map, which belongs to its headers.
    SparseMap,
}

/// What the headers so far say of the next member.
#[derive(Default)]
struct Member {
    start: Option<u64>,
    name: Option<Vec<u8>>,
    /// A sparse file's own name, where `name` is a stand-in.
    sparse_name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    size: Option<u64>,
}

#[derive(Default)]
pub(super) struct TarScanner {
    position: u64,
    /// Bytes of data and padding that come before what is awaited.
    skipped: u64,
    awaited: Awaited,
    gathered: Vec<u8>,
    next: Member,
    /// After a tar's end anything may stand, until another tar starts.
    has_ended: bool,
    members: Vec<NamedRange>,
}

impl TarScanner {
    pub(super) fn see(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let wanted = match self.awaited {
                Awaited::Extension(_, len) => len.next_multiple_of(BLOCK),
                _ => BLOCK,
            };
            let skipped = self.skipped.min(bytes.len() as u64) as usize;
            let len = (wanted - self.gathered.len()).min(bytes.len() - skipped);
            self.gathered.extend_from_slice(&bytes[skipped..][..len]);
            bytes = &bytes[skipped + len..];
            self.skipped -= skipped as u64;
            self.position += (skipped + len) as u64;
            if self.gathered.len() == wanted {
                let (gathered, start) = (
                    std::mem::take(&mut self.gathered),
                    self.position - wanted as u64,
                );
                self.take(&gathered).map_err(|fault| match start {
                    0 => anyhow!(NEITHER),
                    _ => fault.context(format!("the tar is damaged at byte {start}")),
                })?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Vec<NamedRange>> {
        ensure!(self.position >= BLOCK as u64, NEITHER);
        let is_between = self.skipped == 0 && self.next.start.is_none();
        ensure!(
            is_between && (self.gathered.is_empty() || self.has_ended),
            "the tar is cut short"
        );
        Ok(self.members)
    }

    fn take(&mut self, bytes: &[u8]) -> Result<()> {
        match std::mem::take(&mut self.awaited) {
            Awaited::Header => self.take_header(Header::from_byte_slice(bytes)),
            Awaited::Extension(kind, len) => self.next.extend(kind, &bytes[..len]),
            Awaited::SparseMap => {
                let mut map = GnuExtSparseHeader::new();
                map.as_mut_bytes().copy_from_slice(bytes);
                self.end_headers(map.is_extended())
            }
        }
    }

    fn take_header(&mut self, header: &Header) -> Result<()> {
        if !is_intact(header) {
            let is_end = header.as_bytes() == &[0; BLOCK] && self.next.start.is_none();
            self.has_ended |= is_end && !self.members.is_empty();
            ensure!(is_end || self.has_ended, "there is no header");
            return Ok(());
        }
        self.has_ended = false;
        let (kind, next) = (header.entry_type(), &mut self.next);
        if kind.is_pax_global_extensions() {
            return self.skip(header.entry_size()?);
        }
        next.start.get_or_insert(self.position - BLOCK as u64);
        if kind.is_gnu_longname() || kind.is_gnu_longlink() || kind.is_pax_local_extensions() {
            match header.entry_size()? {
                0 => {}
                len @ ..=MAX_EXTENSION => self.awaited = Awaited::Extension(kind, len as usize),
                len => bail!("a header has {len} bytes"),
            }
            return Ok(());
        }
        next.name.get_or_insert_with(|| header.path_bytes().into());
        next.size = Some(match next.size {
            // Whatever size they state, no data follows them.
            _ if kind.is_hard_link() || kind.is_dir() => 0,
            Some(size) => size,
            None => header.entry_size()?,
        });
        let link = next
            .link
            .take()
            .or_else(|| header.link_name_bytes().map(Vec::from));
        next.link = link.filter(|_| kind.is_hard_link());
        self.end_headers(
            kind.is_gnu_sparse() && header.as_gnu().is_some_and(|gnu| gnu.is_extended()),
        )
    }

    fn end_headers(&mut self, has_more_map: bool) -> Result<()> {
        if has_more_map {
            self.awaited = Awaited::SparseMap;
            return Ok(());
        }
        let (member, start) = (std::mem::take(&mut self.next), self.position);
        let size = member.size.unwrap_or(0);
        let kind = NameKind::Member {
            headers_len: start - member.start.unwrap_or(start),
            hard_link: member.link,
        };
        let name = member.sparse_name.or(member.name).unwrap_or_default();
        self.members.push(NamedRange::new(
            name,
            start..start.saturating_add(size),
            kind,
        ));
        self.skip(size)
    }

    fn skip(&mut self, size: u64) -> Result<()> {
        self.skipped = size
            .checked_next_multiple_of(BLOCK as u64)
            .context("a size is too large")?;
        Ok(())
    }
}

impl Member {
    fn extend(&mut self, kind: EntryType, data: &[u8]) -> Result<()> {
        let text = || data.split(|&byte| byte == 0).next().map(Vec::from);
        match kind {
            EntryType::GNULongName => self.name = text(),
            EntryType::GNULongLink => self.link = text(),
            _ => {
                for (key, value) in pax_records(data)? {
                    match key {
                        b"path" => self.name = Some(value.into()),
                        b"GNU.sparse.name" => self.sparse_name = Some(value.into()),
                        b"linkpath" => self.link = Some(value.into()),
                        b"size" => self.size = Some(str::from_utf8(value)?.parse()?),
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }
}

/// The keys and values of a pax header. The crate's reader cuts them at line ends, which a name or
/// an attribute may hold.
pub fn pax_records(mut data: &[u8]) -> Result<Vec<(&[u8], &[u8])>> {
    let next = || {
        let digits = memchr::memchr(b' ', data)?;
        let len = str::from_utf8(&data[..digits]).ok()?.parse().ok()?;
        let record = data
            .split_off(..len)?
            .get(digits + 1..)?
            .strip_suffix(b"\n")?;
        let equals = memchr::memchr(b'=', record)?;
        Some((&record[..equals], &record[equals + 1..]))
    };
    let records = std::iter::from_fn(next).collect();
    ensure!(
        data.iter().all(|&byte| byte == 0),
        "a pax header is malformed"
    );
    Ok(records)
}

fn is_intact(header: &Header) -> bool {
    let mut summed = header.clone();
    summed.set_cksum();
    header
        .cksum()
        .is_ok_and(|stored| summed.cksum().is_ok_and(|sum| sum == stored))
}
