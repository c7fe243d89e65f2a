//! The `lpfz` program. Its code starts in `lib.rs`.

use std::process::ExitCode;

fn main() -> ExitCode {
    // Windows' shells leave wildcards to the program.
    ExitCode::from(lpfz_cli::main(wild::args_os()))
}
