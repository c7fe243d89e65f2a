//! The sections. To add one, write a module with a `SECTION`, and list it here.

mod folders;
mod growth;
mod index;
mod jobs;
mod levels;
mod messages;
mod rename;
mod shapes;
mod small;
mod threads;
mod unpack;
mod zstd_format;

use anyhow::Result;

use crate::bench::Bench;
use crate::report::Report;

pub struct Section {
    /// For `--only`.
    pub name: &'static str,
    pub title: &'static str,
    pub measure: fn(&Bench, &mut Report) -> Result<()>,
}

/// The page, in order. Together they should stay under 2,000 words and ten minutes.
const PAGE: &[Section] = &[
    levels::SECTION,
    zstd_format::SECTION,
    threads::SECTION,
    folders::SECTION,
    shapes::SECTION,
    jobs::SECTION,
    small::SECTION,
    unpack::SECTION,
    messages::SECTION,
    index::SECTION,
];

/// These look for cliffs and losses, and run only when they are named.
const CHECKS: &[Section] = &[growth::COMPRESSOR, growth::INDEX, rename::SECTION];

pub fn all() -> impl Iterator<Item = &'static Section> {
    PAGE.iter().chain(CHECKS)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    all().map(|section| section.name)
}

impl Section {
    pub fn is_in_page(&self) -> bool {
        PAGE.iter().any(|section| section.name == self.name)
    }
}
