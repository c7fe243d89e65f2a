//! Decompressing.

use std::ffi::{c_int, c_void};
use std::io::{BufRead, Cursor, ErrorKind, Write};

use lpfz::bufread::Decoder;
use lpfz::{DecodeOptions, Decompressor};

use self::lpfz_decoder_option::*;
use crate::buffers::{self, Sink, Source, exclusive, lpfz_input, lpfz_mode, lpfz_output};
use crate::shared::{lpfz_dictionary, lpfz_reference};
use crate::status::lpfz_status::{self, *};
use crate::status::{Failure, Outcome, Stream, guard};

/// For input that you do not trust, set both limits.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum lpfz_decoder_option {
    /// Refuses frames with a larger window, which bounds the memory; 2 GiB by default.
    LPFZ_DECODER_WINDOW_LIMIT = 101,
    /// Refuses more content than this, over all frames of a stream or of a one-shot call.
    LPFZ_DECODER_OUTPUT_LIMIT = 102,
    /// 1 by default; 0 is one for each core.
    LPFZ_DECODER_THREADS = 103,
    /// 1 stops after a frame or a seekable archive, and leaves a stream's input just after it.
    LPFZ_DECODER_SINGLE_FRAME = 104,
    /// 1 reads zstd's frames too. Their checksum comes only at their end, so content that a stream
    /// gives before an error may be wrong.
    LPFZ_DECODER_ACCEPT_ZSTD = 105,
}

/// Settings, memory that one-shot calls reuse, and a stream.
pub struct lpfz_decoder {
    options: DecodeOptions,
    one_shot: Option<Decompressor>,
    stream: Stream<Frames>,
}

struct Frames {
    decoder: Decoder<Source>,
    /// A call has taken the last input, though its output may still wait.
    has_all_input: bool,
}

/// Sets `*content_size` to what all frames of `src` decode to. It reads only their headers, so
/// check it against a limit of your own before you allocate that much.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_content_size(
    content_size: *mut u64,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (content_size, src) = unsafe {
            let src = buffers::slice(src.cast::<u8>(), src_size)?;
            (exclusive(content_size)?, src)
        };
        *content_size = lpfz::inspect(Cursor::new(src))?.content_len;
        Ok(LPFZ_OK)
    })
}

/// Decompresses all frames of `src`, and sets `*dst_size` to the content's size. After
/// LPFZ_ERROR_BUFFER_TOO_SMALL, that is the capacity needed. All of `dst` may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decompress(
    dst: *mut c_void,
    dst_capacity: usize,
    dst_size: *mut usize,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    let decoder = &mut lpfz_decoder::new();
    // SAFETY: the demands are the same.
    unsafe { lpfz_decompress_with(decoder, dst, dst_capacity, dst_size, src, src_size) }
}

/// Like lpfz_decompress, with a decoder's settings and memory. It leaves the stream alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decompress_with(
    decoder: *mut lpfz_decoder,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_size: *mut usize,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (decoder, dst, dst_size, src) = unsafe {
            let dst = buffers::room(dst, dst_capacity)?;
            let src = buffers::slice(src.cast(), src_size)?;
            (exclusive(decoder)?, dst, exclusive(dst_size)?, src)
        };
        // Taken out, so that a panic leaves nothing half changed.
        let new = || Decompressor::new(decoder.options.clone());
        let mut decompressor = decoder.one_shot.take().unwrap_or_else(new);
        let result = decompressor.decompress_into(src, dst);
        decoder.one_shot = Some(decompressor);
        buffers::report(result, dst_size)
    })
}

/// Decompresses a stream of frames. `mode` is an lpfz_mode. Call again while the result is
/// LPFZ_OUTPUT_FULL. LPFZ_OK asks for more input. Only LPFZ_DONE says that the stream was whole:
/// it comes with LPFZ_END, or at the end of a single frame. Content that comes with an error is
/// checked and good, and later calls repeat the error. Input after the end is LPFZ_ERROR_STATE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decompress_stream(
    decoder: *mut lpfz_decoder,
    output: *mut lpfz_output,
    input: *mut lpfz_input,
    mode: c_int,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        let (this, mode) = (unsafe { exclusive(decoder) }?, lpfz_mode::new(mode)?);
        let begin = || Frames {
            decoder: Decoder::with_options(Source::default(), this.options.clone()),
            has_all_input: false,
        };
        let call = |sink: &mut Sink, source: &mut Source| {
            source.is_last = mode == lpfz_mode::LPFZ_END;
            this.stream.step(begin, |frames| frames.step(sink, source))
        };
        // SAFETY: the caller's pointers are null or valid, and the source is swapped back.
        unsafe { buffers::lend(output, input, call) }
    })
}

