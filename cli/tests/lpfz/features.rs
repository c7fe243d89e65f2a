//! Windows, patches and ranges.

use std::io::{Cursor, Read, Write};
use std::process::Stdio;

use crate::sandbox::{Outcome, Sandbox, random, several_blocks, text};

#[test]
fn the_window_decides_which_repeats_are_found() {
    let sandbox = Sandbox::with(&[("a", &random(300_000).repeat(2))]);
    assert!(sandbox.lpfz("-2c --window 64K a").ok().len() > 600_000);
    assert!(sandbox.lpfz("-2c --window 512KiB a").ok().len() < 310_000);
}

#[test]
fn a_window_over_the_limit_names_the_memory_needed() {
    let (sandbox, content) = (Sandbox::with(&[]), several_blocks());
    let archive = sandbox
        .pipe("-1 --window 16G", &content)
        .ok_saying("needs -d --memory 16GiB");
    assert_eq!(
        sandbox
            .pipe("-d --memory 1G", &archive)
            .fails("--memory 16GiB"),
        b""
    );
    assert!(sandbox.pipe("-d --memory 16GiB", &archive).ok() == content);

    let archive = sandbox.pipe("-1q --window 1T", &content).ok();
    sandbox.pipe("-d", &archive).fails("--memory 1TiB");
    assert!(sandbox.pipe("-d -M1T", &archive).ok() == content);
}

#[test]
fn patches_work_with_files_and_pipes() {
    let old = random(400_000);
    let new = [&old[..100_000], b"an edit", &old[100_050..]].concat();
    let sandbox = Sandbox::with(&[("old", &old), ("new", &new)]);
    sandbox.lpfz("--patch-from old new -o patch").ok();
    let patch = sandbox.read("patch");
    assert!(patch.len() < 200, "{}", patch.len());
    sandbox.lpfz("-d --patch-from old patch -o restored").ok();
    assert!(sandbox.read("restored") == new);

    assert!(
        sandbox
            .shell("cat new | lpfz --patch-from=old | lpfz -d --patch-from=old")
            .ok()
            == new
    );
    assert_eq!(sandbox.pipe("-c --patch-from - new", &old).ok(), patch);
    assert!(sandbox.pipe("-dc --patch-from /dev/stdin patch", &old).ok() == new);
    sandbox.pipe("--patch-from -", &old).fails("cannot be both");
}

#[test]
fn a_wrong_or_missing_reference_is_named_before_any_output() {
    let sandbox = Sandbox::with(&[
        ("new", &text(3000)),
        ("old", &text(2000)),
        ("other", &random(2000)),
    ]);
    for form in ["", "--seekable=1K"] {
        sandbox
            .lpfz(&format!("-f {form} --patch-from old new"))
            .ok();
        for output in ["-c", "-o out"] {
            for (reference, words) in [
                ("", "missing reference"),
                ("--patch-from other", "new.lpfz: other: wrong reference"),
                ("--patch-from absent", "--patch-from absent: No such file"),
            ] {
                assert_eq!(
                    sandbox
                        .lpfz(&format!("-d {output} {reference} new.lpfz"))
                        .fails(words),
                    b""
                );
            }
        }
    }
    assert_eq!(sandbox.names(), ["new", "new.lpfz", "old", "other"]);
}

#[test]
fn the_reference_is_never_overwritten_or_removed() {
    let sandbox = Sandbox::with(&[("new", b"two"), ("old", b"one")]);
    sandbox
        .lpfz("-f --patch-from old new -o old")
        .fails("same file as --patch-from");
    sandbox
        .lpfz("--rm --patch-from old old")
        .ok_saying("the patch needs it");
    assert_eq!(sandbox.read("old"), b"one");
}

#[test]
fn a_range_gives_what_exists_from_any_archive() {
    let content = text(100_000);
    let sandbox = Sandbox::with(&[("a", &content)]);
    sandbox
        .shell("lpfz -2 a -o plain; lpfz -2 --seekable=4K a -o parts; lpfz -2 --seekable a")
        .ok();
    let parts = sandbox.read("parts");
    for (range, expected) in [
        ("0:10", 0..10),
        ("4095:2", 4095..4097),
        ("10K:20K", 10_240..30_720),
        ("99990:1G", 99_990..100_000),
        ("50000:", 50_000..100_000),
        ("1T:5", 0..0),
        ("7:0", 0..0),
    ] {
        for source in ["plain", "parts -T1", "parts -T3", "a.lpfz", "-"] {
            let output = sandbox
                .pipe(&format!("-dc --range {range} {source}"), &parts)
                .ok();
            assert!(output == content[expected.clone()], "{range} of {source}");
        }
    }
    assert_eq!(sandbox.lpfz("-df --range 0:4 a.lpfz").ok(), b"line");
    assert!(sandbox.read("a") == content);
}

#[test]
fn a_range_needs_only_its_own_frames() {
    let (sandbox, content) = (Sandbox::with(&[]), text(40_000));
    let mut archive = sandbox.pipe("-2 --seekable=4K -T3", &content).ok();
    sandbox.write("whole", &archive);
    assert!(sandbox.lpfz("-dc -T3 whole").ok() == content);

    let table = lpfz::SeekTable::read(Cursor::new(&archive)).unwrap();
    for frame in [&table.frames()[..5], &table.frames()[6..]].concat() {
        archive[frame.compressed.start as usize..frame.compressed.end as usize].fill(0);
    }
    sandbox.write("holes", &archive);
    assert!(sandbox.lpfz("-dc -T3 --range 20K:4K holes").ok() == content[20_480..24_576]);
    sandbox
        .lpfz("-dc -T3 --range 20K:4097 holes")
        .fails("holes: damaged data");
}

#[test]
fn flushed_data_comes_out_while_the_pipe_stays_open() {
    let sandbox = Sandbox::with(&[]);
    for arguments in ["-d -T1", "-d -T2"] {
        let mut child = sandbox
            .command(arguments)
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        let mut encoder = lpfz::Encoder::new(child.stdin.take().unwrap());
        for message in [b"ping", b"pong"] {
            encoder.write_all(message).unwrap();
            encoder.flush().unwrap();
            let mut echo = [0; 4];
            child
                .stdout
                .as_mut()
                .unwrap()
                .read_exact(&mut echo)
                .unwrap();
            assert_eq!(&echo, message);
        }
        drop(encoder);
        child.wait_with_output().unwrap().ok();
    }
}
