//! Patches, seeking and sequence files.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use lpfz::{Options, SeekableDecoder};
use lpfz_bench::codec::best_of;
use lpfz_bench::table::{Table, grouped, rounded, times};
use lpfz_bench::{read, speed};
use zstd::zstd_safe::{CCtx, CParameter, DCtx, DParameter};

use crate::Plan;

pub fn patch(old: &Path, new: &Path, zstd_level: i32, plan: &Plan) -> Result<Table> {
    let (old, new) = (read(old)?, read(new)?);
    let headings = [
        "Setting",
        "Bytes",
        "Size",
        "Create MB/s",
        "Create speed",
        "Apply MB/s",
    ];
    let mut table = Table::new(&headings);
    let mut base = None;
    let mut add = |name: String,
                   create: &dyn Fn() -> Result<Vec<u8>>,
                   apply: &dyn Fn(&[u8]) -> Result<Vec<u8>>| {
        let (patch, create_seconds) = best_of(plan.runs, create)?;
        let (restored, apply_seconds) = best_of(plan.runs, || apply(&patch))?;
        ensure!(restored == new, "{name} restored other bytes");
        let (base_len, base_seconds) = *base.get_or_insert((patch.len(), create_seconds));
        table.row(&[
            &name,
            &grouped(patch.len() as u64),
            &times(patch.len() as f64, base_len as f64),
            &rounded(speed(new.len() as u64, create_seconds)),
            &times(base_seconds, create_seconds),
            &rounded(speed(new.len() as u64, apply_seconds)),
        ]);
        Ok(())
    };
    add(
        format!("zstd -{zstd_level} --patch-from"),
        &|| create_zstd_patch(&old, &new, zstd_level).map_err(zstd_error),
        &|patch| apply_zstd_patch(&old, patch, new.len()).map_err(zstd_error),
    )?;
    for &level in &plan.levels {
        add(
            format!("lpfz -{level} --patch-from"),
            &|| Ok(lpfz::create_patch(&old, &new, &Options::new().level(level))),
            &|patch| Ok(lpfz::apply_patch(&old, patch)?),
        )?;
    }
    Ok(table)
}

fn zstd_error(code: usize) -> anyhow::Error {
    anyhow!("zstd: {}", zstd::zstd_safe::get_error_name(code))
}

/// The old file is a prefix, with long-distance matching and a window that spans both files.
fn create_zstd_patch(old: &[u8], new: &[u8], level: i32) -> Result<Vec<u8>, usize> {
    let window_log = (old.len() + new.len()).next_power_of_two().ilog2();
    let mut context = CCtx::create();
    context.set_parameter(CParameter::CompressionLevel(level))?;
    context.set_parameter(CParameter::ChecksumFlag(true))?;
    context.set_parameter(CParameter::WindowLog(window_log.clamp(10, 31)))?;
    context.set_parameter(CParameter::EnableLongDistanceMatching(true))?;
    context.ref_prefix(old)?;
    let mut patch = Vec::with_capacity(zstd::zstd_safe::compress_bound(new.len()));
    context.compress2(&mut patch, new)?;
    Ok(patch)
}

fn apply_zstd_patch(old: &[u8], patch: &[u8], len: usize) -> Result<Vec<u8>, usize> {
    let mut context = DCtx::create();
    context.set_parameter(DParameter::WindowLogMax(31))?;
    context.ref_prefix(old)?;
    let mut new = Vec::with_capacity(len);
    context.decompress(&mut new, patch)?;
    Ok(new)
}

pub fn seek(file: &Path, plan: &Plan) -> Result<Table> {
    let data = read(file)?;
    let middle = data.len() / 2;
    let wanted = &data[middle..data.len().min(middle + 4096)];
    let mut table = Table::new(&["Setting", "Bytes", "All, ms", "4 KiB, ms", "Time"]);
    for &level in &plan.levels {
        let options = Options::new().level(level).threads(0);
        let archive = lpfz::compress_with(&data, &options.seekable(Options::DEFAULT_FRAME_SIZE));
        let (all, all_seconds) = best_of(plan.runs, || Ok(lpfz::decompress(&archive)?))?;
        let (part, part_seconds) = best_of(plan.runs, || {
            let mut decoder = SeekableDecoder::new(Cursor::new(&archive))?;
            let mut part = vec![0; wanted.len()];
            decoder.seek(SeekFrom::Start(middle as u64))?;
            decoder.read_exact(&mut part)?;
            Ok(part)
        })?;
        ensure!(all == data && part == wanted, "lpfz restored other bytes");
        table.row(&[
            &format!("lpfz -{level} --seekable"),
            &grouped(archive.len() as u64),
            &rounded(all_seconds * 1e3),
            &rounded(part_seconds * 1e3),
            &times(part_seconds, all_seconds),
        ]);
    }
    Ok(table)
}

pub fn rewrap(fasta: &Path, plan: &Plan) -> Result<Table> {
    let fasta = read(fasta)?;
    let forms = [
        ("unwrapped", usize::MAX, "\n"),
        ("60 columns", 60, "\n"),
        ("70 columns", 70, "\n"),
        ("80 columns", 80, "\n"),
        ("60 columns, CRLF", 60, "\r\n"),
    ];
    let mut table = Table::new(&["Form", "Setting", "Bytes", "Size", "Compress MB/s"]);
    for codec in plan.codecs() {
        let mut unwrapped = None;
        for (name, width, ending) in forms {
            let score = plan.score(codec, &rewrapped(&fasta, width, ending))?;
            table.row(&[
                &name,
                &codec,
                &grouped(score.packed),
                &times(
                    score.packed as f64,
                    *unwrapped.get_or_insert(score.packed) as f64,
                ),
                &rounded(score.compress_speed()),
            ]);
        }
    }
    Ok(table)
}

fn rewrapped(fasta: &[u8], width: usize, ending: &str) -> Vec<u8> {
    let lines: Vec<&[u8]> = fasta
        .split(|&byte| byte == b'\n')
        .map(<[u8]>::trim_ascii_end)
        .collect();
    let is_header = |line: &[u8]| line.starts_with(b">");
    let mut out = Vec::new();
    for group in lines.chunk_by(|a, b| !is_header(a) && !is_header(b)) {
        let width = if is_header(group[0]) {
            usize::MAX
        } else {
            width
        };
        for line in group.concat().chunks(width) {
            out.extend(line);
            out.extend(ending.bytes());
        }
    }
    out
}
