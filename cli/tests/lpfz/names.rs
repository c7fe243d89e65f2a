//! Members and regions by name, with GNU tar and samtools as the oracles.

use std::io::Cursor;

use lpfz::SeekTable;
use testkit::dna;

use crate::sandbox::{Outcome, Sandbox, random, text};

/// Archives of the file `a`: with names, with a plain table, with none, and in another format.
const ARCHIVES: [&str; 4] = ["named", "seekable", "ordinary", "gzip"];
const PACK: &str =
    "lpfz -1f --names --seekable=16K a -o named; lpfz -1f --seekable=16K a -o seekable
    lpfz -1f a -o ordinary; gzip -1 <a >gzip";

/// A folder `t` with long names, odd ones, links and a sparse file.
fn tree() -> (Sandbox, String) {
    let long = format!("t/{0}/{0}", "long name ".repeat(15).trim());
    let sandbox = Sandbox::with(&[
        ("t/a/first", &text(70_000)),
        ("t/a/empty", b""),
        ("t/a/line\nbreak", b"odd"),
        ("t/ab", &random(512)),
        (&long, &random(3000)),
    ]);
    let script = format!(
        "mkdir t/z; ln t/a/first t/z/one; ln t/a/first t/z/two; ln '{long}' t/z/three
        ln t/ab 't/z/{}'; ln -s ../ab t/z/soft
        for n in $(seq 40); do echo data | dd of=t/holes bs=64K seek=$n status=none; done
        ln t/holes t/z/holes",
        "far".repeat(40)
    );
    sandbox.shell(&script).ok();
    (sandbox, long)
}

#[test]
fn a_member_comes_out_as_it_went_in() {
    let (sandbox, long) = tree();
    for format in ["gnu", "pax"] {
        sandbox
            .shell(&format!("tar -S --sort=name -H {format} -cf a t; {PACK}"))
            .ok();
        let listed = sandbox.lpfz("-l --names named").ok();
        let names = String::from_utf8(listed.clone()).unwrap();
        let names = Vec::from_iter(names.lines().skip(1).map(|line| &line[46..]));
        let expected = String::from_utf8(sandbox.shell("tar -tf a").ok()).unwrap();
        assert_eq!(names, Vec::from_iter(expected.lines()));

        for archive in ARCHIVES {
            assert_eq!(sandbox.lpfz(&format!("-l --names {archive}")).ok(), listed);
            for path in ["t/a", "./t/ab", &long, "t/holes", "t/z/", "t/z/two", "t"] {
                let script = format!(
                    "rm -rf out; mkdir out; lpfz -dc --member '{path}' {archive} | tar -xf - -C out
                    diff -r --no-dereference '{path}' 'out/{path}'
                    test $(find '{path}' ! -type d -printf x) = $(find out ! -type d -printf x)"
                );
                sandbox.shell(&script).ok();
            }
        }
        let script =
            "rm -r out; mkdir out; cat named | lpfz --member t/z --member t/ab | tar -xf - -C out
            test out/t/z/one -ef out/t/z/two; test out/t/z/far* -ef out/t/ab";
        sandbox.shell(script).ok();
    }
}

#[test]
fn joined_tars_and_joined_archives_give_every_version() {
    let sandbox = Sandbox::with(&[("x", b"old"), ("filler", &text(1 << 20).repeat(9))]);
    let script = "tar -cf one x filler; printf new >x; tar -cf two x; cat one two >a
        lpfz -1 --names a one two; cat one.lpfz two.lpfz >joined
        lpfz -1c --seekable two | cat one.lpfz - >mixed; gzip -1 a; lpfz -1 --recompress --names a.gz -o again";
    sandbox.shell(script).ok();
    for archive in ["a.lpfz", "joined", "mixed", "again"] {
        let output = sandbox.shell(&format!("lpfz --member x {archive} | tar -xOf -"));
        assert_eq!(output.ok(), b"oldnew");
        let names = SeekTable::read_names(Cursor::new(sandbox.read(archive))).unwrap();
        assert_eq!(
            names.map(|names| names.len()),
            (archive != "mixed").then_some(3)
        );
    }
}

#[test]
fn with_names_only_the_frames_of_a_member_are_read() {
    let sandbox = Sandbox::with(&[("x", &random(100_000)), ("y", b"content")]);
    sandbox.shell(&format!("tar -cf a x y; {PACK}")).ok();
    let mut archive = sandbox.read("named");
    archive[1000] ^= 1;
    sandbox.write("named", &archive);
    assert_eq!(
        sandbox.shell("lpfz --member y named | tar -xOf -").ok(),
        b"content"
    );
    sandbox.lpfz("--member x named").fails("damaged");

    let listed = sandbox.lpfz("-l --names --json named").ok();
    let listed: serde_json::Value = serde_json::from_slice(&listed).unwrap();
    let y = &listed[0]["names"][1];
    let range = format!("--range {}:{} named", y["start"], y["size"]);
    assert!(y["name"] == "y" && sandbox.lpfz(&range).ok() == b"content");
}

