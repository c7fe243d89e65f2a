//! Prints the report.

fn main() {
    print!("{}", lpfz_platforms::report());
}
