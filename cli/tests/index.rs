//! The `lpfz-index` program, run as its users run it.

use std::io::Write;
use std::process::{Child, Command, Output, Stdio};

const EXAMPLE: &[u8] = b"bbabaababababaababa";

fn start(args: &[&str], input: &[u8]) -> Child {
    let mut child = Command::new(env!("CARGO_BIN_EXE_lpfz-index"))
        .args(args)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child
}

fn run(args: &[&str], input: &[u8]) -> Output {
    start(args, input).wait_with_output().unwrap()
}

fn printed(args: &[&str], input: &[u8]) -> String {
    let output = run(args, input);
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    String::from_utf8(output.stdout).unwrap()
}

fn refused(args: &[&str], input: &[u8]) -> String {
    let output = run(args, input);
    assert!(
        output.status.code() == Some(1) && output.stdout.is_empty(),
        "{output:?}"
    );
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn factorizes_the_papers_example() {
    let shared = "0\t1\t-\n1\t1\t0\n2\t1\t-\n3\t2\t1\n5\t3\t2\n";
    assert_eq!(
        printed(&["factorize", "-"], EXAMPLE),
        format!("{shared}8\t6\t6\n14\t5\t5\n")
    );
    assert_eq!(
        printed(&["factorize", "--non-overlapping", "-T", "2", "-"], EXAMPLE),
        format!("{shared}8\t4\t1\n12\t7\t3\n")
    );
}

#[test]
fn counts_the_phrases_of_a_file() {
    let file = format!("{}/index-example", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&file, EXAMPLE).unwrap();
    assert_eq!(printed(&["factorize", "--count", &file], b""), "7\n");
    assert_eq!(printed(&["factorize", "--count", "-"], b""), "0\n");
}

#[test]
fn answers_lpf_in_the_order_asked() {
    assert_eq!(
        printed(&["lpf", "-", "3", "0", "5"], b"banana"),
        "3\t3\t1\n0\t0\t-\n5\t1\t1\n"
    );
    assert_eq!(
        printed(&["lpf", "--non-overlapping", "-", "3"], b"banana"),
        "3\t2\t1\n"
    );
}

#[test]
fn finds_patterns_on_one_line_each() {
    let found = printed(&["find", "-", "na", "nab", "a\tb\n"], b"banana\tb\n");
    assert_eq!(found, "na\t2\nnab\t-\na\\tb\\n\t5\n");
}

#[test]
fn fasta_gives_the_letters_whatever_the_line_endings() {
    let expected = printed(&["factorize", "-"], b"ACGTACNNacgtACGT");
    for ending in ["\n", "\r\n", "\r"] {
        let fasta = ">one ACGT\nACGT\nAC\n\n;note\nNN>two\nacgt\nACGT".replace('\n', ending);
        assert_eq!(
            printed(&["factorize", "--fasta", "-"], fasta.as_bytes()),
            expected
        );
        assert_eq!(
            printed(&["--fasta", "find", "-", "TACN"], fasta.as_bytes()),
            "TACN\t3\n"
        );
    }
}

#[test]
fn compressed_fasta_is_read_and_hits_are_named_by_their_records() {
    let fasta = b">one first\r\nACGT\r\n>empty\n>two\nTTGA\nCC\n";
    let zstd = lpfz::Options::new().format(lpfz::Format::Zstd);
    let packed = [lpfz::compress(fasta), lpfz::compress_with(fasta, &zstd)];
    for input in [&fasta[..], &packed[0], &packed[1]] {
        let args = ["find", "--fasta", "--records", "-", "CG", "TTG", "ACC", "N"];
        let expected = "CG\tone:1\nTTG\ttwo:0\nACC\ttwo:3\nN\t-\n";
        assert_eq!(printed(&args, input), expected);
    }
    let args = ["lpf", "--fasta", "--records", "-", "7"];
    assert_eq!(printed(&args, fasta), "two:3\t2\tone:0\n");
    assert!(refused(&["find", "--records", "-", "A"], b"").contains("--fasta"));
}

#[test]
fn new_symbols_can_be_printed() {
    let expected = "0\t1\t-\ta\n1\t1\t-\t\\t\n2\t1\t0\n";
    assert_eq!(printed(&["factorize", "--symbols", "-"], b"a\ta"), expected);
}

#[test]
fn many_queries_get_the_answers_that_each_gets_alone() {
    let positions = Vec::from_iter((0..EXAMPLE.len()).map(|at| at.to_string()));
    let patterns = Vec::from_iter((0..20).map(|len| "ab".repeat(len)[len..].to_owned()));
    for (command, queries) in [("lpf", positions), ("find", patterns)] {
        let mut args = vec![command, "-"];
        args.extend(queries.iter().map(String::as_str));
        let alone = |query: &&str| printed(&[command, "-", query], EXAMPLE);
        assert_eq!(
            printed(&args, EXAMPLE),
            String::from_iter(args[2..].iter().map(alone))
        );
    }
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let past_the_end = refused(&["lpf", "-", "1", "6"], b"banana");
    assert!(
        past_the_end.contains("standard input: position 6 is past the end"),
        "{past_the_end}"
    );
    assert!(refused(&["factorize", "no-such-file"], b"").starts_with("lpfz-index: no-such-file: "));
    assert!(refused(&["factorize", "--fasta", "-"], b"\x1f\x8b\x08").contains("not FASTA"));
}

#[test]
fn a_bad_argument_exits_1_and_help_exits_0() {
    for args in [&[][..], &["--no-such-flag"], &["lpf", "-", "x"], &["find"]] {
        assert!(refused(args, b"").contains("help"));
    }
    assert!(printed(&["--help"], b"").contains("factorize"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: Vec<u8> = (0..100_000).map(|_| rng.u8(..)).collect();
    let mut child = start(&["factorize", "-"], &text);
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}

#[test]
fn any_source_gives_the_same_phrases_with_true_sources() {
    let text = b"ab.ab,ab;abc abc.ab".repeat(3);
    let fields = |args: &[&str]| -> Vec<Vec<Option<usize>>> {
        let numbers = |line: &str| line.split('\t').map(|field| field.parse().ok()).collect();
        printed(args, &text).lines().map(numbers).collect()
    };
    let (leftmost, any) = (
        fields(&["factorize", "-"]),
        fields(&["factorize", "--any-source", "-"]),
    );
    assert_eq!(any.len(), leftmost.len());
    for (any, leftmost) in any.iter().zip(&leftmost) {
        assert_eq!(
            (&any[..2], any[2].is_some()),
            (&leftmost[..2], leftmost[2].is_some())
        );
        if let [Some(start), Some(len), Some(source)] = any[..] {
            assert!(source < start && text[source..].starts_with(&text[start..start + len]));
        }
    }
    assert!(
        refused(
            &["factorize", "--any-source", "--non-overlapping", "-"],
            b""
        )
        .contains("cannot be used")
    );
}

#[test]
fn a_saved_index_serves_its_text_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let (text, index, other) = (&path("text"), &path("index"), &path("other"));
    std::fs::write(text, EXAMPLE).unwrap();
    std::fs::write(other, "precious").unwrap();
    assert_eq!(printed(&["save", other, index], b""), "");
    assert!(refused(&["--load", index, "find", text, "ab"], b"").contains("another text"));

    assert_eq!(printed(&["save", text, index], b""), "");
    assert_eq!(
        printed(&["factorize", "--load", index, text], b""),
        printed(&["factorize", text], b"")
    );
    let file = std::fs::read(index).unwrap();
    assert_eq!(run(&["save", "-", "-"], EXAMPLE).stdout, file);
    assert_eq!(
        printed(&["find", "--load", "-", text, "abab"], &file),
        "abab\t5\n"
    );
    for damaged in [&file[..file.len() - 1], &[&file[..], b"x"].concat()] {
        assert!(refused(&["lpf", "--load", "-", text, "3"], damaged).contains("damaged index"));
    }
    assert!(refused(&["--load", other, "find", text, "a"], b"").contains("not a saved"));

    assert!(refused(&["save", "--force", text, text], b"").contains("the text itself"));
    assert!(refused(&["save", text, other], b"").contains("--force"));
    assert_eq!(std::fs::read(other).unwrap(), b"precious");
    printed(&["save", "--force", text, other], b"");
    assert_eq!(std::fs::read(other).unwrap(), file);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
}
