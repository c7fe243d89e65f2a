//! Stores a new version as a patch against the old one, and reuses a reference as a dictionary.

use lpfz::{Compressor, DecodeOptions, Decompressor, Error, Options, Reference};

fn record(id: u32) -> String {
    let score = id.wrapping_mul(2_654_435_761);
    format!("{{\"id\":{id},\"state\":\"active\",\"region\":\"north-west\",\"score\":{score}}}\n")
}

fn main() -> Result<(), Error> {
    let old: String = (0..20_000).map(record).collect();
    let new = old.replace(&record(777), "") + &record(20_000);

    let patch = lpfz::create_patch(old.as_bytes(), new.as_bytes(), &Options::new());
    assert_eq!(lpfz::apply_patch(old.as_bytes(), &patch)?, new.as_bytes());
    println!("{} bytes as a patch of {}", new.len(), patch.len());

    if let Err(error) = lpfz::apply_patch(b"another file", &patch) {
        println!("{error}");
    }

    // A reference is indexed once, however many inputs are compressed against it.
    let dictionary = Reference::new(old);
    let mut compressor = Compressor::new(Options::new().reference(dictionary.clone()));
    let mut decompressor = Decompressor::new(DecodeOptions::new().reference(dictionary));
    for id in 30_000..30_003 {
        let message = record(id);
        let packed = compressor.compress(message.as_bytes());
        assert_eq!(decompressor.decompress(&packed)?, message.as_bytes());
        println!("a message of {} bytes in {}", message.len(), packed.len());
    }
    Ok(())
}
