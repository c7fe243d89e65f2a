//! `lpfz-reference FILE [REFERENCE]` writes the content of a stream to standard output. The
//! second file serves as a dictionary too.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, fs};

use lpfz_reference::{Decoder, Form};

fn run() -> Result<(), Box<dyn Error>> {
    let paths: Vec<_> = env::args_os().skip(1).collect();
    if !(1..=2).contains(&paths.len()) {
        return Err("usage: lpfz-reference FILE [REFERENCE] > CONTENT".into());
    }
    let reference = paths.get(1).map(fs::read).transpose()?;
    let decoder = Decoder {
        reference: reference.as_deref(),
        dictionary: reference.as_deref(),
        ..Decoder::default()
    };
    let decoded = decoder.decode(Form::Stream, &fs::read(&paths[0])?);
    io::stdout().write_all(&decoded.content)?;
    io::stdout().flush()?;
    decoded.error.map_or(Ok(()), |error| Err(error.into()))
}

fn main() -> ExitCode {
    let Err(error) = run() else {
        return ExitCode::SUCCESS;
    };
    eprintln!("lpfz-reference: {error}");
    ExitCode::FAILURE
}
