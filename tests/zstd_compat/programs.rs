//! Ordinary programs for the zstd crate. They name it only as `super::zstd`, and the benchmark's
//! tests run this same file with the real one.

use std::io::{self, BufRead, BufReader, Cursor, Read, Write};

use testkit::data;
use testkit::json::Generator;

use super::zstd;
use zstd::stream::raw::CParameter;

fn read_all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map(|_| bytes)
}

#[test]
fn whole_streams() -> io::Result<()> {
    let content = data::log(20_000, 1);
    let range = zstd::compression_level_range();
    for level in [*range.start(), 0, zstd::DEFAULT_COMPRESSION_LEVEL, 99] {
        let packed = zstd::encode_all(&content[..], level)?;
        assert!(zstd::decode_all(Cursor::new(&packed))? == content);
        assert!(zstd::decode_all(&packed[..packed.len() - 1]).is_err());
    }
    let (mut packed, mut restored) = (Vec::new(), Vec::new());
    zstd::stream::copy_encode(&content[..], &mut packed, 1)?;
    zstd::stream::copy_encode(&content[..], &mut packed, *range.end())?;
    zstd::stream::copy_decode(&packed[..], &mut restored)?;
    assert!(restored == content.repeat(2));
    Ok(())
}

#[test]
fn an_encoder_in_a_struct_with_the_usual_setters() -> io::Result<()> {
    struct Log<W: Write>(zstd::Encoder<'static, W>);
    fn is_send<T: Send>(_: &T) {}

    let content = data::log(20_000, 1);
    let mut log = Log(zstd::stream::write::Encoder::new(Vec::new(), 3)?);
    is_send(&log);
    log.0.include_checksum(true)?;
    log.0.include_contentsize(true)?;
    log.0.long_distance_matching(true)?;
    log.0.multithread(2)?;
    log.0.window_log(12)?;
    log.0.set_parameter(CParameter::CompressionLevel(9))?;
    log.0.set_pledged_src_size(Some(content.len() as u64))?;
    assert!(log.0.window_log(9).is_err());
    log.0.write_all(&content)?;
    log.0.flush()?;
    assert!(!log.0.get_ref().is_empty());
    assert!(log.0.set_pledged_src_size(None).is_err());
    let packed = log.0.try_finish().map_err(|(_, error)| error)?;
    let stated = zstd::zstd_safe::get_frame_content_size(&packed);
    assert_eq!(stated.unwrap(), Some(20_000));

    for (log, fits) in [(11, false), (12, true)] {
        let mut decoder: zstd::Decoder<'_, BufReader<_>> = zstd::Decoder::new(&packed[..])?;
        decoder.window_log_max(log)?;
        assert_eq!(read_all(decoder).ok(), fits.then(|| content.clone()));
    }
    Ok(())
}

#[test]
fn only_auto_finish_ends_a_frame_on_drop() -> io::Result<()> {
    let mut packed = Vec::new();
    let mut encoder = zstd::Encoder::new(&mut packed, 0)?;
    writeln!(encoder, "cut")?;
    encoder.flush()?;
    drop(encoder);
    assert!(zstd::decode_all(&packed[..]).is_err());

    packed.clear();
    let encoder = zstd::Encoder::new(&mut packed, 0)?;
    let mut boxed: Box<dyn Write + Send> = Box::new(encoder.auto_finish());
    writeln!(boxed, "one")?;
    drop(boxed);
    let encoder = zstd::Encoder::new(Vec::new(), 0)?;
    let finished = |sink: io::Result<Vec<u8>>| packed.extend(sink.unwrap());
    writeln!(encoder.on_finish(finished), "two")?;
    let lines = BufReader::new(zstd::Decoder::new(&packed[..])?).lines();
    assert_eq!(lines.collect::<io::Result<Vec<_>>>()?, ["one", "two"]);
    Ok(())
}

#[test]
fn a_reading_encoder_and_a_writing_decoder() -> io::Result<()> {
    let content = data::log(20_000, 1);
    let mut encoder = zstd::stream::read::Encoder::new(&content[..], 5)?;
    encoder.include_checksum(false)?;
    let packed = read_all(&mut encoder)?;
    assert_eq!(encoder.flush(&mut [0; 10])?, 0);

    let mut decoder = zstd::stream::write::Decoder::new(Vec::new())?;
    decoder.write_all(&packed)?;
    decoder.flush()?;
    assert!(decoder.into_inner() == content);
    let mut restored = Vec::new();
    let decoder = zstd::stream::write::Decoder::new(&mut restored)?;
    decoder.auto_flush().write_all(&packed)?;
    assert!(restored == content);
    Ok(())
}

#[test]
fn a_single_frame_and_a_patch() -> io::Result<()> {
    let old = data::random(20_000, 1);
    let new = data::edited(&old, 3);
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), 3, &old)?;
    encoder.write_all(&new)?;
    let stream = [&encoder.finish()?[..], b"rest"].concat();
    assert!(stream.len() < 1000);
    let mut decoder = zstd::Decoder::with_ref_prefix(&stream[..], &old)?.single_frame();
    assert!(read_all(&mut decoder)? == new);
    assert_eq!(decoder.finish(), b"rest");
    Ok(())
}