impl Frames {
    fn step(&mut self, sink: &mut Sink, source: &mut Source) -> Outcome {
        if self.has_all_input && !source.bytes.is_empty() {
            let message = "the stream has ended: reset the decoder for another";
            return Err(Failure::new(LPFZ_ERROR_STATE, message));
        }
        std::mem::swap(self.decoder.get_mut(), source);
        let outcome = decode(&mut self.decoder, sink);
        std::mem::swap(self.decoder.get_mut(), source);
        self.has_all_input |= match outcome {
            Ok(LPFZ_DONE) => true,
            Ok(_) => source.is_last && source.bytes.is_empty(),
            Err(_) => false,
        };
        outcome
    }
}

fn decode(decoder: &mut Decoder<Source>, sink: &mut Sink) -> Outcome {
    loop {
        let given = match decoder.fill_buf() {
            Ok([]) => return Ok(LPFZ_DONE),
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(LPFZ_OK),
            content => sink.write(content?),
        };
        match given {
            Ok(len) => decoder.consume(len),
            Err(_) => return Ok(LPFZ_OUTPUT_FULL),
        }
    }
}

impl lpfz_decoder {
    fn new() -> Self {
        Self {
            options: DecodeOptions::new(),
            one_shot: None,
            stream: Stream::Unbegun,
        }
    }

    fn change(&mut self, change: impl FnOnce(DecodeOptions) -> DecodeOptions) -> Outcome {
        self.stream.allow_setting()?;
        (self.options, self.one_shot) = (change(self.options.clone()), None);
        Ok(LPFZ_OK)
    }
}

/// A decoder with the default settings. It takes memory only as data arrives.
#[unsafe(no_mangle)]
pub extern "C" fn lpfz_decoder_new() -> *mut lpfz_decoder {
    Box::into_raw(Box::new(lpfz_decoder::new()))
}

/// Does nothing with a null pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decoder_free(decoder: *mut lpfz_decoder) {
    // SAFETY: the caller's pointer is null or ours.
    unsafe { buffers::free(decoder) }
}

/// Forgets the stream and its error, and keeps the settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decoder_reset(decoder: *mut lpfz_decoder) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        unsafe { exclusive(decoder) }?.stream = Stream::Unbegun;
        Ok(LPFZ_OK)
    })
}

/// Sets an lpfz_decoder_option, before a stream has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decoder_set(
    decoder: *mut lpfz_decoder,
    option: c_int,
    value: u64,
) -> lpfz_status {
    type Setter = fn(DecodeOptions, u64) -> DecodeOptions;
    const SETTERS: [(lpfz_decoder_option, Setter); 5] = [
        (LPFZ_DECODER_WINDOW_LIMIT, DecodeOptions::window_limit),
        (LPFZ_DECODER_OUTPUT_LIMIT, DecodeOptions::output_limit),
        (LPFZ_DECODER_THREADS, |options, count| {
            options.threads(buffers::saturated(count))
        }),
        (LPFZ_DECODER_SINGLE_FRAME, |options, on| {
            options.single_frame(on != 0)
        }),
        (LPFZ_DECODER_ACCEPT_ZSTD, |options, on| {
            options.accept_zstd(on != 0)
        }),
    ];
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        let decoder = unsafe { exclusive(decoder) }?;
        let setter = SETTERS.iter().find(|setter| setter.0 as c_int == option);
        let (_, set) = setter.ok_or_else(|| Failure::unknown("decoder option", option))?;
        decoder.change(|options| set(options, value))
    })
}

/// Gives the dictionary for frames that name one. It may then be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decoder_set_dictionary(
    decoder: *mut lpfz_decoder,
    dictionary: *const lpfz_dictionary,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (decoder, dictionary) = unsafe { (exclusive(decoder)?, buffers::shared(dictionary)?) };
        decoder.change(|options| options.dictionary(dictionary.0.clone()))
    })
}

/// Gives the reference for patches. It may then be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_decoder_set_reference(
    decoder: *mut lpfz_decoder,
    reference: *const lpfz_reference,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (decoder, reference) = unsafe { (exclusive(decoder)?, buffers::shared(reference)?) };
        decoder.change(|options| options.reference(reference.0.clone()))
    })
}
