//! zstd's levels, and those of its flags that have no counterpart here.

use std::num::NonZeroU32;

use anyhow::{Context, Result, bail, ensure};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use lpfz::Format;

use super::size;

/// Switches that are accepted, because they would change nothing that a script can rely on.
const IGNORED: [&str; 13] = [
    "ultra",
    "no-check",
    "content-size",
    "no-content-size",
    "no-dictID",
    "asyncio",
    "no-asyncio",
    "compress-literals",
    "no-compress-literals",
    "row-match-finder",
    "no-row-match-finder",
    "mmap-dict",
    "no-mmap-dict",
];

const ONE_TRAINER: &str = "lpfz has one way to train, --train";

/// Flags that promise something that lpfz does not do.
const REFUSED: [(&str, &str); 8] = [
    (
        "zstd",
        "it tunes zstd's own search (choose a level and --window)",
    ),
    ("show-default-cparams", "lpfz has none of zstd's parameters"),
    (
        "target-compressed-block-size",
        "blocks have no set size (--flush-idle bounds the delay)",
    ),
    ("trace", "lpfz keeps no log (-v shows sizes and speed)"),
    ("dictID", "a dictionary is known by its content"),
    ("train-cover", ONE_TRAINER),
    ("train-fastcover", ONE_TRAINER),
    ("train-legacy", ONE_TRAINER),
];

/// The level for a flag such as `-3` or `-19`. From 1 to 9 they are our own. Any other is zstd's,
/// and gives the level that replaces it; its 0 stands for its default, 3.
pub(super) fn parse_level(digits: &str) -> Result<u32> {
    let number = digits.parse().ok();
    Ok(
        match number.with_context(|| format!("there is no level {digits}"))? {
            0 => 2,
            own @ 1..=9 => own,
            10..=12 => 5,
            13..=15 => 6,
            16..=17 => 7,
            18 => 8,
            19.. => 9,
        },
    )
}

/// The level for `--fast=N`.
pub(super) fn parse_fast(steps: &str) -> Result<u32> {
    let is_valid = steps.parse::<NonZeroU32>().is_ok();
    ensure!(is_valid, "--fast takes a number from 1 up, not '{steps}'");
    Ok(lpfz::Options::MIN_LEVEL)
}

pub(super) fn parse_format(name: &str) -> Result<Format> {
    match name {
        "lpfz" => Ok(Format::Lpfz),
        "zstd" => Ok(Format::Zstd),
        _ => bail!("--format={name} is not supported: lpfz writes its own format and zstd's"),
    }
}

pub(super) fn flags() -> impl Iterator<Item = Arg> {
    let valued = |name| Arg::new(name).long(name).hide(true);
    let switch = move |name| valued(name).action(ArgAction::SetTrue);
    let either =
        move |name| (valued(name).num_args(0..=1).require_equals(true)).default_missing_value("");
    let others = [
        switch("check").short('C'),
        switch("no-name").short('n'),
        either("adapt"),
        valued("priority"),
        valued("auto-threads").value_parser(["physical", "logical"]),
        valued("size-hint").value_parser(size::parse),
    ];
    let refused = REFUSED.map(|(name, _)| either(name));
    IGNORED.map(switch).into_iter().chain(others).chain(refused)
}

pub(super) fn refuse(matches: &ArgMatches) -> Result<()> {
    if let Some((name, reason)) = REFUSED.iter().find(|(name, _)| matches.contains_id(name)) {
        bail!("--{name} is not supported: {reason}");
    }
    let is_zstd = matches.get_one("format") == Some(&Format::Zstd);
    ensure!(
        !(is_zstd && matches.get_flag("names")),
        "--names is not supported with --format=zstd: its seek table cannot hold names"
    );
    Ok(())
}

pub(super) fn usage_error(command: &mut Command, error: anyhow::Error) -> clap::Error {
    command.error(ErrorKind::InvalidValue, error)
}
