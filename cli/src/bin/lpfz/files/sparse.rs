//! Writes a regular file with holes in place of zeros.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use crate::platform::{self, Status};

/// The block of most file systems. Where theirs is larger, neighbouring holes add up.
const BLOCK: usize = 4096;

#[derive(Clone, Copy)]
pub struct Holes {
    /// Where the next byte belongs.
    position: u64,
    /// Whether zeros have been passed over since the last write.
    is_behind: bool,
}

impl Holes {
    /// `None` unless `file` is regular and is written at its end: what is passed over must read as
    /// zeros, and a device or an older file would keep its bytes there.
    pub fn at_end_of(mut file: &File) -> Option<Self> {
        let status = Status::of_file(file).ok().filter(Status::is_regular)?;
        let position = file.stream_position().ok()?;
        (position == status.len() && platform::can_leave_holes(file)).then_some(Self {
            position,
            is_behind: false,
        })
    }

    /// Takes the leading run of blocks that are all zeros, or of those that are not.
    pub fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        let to_boundary = BLOCK - (self.position % BLOCK as u64) as usize;
        let (first, rest) = bytes.split_at(to_boundary.min(bytes.len()));
        let is_hole = is_zero(first);
        let alike = (rest.chunks(BLOCK)).take_while(|block| is_zero(block) == is_hole);
        let mut len = first.len() + alike.map(<[u8]>::len).sum::<usize>();
        if !is_hole {
            if self.is_behind {
                file.seek(SeekFrom::Start(self.position))?;
            }
            len = file.write(&bytes[..len])?;
        }
        self.is_behind = is_hole;
        self.position += len as u64;
        Ok(len)
    }

    /// Makes a hole at the end part of the file.
    pub fn flush(&mut self, mut file: &File) -> io::Result<()> {
        if std::mem::take(&mut self.is_behind) {
            file.set_len(self.position)?;
            file.seek(SeekFrom::Start(self.position))?;
        }
        Ok(())
    }
}

fn is_zero(block: &[u8]) -> bool {
    static ZEROS: [u8; BLOCK] = [0; BLOCK];
    block == &ZEROS[..block.len()]
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn any_writes_and_flushes_give_the_same_bytes() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let mut file = tempfile::tempfile().unwrap();
            let mut expected = vec![7; rng.usize(..5000)];
            file.write_all(&expected).unwrap();
            let mut holes = Holes::at_end_of(&file).unwrap();
            for _ in 0..10 {
                let mut bytes = vec![0; rng.usize(1..5 * BLOCK)];
                for _ in 0..rng.usize(..3) {
                    *rng.choice(&mut bytes).unwrap() = 1;
                }
                expected.extend(&bytes);
                while !bytes.is_empty() {
                    bytes.drain(..holes.write(&file, &bytes).unwrap());
                }
                if rng.u8(..4) == 0 {
                    holes.flush(&file).unwrap();
                }
            }
            holes.flush(&file).unwrap();
            let mut written = Vec::new();
            file.rewind().unwrap();
            file.read_to_end(&mut written).unwrap();
            assert!(written == expected);
        }
    }
}
