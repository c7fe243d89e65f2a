//! Commands written for zstd.

use std::io::Cursor;

use lpfz::Options;

use crate::sandbox::{Outcome, Sandbox, several_blocks, text};

fn window_of(archive: &[u8]) -> u64 {
    lpfz::inspect(Cursor::new(archive)).unwrap().window
}

#[test]
fn levels_map_to_ours_from_flags_and_from_the_environment() {
    let content = text(30_000);
    let sandbox = Sandbox::with(&[("a", &content)]);
    for (command, level) in [
        ("lpfz -0", 2),
        ("lpfz -10", 5),
        ("lpfz -k12", 5),
        ("lpfz -15k", 6),
        ("lpfz -17", 7),
        ("lpfz -18", 8),
        ("lpfz -T0 --long -19", 9),
        ("lpfz -T2q19", 9),
        ("lpfz --ultra -22", 9),
        ("lpfz -1 --best", 9),
        ("lpfz -19 --fast", 1),
        ("lpfz --fast=7 --single-thread", 1),
        ("lpfz --fast -4", 4),
        ("LPFZ_LEVEL=1 ZSTD_CLEVEL=19 lpfz", 1),
        ("LPFZ_LEVEL=1 lpfz -3", 3),
        ("ZSTD_CLEVEL=12 ZSTD_NBTHREADS=3 lpfz", 5),
        ("ZSTD_CLEVEL=-5 LPFZ_THREADS=1 lpfz", 1),
    ] {
        let expected = lpfz::compress_with(&content, &Options::new().level(level));
        assert!(
            sandbox.shell(&format!("{command} -c a")).ok() == expected,
            "{command}"
        );
    }
    for name in [
        "LPFZ_LEVEL",
        "LPFZ_THREADS",
        "LPFZ_MEMORY",
        "ZSTD_NBTHREADS",
    ] {
        let output = sandbox.shell(&format!("{name}=many lpfz -c a"));
        assert!(output.ok_saying(&format!("{name}: warning: ignored")) == lpfz::compress(&content));
    }
}

/// The flags that the manual's table gives this verdict.
fn listed(verdict: &str) -> Vec<String> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/from-zstd.md");
    let page = std::fs::read_to_string(path).unwrap();
    let rows = page.lines().map(|line| Vec::from_iter(line.split(" | ")));
    let rows = rows.filter(|row| row.get(1) == Some(&verdict));
    let flags = rows.flat_map(|row| row[0].split('`').skip(1).step_by(2));
    let forms = |flag: &str| ["", "no-"].map(|no| flag.replace("[no-]", no).replace("=N", "=9"));
    let flags = Vec::from_iter(flags.flat_map(forms));
    assert!(flags.len() > 10);
    flags
}

#[test]
fn flags_listed_as_accepted_change_nothing_and_the_refused_say_why() {
    let content = text(3000);
    let (sandbox, expected) = (Sandbox::with(&[("a", &content)]), lpfz::compress(&content));
    for flag in listed("Accepted") {
        assert!(
            sandbox.lpfz(&format!("{flag} -c a")).ok() == expected,
            "{flag}"
        );
    }
    for flag in listed("Refused") {
        sandbox
            .lpfz(&format!("{flag} a"))
            .fails("is not supported: ");
    }
    for flags in [
        "--fast=0",
        "--fast=3x",
        "--long=9",
        "--size-hint=big",
        "-1-9",
        "-T4-",
        "-c=1",
    ] {
        sandbox.lpfz(&format!("{flags} a")).fails("error: ");
    }
    assert_eq!(sandbox.names(), ["a"]);
}

#[test]
fn long_sets_the_window_and_lets_a_decoder_take_it() {
    let (sandbox, content) = (Sandbox::with(&[]), several_blocks());
    assert_eq!(
        window_of(&sandbox.pipe("-1 --long", &content).ok()),
        256 << 20
    );
    assert_eq!(
        window_of(&sandbox.pipe("-1 --long=20", &content).ok()),
        1 << 20
    );
    let archive = sandbox.pipe("-1q --long=40", &content).ok();
    sandbox.pipe("-d", &archive).fails("--memory 1TiB");
    assert!(sandbox.pipe("-d --long=40", &archive).ok() == content);
    sandbox.write("a", &archive);
    assert!(sandbox.shell("LPFZ_MEMORY=1Ti lpfz -dc a").ok() == content);
}

#[test]
fn a_pledged_size_is_declared_and_held_to() {
    let (sandbox, content) = (Sandbox::with(&[]), text(300_000));
    let archive = sandbox.pipe("-1 --stream-size=300000", &content).ok();
    assert!(window_of(&archive) < 400_000 && lpfz::decompress(&archive).unwrap() == content);
    for (pledged, len) in [(299_999, 300_000), (300_001, 300_000), (5, 4)] {
        let arguments = format!("-1 --stream-size {pledged} -o out");
        sandbox
            .pipe(&arguments, &content[..len])
            .fails("--stream-size is wrong");
    }
    assert!(sandbox.names().is_empty());
}

#[test]
fn the_last_mode_counts() {
    let archive = lpfz::compress(b"content");
    let sandbox = Sandbox::with(&[("a.lpfz", &archive)]);
    let modes = ["-z", "-d", "-t", "-l"];
    for last in modes {
        let expected = sandbox.lpfz(&format!("{last} -c a.lpfz")).ok();
        for first in modes {
            let output = sandbox.lpfz(&format!("{first} {last} -c a.lpfz"));
            assert_eq!(output.ok(), expected, "{first} {last}");
        }
    }
    sandbox.lpfz("-td a.lpfz").ok();
    assert_eq!(sandbox.read("a"), b"content");
}

