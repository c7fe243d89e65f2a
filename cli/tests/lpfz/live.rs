//! Inputs that are still being written.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crate::sandbox::{Outcome, Sandbox, random};

#[test]
fn an_idle_pipe_is_flushed() {
    let sandbox = Sandbox::with(&[]);
    for options in ["-T1", "-T2", "--seekable"] {
        let mut command = sandbox.command(&format!("--flush-idle 10ms {options}"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let mut decoder = lpfz::Decoder::new(child.stdout.take().unwrap());
        for message in [b"ping", b"pong"] {
            stdin.write_all(message).unwrap();
            let mut echo = [0; 4];
            decoder.read_exact(&mut echo).unwrap();
            assert_eq!(&echo, message);
        }
        drop(stdin);
        assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
        child.wait_with_output().unwrap().ok();
    }
}

#[test]
fn a_trickle_that_never_pauses_long_is_flushed_too() {
    let sandbox = Sandbox::with(&[]);
    let mut command = sandbox.command("--flush-idle=200ms");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let (mut stdin, has_arrived) = (child.stdin.take().unwrap(), &AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while !has_arrived.load(Relaxed) {
                stdin.write_all(b".").unwrap();
                std::thread::sleep(Duration::from_millis(5));
            }
        });
        let arrived = lpfz::Decoder::new(child.stdout.as_mut().unwrap()).read(&mut [0]);
        has_arrived.store(true, Relaxed);
        assert_eq!(arrived.unwrap(), 1);
    });
    child.wait_with_output().unwrap().ok();
}

#[test]
fn a_file_that_grows_gives_an_archive_of_what_it_had() {
    let content = random(2_000_000);
    let sandbox = Sandbox::with(&[("a", &content)]);
    // Small frames come out early, and then the full pipe holds the program in mid-file.
    let mut child = sandbox.command("-1c -T1 --seekable=64K a").spawn().unwrap();
    let mut first = [0];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut first)
        .unwrap();
    let mut log = File::options()
        .append(true)
        .open(sandbox.path("a"))
        .unwrap();
    log.write_all(b"more").unwrap();
    let rest = child
        .wait_with_output()
        .unwrap()
        .ok_saying("has its first 2000000 bytes");
    assert!(lpfz::decompress(&[&first[..], &rest].concat()).unwrap() == content);
}
