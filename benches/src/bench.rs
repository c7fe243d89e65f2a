//! What a section measures with: inputs, programs and clocks.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

/// The most of any input that a trial takes.
const TRIAL_LEN: usize = 200_000;
/// A step is repeated until it has run this often, or for this many seconds in all.
const ENOUGH_RUNS: usize = 7;
const ENOUGH_SECONDS: f64 = 0.5;
/// A shorter first run only warms up. A virtual machine may have handed its idle memory back to the
/// host, and whichever step comes first would pay seconds for fetching it.
const WARMED_BELOW: f64 = 3.0;
/// Such a short step also runs at least this often, since one run may be disturbed.
const LEAST_RUNS: usize = 3;

pub struct Bench {
    corpora: PathBuf,
    programs: PathBuf,
    peer: PathBuf,
    scratch: TempDir,
    is_trial: bool,
}

/// What a process took.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
}

/// A program and its arguments.
pub type CommandLine = Vec<OsString>;

impl Bench {
    pub fn new(corpora: PathBuf, programs: Option<PathBuf>, is_trial: bool) -> Result<Self> {
        ensure!(corpora.is_dir(), "{} is not a folder", corpora.display());
        let peer = std::env::current_exe()?.with_file_name("peer");
        let mut targets = vec!["-p", "lpfz-bench", "--bin", "peer"];
        if programs.is_none() {
            targets.extend(["-p", "lpfz-cli", "--bin", "lpfz", "--bin", "lpfz-index"]);
        }
        build(&targets)?;
        Ok(Self {
            corpora,
            programs: programs.unwrap_or_else(|| peer.with_file_name("")),
            peer,
            scratch: tempfile::tempdir()?,
            is_trial,
        })
    }

    /// `len`, or far less in a trial.
    pub fn size(&self, len: usize) -> usize {
        if self.is_trial {
            len.min(TRIAL_LEN)
        } else {
            len
        }
    }

    /// The corpus `name`, such as `kinds/csv`, as a file.
    pub fn file(&self, name: &str) -> Result<PathBuf> {
        if self.is_trial {
            return self.part(name, 0..TRIAL_LEN);
        }
        self.open(name).map(|_| self.corpora.join(name))
    }

    /// What the corpus has of `range`, as a file.
    pub fn part(&self, name: &str, range: Range<usize>) -> Result<PathBuf> {
        let label = format!("{}-{}-{}", name.replace('/', "-"), range.start, range.end);
        self.save(&label, &self.read(name, range)?)
    }

    /// The corpus `name`, in memory.
    pub fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        self.read(name, 0..usize::MAX)
    }

    fn read(&self, name: &str, range: Range<usize>) -> Result<Vec<u8>> {
        let (mut file, mut bytes) = (self.open(name)?, Vec::new());
        file.seek(SeekFrom::Start(range.start as u64))?;
        let len = self.size(range.len()) as u64;
        file.take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn open(&self, name: &str) -> Result<File> {
        let path = self.corpora.join(name);
        File::open(&path)
            .with_context(|| format!("no {}; corpora/build.py makes it", path.display()))
    }

    /// A path that lasts as long as this run.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// `bytes` as a file.
    pub fn save(&self, name: &str, bytes: &[u8]) -> Result<PathBuf> {
        fs::write(self.scratch(name), bytes)?;
        Ok(self.scratch(name))
    }

    /// A call of `lpfz`, `lpfz-index` or `peer` on `file`.
    pub fn command(&self, program: &str, flags: &[impl AsRef<str>], file: &Path) -> CommandLine {
        let program = match program {
            "peer" => self.peer.clone(),
            _ => self.programs.join(program),
        };
        let mut line = vec![program.into()];
        line.extend(flags.iter().map(|flag| flag.as_ref().into()));
        line.push(file.into());
        line
    }

    /// Runs a whole process, from its start to its exit.
    pub fn run(&self, line: &CommandLine, output: impl Into<Stdio>) -> Result<Usage> {
        let mut command = Command::new(&self.peer);
        let result = command.arg("time").args(line).stdout(output).output()?;
        let messages = String::from_utf8_lossy(&result.stderr);
        ensure!(result.status.success(), "{line:?} failed: {messages}");
        let figures = messages.lines().last().unwrap_or_default().split(' ');
        let [seconds, cpu_seconds, peak_bytes] = figures.collect::<Vec<_>>()[..] else {
            bail!("the stopwatch gave no figures");
        };
        Ok(Usage {
            seconds: seconds.parse()?,
            cpu_seconds: cpu_seconds.parse()?,
            peak_bytes: peak_bytes.parse()?,
        })
    }

    /// The fastest run of each of `count` steps. They take turns, so that a busy spell of the
    /// machine falls on all of them.
    pub fn fastest(
        &self,
        count: usize,
        mut step: impl FnMut(usize) -> Result<Usage>,
    ) -> Result<Vec<Usage>> {
        let (mut best, mut spent) = (vec![Usage::default(); count], vec![0.0; count]);
        for run in 0..if self.is_trial { 1 } else { ENOUGH_RUNS } {
            for index in 0..count {
                let is_unsure = run < LEAST_RUNS && best[index].seconds < WARMED_BELOW;
                if is_unsure || spent[index] < ENOUGH_SECONDS {
                    let mut usage = step(index)?;
                    if run == 0 && usage.seconds < WARMED_BELOW && !self.is_trial {
                        usage = step(index)?;
                    }
                    spent[index] += usage.seconds;
                    if run == 0 || usage.seconds < best[index].seconds {
                        best[index] = usage;
                    }
                }
            }
        }
        Ok(best)
    }

    /// The same for calls within this process: the best seconds of each.
    pub fn fastest_calls<const N: usize>(
        &self,
        calls: [&mut dyn FnMut() -> Result<()>; N],
    ) -> Result<[f64; N]> {
        let best = self.fastest(N, |index| {
            let (result, seconds) = timed(&mut *calls[index]);
            result.map(|()| Usage {
                seconds,
                ..Usage::default()
            })
        })?;
        Ok(std::array::from_fn(|index| best[index].seconds))
    }
}

/// Builds in this program's own profile, so that the result lands beside it.
fn build(targets: &[&str]) -> Result<()> {
    let profile = if cfg!(debug_assertions) {
        "dev"
    } else {
        "release"
    };
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(crate::repository());
    cargo
        .args(["build", "--quiet", "--profile", profile])
        .args(targets);
    ensure!(cargo.status()?.success(), "cannot build {targets:?}");
    Ok(())
}

/// Runs `work` once, and returns its result and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed().as_secs_f64())
}
