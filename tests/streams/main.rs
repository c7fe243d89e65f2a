//! How streams behave, through every adapter and the one-shot calls.

#[path = "../common/mod.rs"]
mod common;

mod damage;
mod endings;
#[cfg(feature = "futures-io")]
mod futures;
#[cfg(unix)]
mod history_files;
mod limits;
mod memory_limit;
mod round_trips;
mod rsyncable;
mod salvage;
mod seeking;
mod single_frame;
mod threads;
#[cfg(feature = "tokio")]
mod tokio;
mod transfers;
mod unpacking;
mod windows;

fn fast() -> lpfz::Options {
    lpfz::Options::new().level(1)
}
