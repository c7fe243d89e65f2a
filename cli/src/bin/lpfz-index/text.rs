//! Reads the text to index.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Result, bail};

/// Whether `file` names standard input or output.
pub fn is_standard(file: &Path) -> bool {
    file.as_os_str() == "-"
}

/// What error messages call `file`.
pub fn name(file: &Path) -> String {
    if is_standard(file) {
        "standard input".into()
    } else {
        file.display().to_string()
    }
}

pub fn read(file: &Path, fasta: bool) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    if is_standard(file) {
        io::stdin().read_to_end(&mut text)?;
    } else {
        let mut file = File::open(file)?;
        let len = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
        text.try_reserve_exact(len)?;
        crate::memory::ask_for_huge_pages(&mut text);
        file.read_to_end(&mut text)?;
    }
    if fasta {
        keep_sequences(&mut text)?;
    }
    Ok(text)
}

/// Drops headers, comments and white space. Lines may end in LF, CRLF or CR. A header may start
/// within a line, as it does when files without a last newline are joined.
fn keep_sequences(text: &mut Vec<u8>) -> Result<()> {
    let body = text
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(text)
        .trim_ascii_start();
    if body
        .first()
        .is_some_and(|byte| !(byte.is_ascii_alphabetic() || b">;".contains(byte)))
    {
        bail!(
            "not FASTA: it starts with \"{}\"",
            body[..body.len().min(8)].escape_ascii()
        );
    }
    let mut in_header = false;
    text.retain(|&byte| {
        match byte {
            b'>' | b';' => in_header = true,
            b'\n' | b'\r' => in_header = false,
            _ => {}
        }
        !in_header && byte.is_ascii_graphic()
    });
    Ok(())
}
