//! The library's options for a run, within the threads and the memory that it has.

use std::sync::Once;

use lpfz::{DecodeOptions, Format, Options};

use super::CHUNK;
use crate::args::size::{ByteRange, as_argument, readable};
use crate::args::{Args, Mode, ZSTD_LONG_WINDOW};
use crate::files::reference::Known;
use crate::platform;

/// The allocator reserves 64 MiB or more for each thread. Under `ulimit -v`, many threads would
/// leave no room for the data, and a small allocation that fails aborts the program.
const ADDRESS_SPACE_PER_THREAD: u64 = 512 << 20;

/// What the program's code, its libraries and its heap's slack take of `ulimit -v`.
const PROGRAM_ADDRESSES: u64 = 24 << 20;

/// The coder takes and gives up to this much at once.
const MAX_QUEUED: u64 = 32 << 20;
/// Queues this much smaller than a memory limit fit in what the library leaves of it.
const MEMORY_PER_QUEUED: u64 = 64;

/// For a system that does not tell its memory.
const ASSUMED_MEMORY: u64 = 4 << 30;

#[derive(Clone)]
pub struct Settings<'a> {
    pub args: &'a Args,
    pub threads: usize,
    /// How many chunks may wait between the coder and a thread that reads or writes.
    pub queue_len: usize,
    /// Whether no other file is in work.
    pub is_alone: bool,
    pub window_limit: u64,
    /// The part of the content to restore, if not all.
    pub range: Option<ByteRange>,
    /// What the process can have.
    available: u64,
    /// The limit of `-M`, or else that.
    memory: u64,
    reference: Option<Known>,
}

impl<'a> Settings<'a> {
    pub fn new(args: &'a Args, reference: Option<Known>) -> Self {
        let asked = match args.threads {
            None | Some(0) => std::thread::available_parallelism().map_or(1, usize::from),
            Some(threads) => threads,
        };
        let address_space = platform::address_space_limit().unwrap_or(u64::MAX);
        let room = usize::try_from(address_space / ADDRESS_SPACE_PER_THREAD).unwrap_or(usize::MAX);
        // A reference is outside the limit, but it takes addresses, also when it is mapped.
        let reference_len = reference.as_ref().map_or(0, Known::size);
        let addresses = address_space.saturating_sub(PROGRAM_ADDRESSES + reference_len);
        let available = (platform::physical_memory().unwrap_or(ASSUMED_MEMORY)).min(addresses);
        let memory = args.memory.unwrap_or(available);
        let least_window = args.long_window().unwrap_or(0).max(Options::DEFAULT_WINDOW);
        Self {
            args,
            threads: asked.min(room).clamp(1, 256),
            queue_len: ((memory / MEMORY_PER_QUEUED).min(MAX_QUEUED) as usize / CHUNK).max(1),
            available,
            memory,
            window_limit: args.memory.unwrap_or(least_window.max(memory / 2)),
            is_alone: true,
            range: args.range,
            reference,
        }
    }

    fn encode(&self) -> Options {
        let args = self.args;
        let seekable = args.seekable.or(args.names.then_some(None));
        let frame_size = seekable.map(|size| size.unwrap_or(Options::DEFAULT_FRAME_SIZE));
        let options = Options::new().level(args.level()).threads(self.threads);
        let options = options.format(args.format);
        let options = options.transforms(!args.no_transforms).unpack(args.unpack);
        let options = with(options, args.window(), Options::window);
        let options = with(options, frame_size, Options::seekable);
        let options = if args.rsyncable {
            options.rsyncable()
        } else {
            options
        };
        let options = with(options, args.format_version, Options::format_version);
        with(
            options,
            self.reference.clone(),
            |options, known| match known {
                Known::Old(old) => options.reference(old),
                Known::Dictionary(dictionary) => options.dictionary(dictionary),
            },
        )
    }

    pub fn decode(&self) -> DecodeOptions {
        let options = DecodeOptions::new().threads(self.threads).accept_zstd(true);
        let options = (options.window_limit(self.window_limit)).memory_limit(self.available);
        let options = options.spill_to(platform::scratch_file);
        with(
            options,
            self.reference.clone(),
            |options, known| match known {
                Known::Old(old) => options.reference(old),
                Known::Dictionary(dictionary) => options.dictionary(dictionary),
            },
        )
    }

    /// The options for an input of this size, if it is known, within the memory.
    pub fn encode_sized(&self, size: Option<u64>) -> Options {
        let options = with(self.encode(), size, Options::content_size);
        // A window is filled only as data arrives, so one that was asked for yields only to `-M`.
        let is_kept = self.args.memory.is_none() && self.args.window().is_some();
        match is_kept && options.clone().threads(1).memory_needed() > self.memory {
            true => options,
            false => options.memory_limit(self.memory),
        }
    }

    /// Tells, once in a run, where `options` are not what the user is likely to expect.
    pub fn warn_of(&self, options: &Options, name: &str) {
        static WARNED: [Once; 2] = [const { Once::new() }; 2];
        let args = self.args;
        if args.memory.is_some() && options.memory_needed() > self.memory {
            let (limit, needed) = (readable(self.memory), readable(options.memory_needed()));
            let warning = format_args!(
                "the memory limit of {limit} is too small: the least setting may take {needed}"
            );
            WARNED[0].call_once(|| args.warn(name, warning));
        }
        if args.format == Format::Zstd {
            if options.effective_window() > ZSTD_LONG_WINDOW {
                let bits = options.effective_window().next_power_of_two().ilog2();
                let warning = format_args!("zstd needs -d --long={bits} to restore this");
                WARNED[1].call_once(|| args.warn(name, warning));
            }
        } else if args.window().is_some() && options.effective_window() > Options::DEFAULT_WINDOW {
            let window = as_argument(options.effective_window());
            let warning = format_args!(
                "with less than twice the window in memory, a machine needs -d --memory {window} to restore this"
            );
            WARNED[1].call_once(|| args.warn(name, warning));
        }
    }

    /// How many threads can each be at work on a file of their own, of up to `len` bytes.
    pub fn room_for_files(&self, len: u64) -> usize {
        let room = match self.args.mode() {
            // Half is left for files that are given further threads.
            Mode::Compress => {
                let size = (!self.args.converts()).then_some(len);
                self.memory / 2 / self.encode_sized(size).threads(1).memory_needed()
            }
            _ => self.window_limit / Options::DEFAULT_WINDOW,
        };
        self.threads
            .min(usize::try_from(room).unwrap_or(usize::MAX))
    }

    pub fn with_range(&self, range: Option<ByteRange>) -> Self {
        Self {
            range,
            ..self.clone()
        }
    }

    /// The settings for one of so many `files` in work at once.
    pub fn share(&self, files: usize, threads: usize) -> Self {
        Self {
            threads,
            queue_len: self.queue_len.div_ceil(files),
            is_alone: false,
            available: self.available / files as u64,
            window_limit: self.window_limit / files as u64,
            ..self.clone()
        }
    }
}

/// Sets an option if there is a value for it.
fn with<O, T>(options: O, value: Option<T>, set: impl Fn(O, T) -> O) -> O {
    value.into_iter().fold(options, set)
}
