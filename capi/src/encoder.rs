//! Compressing.

use std::ffi::{c_int, c_void};
use std::io::{self, BufRead, ErrorKind, Write};

use lpfz::{Compressor, Encoder, Format, Options};

use self::lpfz_encoder_option::*;
use crate::buffers::lpfz_mode::*;
use crate::buffers::{self, Sink, Source, exclusive, lpfz_input, lpfz_mode, lpfz_output};
use crate::shared::{lpfz_dictionary, lpfz_reference};
use crate::status::lpfz_status::{self, *};
use crate::status::{Failure, Outcome, Stream, guard};

/// A value outside an option's range is taken as the nearest one inside.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum lpfz_encoder_option {
    /// From 1, the fastest, to 9, the smallest; 0 is the default, 6. A negative one is taken as 1.
    LPFZ_ENCODER_LEVEL = 1,
    /// How far back a repeat may lie, in bytes; 256 MiB by default.
    LPFZ_ENCODER_WINDOW = 2,
    /// 1 by default; 0 is one for each core. The output is the same for any count.
    LPFZ_ENCODER_THREADS = 3,
    /// Declares the size of the next stream's content, and only of that. A reset forgets it.
    LPFZ_ENCODER_CONTENT_SIZE = 4,
    /// Writes a seekable archive, with this much content in each frame.
    LPFZ_ENCODER_FRAME_SIZE = 5,
    /// Shrinks the window, the blocks and the threads to about this many bytes of memory.
    LPFZ_ENCODER_MEMORY_LIMIT = 6,
    /// 0 codes tables, numbers and machine code as plain bytes; 1 by default.
    LPFZ_ENCODER_TRANSFORMS = 7,
    /// 1 looks inside zips, gzips, PDFs and PNGs; 0 by default.
    LPFZ_ENCODER_UNPACK = 8,
    /// 1, or by default 2.
    LPFZ_ENCODER_FORMAT_VERSION = 9,
    /// An lpfz_format. zstd's has a window of 8 MiB by default and no transforms. With it, unpacking
    /// and a trained dictionary are LPFZ_ERROR_ARGUMENT once compressing begins.
    LPFZ_ENCODER_FORMAT = 10,
}

/// What an encoder writes.
#[repr(C)]
#[allow(dead_code, reason = "C programs use it")]
pub enum lpfz_format {
    /// lpfz's own, the default.
    LPFZ_FORMAT_LPFZ = 0,
    /// Standard Zstandard frames, which any zstd reads.
    LPFZ_FORMAT_ZSTD = 1,
}

/// Settings, memory that one-shot calls reuse, and a stream.
pub struct lpfz_encoder {
    options: Options,
    content_size: Option<u64>,
    one_shot: Option<Compressor>,
    stream: Stream<Frame>,
}

/// An encoder whose drop does not compress what it still holds.
struct Frame(Option<Encoder<Sink>>);

impl Drop for Frame {
    fn drop(&mut self) {
        self.0.take().map(Encoder::abort);
    }
}

fn with_level(options: Options, level: i64) -> Options {
    options.level(match level {
        ..0 => Options::MIN_LEVEL,
        0 => Options::DEFAULT_LEVEL,
        _ => level.try_into().unwrap_or(u32::MAX),
    })
}

/// The largest frame that `size` bytes can become. Each flush adds at most 9 bytes. A seekable
/// archive takes this for each frame, 8 bytes more for each, and 24 for the whole.
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_compress_bound(size: usize) -> usize {
    lpfz::compress_bound(size)
}

/// The same for LPFZ_FORMAT_ZSTD.
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_compress_bound_zstd(size: usize) -> usize {
    Format::Zstd.compress_bound(size)
}

/// Compresses `src` into one frame, and sets `*dst_size` to its size. After
/// LPFZ_ERROR_BUFFER_TOO_SMALL, that is the capacity needed. A negative level is taken as 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_compress(
    dst: *mut c_void,
    dst_capacity: usize,
    dst_size: *mut usize,
    src: *const c_void,
    src_size: usize,
    level: c_int,
) -> lpfz_status {
    let encoder = &mut lpfz_encoder::new(with_level(Options::new(), level.into()));
    // SAFETY: the demands are the same.
    unsafe { lpfz_compress_with(encoder, dst, dst_capacity, dst_size, src, src_size) }
}

/// Like lpfz_compress, with an encoder's settings and memory. It leaves the stream alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_compress_with(
    encoder: *mut lpfz_encoder,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_size: *mut usize,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (encoder, dst, dst_size, src) = unsafe {
            let dst = buffers::room(dst, dst_capacity)?;
            let src = buffers::slice(src.cast(), src_size)?;
            (exclusive(encoder)?, dst, exclusive(dst_size)?, src)
        };
        // Taken out, so that a panic leaves nothing half changed.
        let new = || Compressor::new(encoder.options.clone());
        let mut compressor = encoder.one_shot.take().unwrap_or_else(new);
        let result = compressor.compress_into(src, dst);
        encoder.one_shot = Some(compressor);
        buffers::report(result, dst_size)
    })
}

