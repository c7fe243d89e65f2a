//! `--recompress`.

use lpfz::Options;

use crate::formats::{ARCHIVES, CONTENT};
use crate::sandbox::{Outcome, Sandbox, random, text};

#[test]
fn every_format_becomes_an_archive_of_its_content() {
    for (extension, archive) in ARCHIVES {
        let sandbox = Sandbox::with(&[("d/plain", b"as it is"), ("d/ours.lpfz", b"untouched")]);
        sandbox.write(format!("d/a.fq.{extension}"), archive);
        sandbox.write(format!("d/b.t{extension}"), &archive.repeat(2));
        sandbox.lpfz("--recompress -r --rm d").ok();
        let expected = ["d/a.fq.lpfz", "d/b.tar.lpfz", "d/ours.lpfz", "d/plain"];
        assert_eq!(sandbox.names(), expected);
        assert_eq!(sandbox.unpack("d/a.fq.lpfz"), CONTENT);
        assert_eq!(sandbox.unpack("d/b.tar.lpfz"), CONTENT.repeat(2));
        let converted = sandbox.pipe("--recompress", archive).ok();
        assert_eq!(lpfz::decompress(&converted).unwrap(), CONTENT);
    }
}

#[test]
fn our_own_archives_and_plain_files_are_taken_too() {
    let content = text(700_000);
    let sandbox = Sandbox::with(&[("plain", &content), ("short", b"ab")]);
    for options in [Options::new(), Options::new().seekable(50_000)] {
        sandbox.write("a.lpfz", &lpfz::compress_with(&content, &options.level(1)));
        let expected = sandbox.pipe("-2", &content).ok();
        assert!(sandbox.lpfz("-2c --recompress a.lpfz").ok() == expected);
    }
    sandbox
        .lpfz("-f --rm --recompress a.lpfz")
        .fails("same file");
    sandbox.lpfz("-2 --rm --recompress plain short").ok();
    assert!(sandbox.unpack("plain.lpfz") == content && sandbox.unpack("short.lpfz") == b"ab");
}

#[test]
fn a_damaged_source_stays_and_gives_no_archive() {
    for (extension, archive) in ARCHIVES {
        let flipped = |place: usize| {
            let mut damaged = archive.to_vec();
            damaged[place] ^= 1;
            damaged
        };
        let cut = archive[..archive.len() - 1].to_vec();
        let junk = [archive, b"junk"].concat();
        for damaged in [
            flipped(0),
            flipped(archive.len() - 1),
            cut,
            junk,
            Vec::new(),
        ] {
            let name = format!("a.{extension}");
            let sandbox = Sandbox::with(&[(&name, &damaged)]);
            sandbox
                .lpfz(&format!("--recompress --rm {name}"))
                .fails(&name);
            let output = sandbox
                .lpfz(&format!("--recompress -c {name}"))
                .fails(&name);
            assert!(lpfz::decompress(&output).is_err());
            assert_eq!(sandbox.names(), [name]);
        }
    }
    let output = Sandbox::with(&[]).pipe("--recompress", b"BZh91AY&SY");
    output.fails("bzip2 -d restores it");
}

#[test]
fn a_patch_is_made_and_applied_against_the_content_of_an_archive() {
    let old = [random(1_200_000), text(300_000)].concat();
    let new = [&old[..1_300_000], b"an edit", &old[1_300_050..]].concat();
    let sandbox = Sandbox::with(&[("old", &old), ("new", &new)]);
    sandbox
        .shell("gzip -1k old new; lpfz -1 old; lpfz -1 --seekable=64K old -o parts")
        .ok();
    for name in ["old.gz", "old.lpfz", "parts", "old"] {
        let flags = format!("--recompress --patch-from {name}");
        for input in ["new", "new.gz"] {
            let patch = sandbox.lpfz(&format!("-2c {flags} {input}")).ok();
            assert!(patch.len() < 200, "{name}, {input}: {}", patch.len());
            assert!(sandbox.pipe(&format!("-d {flags}"), &patch).ok() == new);
            let part = sandbox.pipe(&format!("--range 1300000:7 {flags}"), &patch);
            assert_eq!(part.ok(), b"an edit");
            sandbox.write("patch", &patch);
        }
    }
    let piped = sandbox.shell("cat old.gz | lpfz -dc --recompress --patch-from - patch");
    assert!(piped.ok() == new);

    let advice = "--recompress uses its content";
    sandbox.lpfz("-dc --patch-from old.gz patch").fails(advice);
    let patch = sandbox
        .lpfz("-1c --patch-from old.gz new")
        .ok_saying(advice);
    assert!(sandbox.pipe("-d --patch-from old.gz", &patch).ok() == new);
}
