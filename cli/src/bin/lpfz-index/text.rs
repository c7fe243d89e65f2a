//! Reads the text to index.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Result, bail};

fn is_stdin(file: &Path) -> bool {
    file.as_os_str() == "-"
}

/// What error messages call `file`.
pub fn name(file: &Path) -> String {
    if is_stdin(file) {
        "standard input".into()
    } else {
        file.display().to_string()
    }
}

pub fn read(file: &Path, fasta: bool) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    if is_stdin(file) {
        io::stdin().read_to_end(&mut text)?;
    } else {
        text = std::fs::read(file)?;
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
