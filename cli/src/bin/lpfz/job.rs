//! One file from start to end: open, code, commit, remove.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::args::{Args, Mode};
use crate::data::{self, Format, Scanner, Settings, Watchers, WriteBehind};
use crate::files::input::{self, Input, is_standard};
use crate::files::names::Target;
use crate::files::output::Output;
use crate::files::reference::ReferenceFile;
use crate::files::walk::is_walked;
use crate::progress::{DeflateHint, Meter, ProgressLine};

pub struct Job<'a> {
    pub settings: Settings<'a>,
    args: &'a Args,
    /// The file of `--patch-from` or `-D`, which is neither overwritten nor removed.
    reference: Option<ReferenceFile<'a>>,
    /// Whether a person is there to read progress and summaries.
    is_attended: bool,
}

/// How the coding of an input ended, when its output is to be kept.
enum Coded {
    /// With the CRC-32 of a source that is to be removed, and has no checksum of its own.
    Whole(Option<u32>),
    /// The archive holds the start of a file that has since grown.
    Grown,
    /// `--salvage` went on past damage, and has a line for each lost range, and a count of zeros.
    Salvaged((Vec<String>, u64)),
}

impl<'a> Job<'a> {
    pub fn new(args: &'a Args, named: &[PathBuf]) -> Result<Self> {
        let has_several = named.len() > 1 || named.iter().any(|name| is_walked(name, args));
        ensure!(
            !has_several || args.output.as_deref().is_none_or(is_standard),
            "-o takes one input (-c joins several)"
        );
        let old = args.patch_from.as_deref().or(args.dictionary.as_deref());
        ensure!(
            !old.is_some_and(is_standard) || !named.iter().any(|name| is_standard(name)),
            "standard input cannot be both the reference and the input"
        );
        let open = |path| match args.dictionary {
            Some(_) => ReferenceFile::open_dictionary(path),
            None => ReferenceFile::open(path, Format::HEAD_LEN, |old, head| {
                data::decode_old(old, head, args)
            }),
        };
        let reference = old.map(open).transpose()?;
        Ok(Self {
            settings: Settings::new(args, reference.as_ref().map(|old| old.content.clone())),
            args,
            reference,
            is_attended: args.quiet == 0 && io::stderr().is_terminal(),
        })
    }

    pub fn shows_progress(&self) -> bool {
        self.args.progress().unwrap_or(self.is_attended)
    }

    /// Gives the file's summary, if one is to be shown.
    pub fn run(&self, path: &Path, settings: &Settings) -> Result<Option<String>> {
        let args = self.args;
        let input = Input::open(path)?;
        let compressing = args.mode() == Mode::Compress;
        let mut head = Vec::new();
        if !compressing {
            input.refuse_terminal(args.force)?;
            head = input.read_up_to(Format::HEAD_LEN)?;
            Format::of(&head).ensure_readable()?;
        }
        let target = Target::of(path, args)?;
        let reference = self.reference.as_ref().map(ReferenceFile::status);
        let open = |target| Output::open(target, &input, reference, args.force);
        let output = target.as_ref().map(open).transpose()?;
        ensure!(
            args.force || !compressing || !output.as_ref().is_some_and(Output::is_terminal),
            "will not write compressed data to a terminal (-f does; --help shows the usage)"
        );

        let is_shown = self.is_attended && !output.as_ref().is_some_and(Output::is_watched);
        let meter = Meter::new(compressing);
        let progress = (args.progress().unwrap_or(is_shown) && settings.is_alone).then(|| {
            let total = input
                .len
                .or(args.stream_size)
                .filter(|_| !args.is_partial());
            ProgressLine::show(Arc::clone(&meter), input.name(), total)
        });
        let mut sink = meter.output(self.sink(output.as_ref(), &head, settings));
        let could_unpack = compressing
            && !args.unpack
            && args.format_version != Some(1)
            && args.format == lpfz::Format::Lpfz;
        let mut watchers = Watchers {
            hint: (is_shown && could_unpack).then(DeflateHint::default),
            checksum: args.rm.then(crc32fast::Hasher::new),
            names: args.names.then(Scanner::new),
        };
        let coded = if compressing {
            self.compress(&input, settings, &meter, &mut watchers, &mut sink)
        } else if args.salvage {
            data::salvage(&input, &head, settings, &meter, &mut sink).map(Coded::Salvaged)
        } else if args.chooses_by_name() {
            data::extract(&input, &head, settings, &meter, &mut sink).map(|()| Coded::Whole(None))
        } else {
            let passes = args.passes_through(matches!(target, Some(Target::Stdout)));
            let restored = data::restore(
                &input,
                head,
                passes,
                settings,
                &meter,
                output.as_ref(),
                &mut sink,
            );
            restored.map(|()| Coded::Whole(None))
        };
        // Content that was verified before an error is still delivered.
        let flushed = sink.flush();
        drop((sink, progress));
        let coded = coded?;
        flushed?;

        let outcome = output.as_ref().map_or("ok", Output::name).to_owned();
        self.conclude(&input, output, &coded, meter.read().given)?;
        let is_asked = args.quiet == 0 && (args.verbose || args.progress() == Some(true));
        let summary = || {
            let advice = match watchers
                .hint
                .is_some_and(|hint| hint.applies(meter.read().given))
            {
                true => " (much of it is deflate: try --unpack)",
                false => "",
            };
            format!(
                "{}: {}, {outcome}{advice}",
                input::name(path),
                meter.read().summary()
            )
        };
        Ok((is_shown || is_asked).then(summary))
    }

