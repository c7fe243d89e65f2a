//! Nothing is overwritten, exposed or removed by surprise.

use std::fs::{File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::time::{Duration, SystemTime};

use crate::sandbox::{Outcome, Sandbox, text};

#[test]
fn mode_and_modification_time_carry_over() {
    let time = SystemTime::UNIX_EPOCH + Duration::new(1_000_000_000, 123_456_000);
    for mode in [0o400, 0o640, 0o755] {
        let sandbox = Sandbox::with(&[("a", b"content")]);
        let file = File::open(sandbox.path("a")).unwrap();
        file.set_modified(time).unwrap();
        file.set_permissions(Permissions::from_mode(mode)).unwrap();
        sandbox
            .shell("umask 077; lpfz a; umask 0; lpfz -d a.lpfz -o b")
            .ok();
        for name in ["a.lpfz", "b"] {
            let metadata = sandbox.path(name).metadata().unwrap();
            assert_eq!(
                (metadata.mode() & 0o7777, metadata.modified().unwrap()),
                (mode, time)
            );
        }
    }
}

#[test]
fn output_from_a_stream_is_no_more_readable_than_its_source() {
    let sandbox = Sandbox::with(&[("secret", b"content")]);
    let script = "umask 022; chmod 600 secret; mkfifo -m 600 fifo
        lpfz -o a < secret; echo x > fifo & lpfz fifo -o b; echo x | lpfz -o c";
    sandbox.shell(script).ok();
    let mode = |name| sandbox.path(name).metadata().unwrap().mode() & 0o777;
    assert_eq!(["a", "b", "c"].map(mode), [0o600, 0o600, 0o644]);
}

#[test]
fn an_existing_file_is_replaced_only_with_force() {
    let sandbox = Sandbox::with(&[("a", b"new"), ("a.lpfz", b"older")]);
    sandbox.lpfz("a").fails("a.lpfz already exists");
    sandbox
        .pipe("-o a.lpfz", b"piped")
        .fails("a.lpfz already exists");
    assert_eq!(sandbox.read("a.lpfz"), b"older");
    sandbox.lpfz("-f a").ok();
    assert_eq!(sandbox.unpack("a.lpfz"), b"new");
    sandbox.lpfz("-d a.lpfz").fails("a already exists");
}

#[test]
fn a_link_at_a_derived_name_is_not_followed() {
    let sandbox = Sandbox::with(&[("a", b"one"), ("b", b"two"), ("victim", b"precious")]);
    sandbox
        .shell("ln -s victim a.lpfz; ln -s nowhere b.lpfz")
        .ok();
    sandbox.lpfz("a").fails("already exists");
    sandbox.lpfz("b").fails("already exists");
    sandbox.lpfz("-f a b").ok();
    assert_eq!(sandbox.names(), ["a", "a.lpfz", "b", "b.lpfz", "victim"]);
    assert_eq!(
        (sandbox.read("victim"), sandbox.unpack("a.lpfz")),
        (b"precious".into(), b"one".into())
    );
}

#[test]
fn the_input_is_refused_as_output_even_with_force() {
    let sandbox = Sandbox::with(&[("a", b"content")]);
    sandbox
        .shell("ln a hard; ln -s a soft; ln -s a a.lpfz; ln -s . here")
        .ok();
    for arguments in [
        "a -o a",
        "a -o hard",
        "a -o soft",
        "soft -o a",
        "a -o here/a",
        "a",
        "-o a < a",
        "-c a >> a",
    ] {
        sandbox
            .shell(&format!("lpfz -f --rm {arguments}"))
            .fails("same file as the input");
        assert_eq!(sandbox.read("a"), b"content");
    }
}

#[test]
fn pipes_fifos_and_links_can_be_read() {
    let content = text(300_000);
    let sandbox = Sandbox::with(&[("a", &content)]);
    sandbox
        .shell("mkfifo fifo; cat a > fifo & lpfz -1 fifo; ln -s a link; lpfz -1 link")
        .ok();
    assert!(sandbox.unpack("fifo.lpfz") == content && sandbox.unpack("link.lpfz") == content);
    assert!(sandbox.shell("cat link.lpfz > fifo & lpfz -dc fifo").ok() == content);
    assert!(
        sandbox
            .shell("{ read -r line; lpfz -1; } < a | lpfz -d")
            .ok()
            == content.splitn(2, |&byte| byte == b'\n').nth(1).unwrap()
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_misstates_its_size_is_read_in_full() {
    let output = Sandbox::with(&[])
        .shell("lpfz -c /proc/version | lpfz -d")
        .ok();
    assert_eq!(output, std::fs::read("/proc/version").unwrap());
}

#[test]
fn a_fifo_or_link_given_as_output_is_written_through() {
    let sandbox = Sandbox::with(&[("a", b"content"), ("target", b"older")]);
    assert_eq!(
        sandbox
            .shell("mkfifo fifo; lpfz a -o fifo & lpfz -d < fifo; wait; test -p fifo")
            .ok(),
        b"content"
    );
    sandbox
        .shell("ln -s target link; lpfz -f a -o link; test -L link")
        .ok();
    assert_eq!(sandbox.unpack("target"), b"content");
    sandbox
        .shell("ln -s /dev/fd/1 stdout; lpfz a -o stdout > redirected")
        .ok();
    assert_eq!(sandbox.unpack("redirected"), b"content");
}

#[test]
fn the_source_is_removed_only_for_a_new_file() {
    let sandbox = Sandbox::with(&[("a", b"content")]);
    sandbox.lpfz("--rm -c a").ok_saying("not removed");
    sandbox
        .shell("mkfifo out; cat out & lpfz --rm a -o out; wait; rm out")
        .ok_saying("not removed");
    sandbox
        .shell("mkfifo in; cat a > in & lpfz --rm in; rm in in.lpfz")
        .ok_saying("not a regular file");
    sandbox.shell("lpfz --rm -k a; lpfz -t --rm a.lpfz").ok();
    assert_eq!(sandbox.names(), ["a", "a.lpfz"]);
    sandbox.lpfz("--rm a").fails("already exists");
    assert_eq!(sandbox.names(), ["a", "a.lpfz"]);
    sandbox.lpfz("-k --rm -f a").ok();
    assert_eq!(sandbox.names(), ["a.lpfz"]);
}

#[test]
fn a_dangling_link_given_as_output_is_followed() {
    let sandbox = Sandbox::with(&[("a", b"content"), ("d/x", b"")]);
    sandbox
        .shell("ln -s target d/link; ln -s d/link link; ln -s loop loop")
        .ok();
    sandbox.lpfz("a -o link").fails("already exists");
    sandbox
        .shell("lpfz -f a -o link; test -L link; test -L d/link")
        .ok();
    assert_eq!(sandbox.unpack("d/target"), b"content");
    sandbox.lpfz("-f a -o loop").fails("cannot write loop");
}

#[test]
fn zeros_become_holes_only_where_nothing_can_show_through() {
    let content = [vec![0; 3 << 20], text(5000), vec![0; 3 << 20]].concat();
    let archive = lpfz::compress_with(&content, &lpfz::Options::new().level(1));
    let sandbox = Sandbox::with(&[("a", &archive), ("ones", &vec![1; content.len()])]);
    for (script, is_sparse) in [
        ("lpfz -d -T1 a -o out", true),
        ("lpfz -d -T2 a -o out", true),
        ("lpfz -dc --sparse a > out", true),
        ("lpfz -d --no-sparse a -o out", false),
        ("lpfz -dc a > out", false),
        ("lpfz -dc --sparse a >> out", false),
        ("lpfz -dc --sparse a | cat > out", false),
        ("cp ones out; lpfz -dc --sparse a 1<> out", false),
    ] {
        sandbox.shell(&format!("rm -f out; {script}")).ok();
        let stored = sandbox.path("out").metadata().unwrap().blocks() * 512;
        assert!(sandbox.read("out") == content, "{script}");
        assert_eq!(stored < 1 << 20, is_sparse, "{script}");
    }
}
