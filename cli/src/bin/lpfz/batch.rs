//! Works through the inputs, with small files side by side. Results are those of going one by one.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use anyhow::{Result, anyhow};
use lpfz::Error;

use crate::args::{Args, Mode};
use crate::explain::cause_of;
use crate::files::input::is_standard;
use crate::files::names::{derived_name, is_archive_in, original_name};
use crate::job::Job;
use crate::platform::Status;
use crate::progress::{Meter, ProgressLine};
use crate::report::Report;
use crate::{platform, screen};

/// A larger file has enough blocks to keep many threads busy by itself.
const MAX_SHARING_LEN: u64 = 32 << 20;

/// What opening, naming and closing a file costs, as bytes to code.
const FILE_COST: u64 = 4 << 10;

/// A path, and the size of its file.
type Member = (PathBuf, u64);

pub fn run(job: &Job, inputs: Vec<PathBuf>, report: &Report) {
    let args = job.settings.args;
    let is_one_stream = args.has_one_output() && args.mode() != Mode::Test;
    // `--salvage` would count a frame that needs more than its share of the memory as lost.
    let may_share = inputs.len() > 1 && job.settings.threads > 1 && !is_one_stream && !args.salvage;
    let (mut batch, mut claims) = (Vec::new(), Claims::default());
    for path in inputs {
        let output = claims.output_of(&path, args);
        let rivals = output
            .as_ref()
            .map_or_else(Vec::new, |output| claims.add(output, &path));
        if may_share
            && rivals.is_empty()
            && let Some(len) = len_if_independent(&path, args)
        {
            batch.push((path, len));
            continue;
        }
        run_together(job, &std::mem::take(&mut batch), report);
        let rival = output.and_then(|own| rivals.into_iter().find(|rival| rival.leads_to(&own)));
        let result = match rival.map(|rival| rival.input) {
            // The rival is gone, and its output is all that is left of it.
            Some(rival) if args.rm && args.force && rival != path => Err(anyhow!(
                "its output would replace that of {}",
                rival.display()
            )),
            _ => job.run(&path, &job.settings),
        };
        tell(&path, result, report);
    }
    run_together(job, &batch, report);
}

fn tell(path: &Path, result: Result<Option<String>>, report: &Report) {
    if let Some(summary) = report.check_file(path, result).flatten() {
        screen::say(summary);
    }
}

/// An output, and the first input that leads to it.
#[derive(Clone)]
struct Claim {
    output: PathBuf,
    input: PathBuf,
}

impl Claim {
    /// Once the output is written, the file system tells whether another spelling names it too.
    fn leads_to(&self, output: &Path) -> bool {
        let statuses = [self.output.as_path(), output].map(Status::of_path);
        self.output == output || matches!(&statuses, [Ok(a), Ok(b)] if a.is_same_file(b))
    }
}

/// The outputs of this run, by their paths in lower case, since many file systems ignore case.
#[derive(Default)]
struct Claims {
    by_path: HashMap<PathBuf, Vec<Claim>>,
    working_folder: Option<PathBuf>,
}

impl Claims {
    /// The absolute path of an input's own output.
    fn output_of(&mut self, path: &Path, args: &Args) -> Option<PathBuf> {
        if args.mode() == Mode::Test || args.has_one_output() || is_standard(path) {
            return None;
        }
        let here = || std::env::current_dir().unwrap_or_default();
        let here = self.working_folder.get_or_insert_with(here);
        Some(here.join(derived_name(path, args).ok()?))
    }

    /// Gives the earlier claims that may be to the same file.
    fn add(&mut self, output: &Path, input: &Path) -> Vec<Claim> {
        let folded = output.to_string_lossy().to_lowercase();
        let claims = self.by_path.entry(folded.into()).or_default();
        let earlier = claims.clone();
        if earlier.iter().all(|claim| claim.output != output) {
            let (output, input) = (output.to_owned(), input.to_owned());
            claims.push(Claim { output, input });
        }
        earlier
    }
}

/// The size of a small regular file that can be no other input's output, and whose own output can
/// be no other input.
fn len_if_independent(path: &Path, args: &Args) -> Option<u64> {
    let is_in_a_chain = match args.mode() {
        Mode::Compress => is_archive_in(args.format, path),
        Mode::Decompress => original_name(&original_name(path)?).is_some(),
        _ => false,
    };
    let metadata = path.symlink_metadata().ok()?;
    // Removing one name of a file counts as a change to the others.
    let is_entangled = is_in_a_chain || args.rm && platform::has_hard_links(&metadata);
    let is_small = metadata.is_file() && metadata.len() <= MAX_SHARING_LEN;
    (is_small && !is_entangled && !is_standard(path)).then_some(metadata.len())
}

fn run_together(job: &Job, batch: &[Member], report: &Report) {
    let alone = |path| tell(path, job.run(path, &job.settings), report);
    let largest = batch.iter().map(|&(_, len)| len).max();
    let room = largest.map_or(0, |len| job.settings.room_for_files(len));
    let workers = room.min(batch.len());
    if workers < 2 {
        return batch.iter().for_each(|(path, _)| alone(path));
    }
    let total: u64 = batch.iter().map(|(_, len)| len).sum();
    let cost = total + FILE_COST * batch.len() as u64;
    let meter = Meter::new(job.settings.args.mode() == Mode::Compress);
    let name = format!("{} files", batch.len());
    let progress =
        (job.shows_progress()).then(|| ProgressLine::show(Arc::clone(&meter), name, Some(total)));

    let (next, finished) = (AtomicUsize::new(0), Mutex::new(Finished::default()));
    let work = || {
        while let index = next.fetch_add(1, Relaxed)
            && let Some((path, len)) = batch.get(index)
        {
            // A file that is most of the work gets most of the threads.
            let threads = (room as u64 * (len + FILE_COST)).div_ceil(cost);
            meter.add_accepted(*len);
            let result = job.run(path, &job.settings.share(workers, threads as usize));
            meter.add_taken(*len);
            let mut finished = finished.lock().unwrap_or_else(PoisonError::into_inner);
            finished.add(index, result, batch, report);
        }
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // Where the system refuses a thread, the others do its part.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    drop(progress);
    let finished = finished
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    (finished.crowded_out.iter()).for_each(|&index| alone(&batch[index].0));
}

/// Results, which are told in the order of their inputs.
#[derive(Default)]
struct Finished {
    told: usize,
    waiting: BTreeMap<usize, Result<Option<String>>>,
    /// Files that needed more than their share of the memory, and are tried again alone.
    crowded_out: Vec<usize>,
}

impl Finished {
    fn add(
        &mut self,
        index: usize,
        result: Result<Option<String>>,
        batch: &[Member],
        report: &Report,
    ) {
        self.waiting.insert(index, result);
        while let Some(result) = self.waiting.remove(&self.told) {
            match result.as_ref().err().and_then(cause_of) {
                Some(Error::WindowTooLarge { .. } | Error::OutOfMemory { .. }) => {
                    self.crowded_out.push(self.told);
                }
                _ => tell(&batch[self.told].0, result, report),
            }
            self.told += 1;
        }
    }
}
