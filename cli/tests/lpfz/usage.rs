//! Everyday options.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use lpfz::Options;

use crate::sandbox::{Outcome, Sandbox, random, text};

#[test]
fn a_file_is_compressed_kept_tested_and_restored() {
    for content in [Vec::new(), text(1), text(50_000)] {
        let sandbox = Sandbox::with(&[("a.txt", &content)]);
        assert_eq!(sandbox.lpfz("a.txt").ok(), b"");
        assert_eq!(sandbox.names(), ["a.txt", "a.txt.lpfz"]);
        assert_eq!(sandbox.shell("rm a.txt; lpfz -t a.txt.lpfz").ok(), b"");
        assert_eq!(sandbox.names(), ["a.txt.lpfz"]);
        sandbox.lpfz("-d a.txt.lpfz").ok();
        assert_eq!(sandbox.names(), ["a.txt", "a.txt.lpfz"]);
        assert_eq!(sandbox.read("a.txt"), content);
    }
}

#[test]
fn pipes_round_trip_with_the_same_bytes_for_any_threads() {
    let sandbox = Sandbox::with(&[]);
    for len in [0, (256 << 10) - 1, 256 << 10, (256 << 10) + 1, 3_000_000] {
        let content = [text(len / 2), random(len - len / 2)].concat();
        let archive = sandbox.pipe("-2 -T1", &content).ok();
        assert!(sandbox.pipe("-2 -T3 -", &content).ok() == archive);
        for arguments in ["-d -T1", "-dT3", "-d -o -"] {
            assert!(sandbox.pipe(arguments, &archive).ok() == content);
        }
    }
}

#[test]
fn the_last_level_given_counts() {
    let content = text(30_000);
    let sandbox = Sandbox::with(&[("a", &content)]);
    for (arguments, level) in [
        ("-c a", 6),
        ("-1c a", 1),
        ("-c9 a", 9),
        ("-9 -c a -1", 1),
        ("-1 -4 -1 -4 -c -T16 a", 4),
        ("-9 --level 1 -c a", 1),
        ("--level=1 -9 -c a", 9),
    ] {
        let expected = lpfz::compress_with(&content, &Options::new().level(level));
        assert!(sandbox.lpfz(arguments).ok() == expected, "{arguments}");
    }
}

#[test]
fn bad_usage_exits_1_and_makes_nothing() {
    let sandbox = Sandbox::with(&[("a", b"one"), ("b", b"two")]);
    for (arguments, words) in [
        ("-5000000000 a", "there is no level"),
        ("--level 10 a", "10"),
        ("--no-such-flag a", "--no-such-flag"),
        ("--window 2T a", "from 1 KiB to 1 TiB"),
        ("--window big a", "expected a size"),
        ("--seekable=0 a", "from 1 KiB to 1 GiB"),
        ("--range 5 a", "START:LEN"),
        ("--range 0:5 --rm a", "--rm"),
        ("--json a", "--list"),
        ("-o c a b", "-o takes one input"),
        ("-d a", "a: the name does not end in .lpfz"),
        ("missing", "missing: No such file"),
        (".", "is a folder"),
        ("a -o .", "it is a folder"),
        ("a -o nowhere/c", "cannot write nowhere/c"),
    ] {
        assert_eq!(sandbox.lpfz(arguments).fails(words), b"");
    }
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let sandbox = Sandbox::with(&[
        ("a", b"one"),
        ("c", b"two"),
        ("bad.lpfz", b"not an archive"),
    ]);
    sandbox.lpfz("--rm a b c").fails("lpfz: b: ");
    assert_eq!(sandbox.names(), ["a.lpfz", "bad.lpfz", "c.lpfz"]);
    sandbox
        .lpfz("-d --rm a.lpfz bad.lpfz c.lpfz")
        .fails("bad.lpfz: not lpfz data");
    assert_eq!(sandbox.names(), ["a", "bad.lpfz", "c"]);
    assert_eq!(sandbox.shell("lpfz -c a c | lpfz -d").ok(), b"onetwo");
}

#[test]
fn odd_names_work() {
    let long = "n".repeat(250);
    for name in [
        &b"caf\xe9 \xff"[..],
        b"-19",
        b".lpfz",
        b"two\nlines",
        b"dot.",
        long.as_bytes(),
    ] {
        let sandbox = Sandbox::with(&[]);
        let archive = [name, b".lpfz"].concat();
        let (name, archive) = (OsStr::from_bytes(name), OsStr::from_bytes(&archive));
        sandbox.write(name, b"content");
        sandbox.command("--rm --").arg(name).output().unwrap().ok();
        sandbox
            .command("-l --json --")
            .arg(archive)
            .output()
            .unwrap()
            .ok();
        sandbox.command("-d --").arg(archive).output().unwrap().ok();
        assert_eq!(sandbox.read(name), b"content");
    }
}

