//! Peak memory when streaming. Each measurement needs a fresh process, since a peak never falls.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Subcommand;
use lpfz_bench::table::{Table, grouped, rounded};
use lpfz_bench::timed;

use crate::Plan;

#[derive(Subcommand)]
pub enum Stream {
    Compress {
        archive: PathBuf,
        len: u64,
        file: PathBuf,
        level: u32,
    },
    Decompress {
        archive: PathBuf,
        len: u64,
    },
}

impl Stream {
    /// Does the work, then prints its seconds and the peak of resident memory in KiB.
    pub fn run(self) -> Result<()> {
        let (result, seconds) = timed(|| self.transfer());
        result?;
        let status = std::fs::read_to_string("/proc/self/status")?;
        let peak = status
            .split_whitespace()
            .skip_while(|&word| word != "VmHWM:")
            .nth(1);
        println!(
            "{seconds} {}",
            peak.context("the system reports no peak memory")?
        );
        Ok(())
    }

    fn transfer(self) -> Result<()> {
        match self {
            Self::Compress {
                archive,
                len,
                file,
                level,
            } => {
                let options = lpfz::Options::new().level(level);
                let mut encoder = lpfz::Encoder::with_options(File::create(archive)?, options);
                let input = File::open(file)?.take(len);
                io::copy(
                    &mut io::BufReader::with_capacity(1 << 18, input),
                    &mut encoder,
                )?;
                encoder.finish()?;
            }
            Self::Decompress { archive, len } => {
                // The decoder verifies the content's checksum.
                let mut decoder = lpfz::Decoder::new(File::open(archive)?);
                ensure!(
                    io::copy(&mut decoder, &mut io::sink())? == len,
                    "wrong size"
                );
            }
        }
        Ok(())
    }
}

pub fn by_level(file: &Path, plan: &Plan) -> Result<Table> {
    let size = file
        .metadata()
        .with_context(|| file.display().to_string())?
        .len();
    let archive = tempfile::NamedTempFile::new()?.into_temp_path();
    let mut table = Table::new(&[
        "Setting",
        "Input bytes",
        "Compress s",
        "Compress MiB",
        "Decompress s",
        "Decompress MiB",
    ]);
    for level in &plan.levels {
        for len in [size / 10, size] {
            let child = |direction| {
                let mut command = Command::new(std::env::current_exe()?);
                command
                    .args(["stream", direction])
                    .arg(&archive)
                    .arg(len.to_string());
                io::Result::Ok(command)
            };
            let there = measure(
                child("compress")?
                    .arg(file.canonicalize()?)
                    .arg(level.to_string()),
            )?;
            let back = measure(&mut child("decompress")?)?;
            let name = format!("lpfz -{level}");
            table.row(&[
                &name,
                &grouped(len),
                &there[0],
                &there[1],
                &back[0],
                &back[1],
            ]);
        }
    }
    Ok(table)
}

/// The child's seconds and MiB.
fn measure(child: &mut Command) -> Result<[String; 2]> {
    let output = child.output()?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let report = String::from_utf8(output.stdout)?;
    let (seconds, kib) = report
        .trim()
        .split_once(' ')
        .context("no figures from the child")?;
    Ok([
        rounded(seconds.parse()?),
        rounded(kib.parse::<f64>()? / 1024.0),
    ])
}