#[test]
fn a_short_pipe_is_restored_in_little_memory() {
    let (sandbox, content) = (Sandbox::with(&[]), text(100_000).repeat(30));
    for arguments in ["-T1", "-T3", "-1", "--long"] {
        let archive = sandbox.pipe(arguments, &content).ok();
        assert!(sandbox.pipe("-d -M4M", &archive).ok() == content);
    }
}

#[test]
fn other_names_restore() {
    let sandbox = Sandbox::with(&[("a.lpfz", &lpfz::compress(b"one")), ("plain", b"two")]);
    let links = r#"ln -s "$(command -v lpfz)" unlpfz; ln -s unlpfz lpfzcat"#;
    sandbox.shell(links).ok();
    assert_eq!(sandbox.shell("./lpfzcat a.lpfz plain").ok(), b"onetwo");
    sandbox.shell("./unlpfz a.lpfz; ./unlpfz -z plain").ok();
    assert_eq!(
        (sandbox.read("a"), sandbox.unpack("plain.lpfz")),
        (b"one".into(), b"two".into())
    );
}

#[test]
fn lists_and_exclusions_choose_the_inputs() {
    let files = ["a b", "c", "d/e", "d/f.JPG", "g.zst", "h"].map(|name| (name, &b"content"[..]));
    let sandbox = Sandbox::with(&files);
    sandbox.write("list", b"a b\n\nd\ng.zst");
    sandbox
        .lpfz("-r --rm --exclude-compressed --filelist list c")
        .ok();
    let expected = [
        "a b.lpfz", "c.lpfz", "d/e.lpfz", "d/f.JPG", "g.zst", "h", "list",
    ];
    assert_eq!(sandbox.names(), expected);
    assert_eq!(
        sandbox.pipe("-dc --filelist -", b"c.lpfz\n").ok(),
        b"content"
    );
    assert_eq!(sandbox.pipe("--filelist=-", b"").ok(), b"");
    sandbox
        .lpfz("--filelist absent")
        .fails("--filelist absent: No such file");
}

#[test]
fn outputs_go_to_a_flat_folder_or_a_mirror() {
    let sandbox = Sandbox::with(&[("d/a", b"one"), ("d/e/b", b"two")]);
    let script = "mkdir flat; chmod 700 d/e; lpfz -r d --output-dir-flat flat
        lpfz -r --rm ./d --output-dir-mirror m/n; lpfz -d flat/* --output-dir-flat=d
        find m/n/d/e -prune -perm 700";
    assert_eq!(sandbox.shell(script).ok(), b"m/n/d/e\n");
    let expected = [
        "d/a",
        "d/b",
        "flat/a.lpfz",
        "flat/b.lpfz",
        "m/n/d/a.lpfz",
        "m/n/d/e/b.lpfz",
    ];
    assert_eq!(sandbox.names(), expected);
    sandbox
        .shell(r#"lpfz "$PWD/d/a" --output-dir-mirror x; test -f "x/$PWD/d/a.lpfz""#)
        .ok();
    sandbox
        .lpfz("d/../d/a --output-dir-mirror y")
        .fails("with .. in it");
    sandbox
        .lpfz("d/a --output-dir-flat absent")
        .fails("cannot write absent/a.lpfz");
}

#[test]
fn the_benchmark_gives_true_sizes_and_writes_no_file() {
    let content = text(20_000);
    let sandbox = Sandbox::with(&[("a", &content), ("b", &content)]);
    let table = |arguments| {
        let table = String::from_utf8(sandbox.lpfz(arguments).ok()).unwrap();
        let numbers =
            |row: &str| Vec::from_iter(row.split_whitespace().map_while(|cell| cell.parse().ok()));
        Vec::<Vec<usize>>::from_iter(table.lines().skip(1).map(numbers))
    };
    let size = |level, piece| lpfz::compress_with(piece, &Options::new().level(level)).len();
    assert_eq!(table("-bi0 a"), [[6, 20_000, size(6, &content)]]);
    let both = [1, 2, 3].map(|level| [level as usize, 40_000, 2 * size(level, &content)]);
    assert_eq!(table("-b1e3 -i0 a b"), both);
    let halves = size(9, &content[..10_000]) + size(9, &content[10_000..]);
    assert_eq!(table("-b19 -i0 -S -B10000 a b"), [[9, 20_000, halves]; 2]);
    sandbox.lpfz("-b").fails("no data");
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
fn coding_flags_reach_the_library() {
    let content = testkit::binary::samples(300_000);
    let sandbox = Sandbox::with(&[("a", &content)]);
    let options = Options::new().level(2);
    for (flags, options) in [
        ("--format-version 1", options.clone().format_version(1)),
        ("--no-transforms", options.clone().transforms(false)),
        ("--rsyncable", options.clone().rsyncable()),
        (
            "--rsyncable --seekable=16K",
            options.seekable(16 << 10).rsyncable(),
        ),
    ] {
        let archive = sandbox.lpfz(&format!("-2c {flags} a")).ok();
        assert!(
            archive == lpfz::compress_with(&content, &options),
            "{flags}"
        );
        assert!(archive != sandbox.lpfz("-2c a").ok(), "{flags}");
    }
    sandbox.lpfz("--format-version 3 a").fails("1..=2");
}
