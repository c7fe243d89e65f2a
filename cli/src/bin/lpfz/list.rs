//! `-l`: what archives hold, as a table or as JSON.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::Result;
use lpfz::{ArchiveInfo, KindShare};
use serde_json::json;

use crate::args::Args;
use crate::args::size::readable;
use crate::data::{Format, ensure_sound_tables};
use crate::files::input::{self, Input};
use crate::platform::FileKind;
use crate::progress::ratio;

#[derive(Default)]
pub struct Listing(Vec<(String, ArchiveInfo)>);

impl Listing {
    pub fn add(&mut self, path: &Path, args: &Args) -> Result<()> {
        let input = Input::open(path)?;
        input.refuse_terminal(args.force)?;
        let head = input.read_up_to(Format::HEAD_LEN)?;
        Format::of(&head).ensure_not_foreign()?;
        let info = lpfz::inspect(Rejoined {
            bytes: head.as_slice().chain(input.file.as_ref()),
            is_pipe: input.status.kind() == FileKind::Pipe,
        })?;
        if let Err(fault) = ensure_sound_tables(&info) {
            args.warn(&input.name(), fault);
        }
        self.0.push((input::name(path), info));
        Ok(())
    }

    pub fn print(&self, args: &Args) -> io::Result<()> {
        let text = if args.json {
            self.json()
        } else {
            self.table(args.verbose)
        };
        io::stdout().write_all(text.as_bytes())
    }

    fn json(&self) -> String {
        let entries = self.0.iter().map(|(name, info)| {
            json!({
                "file": name,
                "frames": info.frames,
                "blocks": info.blocks,
                "compressed_size": info.compressed_len,
                "original_size": info.content_len,
                "ratio": info.content_len as f64 / info.compressed_len as f64,
                "window": info.window,
                "seekable": info.seekable,
                "kinds": info.kinds.iter().map(|share| json!({
                    "name": share.name,
                    "blocks": share.blocks,
                    "compressed_size": share.compressed_len,
                    "original_size": share.content_len,
                })).collect::<Vec<_>>(),
                "dictionary": info.dictionary.map(|id| format!("{id:08x}")),
                "reference": info.reference.map(|reference| json!({
                    "size": reference.len,
                    "crc32": format!("{:08x}", reference.checksum),
                })),
            })
        });
        format!("{:#}\n", entries.collect::<serde_json::Value>())
    }

    fn table(&self, shows_kinds: bool) -> String {
        let row = |[frames, packed, original]: [u64; 3], window: u64, kind: &str, name: &str| {
            let (ratio, window) = (ratio(original, packed), readable(window));
            format!(
                "{frames:>7} {packed:>14} {original:>14} {ratio:>9} {window:>10}  {kind:<14}  {name}\n"
            )
        };
        let counts = |info: &ArchiveInfo| [info.frames, info.compressed_len, info.content_len];
        let Some(largest_window) = self.0.iter().map(|(_, info)| info.window).max() else {
            return String::new();
        };
        let mut table =
            " Frames     Compressed       Original     Ratio     Window  Kind            File\n"
                .to_owned();
        let mut totals = [0u64; 3];
        for (name, info) in &self.0 {
            let kind = match (info.seekable, info.reference) {
                (false, None) if info.dictionary.is_some() => "dictionary",
                (false, None) => "plain",
                (false, Some(_)) => "patch",
                (true, None) => "seekable",
                (true, Some(_)) => "seekable patch",
            };
            table += &row(counts(info), info.window, kind, name);
            for share in info.kinds.iter().filter(|_| shows_kinds) {
                table += &kind_row(share, info.content_len);
            }
            totals =
                std::array::from_fn(|column| totals[column].saturating_add(counts(info)[column]));
        }
        if self.0.len() > 1 {
            table += &row(totals, largest_window, "", "(total)");
        }
        table
    }
}

/// A row under its file's, with the kind's part of the `total` content.
fn kind_row(share: &KindShare, total: u64) -> String {
    let (packed, original) = (share.compressed_len, share.content_len);
    let (ratio, percent) = (
        ratio(original, packed),
        100.0 * original as f64 / total.max(1) as f64,
    );
    let blocks = format!(
        "{} block{}",
        share.blocks,
        if share.blocks == 1 { "" } else { "s" }
    );
    format!(
        "{packed:>22} {original:>14} {ratio:>9} {percent:>9.1}%    {}, {blocks}\n",
        share.name
    )
}

/// A source with its first bytes put back. `inspect` only seeks forwards from where it has read to,
/// which is past them.
struct Rejoined<'a, R> {
    bytes: io::Chain<&'a [u8], R>,
    /// On Windows, a seek in a pipe fails in another way, or seems to succeed.
    is_pipe: bool,
}

impl<R: Read> Read for Rejoined<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

impl<R: Seek> Seek for Rejoined<'_, R> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        match self.is_pipe {
            true => Err(io::ErrorKind::NotSeekable.into()),
            false => self.bytes.get_mut().1.seek(position),
        }
    }
}
