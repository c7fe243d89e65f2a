//! One file from start to end: open, code, commit, report, remove.

use std::fs::Metadata;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use lpfz::Reference;

use crate::args::{Args, Mode};
use crate::coding::Coder;
use crate::explain::{MAGIC_LEN, refuse_foreign};
use crate::input::{self, Input, is_same_file, is_standard};
use crate::output::{Output, Target};
use crate::overlap::WriteBehind;
use crate::progress::{Meter, ProgressLine};

const EXTENSION: &str = "lpfz";

/// The name that an archive is restored to, if its own ends in `.lpfz`.
pub fn original_name(archive: &Path) -> Option<PathBuf> {
    (archive.extension()? == EXTENSION).then(|| archive.with_extension(""))
}

pub struct Job<'a> {
    args: &'a Args,
    coder: Coder<'a>,
    /// The file of `--patch-from`, which is neither overwritten nor removed.
    reference: Option<Metadata>,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a Args) -> Result<Self> {
        let has_several = args.files.len() > 1 || args.recursive && args.files[0].is_dir();
        ensure!(
            !has_several || args.output.as_deref().is_none_or(is_standard),
            "-o takes one input (-c joins several)"
        );
        let loaded = args.patch_from.as_deref().map(|old| {
            load_reference(old, args).with_context(|| format!("--patch-from {}", input::name(old)))
        });
        let (content, reference) = loaded.transpose()?.unzip();
        Ok(Self {
            args,
            coder: Coder::new(args, content),
            reference,
        })
    }

    pub fn run(&self, path: &Path) -> Result<()> {
        let args = self.args;
        let input = Input::open(path)?;
        let compressing = args.mode() == Mode::Compress;
        let mut head = Vec::new();
        if !compressing {
            input.refuse_terminal(args.force)?;
            head = input.read_up_to(MAGIC_LEN)?;
            refuse_foreign(&head)?;
        }
        let open = |target| Output::open(&target, &input, self.reference.as_ref(), args.force);
        let output = self.target(path)?.map(open).transpose()?;
        ensure!(
            args.force || !compressing || !output.as_ref().is_some_and(Output::is_terminal),
            "will not write compressed data to a terminal (-f does; --help shows the usage)"
        );

        let is_watched = output.as_ref().is_some_and(Output::is_watched);
        let is_shown = args.quiet == 0 && io::stderr().is_terminal() && !is_watched;
        let meter = Meter::new(compressing);
        let progress = is_shown.then(|| {
            let total = input.len.filter(|_| args.range.is_none());
            ProgressLine::show(Arc::clone(&meter), input::name(path), total)
        });
        let mut sink = meter.output(self.sink(output.as_ref()));
        let coded = match compressing {
            true => self.coder.compress(&input, &meter, &mut sink),
            false => self.coder.decompress(&input, head, &meter, &mut sink),
        };
        // Content that was verified before an error is still delivered.
        coded.and(sink.flush().map_err(Into::into))?;
        drop(progress);

        let outcome = output.as_ref().map_or("ok", Output::name).to_owned();
        if let Some(output) = output {
            self.commit(&input, output)?;
        }
        if is_shown || args.verbose && args.quiet == 0 {
            crate::say(format_args!(
                "{}: {}, {outcome}",
                input::name(path),
                meter.read().summary()
            ));
        }
        Ok(())
    }

    fn target(&self, path: &Path) -> Result<Option<Target>> {
        let args = self.args;
        Ok(Some(match (args.mode(), &args.output) {
            (Mode::Test, _) => return Ok(None),
            (_, Some(output)) if !is_standard(output) => Target::Chosen(output.clone()),
            (_, Some(_)) => Target::Stdout,
            // A part must not take the name of the whole.
            _ if args.stdout || is_standard(path) || args.range.is_some() => Target::Stdout,
            (Mode::Compress, _) => Target::Derived(path.with_added_extension(EXTENSION)),
            _ => Target::Derived(
                original_name(path)
                    .context("the name does not end in .lpfz (choose an output with -o or -c)")?,
            ),
        }))
    }

    fn sink(&self, output: Option<&Output>) -> Box<dyn Write> {
        match output {
            None => Box::new(io::sink()),
            Some(output) if self.coder.threads() > 1 => Box::new(WriteBehind::new(output.sink())),
            Some(output) => Box::new(output.sink()),
        }
    }

    fn commit(&self, input: &Input, output: Output) -> Result<()> {
        let mut remove = self.args.rm && !is_standard(input.path);
        if remove && let Some(reason) = self.reason_to_keep(input, &output) {
            self.args.warn(
                &input::name(input.path),
                format_args!("not removed: {reason}"),
            );
            remove = false;
        }
        output.commit(input, remove)?;
        if remove {
            input.remove()?;
        }
        Ok(())
    }

    fn reason_to_keep(&self, input: &Input, output: &Output) -> Option<&'static str> {
        if !output.is_new_file() {
            Some("the output is not a file that lpfz made")
        } else if !input.metadata.is_file() {
            Some("it is not a regular file")
        } else if self
            .reference
            .as_ref()
            .is_some_and(|old| is_same_file(old, &input.metadata))
        {
            Some("the patch needs it")
        } else {
            None
        }
    }
}

fn load_reference(path: &Path, args: &Args) -> Result<(Reference, Metadata)> {
    ensure!(
        !is_standard(path) || !args.files.iter().any(|file| is_standard(file)),
        "standard input cannot be both the reference and the input"
    );
    let input = Input::open(path)?;
    let content = input.read_up_to(u64::MAX)?;
    input.ensure_unchanged()?;
    Ok((Reference::new(content), input.metadata))
}
