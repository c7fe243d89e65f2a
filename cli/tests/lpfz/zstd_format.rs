//! `--format=zstd`, and `.zst` files beside zstd's own program.

use lpfz::{Format, Options};
use testkit::zstd::check;

use crate::sandbox::{Outcome, Sandbox, random, text};

#[test]
fn files_get_the_name_and_the_bytes_of_zstd() {
    let content = text(300_000);
    let sandbox = Sandbox::with(&[("d/a", &content), ("d/empty", b"")]);
    sandbox
        .shell("lpfz --format=zstd -19 -r --rm d; lpfz --format zstd -r d")
        .ok();
    assert_eq!(sandbox.names(), ["d/a.zst", "d/empty.zst"]);
    let options = Options::new().format(Format::Zstd).level(9);
    assert!(sandbox.read("d/a.zst") == lpfz::compress_with(&content, &options));
    check(&sandbox.read("d/a.zst"), &content);
    check(&sandbox.read("d/empty.zst"), b"");
    assert!(sandbox.shell("zstd -dc d/*.zst").ok() == content);
    assert!(sandbox.shell("lpfz -dc d/*.zst").ok() == content);
    sandbox.lpfz("--format=zstd -b2 -i0 d/a.zst").ok();
}

#[test]
fn other_formats_are_converted_to_zstd() {
    let content = text(3000);
    let sandbox = Sandbox::with(&[("d/a.lpfz", &lpfz::compress(&content))]);
    sandbox.write("d/b.gz", include_bytes!("samples/hamlet.gz"));
    sandbox.lpfz("--recompress --format=zstd -r --rm d").ok();
    assert_eq!(sandbox.names(), ["d/a.zst", "d/b.zst"]);
    check(&sandbox.read("d/a.zst"), &content);
}

#[test]
fn tar_extracts_what_we_wrote() {
    let content = text(3_000_000);
    let sandbox = Sandbox::with(&[("d/a", &content)]);
    for flags in ["-2", "-T2", "--seekable=1M", "--rsyncable", "--long"] {
        let create = format!("tar -I 'lpfz --format=zstd {flags}' -cf d.tar.zst d");
        assert!(
            sandbox
                .shell(&format!("{create}; tar --zstd -xOf d.tar.zst"))
                .ok()
                == content
        );
    }
}

#[test]
fn the_window_is_8_mib_or_as_the_flags_say() {
    let (sandbox, content) = (Sandbox::with(&[]), vec![0; 40 << 20]);
    for (flags, log) in [
        ("", 23),
        ("--long", 27),
        ("--long=25", 25),
        ("--window=1M", 20),
    ] {
        let frame = sandbox
            .pipe(&format!("--format=zstd -1 {flags}"), &content)
            .ok();
        assert_eq!(frame[5], (log - 10) << 3, "{flags}");
    }
    let output = sandbox.pipe("--format=zstd -1 --long=28", &content);
    output.ok_saying("zstd needs -d --long=28");
}

#[test]
fn patches_go_both_ways() {
    let old = random(9_000_000);
    let new = testkit::data::edited(&old, 5);
    let sandbox = Sandbox::with(&[("old", &old), ("new", &new)]);
    for (make, apply) in [
        ("lpfz --format=zstd -c new", "zstd"),
        ("cat new | lpfz --format=zstd", "zstd"),
        ("zstd -c new 2>/dev/null", "lpfz"),
    ] {
        sandbox
            .shell(&format!("{make} --patch-from=old > patch"))
            .ok();
        assert!(sandbox.read("patch").len() < 50_000, "{make}");
        assert!(
            sandbox
                .shell(&format!("{apply} -dc --patch-from=old patch"))
                .ok()
                == new
        );
    }
}

#[test]
fn what_zstd_cannot_hold_is_refused_and_leaves_no_file() {
    let content = text(100_000);
    let trained = lpfz::Dictionary::train(&Vec::from_iter(content.chunks(200)), 4096).unwrap();
    let sandbox = Sandbox::with(&[("a", &content), ("dict", trained.as_bytes())]);
    sandbox
        .lpfz("--format=zstd --unpack a")
        .fails("cannot hold unpacked deflate");
    sandbox
        .lpfz("--format=zstd -D dict a")
        .fails("trained dictionary");
    sandbox
        .lpfz("--format=zstd --names a")
        .fails("cannot hold names");
    assert_eq!(sandbox.names(), ["a", "dict"]);
}

#[test]
fn a_cut_file_gives_all_that_zstd_gives() {
    let contents = [testkit::data::numbers(3_000_000), random(300_000)];
    for (content, flags) in contents.iter().zip(["--long", "-3"]) {
        let sandbox = Sandbox::with(&[("a", content)]);
        sandbox.shell(&format!("zstd -q {flags} a")).ok();
        let whole = sandbox.read("a.zst");
        for cut in [2, 100, whole.len() / 2] {
            sandbox.write("cut.zst", &whole[..whole.len() - cut]);
            let theirs = sandbox.shell("zstd -dc cut.zst").stdout;
            let ours = sandbox.lpfz("-dc cut.zst").fails("cut short");
            assert!(!theirs.is_empty() && ours.starts_with(&theirs) && content.starts_with(&ours));
        }
    }
}