    fn compress(
        &self,
        input: &Input,
        settings: &Settings,
        meter: &Meter,
        watchers: &mut Watchers,
        sink: impl Write,
    ) -> Result<Coded> {
        let mut has_grown = false;
        data::compress(input, settings, meter, watchers, sink, || {
            has_grown = input.has_grown()?;
            (self.reference.as_ref()).map_or(Ok(()), ReferenceFile::ensure_unchanged)
        })?;
        if !has_grown {
            let checksum = watchers.checksum.take();
            return Ok(Coded::Whole(checksum.map(crc32fast::Hasher::finalize)));
        }
        let held = meter.read().taken;
        let warning =
            format_args!("the file grew while it was read; the archive has its first {held} bytes");
        self.args.warn(&input.name(), warning);
        Ok(Coded::Grown)
    }

    fn sink(&self, output: Option<&Output>, head: &[u8], settings: &Settings) -> Box<dyn Write> {
        let Some(output) = output else {
            return Box::new(io::sink());
        };
        // Other programs may be writing to a file that the shell has opened.
        let sparse = self.args.sparse().unwrap_or(output.is_new_file());
        let sink = output.sink(sparse && self.args.mode() == Mode::Decompress);
        // The library's decoders go on with later blocks while this thread writes.
        let is_ours =
            !head.is_empty() && matches!(Format::of(head), Format::Lpfz | Format::Seekable);
        match settings.threads == 1 || is_ours {
            true => Box::new(sink),
            false => Box::new(WriteBehind::new(sink, settings.queue_len)),
        }
    }

    /// Commits the output, also that of a salvage with losses if any bytes were `written`.
    fn conclude(
        &self,
        input: &Input,
        output: Option<Output>,
        coded: &Coded,
        written: u64,
    ) -> Result<()> {
        let (losses, written) = match coded {
            Coded::Salvaged((losses, zeros)) => (losses.join("\n  "), written - zeros),
            _ => (String::new(), written),
        };
        ensure!(
            losses.is_empty() || written > 0,
            "nothing could be salvaged\n  {losses}"
        );
        if let Some(output) = output {
            self.commit(input, output, coded)?;
        }
        ensure!(losses.is_empty(), "salvaged {written} bytes\n  {losses}");
        Ok(())
    }

    fn commit(&self, input: &Input, output: Output, coded: &Coded) -> Result<()> {
        let mut remove = self.args.rm && !is_standard(input.path);
        if remove && let Some(reason) = self.reason_to_keep(input, &output, coded) {
            self.args
                .warn(&input.name(), format_args!("not removed: {reason}"));
            remove = false;
        }
        output.commit(input, remove)?;
        // A log may also grow while its archive is synced.
        if remove && self.args.mode() == Mode::Compress && input.has_grown().unwrap_or(false) {
            (self.args).warn(
                &input.name(),
                format_args!("not removed: the file has grown"),
            );
        } else if remove {
            self.ensure_untorn(input, coded).context("not removed")?;
            input.remove()?;
        }
        Ok(())
    }

    /// Whether the bytes that went into an archive are still those of its files.
    fn ensure_untorn(&self, input: &Input, coded: &Coded) -> Result<()> {
        if let Some(old) = &self.reference
            && self.args.mode() == Mode::Compress
        {
            old.ensure_same_bytes()?;
        }
        match coded {
            Coded::Whole(Some(checksum)) => input.ensure_checksum(*checksum),
            _ => Ok(()),
        }
    }

    fn reason_to_keep(
        &self,
        input: &Input,
        output: &Output,
        coded: &Coded,
    ) -> Option<&'static str> {
        let is_input = |old: &ReferenceFile| old.status().is_same_file(&input.status);
        if !matches!(coded, Coded::Whole(_)) {
            Some("the output does not have all of it")
        } else if !output.is_new_file() {
            Some("the output is not a file that lpfz made")
        } else if !input.status.is_regular() {
            Some("it is not a regular file")
        } else if self.reference.as_ref().is_some_and(is_input) {
            Some(match self.args.dictionary {
                Some(_) => "it is the dictionary",
                None => "the patch needs it",
            })
        } else {
            None
        }
    }
}
