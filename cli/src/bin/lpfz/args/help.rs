//! The examples of the help, and the man page.

use std::io::{self, Write};

use clap::{Arg, ArgAction, CommandFactory};
use clap_mangen::roff::{Roff, bold, roman};

use super::Args;

const NOTES: &str = "lpfz FILE writes FILE.lpfz and keeps FILE. With no file, or with -, standard \
    input goes to standard output. Sizes may end in K, M, G or T, which are powers of 1024. The exit \
    status is 0 when all went well, and 1 after any error. Most of zstd's flags work too.";

const EXAMPLES: [(&str, &str); 10] = [
    ("lpfz notes.txt", "Write notes.txt.lpfz, and keep notes.txt"),
    ("lpfz -d notes.txt.lpfz", "Restore notes.txt"),
    (
        "lpfz -9 --rm -r logs",
        "Compress each file in a folder hard, and remove it",
    ),
    (
        "tar -I lpfz -cf src.tar.lpfz src",
        "Archive a folder; -xf extracts it",
    ),
    (
        "lpfz --format=zstd -19 src.tar",
        "Write src.tar.zst, which any zstd restores",
    ),
    (
        "cat dump-* | lpfz --window 16G > dumps.lpfz",
        "Find repeats up to 16 GiB apart",
    ),
    (
        "lpfz --patch-from v1 v2 -o v2.patch",
        "Store only what is new in v2",
    ),
    ("lpfz -d --patch-from v1 v2.patch -o v2", "Rebuild v2"),
    (
        "lpfz --seekable big.log",
        "Write an archive that can be read from the middle",
    ),
    ("lpfz -dc --range 1G:4K big.log.lpfz", "Read 4 KiB of it"),
];

/// All spellings give the form with a line for each option.
pub(super) fn flag() -> Arg {
    let flag = Arg::new("help").short('h').short_alias('H').long("help");
    flag.action(ArgAction::HelpShort).help("Print help")
}

pub(super) fn notes_and_examples() -> String {
    let entries = EXAMPLES.map(|(command, effect)| format!("\n  {command}\n      {effect}"));
    format!("{NOTES}\n\nExamples:{}", entries.concat())
}

pub fn write_man_page(out: &mut impl Write) -> io::Result<()> {
    clap_mangen::Man::new(Args::command().after_help(None).long_about(NOTES)).render(out)?;
    let mut section = Roff::new();
    section.control("SH", ["EXAMPLES"]);
    for (command, effect) in EXAMPLES {
        section
            .control("TP", [])
            .text([bold(command)])
            .text([roman(effect)]);
    }
    section.to_writer(out)
}
