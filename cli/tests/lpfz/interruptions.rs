//! Full disks, signals, closed pipes, and files that change underfoot.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use libc::{SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1, SIGXCPU};

use crate::sandbox::{Outcome, Sandbox, random, text};

/// The name of the program's temporary file, once it is there.
fn wait_for_temporary(sandbox: &Sandbox, child: &mut Child) -> String {
    loop {
        if let Some(name) = sandbox
            .names()
            .into_iter()
            .find(|name| name.starts_with(".lpfz-"))
        {
            return name;
        }
        assert_eq!(
            child.try_wait().unwrap(),
            None,
            "the program ended too soon"
        );
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn signal(sandbox: &Sandbox, child: &Child, number: i32) {
    sandbox
        .shell(&format!("kill -{number} {}", child.id()))
        .ok();
}

#[test]
fn a_failed_write_leaves_source_and_older_destination_intact() {
    // The first fails in its last write; the second well before, on the writing thread.
    for (len, blocks) in [(2000, 1), (5_000_000, 4000)] {
        let content = random(len);
        let archive = lpfz::compress_with(&content, &lpfz::Options::new().level(1));
        let sandbox = Sandbox::with(&[("a", &content), ("b", &archive), ("out", b"older")]);
        for arguments in ["-T1 a", "-T2 a", "-T1 -d b", "-T2 -d b"] {
            let script = format!("ulimit -f {blocks}; lpfz -1 -f --rm -o out {arguments}");
            sandbox
                .shell(&script)
                .fails("cannot write out: File too large");
            assert_eq!(sandbox.names(), ["a", "b", "out"]);
            assert!(sandbox.read("out") == b"older" && sandbox.read("a") == content);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::with(&[("a", b"content"), ("b", &lpfz::compress(b"content"))]);
    for arguments in ["-c --rm a", "-dc --rm b", "-l b", "--man"] {
        sandbox
            .shell(&format!("lpfz {arguments} > /dev/full"))
            .fails("No space left");
    }
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
fn a_signal_leaves_no_partial_file() {
    for number in [
        SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM, SIGUSR1, SIGABRT,
    ] {
        for ends_input in [false, true] {
            let sandbox = Sandbox::with(&[("out", b"older")]);
            let mut child = sandbox
                .interruptible("-1 -f -o out")
                .stdin(Stdio::piped())
                .spawn()
                .unwrap();
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(&text(300_000)).unwrap();
            wait_for_temporary(&sandbox, &mut child);
            signal(&sandbox, &child, number);
            // Ctrl-C ends the feeding program at the same moment.
            let _open = (!ends_input).then_some(stdin);
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            assert_eq!(sandbox.names(), ["out"]);
            assert_eq!(sandbox.read("out"), b"older");
        }
    }
}

#[test]
fn ignored_signals_stay_ignored() {
    let sandbox = Sandbox::with(&[]);
    let mut command = sandbox.script("trap '' HUP INT QUIT TERM; exec lpfz -o out");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    wait_for_temporary(&sandbox, &mut child);
    for number in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
        signal(&sandbox, &child, number);
    }
    child.wait_with_output().unwrap().ok();
    assert_eq!(sandbox.unpack("out"), b"");
}

#[test]
fn a_name_taken_during_the_work_is_not_overwritten() {
    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox
        .command("-o out")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for_temporary(&sandbox, &mut child);
    sandbox.write("out", b"meanwhile");
    child.wait_with_output().unwrap().fails("cannot write out");
    assert_eq!(
        (sandbox.names(), sandbox.read("out")),
        (vec!["out".into()], b"meanwhile".into())
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::with(&[("a", &random(3_000_000))]);
    sandbox.lpfz("-1 a").ok();
    for arguments in [
        "-1c -T1 a a",
        "-1c -T2 a",
        "-dc -T1 a.lpfz",
        "-dc -T2 a.lpfz",
    ] {
        let mut child = sandbox.command(arguments).spawn().unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 10])
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.signal(), output.stderr),
            (Some(SIGPIPE), Vec::new())
        );
    }
}

/// Ways to change a file of 2 MB, other than by adding to it.
const CHANGES: [fn(&File); 2] = [
    |file| file.set_len(1_900_000).unwrap(),
    |file| file.write_all_at(b"edit", 5).unwrap(),
];

/// A file `a` with a modification time that any write will differ from.
fn aged_file(sandbox: &Sandbox, content: &[u8]) -> File {
    sandbox.write("a", content);
    let file = File::options().write(true).open(sandbox.path("a")).unwrap();
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
    file
}

#[test]
fn a_file_that_changes_gives_no_valid_archive() {
    for change in CHANGES {
        let sandbox = Sandbox::with(&[]);
        let file = aged_file(&sandbox, &random(2_000_000));
        // Small frames come out early, and then the full pipe holds the program in mid-file.
        let mut child = sandbox.command("-1c -T1 --seekable=64K a").spawn().unwrap();
        let mut first = [0];
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut first)
            .unwrap();
        change(&file);
        let rest = child
            .wait_with_output()
            .unwrap()
            .fails("a: the file changed while it was read");
        assert_eq!(
            lpfz::decompress(&[&first[..], &rest].concat()),
            Err(lpfz::Error::UnexpectedEof)
        );
    }
}

