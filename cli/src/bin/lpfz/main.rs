//! The `lpfz` program. Its code starts in `lib.rs`.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(lpfz_cli::main(std::env::args_os()))
}
