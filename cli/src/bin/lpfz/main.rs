//! The `lpfz` program.

use clap::Parser;

/// Compress or restore files.
#[derive(Parser)]
#[command(name = "lpfz", version, arg_required_else_help = true)]
struct Args {}

fn main() {
    Args::parse();
}
