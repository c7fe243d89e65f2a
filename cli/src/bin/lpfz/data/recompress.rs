//! `--recompress`: which files are taken by their content, and the content of a patch's old file.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::format::Format;
use super::restore::restore;
use super::settings::Settings;
use crate::args::Args;
use crate::files::input::Input;
use crate::files::names::original_name;
use crate::progress::Meter;

/// Whether the input that starts with `head` is to be decoded. A plain file is taken as it is.
pub(super) fn is_decoded(input: &Input, head: &[u8], args: &Args) -> Result<bool> {
    if !args.recompress {
        return Ok(false);
    }
    let format = Format::of(head);
    format.ensure_readable()?;
    // Its first bytes may be damaged, and it must not pass for the content.
    ensure!(
        format.is_archive() || original_name(input.path).is_none(),
        "its name says that it is compressed, but its bytes do not"
    );
    Ok(format.is_archive())
}

fn decode(input: &Input, head: Vec<u8>, args: &Args) -> Result<Vec<u8>> {
    let (settings, mut content) = (Settings::new(args, None).with_range(None), Vec::new());
    let meter = &Meter::new(false);
    restore(input, head, false, &settings, meter, None, &mut content)?;
    Ok(content)
}

/// What an archive restores to, or else the input's bytes.
pub fn content(input: &Input, args: &Args, fault: &'static str) -> Result<Vec<u8>> {
    let (mut file, mut bytes) = (input.file.as_ref(), Vec::new());
    file.take(Format::HEAD_LEN).read_to_end(&mut bytes)?;
    if Format::of(&bytes).is_archive() {
        return decode(input, bytes, args).context(fault);
    }
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The content of a patch's old file, if that is to be used in place of its bytes.
pub fn decode_old(old: &Input, head: &[u8], args: &Args) -> Result<Option<Vec<u8>>> {
    if is_decoded(old, head, args)? {
        return decode(old, head.to_vec(), args).map(Some);
    }
    let format = Format::of(head);
    let is_unpacked = args.unpack && format == Format::Gzip;
    if args.mode().takes_originals() && format.is_archive() && !is_unpacked {
        let warning =
            "the old file is compressed, so the patch may be large (--recompress uses its content)";
        args.warn(&old.name(), warning);
    }
    Ok(None)
}