/// Runs the program on a file `a`, and calls `meddle` while it is stopped with its output unfinished.
fn meddle_with(
    arguments: &str,
    content: &[u8],
    meddle: impl Fn(&Sandbox, &File, &str),
) -> (Sandbox, Child) {
    // On a busy machine the program can be done before it is caught.
    for _ in 0..100 {
        let sandbox = Sandbox::with(&[]);
        let file = aged_file(&sandbox, content);
        let mut child = sandbox.command(arguments).spawn().unwrap();
        while sandbox.names() == ["a"] && child.try_wait().unwrap().is_none() {}
        sandbox.shell(&format!("kill -s STOP {} || true", child.id()));
        std::thread::sleep(Duration::from_millis(20));
        let temporary = sandbox.names().swap_remove(0);
        let is_caught = temporary.starts_with(".lpfz-") && sandbox.read(&temporary).len() < 100;
        if is_caught {
            meddle(&sandbox, &file, &temporary);
        }
        sandbox.shell(&format!("kill -s CONT {} || true", child.id()));
        if is_caught {
            return (sandbox, child);
        }
        child.wait().unwrap();
    }
    panic!("the program was never caught at work");
}

#[test]
fn a_file_that_changes_or_is_replaced_is_not_removed() {
    let content = text(2_000_000);
    for change in CHANGES {
        let (sandbox, child) = meddle_with("-4 --rm a", &content, |_, file, _| change(file));
        child
            .wait_with_output()
            .unwrap()
            .fails("the file changed while it was read");
        assert!(sandbox.path("a").exists());
    }
    let (sandbox, child) = meddle_with("-4 --rm a", &content, |sandbox, _, temporary| {
        assert_eq!(
            sandbox.path(temporary).metadata().unwrap().mode() & 0o077,
            0
        );
        sandbox.shell("mv a rotated; echo newer > a").ok();
    });
    child.wait_with_output().unwrap().fails("not removed");
    assert_eq!(sandbox.read("a"), b"newer\n");
}

/// A mapping whose first page is dirty already, so that further writes to it set no time.
#[allow(unsafe_code)]
fn dirty_mapping(sandbox: &Sandbox, name: &str) -> memmap2::MmapMut {
    let mut options = File::options();
    let file = options.read(true).write(true).open(sandbox.path(name));
    // SAFETY: no one else writes to the file.
    let mut mapping = unsafe { memmap2::MmapMut::map_mut(&file.unwrap()) }.unwrap();
    mapping[0] ^= 1;
    mapping
}

#[test]
fn a_file_that_is_edited_through_a_mapping_is_not_removed() {
    let content = random(20_000_000);
    // On a busy machine the program can be done before it is caught.
    let is_caught = |_| {
        let sandbox = Sandbox::with(&[("a", &content)]);
        let mut mapping = dirty_mapping(&sandbox, "a");
        let mut command = sandbox.command("-1 -T1 --seekable=64K --rm a");
        let mut child = command.spawn().unwrap();
        let has_output = || {
            let first = sandbox.path(&sandbox.names()[0]);
            !first.ends_with("a") && first.metadata().is_ok_and(|file| file.len() > 0)
        };
        while !has_output() && child.try_wait().unwrap().is_none() {}
        mapping[0] ^= 2;
        let is_in_time = sandbox.names()[0].starts_with(".lpfz-");
        let output = child.wait_with_output().unwrap();
        if is_in_time {
            output.fails("the file changed while it was read");
            assert!(sandbox.read("a") == mapping[..]);
        }
        is_in_time
    };
    assert!((0..100).any(is_caught));
}

#[test]
fn a_source_stays_if_the_old_file_of_its_patch_is_edited_through_a_mapping() {
    let old = random(2_000_000);
    let sandbox = Sandbox::with(&[("old", &old), ("new", &old)]);
    let mut mapping = dirty_mapping(&sandbox, "old");
    let mut command = sandbox.command("-1 --rm --patch-from old wait new");
    sandbox.shell("mkfifo wait").ok();
    let child = command.spawn().unwrap();
    // The program opens its first input once it has summed the old file.
    let fifo = File::create(sandbox.path("wait")).unwrap();
    mapping[0] ^= 2;
    drop(fifo);
    let output = child.wait_with_output().unwrap();
    output.fails("--patch-from old: the file changed");
    assert!(sandbox.read("new") == old);
}

#[test]
fn a_file_that_grows_is_archived_and_kept() {
    let content = text(2_000_000);
    let grow = |_: &Sandbox, file: &File, _: &str| file.write_all_at(b"more", 2_000_000).unwrap();
    let (sandbox, child) = meddle_with("-4 --rm a", &content, grow);
    child.wait_with_output().unwrap().ok_saying("not removed");
    assert!(sandbox.unpack("a.lpfz") == content && sandbox.read("a").len() == 2_000_004);
}

#[test]
fn a_mapped_reference_that_changes_gives_no_patch() {
    let old = random(2_000_000);
    for change in CHANGES {
        let sandbox = Sandbox::with(&[]);
        let file = aged_file(&sandbox, &old);
        let mut command = sandbox.command("-1 --patch-from a -o patch");
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        wait_for_temporary(&sandbox, &mut child);
        change(&file);
        let _ = child.stdin.take().unwrap().write_all(&old);
        child
            .wait_with_output()
            .unwrap()
            .fails("--patch-from a: the file changed");
        assert_eq!(sandbox.names(), ["a"]);
    }
}
