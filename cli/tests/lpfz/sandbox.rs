//! A scratch folder in which to run the program.

use std::fs;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use testkit::data;

const PROGRAM: &str = env!("CARGO_BIN_EXE_lpfz");

pub fn text(len: usize) -> Vec<u8> {
    data::numbered_lines(len, len as u64)
}

pub fn random(len: usize) -> Vec<u8> {
    data::random(len, len as u64)
}

/// Longer than any block, so that its archive declares the window that was set.
pub fn several_blocks() -> Vec<u8> {
    random(1 << 20).repeat(33)
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// A folder that holds these files.
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for (name, content) in files {
            sandbox.write(name, content);
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: &[u8]) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// What the archive `name` decodes to.
    pub fn unpack(&self, name: &str) -> Vec<u8> {
        lpfz::decompress(&self.read(name)).unwrap()
    }

    /// The names of all files, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.0.path())
            .sort_by_file_name()
            .into_iter();
        let files = entries
            .map(Result::unwrap)
            .filter(|entry| !entry.file_type().is_dir());
        files
            .map(|file| {
                file.path()
                    .strip_prefix(self.0.path())
                    .unwrap()
                    .display()
                    .to_string()
            })
            .collect()
    }

    fn prepare(&self, program: &str) -> Command {
        let folder = Path::new(PROGRAM).parent().unwrap().display();
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        for name in [
            "LPFZ_LEVEL",
            "LPFZ_THREADS",
            "LPFZ_MEMORY",
            "ZSTD_CLEVEL",
            "ZSTD_NBTHREADS",
        ] {
            command.env_remove(name);
        }
        command.env(
            "PATH",
            format!("{folder}:{}", std::env::var("PATH").unwrap()),
        );
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// The program, with arguments that are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.prepare(PROGRAM);
        command.args(arguments.split_whitespace());
        command
    }

    /// The same, with no signal ignored, as some are when the tests run in the background.
    /// It dumps no core.
    #[allow(unsafe_code)]
    pub fn interruptible(&self, arguments: &str) -> Command {
        let mut command = self.command(arguments);
        // SAFETY: both calls are allowed between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                for number in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
                    libc::signal(number, libc::SIG_DFL);
                }
                libc::setrlimit(libc::RLIMIT_CORE, &std::mem::zeroed());
                Ok(())
            })
        };
        command
    }

    /// A shell script in which `lpfz` is the program.
    pub fn script(&self, script: &str) -> Command {
        let mut command = self.prepare("sh");
        command.args(["-ec", script]);
        command
    }

    pub fn lpfz(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    pub fn shell(&self, script: &str) -> Output {
        self.script(script).output().unwrap()
    }

    /// Runs the program with `input` coming down a pipe.
    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Output {
        let mut child = self
            .command(arguments)
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // The program may stop reading early.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        })
    }
}

pub trait Outcome {
    /// Asserts success in silence, and gives standard output.
    fn ok(self) -> Vec<u8>;
    /// Asserts success with a message that holds `words`, and gives standard output.
    fn ok_saying(self, words: &str) -> Vec<u8>;
    /// Asserts exit status 1 with a message that holds `words`, and gives standard output.
    fn fails(self, words: &str) -> Vec<u8>;
}

#[track_caller]
fn check(output: Output, code: i32, is_expected: impl Fn(&str) -> bool) -> Vec<u8> {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(code) && is_expected(&message),
        "{}: {message}",
        output.status
    );
    output.stdout
}

impl Outcome for Output {
    #[track_caller]
    fn ok(self) -> Vec<u8> {
        check(self, 0, str::is_empty)
    }

    #[track_caller]
    fn ok_saying(self, words: &str) -> Vec<u8> {
        check(self, 0, |message| message.contains(words))
    }

    #[track_caller]
    fn fails(self, words: &str) -> Vec<u8> {
        check(self, 1, |message| message.contains(words))
    }
}
