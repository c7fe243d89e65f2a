//! What the program does when a person is watching.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;

use rustix::pty::{self, OpenptFlags};

use crate::sandbox::{Outcome, Sandbox, text};

/// The screen's end of a new terminal, and the program's.
fn terminal() -> (File, File) {
    let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&screen).unwrap();
    pty::unlockpt(&screen).unwrap();
    let name = pty::ptsname(&screen, Vec::new()).unwrap();
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let program = rustix::fs::open(name, flags, rustix::fs::Mode::empty()).unwrap();
    (screen.into(), program.into())
}

/// Reads until the screen has shown `end`.
fn read_until(screen: &mut impl Read, end: &str) -> String {
    let mut shown = Vec::new();
    while !shown.ends_with(end.as_bytes()) {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    String::from_utf8_lossy(&shown).into_owned()
}

#[test]
fn compressed_bytes_meet_a_terminal_only_with_force() {
    let sandbox = Sandbox::with(&[("a", b"content"), ("b", &lpfz::compress(b"restored"))]);
    let (mut screen, program) = terminal();
    let to_terminal = |arguments| {
        sandbox
            .command(arguments)
            .stdout(program.try_clone().unwrap())
            .output()
            .unwrap()
    };
    to_terminal("-c a").fails("to a terminal");
    to_terminal("").fails("to a terminal");
    to_terminal("-dc b").ok();
    assert_eq!(read_until(&mut screen, "restored"), "restored");
    to_terminal("-cf a").ok();
    read_until(&mut screen, "LPZ");
    sandbox
        .command("-d")
        .stdin(program)
        .output()
        .unwrap()
        .fails("from a terminal");
}

#[test]
fn long_work_shows_progress_on_a_terminal_and_nothing_in_a_pipe() {
    let sandbox = Sandbox::with(&[]);
    let (mut screen, program) = terminal();
    let start = |arguments, stderr: Stdio| {
        let mut child = sandbox
            .command(arguments)
            .stdin(Stdio::piped())
            .stderr(stderr)
            .spawn()
            .unwrap();
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&text(1 << 20))
            .unwrap();
        child
    };
    let unwatched = start("-1 -o a", Stdio::piped());
    let watched = start("-1 -o b", program.into());
    let progress = read_until(&mut screen, "so far  (stdin)");
    assert!(
        progress.starts_with('\r') && progress.contains("ratio"),
        "{progress:?}"
    );
    watched.wait_with_output().unwrap().ok();
    assert!(read_until(&mut screen, ", b\r\n").contains("\r\x1b[K(stdin): 1 MiB -> "));
    unwatched.wait_with_output().unwrap().ok();
}

#[test]
fn the_summary_mentions_unpacking_for_deflate_alone() {
    let plain = testkit::data::words(900_000, 1);
    let zip = [
        &plain[..300_000],
        &testkit::deflate::zip(plain.chunks(9000)),
    ]
    .concat();
    let gzip = testkit::deflate::gzip(&plain, 6);
    let sandbox = Sandbox::with(&[("plain", &plain), ("zip", &zip), ("gzip", &gzip)]);
    for (arguments, is_mentioned) in [
        ("-1 plain", false),
        ("-1 zip", true),
        ("-1 gzip", true),
        ("-1 --unpack zip -o small", false),
    ] {
        let (mut screen, program) = terminal();
        assert!(
            sandbox
                .command(arguments)
                .stderr(program.try_clone().unwrap())
                .status()
                .unwrap()
                .success()
        );
        let summary = read_until(&mut screen, "\n");
        assert_eq!(summary.contains("--unpack"), is_mentioned, "{summary}");
    }
    let small = sandbox.read("small");
    assert!(
        small.len() < sandbox.read("zip.lpfz").len() && lpfz::decompress(&small).unwrap() == zip
    );
}

#[test]
fn progress_can_be_forced_and_hidden_and_it_keeps_moving() {
    let sandbox = Sandbox::with(&[]);
    let (mut screen, program) = terminal();
    let start = |arguments, stderr: Stdio| {
        let mut command = sandbox.command(arguments);
        let mut child = command
            .stdin(Stdio::piped())
            .stderr(stderr)
            .spawn()
            .unwrap();
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&text(3 << 20))
            .unwrap();
        child
    };
    let hidden = start("-1 --no-progress -o a", program.into());
    let mut forced = start("-1 --progress -o b", Stdio::piped());
    let mut next_figure = || {
        let line = read_until(forced.stderr.as_mut().unwrap(), "\x1b[K");
        line.split(',').next().unwrap().to_owned()
    };
    assert!((0..3).map(|_| next_figure()).collect::<HashSet<_>>().len() > 1);
    forced
        .wait_with_output()
        .unwrap()
        .ok_saying("(stdin): 3 MiB -> ");
    assert!(hidden.wait_with_output().unwrap().status.success());
    assert!(read_until(&mut screen, ", a\r\n").starts_with("(stdin): 3 MiB -> "));
}
