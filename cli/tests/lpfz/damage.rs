//! Damaged archives: an error or the right content, also when memory is short.

use crate::sandbox::{Outcome, Sandbox, random, text};

const CAPPED: &str = "ulimit -v 1048576";

/// Options and content that give a small archive of each kind.
fn kinds() -> Vec<(&'static str, Vec<u8>)> {
    let mut rng = fastrand::Rng::with_seed(1);
    let bases: Vec<u8> = (0..60)
        .map(|_| b"ACGT"[rng.usize(..4)])
        .chain([b'\n'])
        .collect();
    vec![
        ("", random(20)),
        ("", text(300)),
        ("-1", text(100).repeat(3000)),
        ("", [&b">genome\n"[..], &bases.repeat(100)].concat()),
        ("--patch-from old", [&text(2000)[..], b"and more"].concat()),
        ("--seekable=1K", b"seekable".repeat(300)),
    ]
}

/// Every cut and every flipped bit of each kind. One run of the program takes all of a kind.
#[test]
fn every_cut_and_flip_gives_an_error_or_the_content() {
    for (options, content) in kinds() {
        let sandbox = Sandbox::with(&[("old", &text(2000))]);
        let archive = sandbox.pipe(options, &content).ok();
        for len in 0..archive.len() {
            sandbox.write(format!("d/cut-{len}.lpfz"), &archive[..len]);
        }
        for bit in 0..8 * archive.len() {
            let mut damaged = archive.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            sandbox.write(format!("d/flip-{bit}.lpfz"), &damaged);
        }
        let output = sandbox.shell(&format!("{CAPPED}; lpfz -qdr -T2 --rm --patch-from old d"));
        let errors = String::from_utf8(output.stderr.clone()).unwrap();
        output.fails("");

        let cuts = errors
            .lines()
            .filter(|line| line.starts_with("lpfz: d/cut-"));
        assert_eq!(
            cuts.filter(|line| line.ends_with("cut short")).count(),
            archive.len()
        );
        let names = sandbox.names();
        let (refused, restored): (Vec<_>, Vec<_>) = names
            .iter()
            .filter(|&name| name != "old")
            .partition(|name| name.ends_with(".lpfz"));
        assert_eq!(refused.len(), errors.lines().count());
        assert_eq!(refused.len() + restored.len(), 9 * archive.len());
        for name in restored {
            assert!(
                name.starts_with("d/flip-") && sandbox.read(name) == content,
                "{options}: {name}"
            );
        }
    }
}

#[test]
fn only_right_bytes_come_before_an_error() {
    let (sandbox, content) = (Sandbox::with(&[]), random(4_000_000));
    for options in ["-1 --window 64K", "-1 --seekable=256K"] {
        let mut archive = sandbox.pipe(options, &content).ok();
        archive[3_500_000] ^= 1;
        sandbox.write("a", &archive);
        for arguments in ["-dc -T1 a", "-dc -T3 a", "-d -T3"] {
            let output = sandbox.pipe(arguments, &archive).fails("checksum");
            assert!(output.len() > 2_000_000 && content.starts_with(&output));
        }
    }
}

#[test]
fn junk_after_the_archive_is_an_error_after_all_content() {
    let sandbox = Sandbox::with(&[(
        "a.lpfz",
        &[&lpfz::compress(b"content")[..], b"junk"].concat(),
    )]);
    assert_eq!(
        sandbox.lpfz("-dc a.lpfz").fails("follows the last frame"),
        b"content"
    );
    sandbox.lpfz("-t a.lpfz").fails("follows the last frame");
    sandbox.lpfz("-l a.lpfz").fails("follows the last frame");
}

#[test]
fn a_damaged_seek_table_loses_no_content() {
    let (sandbox, content) = (Sandbox::with(&[]), text(5000));
    let mut archive = sandbox.pipe("--seekable=1K", &content).ok();
    *archive.iter_mut().nth_back(5).unwrap() ^= 1;
    sandbox.write("a", &archive);
    sandbox.lpfz("-t a").fails("seek table");
    sandbox.lpfz("-dc --range 0:5 a").fails("seek table");
    assert_eq!(
        sandbox.lpfz("-dc a").ok_saying("without the seek table"),
        content
    );
}

