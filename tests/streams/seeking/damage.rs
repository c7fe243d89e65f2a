//! Damaged frames, and tables that lie.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};

use lpfz::{DecodeOptions, Error, SeekTable, SeekableDecoder};

use super::{FRAME, cause, read_all, sample};

#[test]
fn a_damaged_frame_leaves_the_others_readable() {
    let (content, mut archive) = sample(8 * FRAME);
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    archive[table.frames()[3].compressed.start as usize + 12] ^= 1;
    let options = DecodeOptions::new().threads(3);
    let mut decoder = SeekableDecoder::with_options(Cursor::new(&archive), options).unwrap();
    let mut got = Vec::new();
    for _ in 0..2 {
        assert_eq!(
            decoder.read_to_end(&mut got).unwrap_err().kind(),
            ErrorKind::InvalidData
        );
        assert_eq!(got, content[..3 * FRAME]);
    }
    decoder.seek(SeekFrom::Start(4 * FRAME as u64)).unwrap();
    assert_eq!(
        io::read_to_string(decoder).unwrap().as_bytes(),
        &content[4 * FRAME..]
    );
}

#[test]
fn every_cut_is_an_error_even_between_frames() {
    let (_, archive) = sample(2 * FRAME + 50);
    for len in 0..archive.len() {
        let cut = &archive[..len];
        assert_eq!(
            lpfz::decompress(cut),
            Err(Error::UnexpectedEof),
            "cut at {len}"
        );
        let streamed = io::copy(&mut lpfz::Decoder::new(cut), &mut io::sink());
        assert_eq!(cause(streamed.unwrap_err()), Error::UnexpectedEof);
        assert_eq!(
            cause(lpfz::inspect(Cursor::new(cut)).unwrap_err()),
            Error::UnexpectedEof
        );
        assert_eq!(
            read_all(cut, DecodeOptions::new()).1,
            Err(Error::NotSeekable)
        );
    }
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    let first_frame = &archive[..table.frames()[0].compressed.end as usize];
    let cut_then_joined = lpfz::decompress(&[first_frame, &archive].concat());
    assert!(matches!(cut_then_joined, Err(Error::Corrupt { .. })));
}

#[test]
fn every_flipped_bit_gives_an_error_or_the_content() {
    let (content, archive) = sample(FRAME + 50);
    for bit in 0..8 * archive.len() {
        let mut damaged = archive.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let (got, result) = read_all(&damaged, DecodeOptions::new());
        assert!(
            content.starts_with(&got) && (result.is_err() || got == content),
            "bit {bit}"
        );
        assert!(
            lpfz::decompress(&damaged)
                .ok()
                .is_none_or(|got| got == content),
            "bit {bit}"
        );
    }
}

/// The archive's frames under a table of `entries`, with a right checksum.
fn with_table(archive: &[u8], entries: &[[u32; 2]]) -> Vec<u8> {
    let table = SeekTable::read(Cursor::new(archive)).unwrap();
    let frames_end = table.frames().last().unwrap().compressed.end as usize;
    let mut body: Vec<u8> = entries
        .as_flattened()
        .iter()
        .flat_map(|size| size.to_le_bytes())
        .collect();
    body.extend((entries.len() as u32).to_le_bytes());
    body.extend(crc32fast::hash(&body).to_le_bytes());
    body.extend(b"sek1");
    [
        &archive[..frames_end + 4],
        &(body.len() as u32).to_le_bytes(),
        &body,
    ]
    .concat()
}

fn table_fault(archive: &[u8]) -> Option<Error> {
    lpfz::inspect(Cursor::new(archive))
        .unwrap()
        .seek_table_fault
}

#[test]
fn a_table_that_lies_is_an_error() {
    let (content, archive) = sample(2 * FRAME);
    let table = SeekTable::read(Cursor::new(&archive)).unwrap();
    let size = |index: usize| table.frames()[index].compressed.clone().count() as u32;
    let (a, b, frame) = (size(0), size(1), FRAME as u32);
    assert_eq!(with_table(&archive, &[[a, frame], [b, frame]]), archive);
    let lies: [&[[u32; 2]]; _] = [
        &[],
        &[[a, frame]],
        &[[b, frame]],
        &[[a, frame], [b, frame], [8, 0]],
        &[[a, frame], [b, frame - 1]],
        &[[a, frame + 1], [b, frame]],
        &[[a, 0], [b, frame]],
        &[[a, frame], [b, 0]],
        &[[a + 1, frame], [b - 1, frame]],
        &[[a - 1, frame], [b + 1, frame]],
        &[[a + b, frame]],
        &[[a, 1 << 30], [b, 1 << 30]],
        &[[a, u32::MAX], [b, frame]],
        &[[u32::MAX, frame], [b, frame]],
        &[[0, 0]; 10_000],
    ];
    assert_eq!(table_fault(&archive), None);
    for lie in lies {
        assert!(table_fault(&with_table(&archive, lie)).is_some(), "{lie:?}");
        for threads in [1, 2] {
            let (got, result) = read_all(
                &with_table(&archive, lie),
                DecodeOptions::new().threads(threads),
            );
            assert!(
                matches!(result, Err(Error::Corrupt { .. })),
                "{lie:?}: {result:?}"
            );
            assert!(content.starts_with(&got));
        }
    }

    let mut huge_count = archive.clone();
    huge_count[archive.len() - 9] = 0x1f;
    assert!(matches!(
        read_all(&huge_count, DecodeOptions::new()).1,
        Err(Error::Corrupt { .. })
    ));
}