#[test]
fn folders_are_walked_without_following_links() {
    let old = lpfz::compress(b"old");
    let sandbox = Sandbox::with(&[
        ("d/a", b"one"),
        ("d/e/b", b"two"),
        ("d/old.lpfz", &old),
        ("x", b""),
    ]);
    sandbox
        .shell("ln -s ../x d/link; ln -s . d/loop; mkfifo d/fifo; lpfz -r --rm d")
        .ok();
    assert_eq!(
        sandbox.names(),
        [
            "d/a.lpfz",
            "d/e/b.lpfz",
            "d/fifo",
            "d/link",
            "d/loop",
            "d/old.lpfz",
            "x"
        ]
    );
    sandbox
        .shell("rm d/fifo d/link d/loop; echo > d/plain; lpfz -rt d; lpfz -dr --rm d")
        .ok();
    assert_eq!(sandbox.names(), ["d/a", "d/e/b", "d/old", "d/plain", "x"]);
    assert_eq!(sandbox.read("d/e/b"), b"two");
}

#[test]
fn tar_creates_and_extracts() {
    let content = text(100_000);
    let sandbox = Sandbox::with(&[("d/a", &content), ("d/e/b", b"two")]);
    sandbox
        .shell("tar -I lpfz -cf d.tar.lpfz d; rm -r d; tar -I lpfz -xf d.tar.lpfz")
        .ok();
    assert_eq!(
        (sandbox.read("d/a"), sandbox.read("d/e/b")),
        (content, b"two".to_vec())
    );
    assert!(sandbox.unpack("d.tar.lpfz").starts_with(b"d/"));
}

#[test]
fn other_formats_are_named() {
    for (format, start) in [
        ("bzip2", &b"BZh91AY"[..]),
        ("lz4", b"\x04\x22\x4d\x18\x64"),
        ("zip", b"PK\x03\x04\x14"),
    ] {
        let sandbox = Sandbox::with(&[("file", start)]);
        for arguments in ["-d file", "-dcf file", "-t file", "-l file", "-d"] {
            assert_eq!(
                sandbox
                    .pipe(arguments, start)
                    .fails(&format!("this is {format} data")),
                b""
            );
        }
    }
}

#[test]
fn listing_shows_the_original_size_also_of_what_came_from_a_pipe() {
    let sandbox = Sandbox::with(&[("a", &text(5000))]);
    sandbox.pipe("-1 -o piped.lpfz", &random(700_001)).ok();
    sandbox.lpfz("--seekable=1K --patch-from a a").ok();

    let table = String::from_utf8(sandbox.lpfz("-l piped.lpfz a.lpfz").ok()).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split_whitespace().collect())
        .collect();
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    assert_eq!(column(0), ["Frames", "1", "5", "6"]);
    assert_eq!(column(2), ["Original", "700001", "5000", "705001"]);

    let json = sandbox
        .pipe("-l --json - missing a.lpfz", &sandbox.read("piped.lpfz"))
        .fails("missing");
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    assert_eq!(json[0]["original_size"], 700_001);
    assert_eq!(json[0]["compressed_size"], sandbox.read("piped.lpfz").len());
    assert_eq!(
        (&json[0]["seekable"], &json[1]["seekable"]),
        (&false.into(), &true.into())
    );
    assert_eq!(
        (&json[1]["file"], &json[1]["reference"]["size"]),
        (&"a.lpfz".into(), &5000.into())
    );
}

#[test]
fn messages_follow_verbose_and_quiet() {
    let sandbox = Sandbox::with(&[("a", &text(2048))]);
    sandbox.lpfz("-v a").ok_saying("a: 2 KiB -> ");
    sandbox.lpfz("-tv a.lpfz").ok_saying(", ok");
    sandbox.lpfz("-q a").fails("already exists");
    let silent = sandbox.lpfz("-qq a");
    assert_eq!((silent.status.code(), silent.stderr), (Some(1), Vec::new()));
}

#[test]
fn help_completions_and_man_page_describe_the_options() {
    let sandbox = Sandbox::with(&[]);
    for (arguments, words) in [
        ("--help", "Examples:"),
        ("-h", "--patch-from <OLD>"),
        ("-H", "--stdout    "),
        ("--help", "--stdout    "),
        ("--man", "keeps FILE"),
        ("--version", env!("CARGO_PKG_VERSION")),
        ("--completions bash", "--seekable"),
        ("--completions zsh", "--seekable"),
        ("--completions fish", "-l seekable"),
        ("--man", ".SH EXAMPLES"),
        ("--man", "\\-\\-window"),
    ] {
        let output = String::from_utf8(sandbox.lpfz(arguments).ok()).unwrap();
        assert!(output.contains(words), "{arguments}: {output}");
    }
}

#[test]
fn a_verbose_listing_shows_the_kinds_of_blocks() {
    let archive = [lpfz::compress(&random(1000)), lpfz::compress(&random(3000))].concat();
    let sandbox = Sandbox::with(&[("a", &archive)]);
    let table = String::from_utf8(sandbox.lpfz("-lv a").ok()).unwrap();
    assert!(table.ends_with("100.0%    stored, 2 blocks\n"), "{table}");
    let json: serde_json::Value =
        serde_json::from_slice(&sandbox.lpfz("-l --json a").ok()).unwrap();
    assert_eq!(json[0]["kinds"][0]["original_size"], 4000);
}
