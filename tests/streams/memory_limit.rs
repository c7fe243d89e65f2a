//! `Options::memory_limit`.

use std::io::{self, Write};

use lpfz::{Encoder, Options};
use testkit::{binary, data, dna};

const MIB: u64 = 1 << 20;

#[test]
fn options_shrink_to_fit_and_no_further() {
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        let options = Options::new().level(level).threads(8);
        let limited = |bytes| options.clone().memory_limit(bytes);
        let least = limited(0).memory_needed();
        assert!(least <= 64 * MIB, "level {level} needs {least}");
        assert_eq!(limited(0).effective_window(), MIB);
        for limit in [64, 100, 256, 700, 2000].map(|mib| mib * MIB) {
            let needed = limited(limit).memory_needed();
            assert!(needed <= limit, "{needed} of {limit} at level {level}");
            let alone = limited(limit).threads(1);
            assert_eq!(alone.effective_window(), limited(limit).effective_window());
        }
        let ample = limited(options.memory_needed());
        assert_eq!(ample.effective_window(), Options::DEFAULT_WINDOW);
        assert_eq!(ample.memory_needed(), options.memory_needed());
    }
}

#[test]
fn a_limit_gives_the_same_bytes_for_any_threads_and_an_ample_one_changes_none() {
    let content = data::versions(2_500_000, 1);
    let pack = |options: Options| lpfz::compress_with(&content, &options.level(2));
    let tight = pack(Options::new().memory_limit(32 * MIB));
    assert!(tight == pack(Options::new().memory_limit(32 * MIB).threads(3)));
    assert!(lpfz::decompress(&tight).as_ref() == Ok(&content));
    assert!(pack(Options::new().memory_limit(1 << 40)) == pack(Options::new()));
}

#[test]
#[ignore = "takes a minute without optimization"]
fn the_heap_stays_under_the_limit_for_every_kind_of_input() {
    let len = 10 * MIB as usize;
    let content = [
        dna::fasta(&dna::strains(2, len), &[60], "\n"),
        data::words(len, 1),
        binary::machine_code(len),
        data::log(len, 1),
        data::random(len, 1),
    ];
    for (level, limit) in [(1, 32), (4, 32), (4, 64), (6, 64), (6, 160), (9, 64)] {
        let options = Options::new().level(level).memory_limit(limit * MIB);
        let peak = allocation_counter::measure(|| {
            let mut encoder = Encoder::with_options(io::sink(), options);
            for part in &content {
                encoder.write_all(part).unwrap();
            }
            encoder.finish().unwrap();
        });
        assert!(peak.bytes_max < limit * MIB, "{peak:?} at level {level}");
    }
}
