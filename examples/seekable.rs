//! Writes a seekable archive, reads from its middle, and splits it among workers.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use lpfz::{Encoder, Options, SeekFrame, SeekableDecoder};

fn main() -> io::Result<()> {
    let options = Options::new().level(2).threads(0).seekable(1 << 20);
    let mut encoder = Encoder::with_options(Vec::new(), options);
    for number in 0..200_000 {
        writeln!(encoder, "record {number:08} is fine")?;
    }
    let archive = encoder.finish()?;

    // Only the frame that holds this record is decoded. A `File` works as well as a `Cursor`.
    let mut record = [0; 24];
    let mut decoder = SeekableDecoder::new(Cursor::new(&archive))?;
    decoder.seek(SeekFrom::Start(123_456 * record.len() as u64))?;
    decoder.read_exact(&mut record)?;
    io::stdout().write_all(&record)?;

    // A worker needs nothing but its frame's bytes.
    let count_lines = |frame: &SeekFrame| {
        let bytes = &archive[frame.compressed.start as usize..frame.compressed.end as usize];
        lpfz::decompress(bytes).map(|text| text.iter().filter(|&&byte| byte == b'\n').count())
    };
    let frames = decoder.table().frames();
    let lines = std::thread::scope(|scope| {
        let workers: Vec<_> = frames
            .iter()
            .map(|frame| scope.spawn(|| count_lines(frame)))
            .collect();
        let counts = workers
            .into_iter()
            .map(|worker| worker.join().expect("a worker panicked"));
        counts.sum::<Result<usize, _>>()
    })?;
    println!(
        "{lines} lines in {} frames, {} bytes",
        frames.len(),
        archive.len()
    );
    Ok(())
}
