//! Measures lpfz beside its peers, and writes `docs/performance.md`.

mod bench;
mod chain;
mod chart;
mod page;
mod race;
mod report;
mod sections;
mod table;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Parser;
use clap::builder::PossibleValuesParser;

use bench::{Bench, timed};
use page::Page;
use report::Report;

/// Measures lpfz beside its peers, and writes docs/performance.md, its chart and the README's table.
///
/// It builds the programs first. The whole page takes about ten minutes, on a machine with
/// nothing else to do.
#[derive(Parser)]
struct Args {
    /// The folder that corpora/build.py has filled
    corpora: PathBuf,
    /// Measure only these sections and print them. Some are not part of the page
    #[arg(long, value_name = "SECTIONS", value_delimiter = ',', value_parser = PossibleValuesParser::new(sections::names()))]
    only: Vec<String>,
    /// With --only, also replace those sections in the page
    #[arg(long, requires = "only")]
    refresh: bool,
    /// Try the benchmark itself, on tiny inputs. The page goes to a folder `trial` beside this program
    #[arg(long)]
    trial: bool,
    /// Measure the lpfz and lpfz-index in this folder, in place of building them
    #[arg(long, value_name = "FOLDER")]
    programs: Option<PathBuf>,
}

fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn main() -> Result<()> {
    let args = Args::parse();
    ensure!(
        args.trial || !cfg!(debug_assertions),
        "build the benchmark with --release"
    );
    let bench = Bench::new(args.corpora, args.programs, args.trial)?;
    let mut root = repository().to_owned();
    if args.trial {
        root = std::env::current_exe()?.with_file_name("trial");
        fs::create_dir_all(root.join("docs"))?;
        fs::copy(repository().join("README.md"), root.join("README.md"))?;
    }
    let mut page = match args.refresh {
        true => Some(Page::load(&root)?),
        false => args.only.is_empty().then(|| Page::new(&root)),
    };

    let is_chosen = |section: &&sections::Section| match args.only.is_empty() {
        true => section.is_in_page(),
        false => args.only.iter().any(|name| name == section.name),
    };
    for section in sections::all().filter(is_chosen) {
        let mut report = Report::default();
        let (result, seconds) = timed(|| (section.measure)(&bench, &mut report));
        result?;
        println!(
            "## {}\n\n{}{}",
            section.title,
            report.text(),
            report.losses()
        );
        eprintln!("{} took {seconds:.0} s", section.name);
        // Saving as it goes keeps what was measured if a later section fails.
        if let Some(page) = page.as_mut().filter(|_| section.is_in_page()) {
            page.save_with(section, &report)?;
        }
    }
    Ok(())
}
