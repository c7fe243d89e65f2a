//! The programs that lpfz is measured beside, and the stopwatch for both sides.
//!
//! It is apart from `bench` and parses its arguments by hand, so that it starts quickly and small.

mod kkp3;

use std::fs::{self, File};
use std::io::{BufReader, Read, Write};
use std::os::fd::AsFd;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use wait4::Wait4;

/// What zstd's own program reads and writes at a time.
const BUFFER: usize = 128 << 10;
/// Long mode gets a window of 1 GiB, unless another is given.
const LONG_WINDOW_LOG: u32 = 30;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["time", program, arguments @ ..] => time(program, arguments)?,
        ["kkp3", file] => println!("{}", kkp3::count_phrases(&fs::read(file)?)?),
        ["zstd", flags @ .., file] => Zstd::parse(flags)?.run(File::open(file)?)?,
        _ => bail!("usage: peer time PROGRAM ARGS... | peer kkp3 FILE | peer zstd FLAGS... FILE"),
    }
    Ok(())
}

/// Runs a program, and prints its seconds and peak bytes to standard error. Linux counts a
/// parent's peak memory in its child's, so the parent has to be a process as small as this one.
fn time(program: &str, arguments: &[&str]) -> Result<()> {
    let start = Instant::now();
    let usage = Command::new(program).args(arguments).spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(usage.status.success(), "{program}: {}", usage.status);
    let cpu_seconds = (usage.rusage.utime + usage.rusage.stime).as_secs_f64();
    eprintln!("{seconds} {cpu_seconds} {}", usage.rusage.maxrss);
    Ok(())
}

/// `zstd -c` with the library that the crate holds, which is newer than most systems' program.
#[derive(Default)]
struct Zstd {
    decompress: bool,
    level: i32,
    /// The window of long mode.
    long: Option<u32>,
    reference: &'static [u8],
}

impl Zstd {
    fn parse(flags: &[&str]) -> Result<Self> {
        let mut zstd = Self::default();
        for &flag in flags {
            match flag.split_once('=') {
                Some(("--level", level)) => zstd.level = level.parse()?,
                Some(("--patch-from", old)) => zstd.reference = fs::read(old)?.leak(),
                Some(("--long", log)) => zstd.long = Some(log.parse()?),
                None if flag == "--long" => zstd.long = Some(LONG_WINDOW_LOG),
                None if flag == "-d" => zstd.decompress = true,
                _ => bail!("unknown flag {flag}"),
            }
        }
        Ok(zstd)
    }

    fn run(self, input: File) -> Result<()> {
        // `Stdout` would search what it is given for line ends.
        let output = File::from(std::io::stdout().as_fd().try_clone_to_owned()?);
        let len = input.metadata()?.len();
        let input = BufReader::with_capacity(BUFFER, input);
        if self.decompress {
            let mut decoder = zstd::Decoder::with_ref_prefix(input, self.reference)?;
            decoder.window_log_max(LONG_WINDOW_LOG)?;
            return copy(decoder, output);
        }
        let mut context = zstd::zstd_safe::CCtx::create();
        let prefix = context.ref_prefix(self.reference);
        prefix.ok().context("zstd refuses the reference")?;
        let mut encoder = zstd::stream::raw::Encoder::with_context(&mut context);
        encoder.set_pledged_src_size(Some(len))?;
        use zstd::zstd_safe::CParameter::*;
        encoder.set_parameter(CompressionLevel(self.level))?;
        encoder.set_parameter(ChecksumFlag(true))?;
        if let Some(window_log) = self.long {
            encoder.set_parameter(EnableLongDistanceMatching(true))?;
            encoder.set_parameter(WindowLog(window_log))?;
        }
        copy(zstd::stream::zio::Reader::new(input, encoder), output)
    }
}

fn copy(mut source: impl Read, mut sink: File) -> Result<()> {
    let mut buffer = vec![0; BUFFER];
    loop {
        match source.read(&mut buffer)? {
            0 => return Ok(()),
            len => sink.write_all(&buffer[..len])?,
        }
    }
}