#[test]
fn a_test_finds_any_damage_to_a_seek_table_wherever_the_archive_comes_from() {
    let sandbox = Sandbox::with(&[]);
    let archive = sandbox.pipe("--seekable=1K", &text(2000)).ok();
    let ordinary = lpfz::compress(b"other content");
    for (before, after) in [
        (&[][..], &[][..]),
        (&ordinary, &[]),
        (&[], &ordinary),
        (&[], &archive),
    ] {
        let whole = [before, &archive, after].concat();
        sandbox.write("a", &whole);
        sandbox.shell("lpfz -t a; cat a | lpfz -t").ok();
        // A table of two frames, after its header.
        for from_end in 1..=28 {
            let mut damaged = whole.clone();
            damaged[before.len() + archive.len() - from_end] ^= 4;
            sandbox.write("a", &damaged);
            sandbox.lpfz("-t a").fails("seek table");
            sandbox.pipe("-t", &damaged).fails("seek table");
            sandbox.lpfz("-l a").ok_saying("seek table");
        }
    }
}

#[test]
fn salvage_restores_the_intact_frames_and_names_the_rest() {
    let (sandbox, content) = (Sandbox::with(&[]), random(10_240));
    let mut archive = sandbox.pipe("--seekable=1K", &content).ok();
    assert!(sandbox.pipe("--salvage", &archive).ok() == content);
    archive[2500] ^= 1;
    sandbox.write("a.lpfz", &archive);
    let (kept, lost) = (
        [&content[..2048], &content[3072..]].concat(),
        "lost bytes 2048..3072 of",
    );
    sandbox.lpfz("-t --salvage a.lpfz").fails(lost);
    sandbox
        .lpfz("--salvage --rm a.lpfz")
        .fails("cannot be used with");
    assert_eq!(sandbox.names(), ["a.lpfz"]);
    sandbox.lpfz("-d --salvage a.lpfz").fails(lost);
    assert!(sandbox.read("a") == kept);
    let output = sandbox.pipe("--salvage", &archive[..5000]);
    assert!(output.fails("unknown amount after byte 3072") == kept[..3072]);
    sandbox
        .lpfz("--salvage a -o b")
        .fails("nothing could be salvaged");
    assert_eq!(sandbox.names(), ["a", "a.lpfz"]);
}

#[test]
fn with_fill_what_is_intact_keeps_its_offsets() {
    let (sandbox, content) = (Sandbox::with(&[]), random(10_240));
    let mut archive = sandbox.pipe("--seekable=1K", &content).ok();
    assert!(sandbox.pipe("--salvage --fill", &archive).ok() == content);
    let table = lpfz::SeekTable::read(std::io::Cursor::new(&archive)).unwrap();
    let mut expected = content;
    for frame in [0, 3, 4, 9].map(|index| &table.frames()[index]) {
        archive[frame.compressed.end as usize - 1] ^= 1;
        expected[frame.content.start as usize..frame.content.end as usize].fill(0);
    }
    sandbox.write("a.lpfz", &archive);
    let output = sandbox.lpfz("--salvage --fill a.lpfz");
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    output.fails("salvaged 6144 bytes");
    assert!(
        message.contains("bytes 3072..5120 of") && message.contains("2048 zeros"),
        "{message}"
    );
    assert!(sandbox.read("a") == expected);

    // With no table the headers tell each size, except that of the end.
    let cut = &archive[..table.frames()[7].compressed.start as usize];
    let output = sandbox.pipe("--salvage --fill", cut);
    assert!(output.fails("unknown amount after byte 7168") == expected[..7168]);

    let first = &archive[..table.frames()[0].compressed.end as usize];
    let output = sandbox.pipe("--salvage --fill -o b", first);
    output.fails("nothing could be salvaged");
    sandbox.lpfz("-d --fill a.lpfz").fails("--salvage");
    assert_eq!(sandbox.names(), ["a", "a.lpfz"]);
}