#[test]
fn a_limit_that_suits_a_level_holds() -> io::Result<()> {
    let content = data::versions(2_500_000, 1);
    for (level, log) in [(1, 19), (3, 21), (9, 22)] {
        let packed = zstd::encode_all(&content[..], level)?;
        let mut decoder = zstd::Decoder::new(&packed[..])?;
        decoder.window_log_max(log)?;
        assert!(read_all(decoder)? == content);
    }
    Ok(())
}

#[test]
fn an_empty_prefix_is_none_and_any_other_is_a_dictionary() -> io::Result<()> {
    let content = data::random(5000, 1);
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), 3, &[])?;
    encoder.write_all(&content)?;
    assert!(zstd::decode_all(&encoder.finish()?[..])? == content);

    let mut encoder = zstd::Encoder::with_prefix(Vec::new(), 3, content.clone())?;
    encoder.write_all(&content)?;
    // libzstd ignores a prefix that overlaps the input in memory.
    let prefix = content.clone();
    let patches = [
        encoder.finish()?,
        zstd::bulk::Compressor::new(3)?.compress_with_prefix(&content, &prefix)?,
        zstd::bulk::Compressor::with_dictionary(3, &content)?.compress(&content)?,
    ];
    for patch in patches {
        assert!(patch.len() < 100);
        assert!(read_all(zstd::Decoder::with_ref_prefix(&patch[..], &content)?)? == content);
        assert!(read_all(zstd::Decoder::with_dictionary(&patch[..], &content)?)? == content);
    }
    Ok(())
}

#[test]
fn sizes_are_stated_and_bounded() -> io::Result<()> {
    let content = data::random(1_500_000, 1);
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(&content)?;
    let sized = zstd::compress_sized(&content[..], 1, 1_500_000)?;
    for packed in [sized, zstd::compress_file(file.path(), 1)?] {
        assert_eq!(zstd::decompressed_size(&packed), Some(1_500_000));
        assert!(packed.len() <= zstd::compress_bound(content.len()));
        assert!(zstd::decode_all(&packed[..])? == content);
    }
    for wrong in [4, 6] {
        assert!(zstd::compress_sized(&content[..5], 1, wrong).is_err());
    }
    let stated = |len| zstd::encode_all(&content[..len], 1).map(|to| zstd::decompressed_size(&to));
    assert_eq!(
        (stated(5000)?, zstd::decompressed_size(b"junk")),
        (Some(5000), None)
    );
    Ok(())
}

