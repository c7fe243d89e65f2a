//! Verified round trips through lpfz and zstd, as whole processes.

use std::fmt;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Result, ensure};

use crate::bench::{Bench, CommandLine, Usage};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Program {
    Lpfz,
    Zstd,
    /// zstd with long-distance matching and a window of 1 GiB.
    ZstdLong,
}

/// A compressor and its flags.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setting {
    pub program: Program,
    /// The program that decodes.
    reader: Program,
    pub level: u32,
    /// Only lpfz takes more than one.
    threads: usize,
    /// For compressing only.
    flags: Vec<String>,
    reference: Option<PathBuf>,
}

pub fn lpfz(level: u32) -> Setting {
    Setting::new(Program::Lpfz, level)
}

pub fn zstd(level: u32) -> Setting {
    Setting::new(Program::Zstd, level)
}

pub fn zstd_long(level: u32) -> Setting {
    Setting::new(Program::ZstdLong, level)
}

impl Setting {
    fn new(program: Program, level: u32) -> Self {
        Self {
            program,
            reader: program,
            level,
            threads: 1,
            flags: Vec::new(),
            reference: None,
        }
    }

    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    pub fn read_by(self, reader: Program) -> Self {
        Self { reader, ..self }
    }

    pub fn flag(mut self, flag: &str) -> Self {
        self.flags.push(flag.to_owned());
        self
    }

    pub fn patch_from(mut self, old: &Path) -> Self {
        self.reference = Some(old.to_owned());
        self
    }

    pub fn compress(&self, bench: &Bench, file: &Path) -> CommandLine {
        let level = format!("--level={}", self.level);
        self.command(
            bench,
            self.program,
            &[&[level], &self.flags[..]].concat(),
            file,
        )
    }

    pub fn decompress(&self, bench: &Bench, archive: &Path) -> CommandLine {
        self.command(bench, self.reader, &["-d".to_owned()], archive)
    }

    fn command(
        &self,
        bench: &Bench,
        program: Program,
        direction: &[String],
        file: &Path,
    ) -> CommandLine {
        let (program, mut flags) = match program {
            Program::Lpfz => ("lpfz", vec![format!("-cT{}", self.threads)]),
            Program::Zstd => ("peer", vec!["zstd".into()]),
            Program::ZstdLong => ("peer", vec!["zstd".into(), "--long".into()]),
        };
        flags.extend_from_slice(direction);
        flags.extend(
            self.reference
                .iter()
                .map(|old| format!("--patch-from={}", old.display())),
        );
        bench.command(program, &flags, file)
    }
}

/// The level and flags, such as `-19 long`.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "-{}", self.level)?;
        if self.program == Program::ZstdLong {
            write!(f, " long")?;
        }
        self.flags.iter().try_for_each(|flag| write!(f, " {flag}"))
    }
}

/// What round trips came to: sizes and times added up, and the highest peaks.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub original: u64,
    pub packed: u64,
    pub compress: Usage,
    pub decompress: Usage,
}

impl Score {
    pub fn ratio(&self) -> f64 {
        self.original as f64 / self.packed as f64
    }

    /// In MB/s, where a megabyte is 10⁶ bytes.
    pub fn compress_speed(&self) -> f64 {
        self.original as f64 / self.compress.seconds / 1e6
    }

    /// In MB/s of output.
    pub fn decompress_speed(&self) -> f64 {
        self.original as f64 / self.decompress.seconds / 1e6
    }
}

fn add(total: &mut Usage, more: Usage) {
    total.seconds += more.seconds;
    total.cpu_seconds += more.cpu_seconds;
    total.peak_bytes = total.peak_bytes.max(more.peak_bytes);
}

/// The score of each setting.
pub struct Scores(pub Vec<(Setting, Score)>);

impl std::ops::Index<&Setting> for Scores {
    type Output = Score;

    fn index(&self, wanted: &Setting) -> &Score {
        let found = self.0.iter().find(|(setting, _)| setting == wanted);
        &found.expect("the setting took part in the race").1
    }
}

/// Takes each file on its own through each setting. A setting that is given twice runs once.
pub fn race(bench: &Bench, files: &[PathBuf], settings: &[Setting]) -> Result<Scores> {
    let mut settings = settings.to_vec();
    settings.sort();
    settings.dedup();
    let archive = |index: usize| bench.scratch(&format!("{index}.archive"));
    let restored = bench.scratch("restored");
    let mut scores = vec![Score::default(); settings.len()];
    for file in files {
        let content = fs::read(file)?;
        let compress = |index: usize| settings[index].compress(bench, file);
        let decompress = |index: usize| settings[index].decompress(bench, &archive(index));
        let there = bench.fastest(settings.len(), |index| {
            bench.run(&compress(index), File::create(archive(index))?)
        })?;
        let back = bench.fastest(settings.len(), |index| {
            bench.run(&decompress(index), Stdio::null())
        })?;
        for (index, score) in scores.iter_mut().enumerate() {
            bench.run(&decompress(index), File::create(&restored)?)?;
            ensure!(
                fs::read(&restored)? == content,
                "{:?} lost bytes",
                compress(index)
            );
            score.original += content.len() as u64;
            score.packed += fs::metadata(archive(index))?.len();
            add(&mut score.compress, there[index]);
            add(&mut score.decompress, back[index]);
            // Before the system writes them to disk, in the middle of a later measurement.
            fs::remove_file(archive(index))?;
            fs::remove_file(&restored)?;
        }
    }
    Ok(Scores(settings.into_iter().zip(scores).collect()))
}
