//! Times the library for `speed.py`: for each line "FILE\tSIZE\tLEVEL" it prints the seconds that
//! one compression and one decompression take. The script can so take turns with it.

use std::error::Error;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let mut content = (String::new(), Vec::new());
    for line in std::io::stdin().lines() {
        let line = line?;
        let [file, size, level] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err("expected a file, a size and a level".into());
        };
        if content.0 != file {
            content = (file.to_owned(), std::fs::read(file)?);
        }
        let (input, options) = (&content.1[..size.parse()?], lpfz::Options::new());
        let options = options.level(level.parse()?);

        let start = Instant::now();
        let packed = lpfz::compress_with(input, &options);
        let compressing = start.elapsed();
        assert!(lpfz::decompress(&packed)? == input);
        let start = Instant::now();
        lpfz::decompress(&packed)?;
        let decoding = start.elapsed();
        println!("{} {}", compressing.as_secs_f64(), decoding.as_secs_f64());
    }
    Ok(())
}