#[test]
fn finish_frame_leaves_the_source_after_the_frame() -> io::Result<()> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1)?;
    encoder.include_checksum(true)?;
    encoder.write_all(b"content")?;
    encoder.flush()?;
    let stream = [&encoder.finish()?[..], b"rest"].concat();
    let source = BufReader::with_capacity(1, &stream[..]);
    let mut decoder = zstd::Decoder::try_with_buffer(source).map_err(|(_, error)| error)?;
    decoder.read_exact(&mut [0; 7])?;
    decoder.finish_frame()?;
    assert_eq!(read_all(decoder.into_inner())?, b"rest");
    Ok(())
}

#[test]
fn bulk_calls_keep_to_their_capacity() -> io::Result<()> {
    let content = data::log(5000, 1);
    let packed = zstd::bulk::compress(&content, 3)?;
    assert!(zstd::bulk::decompress(&packed, 5000)? == content);
    assert!(zstd::bulk::decompress(&packed, 4999).is_err());
    let stated = zstd::zstd_safe::get_frame_content_size(&packed);
    assert_eq!(stated.unwrap(), Some(5000));

    let mut buffer = vec![0; zstd::zstd_safe::compress_bound(5000)];
    let len = zstd::bulk::compress_to_buffer(&content, &mut buffer, 3)?;
    assert_eq!(buffer[..len], packed);
    assert!(zstd::bulk::compress_to_buffer(&content, &mut [0; 20], 3).is_err());
    assert_eq!(
        zstd::bulk::decompress_to_buffer(&packed, &mut buffer)?,
        5000
    );

    let mut compressor = zstd::bulk::Compressor::default();
    compressor.set_compression_level(3)?;
    compressor.compress_to_buffer(&content, &mut buffer)?;
    assert_eq!(buffer, packed);
    let mut decompressor = zstd::bulk::Decompressor::new()?;
    let mut small = Vec::with_capacity(4999);
    assert!((decompressor.decompress_to_buffer(&packed, &mut small)).is_err());
    assert!((decompressor.decompress_to_buffer(&packed, &mut [0; 4999][..])).is_err());
    let mut appended = Vec::with_capacity(5001);
    appended.push(7);
    let mut cursor = Cursor::new(&mut appended);
    cursor.set_position(1);
    decompressor.decompress_to_buffer(&packed, &mut cursor)?;
    assert!(appended[0] == 7 && appended[1..] == content);
    Ok(())
}

#[test]
fn dictionaries() -> io::Result<()> {
    let mut messages = Generator::new(1);
    let samples: Vec<_> = (0..300).map(|_| messages.message(300)).collect();
    let sizes: Vec<_> = samples.iter().map(Vec::len).collect();
    let trained = zstd::dict::from_samples(&samples, 4096)?;
    let joined = samples.concat();
    assert!(zstd::dict::from_continuous(&joined, &sizes, 4096)? == trained);
    assert!(zstd::dict::from_continuous(&joined, &sizes[1..], 4096).is_err());
    let readers = samples.iter().map(|sample| Ok(&sample[..]));
    assert!(zstd::dict::from_sample_iterator(readers, 4096)? == trained);
    assert!(zstd::dict::from_files(["no such file"], 4096).is_err());

    let message = messages.message(300);
    for dictionary in [&trained[..], &joined[..3000]] {
        let packed = zstd::bulk::Compressor::with_dictionary(3, dictionary)?.compress(&message)?;
        assert!(packed.len() < zstd::bulk::compress(&message, 3)?.len());
        assert!(zstd::decode_all(&packed[..]).is_err());
        let decoder = zstd::Decoder::with_dictionary(&packed[..], dictionary)?;
        assert_eq!(read_all(decoder)?, message);

        let prepared = zstd::dict::EncoderDictionary::copy(dictionary, 3);
        let mut encoder = zstd::Encoder::with_prepared_dictionary(Vec::new(), &prepared)?;
        encoder.write_all(&message)?;
        let prepared = zstd::dict::DecoderDictionary::copy(dictionary);
        let mut decompressor = zstd::bulk::Decompressor::with_prepared_dictionary(&prepared)?;
        assert_eq!(decompressor.decompress(&encoder.finish()?, 1000)?, message);
    }
    Ok(())
}
