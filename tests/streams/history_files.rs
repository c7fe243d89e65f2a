//! A decoder whose window is in the output file, or in a scratch file.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, Write};
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;

use lpfz::bufread::Decoder;
use lpfz::{DecodeOptions, Error, Options, Reference};
use testkit::data;

const MIB: usize = 1 << 20;
const WINDOW: usize = 24 * MIB;

struct Sample {
    content: Vec<u8>,
    packed: Vec<u8>,
    options: DecodeOptions,
}

/// A patch of more than two windows, made of long and short copies from all over the window.
static SAMPLE: LazyLock<Sample> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(1);
    let (old, mut content) = (data::random(5000, 2), data::random(MIB, 1));
    while content.len() < 60 * MIB {
        let from = content.len() - rng.usize(300_000..content.len().min(WINDOW));
        let copy = content[from..][..rng.usize(..300_000)].to_vec();
        content.extend(data::with_changes(copy, [2000, 50_000][rng.usize(..2)]));
        // This keeps blocks short.
        content.extend(data::random(200_000, rng.u64(..)));
        content.extend(&old[rng.usize(..5000)..]);
    }
    let old = Reference::new(old);
    let options = Options::new().level(1).window(WINDOW as u64);
    let options = options.reference(old.clone());
    Sample {
        packed: lpfz::compress_with(&content, &options),
        content,
        options: DecodeOptions::new().reference(old).memory_limit(40 << 20),
    }
});

fn all_of(mut file: &File) -> Vec<u8> {
    let mut bytes = Vec::new();
    file.rewind().unwrap();
    file.read_to_end(&mut bytes).unwrap();
    bytes
}

fn peak_memory(work: impl FnOnce()) -> usize {
    allocation_counter::measure(work).bytes_max as usize
}

#[test]
fn the_output_file_stands_in_for_the_window() {
    let (sample, first) = (&*SAMPLE, data::text(1001, 1));
    let packed = [&lpfz::compress(&first)[..], &sample.packed].concat();
    for threads in [1, 3] {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(b"older").unwrap();
        let options = sample.options.clone().threads(threads);
        let peak = peak_memory(|| {
            let len = lpfz::decompress_to_file(&packed[..], &file, &options).unwrap();
            assert_eq!(len as usize, first.len() + sample.content.len());
        });
        assert!(threads > 1 || peak < WINDOW + 4 * MIB, "{peak}");
        assert!(all_of(&file) == [&b"older"[..], &first, &sample.content].concat());
    }
    let mut in_memory = Decoder::with_options(&packed[..], sample.options.clone());
    assert!(peak_memory(|| in_memory.try_finish().unwrap()) > WINDOW + 16 * MIB);
}

#[test]
fn an_output_that_cannot_be_read_back_is_only_written() {
    let named = tempfile::NamedTempFile::new().unwrap();
    for appends in [false, true] {
        let mut options = File::options();
        let file = options.write(true).read(appends).append(appends);
        let file = file.open(named.path()).unwrap();
        if appends {
            (&file).write_all(b"moves all that follows").unwrap();
            (&file).rewind().unwrap();
        }
        lpfz::decompress_to_file(&SAMPLE.packed[..], &file, &SAMPLE.options).unwrap();
        assert!(all_of(named.as_file()).ends_with(&SAMPLE.content));
    }
}

#[test]
fn a_scratch_file_holds_the_window_and_no_more() {
    let sample = &*SAMPLE;
    for threads in [1, 3] {
        static SCRATCH: LazyLock<File> = LazyLock::new(|| tempfile::tempfile().unwrap());
        SCRATCH.set_len(0).unwrap();
        let options = sample.options.clone().threads(threads);
        let options = options.spill_to(|| SCRATCH.try_clone());
        let mut decoder = Decoder::with_options(&sample.packed[..], options);
        let mut restored = Vec::with_capacity(sample.content.len());
        let peak = peak_memory(|| assert!(decoder.read_to_end(&mut restored).is_ok()));
        assert!(threads > 1 || peak < WINDOW + 4 * MIB, "{peak}");
        assert!(restored == sample.content);
        assert_eq!(SCRATCH.metadata().unwrap().len(), WINDOW as u64);
    }
}

/// The error once `meddle` has had the output file, halfway through.
fn error_after(threads: usize, meddle: impl Fn(&File)) -> io::Error {
    let (file, mut written) = (tempfile::tempfile().unwrap(), 0);
    let options = SAMPLE.options.clone().threads(threads);
    let mut decoder = Decoder::with_options(&SAMPLE.packed[..], options);
    decoder.read_back_from(file.try_clone().unwrap(), 0);
    loop {
        let bytes = match decoder.fill_buf() {
            Ok(bytes) => bytes,
            Err(error) => return error,
        };
        let len = bytes.len();
        assert!(len > 0 && bytes == &SAMPLE.content[written..][..len]);
        file.write_all_at(bytes, written as u64).unwrap();
        decoder.consume(len);
        if (written..written + len).contains(&(30 * MIB)) {
            meddle(&file);
        }
        written += len;
    }
}

#[test]
fn a_file_that_fails_is_an_error_that_does_not_blame_the_archive() {
    let is_of_file = |error| matches!(Error::from_io(&error), Some(Error::HistoryFile { .. }));
    for threads in [1, 3] {
        assert!(is_of_file(error_after(threads, |file| file
            .set_len(0)
            .unwrap())));
        let overwrite = |file: &File| file.write_all_at(&vec![0; 30 * MIB], 0).unwrap();
        assert!(is_of_file(error_after(threads, overwrite)));

        let options = SAMPLE.options.clone().threads(threads);
        let options = options.spill_to(|| File::open(tempfile::NamedTempFile::new()?.path()));
        let mut decoder = Decoder::with_options(&SAMPLE.packed[..], options);
        let mut restored = Vec::new();
        assert!(is_of_file(decoder.read_to_end(&mut restored).unwrap_err()));
        assert!(!restored.is_empty() && SAMPLE.content.starts_with(&restored));
    }
}

#[test]
fn damage_to_the_archive_is_still_its_own() {
    let mut damaged = SAMPLE.packed.clone();
    let late = damaged.len() - 100;
    damaged[late] ^= 1;
    let file = tempfile::tempfile().unwrap();
    let error = lpfz::decompress_to_file(&damaged[..], &file, &SAMPLE.options).unwrap_err();
    let expected = lpfz::decompress_with(&damaged, &SAMPLE.options).unwrap_err();
    assert_eq!(Error::from_io(&error), Some(&expected));
}
