//! Containers of deflate streams. miniz makes the streams.

use miniz_oxide::deflate::{compress_to_vec, compress_to_vec_zlib};

/// A zlib stream.
pub fn zlib(text: &[u8], level: u8) -> Vec<u8> {
    compress_to_vec_zlib(text, level)
}

fn gzip_member(header: &[u8], stream: &[u8], text: &[u8]) -> Vec<u8> {
    let trailer = [crc32fast::hash(text), text.len() as u32].map(u32::to_le_bytes);
    [header, stream, trailer.as_flattened()].concat()
}

/// A gzip member with a name.
pub fn gzip(text: &[u8], level: u8) -> Vec<u8> {
    let header = b"\x1F\x8B\x08\x08\0\0\0\0\0\x03name\0";
    gzip_member(header, &compress_to_vec(text, level), text)
}

/// BGZF: short gzip members, each with its size in an extra field.
pub fn bgzf(text: &[u8]) -> Vec<u8> {
    let member = |text| {
        let stream = compress_to_vec(text, 6);
        let size = (stream.len() as u16 + 25).to_le_bytes();
        let header = [b"\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC\x02\0", &size[..]].concat();
        gzip_member(&header, &stream, text)
    };
    text.chunks(0xFF00).flat_map(member).collect()
}

/// The members of a zip archive, without its directory.
pub fn zip<'a>(texts: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let member = |(index, text): (usize, &[u8])| {
        let (name, stream) = (format!("folder/{index}.txt"), compress_to_vec(text, 6));
        let sizes = [stream.len(), text.len(), name.len()].map(|len| (len as u32).to_le_bytes());
        let checksum = crc32fast::hash(text).to_le_bytes();
        let start = b"PK\x03\x04\x14\0\0\0\x08\0\0\0\x21\0";
        [
            start,
            &checksum[..],
            sizes.as_flattened(),
            name.as_bytes(),
            &stream,
        ]
        .concat()
    };
    texts.into_iter().enumerate().flat_map(member).collect()
}

/// The stream objects of a PDF.
pub fn pdf<'a>(texts: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let object = |text| {
        let start = b"1 0 obj\n<< /Filter /FlateDecode >>\nstream\r\n";
        [start, &zlib(text, 4)[..], b"\nendstream\nendobj\n"].concat()
    };
    texts.into_iter().flat_map(object).collect()
}

/// A PNG's signature, and `text` as its data in chunks of `chunk_len` bytes.
pub fn png(text: &[u8], chunk_len: usize) -> Vec<u8> {
    let chunk = |name: &[u8], data: &[u8]| {
        let named = [name, data].concat();
        let [len, checksum] = [data.len() as u32, crc32fast::hash(&named)].map(u32::to_be_bytes);
        [&len[..], &named, &checksum].concat()
    };
    let mut png = b"\x89PNG\r\n\x1A\n".to_vec();
    png.extend(
        zlib(text, 6)
            .chunks(chunk_len)
            .flat_map(|data| chunk(b"IDAT", data)),
    );
    png.extend(chunk(b"IEND", &[]));
    png
}
