//! Reads the text to index.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::Result;

use crate::fasta::{Record, keep_sequences};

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

pub fn read(file: &Path) -> Result<Vec<u8>> {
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
    Ok(text)
}

/// The sequences of FASTA, which may be compressed in any format that `lpfz -d` reads.
pub fn read_fasta(file: &Path) -> Result<(Vec<u8>, Vec<Record>)> {
    let mut text = lpfz_cli::content(file, "not FASTA, nor a sound archive of it")?;
    let records = keep_sequences(&mut text)?;
    Ok((text, records))
}
