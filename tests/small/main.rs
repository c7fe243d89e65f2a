//! Records, pages and flushed streams: dictionaries, the caller's buffers, and reused memory.

#[path = "../common/mod.rs"]
mod common;

mod buffers;
mod dictionaries;
mod streams;

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}
