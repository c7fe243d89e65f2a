//! The library's options for a run, within the threads and the memory that it has.

use lpfz::{DecodeOptions, Options, Reference};

use super::CHUNK;
use crate::args::Args;
use crate::platform;

/// The allocator reserves 64 MiB or more for each thread. Under `ulimit -v`, many threads would
/// leave no room for the data, and a small allocation that fails aborts the program.
const ADDRESS_SPACE_PER_THREAD: u64 = 512 << 20;

/// The coder takes and gives up to this much at once.
const MAX_QUEUED: u64 = 32 << 20;

#[derive(Clone)]
pub struct Settings<'a> {
    pub args: &'a Args,
    pub threads: usize,
    /// How many chunks may wait between the coder and a thread that reads or writes.
    pub queue_len: usize,
    /// Whether no other file is in work.
    pub is_alone: bool,
    pub window_limit: u64,
    reference: Option<Reference>,
}

impl<'a> Settings<'a> {
    pub fn new(args: &'a Args, reference: Option<Reference>) -> Self {
        let asked = match args.threads {
            None | Some(0) => std::thread::available_parallelism().map_or(1, usize::from),
            Some(threads) => threads,
        };
        let address_space = platform::address_space_limit().unwrap_or(u64::MAX);
        let room = usize::try_from(address_space / ADDRESS_SPACE_PER_THREAD).unwrap_or(usize::MAX);
        let window_limit = args.memory.unwrap_or_else(|| {
            let memory = platform::physical_memory().unwrap_or(0).min(address_space);
            let least = args.long_window().unwrap_or(0).max(Options::DEFAULT_WINDOW);
            least.max(memory / 2)
        });
        Self {
            args,
            threads: asked.min(room).clamp(1, 256),
            queue_len: ((window_limit / 32).min(MAX_QUEUED) as usize / CHUNK).max(1),
            is_alone: true,
            window_limit,
            reference,
        }
    }

    pub fn encode(&self) -> Options {
        let args = self.args;
        let frame_size = (args.seekable).map(|size| size.unwrap_or(Options::DEFAULT_FRAME_SIZE));
        let options = Options::new().level(args.level()).threads(self.threads);
        let options = options.transforms(!args.no_transforms).unpack(args.unpack);
        let options = with(options, args.window(), Options::window);
        let options = with(options, frame_size, Options::seekable);
        let options = if args.rsyncable {
            options.rsyncable()
        } else {
            options
        };
        let options = with(options, args.format_version, Options::format_version);
        with(options, self.reference.clone(), Options::reference)
    }

    pub fn decode(&self) -> DecodeOptions {
        let options = DecodeOptions::new().threads(self.threads);
        let options = options.window_limit(self.window_limit);
        with(options, self.reference.clone(), DecodeOptions::reference)
    }

    /// How many files of up to `len` bytes can be in work at once.
    pub fn room_for_files(&self, _len: u64) -> usize {
        let room = self.window_limit / Options::DEFAULT_WINDOW;
        self.threads
            .min(usize::try_from(room).unwrap_or(usize::MAX))
    }

    /// The settings for one of so many `files` in work at once.
    pub fn share(&self, files: usize, threads: usize) -> Self {
        Self {
            threads,
            queue_len: self.queue_len.div_ceil(files),
            is_alone: false,
            window_limit: self.window_limit / files as u64,
            ..self.clone()
        }
    }
}

/// Sets an option if there is a value for it.
pub(super) fn with<O, T>(options: O, value: Option<T>, set: impl Fn(O, T) -> O) -> O {
    value.into_iter().fold(options, set)
}
