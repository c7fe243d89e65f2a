//! Limits on memory: the user's, and the system's.

use std::io::{Cursor, Read, Write};
use std::process::{Child, Stdio};

use crate::sandbox::{Outcome, Sandbox, random, several_blocks, text};

/// A figure of a running program, in bytes.
fn status(child: &Child, name: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix(name))
        .unwrap();
    line.split_whitespace()
        .next()
        .unwrap()
        .parse::<u64>()
        .unwrap()
        << 10
}

#[test]
fn compression_stays_under_the_limit() {
    let (sandbox, piece) = (Sandbox::with(&[]), text(1 << 20));
    let mut command = sandbox.command("-1 -T4 -M40M -o a");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    for _ in 0..64 {
        child.stdin.as_mut().unwrap().write_all(&piece).unwrap();
    }
    assert!(status(&child, "VmHWM:") < 40 << 20);
    child.wait_with_output().unwrap().ok();
    assert!(sandbox.lpfz("-dc -M40M a").ok() == piece.repeat(64));
}

#[test]
fn a_limit_that_cannot_be_met_gives_one_warning_and_archives() {
    let content = text(300_000);
    let sandbox = Sandbox::with(&[("a", &content), ("b", &content)]);
    let output = sandbox.lpfz("-2 -M1M a b");
    assert_eq!(
        output.stderr.iter().filter(|&&byte| byte == b'\n').count(),
        1
    );
    output.ok_saying("limit of 1 MiB is too small");
    assert!(sandbox.unpack("b.lpfz") == content);
}

#[test]
fn only_a_window_that_is_written_is_warned_of() {
    let sandbox = Sandbox::with(&[("a", &text(300_000))]);
    sandbox
        .shell("lpfz -1 --window 16G a; cat a | lpfz -1 --window 256M")
        .ok();
    sandbox.shell("cat a | lpfz -1 --window 16G -M 200M").ok();
}

#[test]
fn the_default_fits_into_ulimit() {
    let content = several_blocks();
    let sandbox = Sandbox::with(&[("a", &content)]);
    let archive = sandbox.shell("ulimit -v 131072; cat a | lpfz").ok();
    assert!(lpfz::inspect(Cursor::new(&archive)).unwrap().window <= 64 << 20);
    assert!(lpfz::decompress(&archive).unwrap() == content);
}

#[test]
fn running_out_while_compressing_is_an_error_that_leaves_no_file() {
    let sandbox = Sandbox::with(&[("a", &text(6_000_000))]);
    for limit in [24_000, 30_000, 40_000] {
        let script = format!("ulimit -v {limit}; lpfz -M4G a");
        sandbox.shell(&script).fails("memory");
        assert_eq!(sandbox.names(), ["a"]);
    }
}

#[test]
fn a_patch_is_applied_with_no_copy_of_the_reference() {
    let old = random(16 << 20);
    let sandbox = Sandbox::with(&[("old", &old), ("new", &old[..1 << 20])]);
    sandbox.lpfz("-1 --patch-from old new").ok();
    let mut child = sandbox
        .command("-dc -T1 --patch-from old new.lpfz")
        .spawn()
        .unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert!(status(&child, "RssAnon:") < 8 << 20);
    assert!(child.wait_with_output().unwrap().ok() == old[1..1 << 20]);
}

#[test]
fn a_window_that_cannot_be_allocated_is_an_error() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .shell("head -c 200000000 /dev/zero | lpfz -1q --window 16G -o a.lpfz")
        .ok();
    sandbox
        .shell("ulimit -v 150000; TMPDIR=missing lpfz -t -T1 --memory 16G a.lpfz")
        .fails("out of memory");
}

#[test]
fn a_window_larger_than_the_memory_goes_to_the_output_or_a_temporary_file() {
    // Each copy of the noise lies far from the one before, and the zeros become holes.
    let content = [random(100_000), vec![0; 45 << 20]].concat().repeat(3);
    let sandbox = Sandbox::with(&[("a", &content)]);
    sandbox.lpfz("-1 a").ok();
    for script in [
        "TMPDIR=missing lpfz -d a.lpfz -o b; cmp a b",
        "TMPDIR=missing lpfz -dc a.lpfz > b; cmp a b",
        "rm b; lpfz -dc a.lpfz >> b; cmp a b",
        "rm b; TMPDIR=. lpfz -dc < a.lpfz | cmp a",
    ] {
        sandbox
            .shell(&format!("set -e; ulimit -d 65536; {script}"))
            .ok();
    }
    assert_eq!(sandbox.names(), ["a", "a.lpfz"]);
    let limited = |script| sandbox.shell(&format!("ulimit -d 65536; {script}"));
    limited("lpfz -t -M64M a.lpfz").fails("needs a window");
    limited("trap '' XFSZ; ulimit -f 1000; lpfz -t a.lpfz").fails("the file that holds the window");
}

#[test]
fn history_gives_way_to_a_block_that_needs_the_memory() {
    // Tables take several times their size to decode.
    let table = testkit::data::log(8 << 20, 1);
    let content = [random(1 << 20).repeat(56), table].concat();
    let sandbox = Sandbox::with(&[("a", &content)]);
    sandbox.lpfz("-2 a").ok();
    sandbox
        .shell("ulimit -d 65536; lpfz -d a.lpfz -o b; cmp a b")
        .ok();
}

#[test]
fn many_threads_fit_in_a_capped_address_space() {
    let (sandbox, content) = (Sandbox::with(&[]), text(3_000_000));
    for options in ["-1", "-1 --seekable=16K"] {
        sandbox.write("a", &sandbox.pipe(options, &content).ok());
        assert!(sandbox.shell("ulimit -v 1048576; lpfz -dc -T64 a").ok() == content);
    }
}
