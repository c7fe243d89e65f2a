//! The headers that announce a deflate stream. A patch's reference is searched for them when
//! decoding, so they are part of the format.

use super::deflate::WINDOW;
use super::inflate::Place;
use crate::Error;
use crate::arch::{Cpu, specialize};
use crate::base::varint::Cursor;

/// A gzip name or comment ends within this many bytes.
const MAX_NAME: usize = 1024;
/// Positions are sifted in groups of this many, by the bytes from each up to [`SIFTED`].
const GROUP: usize = 64;
const SIFTED: usize = 8;

/// What a header says of its stream.
#[derive(Clone, Copy)]
pub(super) struct Announced {
    pub(super) start: Place,
    pub(super) window: usize,
}

/// The first position from `at` on that may start a header, or the input's length.
pub(super) fn next_candidate(cpu: Cpu, input: &[u8], mut at: usize) -> usize {
    specialize!(cpu, || {
        while let Some(bytes) = input[at..].first_chunk::<{ GROUP + SIFTED }>() {
            // No branch and no early exit, so that this compiles to vector code.
            if (0..GROUP).fold(false, |any, index| any | is_likely(&bytes[index..])) {
                return at + (0..GROUP).take_while(|&i| !is_likely(&bytes[i..])).count();
            }
            at += GROUP;
        }
        at
    })
}

#[inline(always)]
fn is_likely(bytes: &[u8]) -> bool {
    let pair = |at: usize, first: u8, second: u8| (bytes[at] == first) & (bytes[at + 1] == second);
    let zlib = (bytes[0] == 0x78)
        & ((bytes[1] == 1) | (bytes[1] == 0x5E) | (bytes[1] == 0x9C) | (bytes[1] == 0xDA));
    let pdf = pair(4, b'a', b'm') & (bytes[6] < 14);
    let png = pair(4, b'I', b'D') & (bytes[6] == b'A');
    pair(1, b'K', 3) | pair(0, 0x1F, 0x8B) | zlib | pdf | png
}

/// The stream whose header starts at `at`. It is an error if the input ends too soon to tell.
pub(super) fn announced(input: &[u8], at: usize) -> Result<Option<Announced>, Error> {
    let whole = Cursor::new(&input[at..]);
    for read in [zip, gzip, zlib, pdf, png] {
        let mut header = whole;
        if let Some(window) = read(&mut header)? {
            let byte = input.len() - header.rest().len();
            let chunk_end = chunk_len(whole)?.map(|len| (at + 8).saturating_add(len));
            let start = Place {
                byte,
                bit: 0,
                chunk_end,
            };
            return Ok(Some(Announced { start, window }));
        }
    }
    Ok(None)
}

/// The stream's window, if the input starts with this kind of header, which has then been read.
type Recognized = Result<Option<usize>, Error>;

fn starts_with(input: &mut Cursor, magic: &[u8]) -> Result<bool, Error> {
    for &byte in magic {
        if input.byte()? != byte {
            return Ok(false);
        }
    }
    Ok(true)
}

fn two_bytes(input: &mut Cursor) -> Result<usize, Error> {
    Ok(u16::from_le_bytes([input.byte()?, input.byte()?]).into())
}

fn zip(input: &mut Cursor) -> Recognized {
    if !starts_with(input, b"PK\x03\x04")? || input.bytes(22)?[4..6] != [8, 0] {
        return Ok(None);
    }
    let name_and_extra = two_bytes(input)? + two_bytes(input)?;
    input.bytes(name_and_extra).map(|_| Some(WINDOW))
}

fn gzip(input: &mut Cursor) -> Recognized {
    if !starts_with(input, b"\x1F\x8B\x08")? {
        return Ok(None);
    }
    let flags = input.bytes(7)?[0];
    if flags >= 32 {
        return Ok(None);
    }
    if flags & 4 != 0 {
        let extra = two_bytes(input)?;
        input.bytes(extra)?;
    }
    for _ in 0..(flags & (8 | 16)).count_ones() {
        let ahead = &input.rest()[..input.rest().len().min(MAX_NAME)];
        match memchr::memchr(0, ahead) {
            None if ahead.len() == MAX_NAME => return Ok(None),
            len => input.bytes(len.ok_or(Error::UnexpectedEof)? + 1)?,
        };
    }
    input.bytes(usize::from(flags & 2)).map(|_| Some(WINDOW))
}

/// Where nothing else announces it, only zlib's headers for a whole window count.
fn zlib(input: &mut Cursor) -> Recognized {
    Ok(
        (input.byte()? == 0x78 && matches!(input.byte()?, 1 | 0x5E | 0x9C | 0xDA))
            .then_some(WINDOW),
    )
}

fn any_zlib(input: &mut Cursor) -> Recognized {
    let (method, flags) = (input.byte()?, input.byte()?);
    let checked = u16::from_be_bytes([method, flags]) % 31 == 0;
    Ok((checked && method & 0x8F == 8 && flags & 32 == 0).then(|| 256 << (method >> 4)))
}

fn pdf(input: &mut Cursor) -> Recognized {
    if !starts_with(input, b"stream")? {
        return Ok(None);
    }
    match input.byte()? {
        b'\n' => any_zlib(input),
        b'\r' if input.byte()? == b'\n' => any_zlib(input),
        _ => Ok(None),
    }
}

fn png(input: &mut Cursor) -> Recognized {
    if chunk_len(*input)?.is_none() {
        return Ok(None);
    }
    input.bytes(8)?;
    any_zlib(input)
}

/// The length of a chunk of PNG data that holds a zlib header. Its first byte begins no other header.
fn chunk_len(mut input: Cursor) -> Result<Option<usize>, Error> {
    if input.rest().first().is_some_and(|&byte| byte >= 16) {
        return Ok(None);
    }
    let len = input.u32()?.swap_bytes() as usize;
    Ok((len >= 2 && starts_with(&mut input, b"IDAT")?).then_some(len))
}
