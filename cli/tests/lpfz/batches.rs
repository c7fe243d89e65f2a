//! Many files at once give what they give one by one.

use crate::sandbox::{Outcome, Sandbox, several_blocks, text};

#[test]
fn archives_and_messages_are_the_same_for_any_threads() {
    let run = |threads: usize| {
        let sandbox = Sandbox::with(&[]);
        for index in 0..60 {
            sandbox.write(
                format!("d/{}/{index}", index % 7),
                &text(index * index * 20),
            );
        }
        sandbox.write("d/0/7.lpfz", b"in the way");
        let output = sandbox.lpfz(&format!("-2vr -T{threads} d"));
        let said = String::from_utf8(output.stderr.clone()).unwrap();
        output.fails("d/0/7.lpfz already exists");
        let heads = Vec::from_iter(
            said.lines()
                .map(|line| line.split(',').next().unwrap().to_owned()),
        );
        let files = sandbox
            .names()
            .into_iter()
            .map(|name| (sandbox.read(&name), name));
        (heads, Vec::from_iter(files))
    };
    assert!(run(1) == run(5));
}

#[test]
fn an_output_that_is_a_later_input_is_awaited() {
    let content = text(300_000);
    let sandbox = Sandbox::with(&[("a", &content), ("a.lpfz", b"older"), ("b", b"two")]);
    sandbox.lpfz("-T4 -f --rm b a ./a.lpfz").ok();
    assert_eq!(sandbox.names(), ["a.lpfz.lpfz", "b.lpfz"]);
    sandbox.lpfz("-T4 -d --rm b.lpfz a.lpfz.lpfz a.lpfz").ok();
    assert!(sandbox.names() == ["a", "b"] && sandbox.read("a") == content);
}

#[test]
fn of_two_inputs_with_one_output_neither_is_lost() {
    let content = text(300_000);
    let sandbox = Sandbox::with(&[("d/a", &content), ("e/a", b"second")]);
    sandbox
        .lpfz("-T4 d/a e/a --output-dir-flat .")
        .fails("e/a: ./a.lpfz already exists");
    assert!(sandbox.unpack("a.lpfz") == content);
    sandbox.lpfz("-T4 -f d/a e/a --output-dir-flat .").ok();
    assert_eq!(sandbox.unpack("a.lpfz"), b"second");
    sandbox
        .lpfz("-T4 -f --rm d/a e/a --output-dir-flat .")
        .fails("would replace that of d/a");
    assert!(sandbox.names() == ["a.lpfz", "e/a"] && sandbox.unpack("a.lpfz") == content);
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_differ_in_case_are_two_outputs_where_the_file_system_says_so() {
    let sandbox = Sandbox::with(&[("a", b"one"), ("A", b"two"), ("A.lpfz", b"older")]);
    sandbox.lpfz("-T2 -f --rm a A").ok();
    assert!(sandbox.unpack("a.lpfz") == b"one" && sandbox.unpack("A.lpfz") == b"two");
}

#[test]
fn all_names_of_a_file_can_be_removed() {
    let sandbox = Sandbox::with(&[("a", &text(100_000))]);
    sandbox.shell("ln a b; ln a c; lpfz -T3 --rm a b c").ok();
    assert_eq!(sandbox.names(), ["a.lpfz", "b.lpfz", "c.lpfz"]);
}

#[test]
fn a_window_too_large_for_a_share_of_the_memory_gets_all_of_it() {
    let (sandbox, content) = (Sandbox::with(&[]), several_blocks());
    let archive = sandbox.pipe("-1q --window 1G", &content).ok();
    sandbox.write("a.lpfz", &archive);
    sandbox.write("b.lpfz", &archive);
    sandbox
        .lpfz("-t -T2 -M512M a.lpfz b.lpfz")
        .fails("the limit is 512 MiB");
    sandbox.lpfz("-t --salvage -T2 -M1G a.lpfz b.lpfz").ok();
    sandbox.lpfz("-d -T2 -M1G a.lpfz b.lpfz").ok();
    assert!(sandbox.read("a") == content && sandbox.read("b") == content);
}
