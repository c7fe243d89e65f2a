//! Other formats, and data in none.

use crate::sandbox::{Outcome, Sandbox, text};

pub const CONTENT: &[u8] = b"to be, or not to be, to be, or not to be\n";

/// `CONTENT` as the format's own program writes it, with its extension.
pub const ARCHIVES: [(&str, &[u8]); 3] = [
    ("zst", include_bytes!("samples/hamlet.zst")),
    ("gz", include_bytes!("samples/hamlet.gz")),
    ("xz", include_bytes!("samples/hamlet.xz")),
];

#[test]
fn zstd_gzip_and_xz_are_restored() {
    for (extension, archive) in ARCHIVES {
        let sandbox = Sandbox::with(&[(&format!("d/a.{extension}"), archive)]);
        sandbox.write(format!("d/b.t{extension}"), archive);
        sandbox.write("d/c.lpfz", &lpfz::compress(b"ours"));
        sandbox.shell("lpfz -rt d; lpfz -dr --rm d").ok();
        assert_eq!(sandbox.names(), ["d/a", "d/b.tar", "d/c"]);
        assert_eq!(sandbox.read("d/a"), CONTENT);
        assert_eq!(
            sandbox.pipe("-d", &archive.repeat(3)).ok(),
            CONTENT.repeat(3)
        );
        assert_eq!(
            sandbox.pipe("--range 39:4", &archive.repeat(3)).ok(),
            b"e\nto"
        );
        sandbox
            .pipe("-l", archive)
            .fails("not lpfz (lpfz -d restores it)");
    }
}

#[test]
fn content_longer_than_the_window_is_restored() {
    let expected = String::from_iter((0..300_000).map(|line| format!("{}\n", line % 100)));
    let sandbox = Sandbox::with(&[]);
    for archive in [
        &include_bytes!("samples/lines.zst")[..],
        include_bytes!("samples/lines.gz"),
        include_bytes!("samples/lines.xz"),
    ] {
        assert!(sandbox.pipe("-d -M200K", archive).ok() == expected.as_bytes());
    }
}

#[test]
fn xz_with_a_chain_of_filters_is_restored() {
    let sandbox = Sandbox::with(&[]);
    let archive = include_bytes!("samples/filters.xz");
    assert_eq!(
        sandbox.pipe("-d", &archive.repeat(2)).ok(),
        CONTENT.repeat(2)
    );
    for len in 1..archive.len() {
        sandbox.pipe("-t", &archive[..len]).fails("cut short");
    }
    sandbox.pipe("-d -M100K", archive).fails("memory");
    let changing = include_bytes!("samples/changing-filters.xz");
    sandbox
        .pipe("-d", changing)
        .fails("is not supported (xz -d restores it)");
}

#[test]
fn formats_can_be_joined_and_padded_but_junk_is_an_error() {
    let (sandbox, [zstd, gzip, xz]) = (Sandbox::with(&[]), ARCHIVES.map(|(_, archive)| archive));
    let skipped = b"\x50\x2a\x4d\x18\x02\0\0\0ab";
    let ours = lpfz::compress(CONTENT);
    let joined = [skipped, zstd, skipped, xz, &[0; 8], gzip, &[0; 500], &ours].concat();
    assert_eq!(sandbox.pipe("-d", &joined).ok(), CONTENT.repeat(4));
    for archive in [zstd, gzip, xz] {
        let output = sandbox.pipe("-df", &[archive, b"junk"].concat());
        assert_eq!(output.fails("follows the last frame"), CONTENT);
    }
}

#[test]
fn every_cut_and_flip_of_another_format_gives_an_error_or_the_content() {
    for (extension, archive) in ARCHIVES {
        let sandbox = Sandbox::with(&[]);
        for len in 0..archive.len() {
            sandbox.write(format!("cut-{len}.{extension}"), &archive[..len]);
        }
        for bit in 0..8 * archive.len() {
            let mut damaged = archive.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            sandbox.write(format!("flip-{bit}.{extension}"), &damaged);
        }
        sandbox.lpfz("-dr --rm .").fails("cut short");
        for name in sandbox
            .names()
            .iter()
            .filter(|name| !name.ends_with(extension))
        {
            assert!(
                name.starts_with("flip") && sandbox.read(name) == CONTENT,
                "{extension}: {name}"
            );
        }
    }
}

#[test]
fn other_formats_keep_to_the_memory_limit() {
    let (sandbox, [(_, zstd), _, (_, xz)]) = (Sandbox::with(&[]), ARCHIVES);
    sandbox
        .pipe("-d -M1M", zstd)
        .fails("--memory 2MiB allows it");
    sandbox.pipe("-d -M1M", xz).fails("needs a window of 8.");
}

#[test]
fn a_folder_keeps_foreign_files_that_we_have_an_archive_for() {
    let sandbox = Sandbox::with(&[("d/a.gz", ARCHIVES[1].1), ("d/b", b"two")]);
    sandbox.shell("lpfz -r --rm d; lpfz -dr --rm d").ok();
    assert_eq!(sandbox.names(), ["d/a.gz", "d/b"]);
}

#[test]
fn data_in_no_known_format_passes_through_when_asked() {
    let sandbox = Sandbox::with(&[]);
    for content in [vec![], b"(".into(), b"abc".into(), text(2_000_000)] {
        sandbox.write("a", &content);
        for arguments in ["-dcf a", "-df", "-dc --pass-through a"] {
            assert!(sandbox.pipe(arguments, &content).ok() == content);
        }
    }
    for arguments in [
        "-dc a",
        "-dcf --no-pass-through a",
        "-df a -o b",
        "-tf --pass-through a",
    ] {
        assert_eq!(sandbox.lpfz(arguments).fails("not lpfz data"), b"");
    }
}

#[test]
fn a_damaged_or_cut_archive_never_passes_through() {
    let (sandbox, ours) = (Sandbox::with(&[]), lpfz::compress(CONTENT));
    for len in 1..8 {
        assert_eq!(sandbox.pipe("-df", &ours[..len]).fails("cut short"), b"");
        let mut damaged = ours.clone();
        damaged[len - 1] ^= 0x80;
        assert_eq!(sandbox.pipe("-df -M1M", &damaged).fails("lpfz: "), b"");
    }
    for (_, archive) in ARCHIVES {
        for len in [2, 3, 9] {
            assert_eq!(sandbox.pipe("-df", &archive[..len]).fails("cut short"), b"");
        }
    }
}