#[test]
fn a_region_is_what_samtools_prints() {
    let mut rng = fastrand::Rng::with_seed(1);
    let sequences = [
        ("chr1 the first", 50_000, 70),
        ("HLA:1", 120, 60),
        ("one", 33, 100),
        ("chr1", 9, 5),
        ("last", 1001, 7),
    ];
    let mut regions = Vec::from_iter(
        "chr1 HLA:1 HLA:1:60-61 {HLA:1}:2 one last chr1:49,990 last:995- last:-8 one:30-40 one:34-35 last:1001-1001"
            .split(' ')
            .map(String::from),
    );
    for _ in 0..20 {
        let start = rng.u32(1..50_000);
        regions.push(format!("chr1:{start}-{}", start + rng.u32(..300)));
    }
    for ending in ["\n", "\r\n"] {
        let mut fasta = Vec::new();
        for (header, len, width) in sequences {
            fasta.extend(format!(">{header}{ending}").bytes());
            for line in dna::letters(&mut rng, b"ACGTacgtN", len).chunks(width) {
                fasta.extend([line, ending.as_bytes()].concat());
            }
        }
        let sandbox = Sandbox::with(&[("a", fasta.trim_ascii_end())]);
        let oracle = format!("{PACK}; samtools faidx a {}", regions.join(" "));
        let expected = sandbox.shell(&oracle).ok_saying("Truncated");
        let flags = String::from_iter(regions.iter().map(|region| format!(" --region {region}")));
        for archive in ARCHIVES {
            let output = sandbox.lpfz(&format!("-dc {flags} {archive}"));
            assert!(
                output.ok_saying("has only 33 bases") == expected,
                "{archive}"
            );
        }
    }
}

#[test]
fn lines_of_any_lengths_have_regions_too() {
    let sandbox = Sandbox::with(&[("a", b">x\nAC\nGTT\n\nA\nCCG\n>y\nAC\nG  T\n")]);
    sandbox.lpfz("--names a").ok();
    let output = sandbox.lpfz("--region x:4-8 --region y:4 a.lpfz");
    assert_eq!(output.ok(), b">x:4-8\nTTACC\n>y:4\nT\n");
}

#[test]
fn what_cannot_be_found_is_named_before_any_output() {
    let sandbox = Sandbox::with(&[("fasta", b">x\nACGT\n>x:1\nA\n"), ("text", &text(2000))]);
    sandbox
        .shell("tar -cf tar text; head -c 700 tar >cut; lpfz --names fasta tar")
        .ok();
    for (name, fault) in [("text", "neither a tar nor FASTA"), ("cut", "cut short")] {
        sandbox.lpfz(&format!("--names {name}")).ok_saying(fault);
        assert_eq!(sandbox.unpack(&format!("{name}.lpfz")), sandbox.read(name));
        sandbox
            .lpfz(&format!("--member text {name}.lpfz"))
            .fails(fault);
    }
    for (arguments, fault) in [
        ("--member text --member tex tar.lpfz", "no member tex "),
        ("--member x fasta.lpfz", "no member x"),
        ("--region x --region y:1-2 fasta.lpfz", "no sequence y"),
        ("--region text tar.lpfz", "no sequence text"),
        ("--region x:1 fasta.lpfz", "ambiguous"),
        ("--region x:3-2 fasta.lpfz", "START from 1"),
        ("--region x:0-2 fasta.lpfz", "START from 1"),
        ("--member text --rm tar.lpfz", "cannot be used with"),
    ] {
        assert_eq!(sandbox.lpfz(arguments).fails(fault), b"");
    }

    let mut archive = sandbox.read("tar.lpfz");
    // The last byte of the names, before one entry and the footer.
    *archive.iter_mut().nth_back(24).unwrap() ^= 1;
    sandbox.write("damaged", &archive);
    for arguments in ["--member text", "-l --names", "-t"] {
        sandbox
            .lpfz(&format!("{arguments} damaged"))
            .fails("seek table");
    }
    sandbox.pipe("-t", &archive).fails("seek table");
    assert_eq!(sandbox.lpfz("-dc damaged").ok(), sandbox.read("tar"));
}
