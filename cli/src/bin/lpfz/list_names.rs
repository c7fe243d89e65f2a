//! `-l --names`: the members or sequences in archives, as a table or as JSON.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use lpfz::{NameKind, NamedRange};
use serde_json::json;

use crate::data::{self, Format, Settings};
use crate::files::input::{self, Input};
use crate::report::Report;

pub fn run(settings: &Settings, inputs: Vec<PathBuf>, report: &Report) -> Result<()> {
    let read = |path| {
        let input = Input::open(path)?;
        input.refuse_terminal(settings.args.force)?;
        let head = input.read_up_to(Format::HEAD_LEN)?;
        Format::of(&head).ensure_readable()?;
        data::names(&input, &head, settings)
    };
    let (mut out, mut objects) = (BufWriter::new(io::stdout().lock()), Vec::new());
    for path in &inputs {
        let Some(names) = report.check_file(path, read(path)) else {
            continue;
        };
        if settings.args.json {
            let names = Vec::from_iter(names.iter().map(object));
            objects.push(json!({ "file": input::name(path), "names": names }));
            continue;
        }
        if inputs.len() > 1 {
            writeln!(out, "{}:", input::name(path))?;
        }
        write_table(&names, &mut out)?;
    }
    if settings.args.json {
        writeln!(out, "{:#}", json!(objects))?;
    }
    Ok(out.flush()?)
}

fn bases(named: &NamedRange) -> Option<u64> {
    match named.kind {
        NameKind::Sequence { bases, .. } => Some(bases),
        _ => None,
    }
}

fn object(named: &NamedRange) -> serde_json::Value {
    json!({
        "name": String::from_utf8_lossy(&named.name),
        "start": named.content.start,
        "size": named.content.end - named.content.start,
        "bases": bases(named),
    })
}

fn write_table(names: &[NamedRange], mut out: impl Write) -> io::Result<()> {
    writeln!(out, "{:>14} {:>14} {:>14}  Name", "Start", "Size", "Bases")?;
    for named in names {
        let (start, size) = (named.content.start, named.content.end - named.content.start);
        let bases = bases(named).map_or("-".to_owned(), |bases| bases.to_string());
        write!(out, "{start:>14} {size:>14} {bases:>14}  ")?;
        // A name must not break its line, or steer the terminal.
        for letter in String::from_utf8_lossy(&named.name).chars() {
            match letter.is_control() {
                true => write!(out, "{}", letter.escape_default())?,
                false => write!(out, "{letter}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
