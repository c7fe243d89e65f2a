//! `--train` and `-D`.

use crate::sandbox::{Outcome, Sandbox};

fn with_samples() -> (Sandbox, Vec<u8>) {
    let record = testkit::data::log(400, 99);
    let sandbox = Sandbox::with(&[("record", &record)]);
    std::fs::create_dir(sandbox.path("samples")).unwrap();
    for seed in 0..40 {
        sandbox.write(format!("samples/{seed}"), &testkit::data::log(900, seed));
    }
    (sandbox, record)
}

#[test]
fn a_trained_dictionary_or_a_plain_file_serves_both_ways() {
    let (sandbox, record) = with_samples();
    sandbox
        .lpfz("--train -r samples -o trained --maxdict=4K")
        .ok();
    assert!((1000..=4096).contains(&sandbox.read("trained").len()));
    let plain = sandbox.lpfz("-c record").ok();
    for dictionary in ["trained", "samples/1"] {
        let packed = sandbox.lpfz(&format!("-D {dictionary} -c record")).ok();
        assert!(packed.len() < plain.len() * 4 / 5);
        assert!(sandbox.pipe(&format!("-d -D {dictionary}"), &packed).ok() == record);
        assert_eq!(sandbox.pipe("-d", &packed).fails("name it with -D"), b"");
        assert_eq!(
            sandbox
                .pipe("-d -D record", &packed)
                .fails("wrong dictionary"),
            b""
        );
    }
    sandbox.write("cut", &sandbox.read("trained")[..500]);
    sandbox
        .lpfz("-D cut record")
        .fails("-D cut: the dictionary is damaged");
    sandbox
        .lpfz("-D trained record -fo trained")
        .fails("same file");
}

#[test]
fn training_writes_nothing_when_it_cannot_succeed() {
    let (sandbox, record) = with_samples();
    let before = sandbox.names();
    sandbox.lpfz("--train record").fails("too few samples");
    sandbox.lpfz("--train -r samples missing").fails("missing");
    sandbox
        .lpfz("--train -r samples --maxdict 1")
        .fails("at least 64");
    sandbox
        .lpfz("--train -r samples -o record")
        .fails("already exists");
    sandbox
        .lpfz("--train -r samples record -fo record")
        .fails("same file");
    assert_eq!(sandbox.names(), before);
    assert!(sandbox.read("record") == record);
    sandbox.lpfz("--train -B40 record").ok();
    assert!(sandbox.read("dictionary").starts_with(b"\xB7LPd"));
}