/// Compresses a stream. `mode` is an lpfz_mode. Call again while the result is LPFZ_OUTPUT_FULL.
/// LPFZ_END leads to LPFZ_DONE, and the other modes to LPFZ_OK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_compress_stream(
    encoder: *mut lpfz_encoder,
    output: *mut lpfz_output,
    input: *mut lpfz_input,
    mode: c_int,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        let (this, mode) = (unsafe { exclusive(encoder) }?, lpfz_mode::new(mode)?);
        let begin = || {
            let declared = this.content_size.take().into_iter();
            let options = declared.fold(this.options.clone(), Options::content_size);
            Frame(Some(Encoder::with_options(Sink::default(), options)))
        };
        let call = |sink: &mut Sink, source: &mut Source| {
            this.stream.step(begin, |frame| {
                let encoder = frame.0.as_mut().expect("only a drop takes it");
                std::mem::swap(encoder.get_mut(), sink);
                let result = encode(encoder, source, mode);
                std::mem::swap(encoder.get_mut(), sink);
                match result {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(LPFZ_OUTPUT_FULL),
                    result => Ok(result?),
                }
            })
        };
        // SAFETY: the caller's pointers are null or valid, and the sink is swapped back.
        unsafe { buffers::lend(output, input, call) }
    })
}

fn encode(
    encoder: &mut Encoder<Sink>,
    source: &mut Source,
    mode: lpfz_mode,
) -> io::Result<lpfz_status> {
    while !source.bytes.is_empty() {
        source.consume(encoder.write(source.bytes)?);
    }
    match mode {
        // An empty write passes on the output that waits, and repeats an earlier error.
        LPFZ_CONTINUE => encoder.write(&[]).map(|_| LPFZ_OK),
        LPFZ_FLUSH => encoder.flush().map(|()| LPFZ_OK),
        LPFZ_END => encoder.try_finish().map(|()| LPFZ_DONE),
    }
}

impl lpfz_encoder {
    fn new(options: Options) -> Self {
        Self {
            options,
            content_size: None,
            one_shot: None,
            stream: Stream::Unbegun,
        }
    }

    fn change(&mut self, change: impl FnOnce(Options) -> Options) -> Outcome {
        self.stream.allow_setting()?;
        (self.options, self.one_shot) = (change(self.options.clone()), None);
        Ok(LPFZ_OK)
    }
}

/// An encoder with the default settings. It takes memory only as data arrives.
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_encoder_new() -> *mut lpfz_encoder {
    Box::into_raw(Box::new(lpfz_encoder::new(Options::new())))
}

/// Does nothing with a null pointer. An unfinished stream stays unfinished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_encoder_free(encoder: *mut lpfz_encoder) {
    // SAFETY: the caller's pointer is null or ours.
    unsafe { buffers::free(encoder) }
}

/// Forgets the stream, ended or not, and a declared size. It keeps the other settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_encoder_reset(encoder: *mut lpfz_encoder) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        let encoder = unsafe { exclusive(encoder) }?;
        (encoder.stream, encoder.content_size) = (Stream::Unbegun, None);
        Ok(LPFZ_OK)
    })
}

/// Sets an lpfz_encoder_option, before a stream has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_encoder_set(
    encoder: *mut lpfz_encoder,
    option: c_int,
    value: u64,
) -> lpfz_status {
    type Setter = fn(Options, u64) -> Options;
    const SETTERS: [(lpfz_encoder_option, Setter); 10] = [
        // C passes a negative `int` as one of the largest values.
        (LPFZ_ENCODER_LEVEL, |options, level| {
            with_level(options, level.cast_signed())
        }),
        (LPFZ_ENCODER_WINDOW, Options::window),
        (LPFZ_ENCODER_THREADS, |options, count| {
            options.threads(buffers::saturated(count))
        }),
        (LPFZ_ENCODER_CONTENT_SIZE, |options, _| options),
        (LPFZ_ENCODER_FRAME_SIZE, Options::seekable),
        (LPFZ_ENCODER_MEMORY_LIMIT, Options::memory_limit),
        (LPFZ_ENCODER_TRANSFORMS, |options, on| {
            options.transforms(on != 0)
        }),
        (LPFZ_ENCODER_UNPACK, |options, on| options.unpack(on != 0)),
        (LPFZ_ENCODER_FORMAT_VERSION, |options, version| {
            options.format_version(version.try_into().unwrap_or(u8::MAX))
        }),
        (LPFZ_ENCODER_FORMAT, |options, format| {
            options.format(match format == lpfz_format::LPFZ_FORMAT_LPFZ as u64 {
                true => Format::Lpfz,
                false => Format::Zstd,
            })
        }),
    ];
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        let encoder = unsafe { exclusive(encoder) }?;
        let setter = SETTERS.iter().find(|setter| setter.0 as c_int == option);
        let (option, set) = setter.ok_or_else(|| Failure::unknown("encoder option", option))?;
        encoder.change(|options| set(options, value))?;
        if matches!(option, LPFZ_ENCODER_CONTENT_SIZE) {
            encoder.content_size = Some(value);
        }
        Ok(LPFZ_OK)
    })
}

/// Compresses with a dictionary, in place of any reference. The dictionary may then be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_encoder_set_dictionary(
    encoder: *mut lpfz_encoder,
    dictionary: *const lpfz_dictionary,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (encoder, dictionary) = unsafe { (exclusive(encoder)?, buffers::shared(dictionary)?) };
        encoder.change(|options| options.dictionary(dictionary.0.clone()))
    })
}

/// Makes patches from a reference, in place of any dictionary. The reference may then be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_encoder_set_reference(
    encoder: *mut lpfz_encoder,
    reference: *const lpfz_reference,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (encoder, reference) = unsafe { (exclusive(encoder)?, buffers::shared(reference)?) };
        encoder.change(|options| options.reference(reference.0.clone()))
    })
}
