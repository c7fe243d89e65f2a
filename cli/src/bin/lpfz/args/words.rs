//! Rewrites the spellings that the parser cannot take: `-19`, `-T4c`, and a name such as `lpfzcat`.
//!
//! Each becomes a flag of ours in the same place, so the last one given still counts.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::Result;
use clap::Command;
use clap_lex::OsStrExt;

use super::zstd;

/// These take only a number from their word, and further flags may follow it.
const TAKES_DIGITS: &str = "Tei";

pub(super) fn rewrite(
    mut given: impl Iterator<Item = OsString>,
    command: &Command,
) -> Result<Vec<OsString>> {
    let program = given.next().unwrap_or_default();
    let implied: &[&str] = match Path::new(&program).file_stem().and_then(OsStr::to_str) {
        Some("unlpfz") => &["lpfz", "-d"],
        Some("lpfzcat") => &["lpfz", "-dc", "--pass-through"],
        _ => &["lpfz"],
    };
    let mut words: Vec<OsString> = implied.iter().map(OsString::from).collect();
    while let Some(word) = given.next() {
        if word == "--" {
            words.extend([word].into_iter().chain(given.by_ref()));
        } else if word.starts_with("--") {
            words.extend(long_flag(word)?);
        } else if word != "-"
            && let Some(flags) = word.strip_prefix("-")
        {
            split_short_flags(flags, command, &mut words)?;
        } else {
            words.push(word);
        }
    }
    Ok(words)
}

fn level_flag(level: u32) -> OsString {
    format!("--level={level}").into()
}

fn long_flag(word: OsString) -> Result<Vec<OsString>> {
    if let Some(old) = word.strip_prefix("--patch-apply") {
        return Ok(vec!["-d".into(), joined("--patch-from", old)]);
    }
    if let Some(steps) = word.strip_prefix("--fast=") {
        return Ok(vec![level_flag(zstd::parse_fast(
            &steps.to_string_lossy(),
        )?)]);
    }
    Ok(vec![match word.to_str() {
        Some("--best" | "--max") => level_flag(lpfz::Options::MAX_LEVEL),
        Some("--fast") => level_flag(lpfz::Options::MIN_LEVEL),
        Some("--single-thread") => "--threads=1".into(),
        _ => word,
    }])
}

fn split_short_flags(flags: &OsStr, command: &Command, words: &mut Vec<OsString>) -> Result<()> {
    let is_switch = |letter| {
        let mut known = command.get_arguments();
        known.any(|flag| flag.get_short() == Some(letter) && !flag.get_action().takes_values())
    };
    let digits_in = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let text = flags.to_string_lossy();
    let mut rest = text.as_ref();
    while let Some(letter) = rest.chars().next() {
        let len = match letter {
            '0'..='9' => digits_in(rest),
            _ if TAKES_DIGITS.contains(letter) => 1 + digits_in(&rest[1..]),
            _ if is_switch(letter) => 1,
            _ => 0,
        };
        let (flag, after) = rest.split_at(len);
        let is_whole = after.is_empty() || after.starts_with(char::is_alphanumeric);
        if letter.is_ascii_digit() {
            words.push(level_flag(zstd::parse_level(flag)?));
        } else if len > 0 && is_whole && (len > 1 || is_switch(letter)) {
            words.push(format!("-{flag}").into());
        } else {
            // A value, which need not be text, or a mistake for the parser to name.
            let done = &text[..text.len() - rest.len()];
            words.push(joined("-", flags.strip_prefix(done).unwrap_or(flags)));
            break;
        }
        anyhow::ensure!(is_whole, "unexpected '{after}' in '-{text}'");
        rest = after;
    }
    Ok(())
}

fn joined(start: &str, end: &OsStr) -> OsString {
    [OsStr::new(start), end].into_iter().collect()
}
