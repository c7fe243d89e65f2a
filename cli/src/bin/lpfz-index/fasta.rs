//! The sequences of a FASTA file as one text, and where each record's sequence starts in it.

use anyhow::{Result, bail};

pub struct Record {
    pub start: usize,
    /// The first word of its header.
    pub name: Vec<u8>,
}

/// Drops headers, comments and white space. Lines may end in LF, CRLF or CR. A header may start
/// within a line, as it does when files without a last newline are joined.
pub fn keep_sequences(text: &mut Vec<u8>) -> Result<Vec<Record>> {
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
    let (mut records, mut kept, mut at) = (Vec::new(), 0, 0);
    while let Some(&byte) = text.get(at) {
        at += 1;
        if byte == b'>' || byte == b';' {
            let rest = &text[at..];
            let line = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
            let name = line
                .trim_ascii_start()
                .split(u8::is_ascii_whitespace)
                .next();
            records.extend(name.filter(|_| byte == b'>').map(|name| Record {
                start: kept,
                name: name.to_vec(),
            }));
            at += line.len();
        } else if byte.is_ascii_graphic() {
            text[kept] = byte;
            kept += 1;
        }
    }
    text.truncate(kept);
    Ok(records)
}
