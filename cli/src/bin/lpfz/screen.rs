//! Standard error: lines that stay, and under them one that is redrawn.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

/// Whether the redrawn line shows anything.
static IS_DRAWN: Mutex<bool> = Mutex::new(false);

/// Prints a line. Unlike `eprintln!`, it does not panic when standard error is closed.
pub fn say(line: impl std::fmt::Display) {
    write(|is_drawn| {
        let wipe = if std::mem::take(is_drawn) {
            "\r\x1b[K"
        } else {
            ""
        };
        format!("{wipe}{line}\n")
    });
}

/// Replaces the redrawn line. An empty one wipes it.
pub fn draw(line: &str) {
    let width = terminal_size::terminal_size_of(io::stderr()).map_or(80, |(width, _)| width.0);
    // A line that wraps cannot be overwritten.
    let line = String::from_iter(line.chars().take(usize::from(width).saturating_sub(1)));
    write(|is_drawn| {
        *is_drawn = !line.is_empty();
        format!("\r{line}\x1b[K")
    });
}

fn write(text: impl FnOnce(&mut bool) -> String) {
    let mut is_drawn = IS_DRAWN.lock().unwrap_or_else(PoisonError::into_inner);
    let _ = io::stderr().write_all(text(&mut is_drawn).as_bytes());
}
