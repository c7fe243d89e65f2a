//! File systems that lack a call or fail in one, as `strace` can make them. These tests need it,
//! and the right to trace.

use std::process::Output;

use crate::sandbox::{Outcome, Sandbox};

/// Runs the program under `strace` with its `options`, which writes the calls to the file `calls`.
fn traced(sandbox: &Sandbox, options: &str, arguments: &str) -> Output {
    let probe = sandbox.shell("strace -o calls true");
    assert!(probe.status.success(), "strace is needed: {probe:?}");
    sandbox.shell(&format!("strace -f -o calls {options} lpfz {arguments}"))
}

fn calls(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("calls")).unwrap()
}

#[test]
fn without_exclusive_renames_and_hard_links_outputs_are_written_and_replace_nothing() {
    let lacking = "-e inject=renameat2:error=EINVAL:when=1 -e inject=linkat:error=EPERM";
    let sandbox = Sandbox::with(&[("a", b"content"), ("taken", b"older")]);
    let output = traced(&sandbox, lacking, "a");
    output.ok();
    assert!(calls(&sandbox).contains("EPERM") && sandbox.unpack("a.lpfz") == b"content");
    // The name looks free when it is checked, as if it were taken during the work.
    let late = format!("{lacking} -P taken -e inject=statx:error=ENOENT");
    let output = traced(&sandbox, &late, "a -o taken");
    output.fails("cannot write taken: File exists");
    assert_eq!(sandbox.read("taken"), b"older");
    assert_eq!(sandbox.names(), ["a", "a.lpfz", "calls", "taken"]);
}

#[test]
fn a_file_is_replaced_only_by_one_that_was_synced_and_closed() {
    let sandbox = Sandbox::with(&[("a", b"content"), ("a.lpfz", b"older")]);
    let output = traced(
        &sandbox,
        "-e trace=fsync,close -e inject=fsync:error=EIO",
        "-f a",
    );
    output.fails("cannot write a.lpfz: Input/output error");
    let closes_before = calls(&sandbox)
        .split("fsync")
        .next()
        .unwrap()
        .matches("close(")
        .count();
    let failing_close = format!("-e inject=close:error=EDQUOT:when={}", closes_before + 1);
    let output = traced(&sandbox, &failing_close, "-f a");
    output.fails("cannot write a.lpfz: Disk quota");
    assert_eq!(sandbox.read("a.lpfz"), b"older");
    assert_eq!(sandbox.names(), ["a", "a.lpfz", "calls"]);
}

#[test]
fn a_folder_that_cannot_be_read_is_synced_with_its_file_system() {
    let sandbox = Sandbox::with(&[("box/a", b"content")]);
    let output = traced(
        &sandbox,
        "-P box -e inject=openat:error=EACCES",
        "--rm box/a",
    );
    assert!(output.status.success() && calls(&sandbox).contains("EACCES"));
    assert_eq!(sandbox.names(), ["box/a.lpfz", "calls"]);
}
