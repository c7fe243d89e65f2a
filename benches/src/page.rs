//! `docs/performance.md`, its chart, and the table in the README.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::report::Report;
use crate::sections::{self, Section};

const PAGE: &str = "docs/performance.md";
const CHART: &str = "docs/comparison.svg";
const LOSSES: &str = "Where lpfz loses";
/// The README's table stands between two of these lines.
const README_MARK: &str = "<!-- The benchmark writes this table. -->\n";

pub struct Page {
    root: PathBuf,
    /// Both by the section's title.
    texts: HashMap<String, String>,
    losses: HashMap<String, String>,
}

impl Page {
    /// An empty page for the repository at `root`.
    pub fn new(root: &Path) -> Self {
        Self {
            root: root.to_owned(),
            texts: HashMap::new(),
            losses: HashMap::new(),
        }
    }

    /// The page as it stands, which must be from this machine.
    pub fn load(root: &Path) -> Result<Self> {
        let text = fs::read_to_string(root.join(PAGE)).context(PAGE)?;
        ensure!(
            text.contains(&machine()),
            "{PAGE} is from another machine; measure all of it"
        );
        Ok(Self::parse(root, &text))
    }

    fn parse(root: &Path, text: &str) -> Self {
        let mut page = Self::new(root);
        let parts = text
            .split("\n## ")
            .filter_map(|part| part.split_once("\n\n"));
        page.texts = parts
            .map(|(title, text)| (title.into(), text.into()))
            .collect();
        let list = page.texts.remove(LOSSES).unwrap_or_default();
        let items = list
            .lines()
            .filter_map(|line| line.strip_prefix("- **")?.split_once(".** "));
        page.losses = items
            .map(|(title, text)| (title.into(), text.into()))
            .collect();
        page
    }

    /// Adds or replaces one section, and writes the files.
    pub fn save_with(&mut self, section: &Section, report: &Report) -> Result<()> {
        self.texts
            .insert(section.title.into(), report.text().into());
        self.losses.insert(section.title.into(), report.losses());
        fs::write(self.root.join(PAGE), self.render())?;
        if let Some(chart) = &report.chart {
            fs::write(self.root.join(CHART), chart)?;
        }
        if let Some(table) = &report.headline {
            let path = self.root.join("README.md");
            let readme = fs::read_to_string(&path)?;
            let mut parts: Vec<_> = readme.split(README_MARK).collect();
            ensure!(parts.len() == 3, "README.md needs two lines {README_MARK}");
            let table = format!("\n{table}\n");
            parts[1] = &table;
            fs::write(path, parts.join(README_MARK))?;
        }
        Ok(())
    }

    fn render(&self) -> String {
        let mut page = format!("{}\n## {LOSSES}\n\n", introduction());
        for Section { title, .. } in sections::all() {
            if let Some(losses) = self.losses.get(*title).filter(|text| !text.is_empty()) {
                page += &format!("- **{title}.** {losses}\n");
            }
        }
        for Section { title, .. } in sections::all() {
            if let Some(text) = self.texts.get(*title) {
                page += &format!("\n## {title}\n\n{}\n", text.trim_end());
            }
        }
        page
    }
}

fn machine() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model.trim());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{cores} cores of {model}, under {}", std::env::consts::OS)
}

fn introduction() -> String {
    format!(
        "# Performance

This command writes the page, from the inputs that [`corpora/`](../corpora/README.md) builds:

```sh
cargo run --release -p lpfz-bench -- corpora/data
```

The machine: {}.

Times are of whole processes on one thread, unless a section says otherwise. Input comes from the
page cache; archives go to a file, and decoded bytes to `/dev/null`. The peer is zstd {}, with
its checksum on. Its \"long\" mode has a 1 GiB window. Contestants take turns, short steps count with
their best run after a warm-up, and every round trip is verified. Sizes are exact; speeds vary by 10
to 30% between runs, and more between CPUs.

A figure with × is lpfz's as a multiple of the peer's. Ratio and MB/s are lpfz's own.

![Size against speed, lpfz beside zstd](comparison.svg)
",
        machine(),
        zstd::zstd_safe::version_string(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_that_is_read_back_keeps_its_sections_and_losses() {
        let mut page = Page::new(Path::new(""));
        for Section { name, title, .. } in sections::all() {
            page.texts.insert(
                title.to_string(),
                format!("Text.\n\n### {name}\n\nMore.\n\n"),
            );
            page.losses
                .insert(title.to_string(), format!("Slower: {name}."));
        }
        let text = page.render();
        assert!(text.contains("Slower: threads.") && text.contains("### threads"));
        assert_eq!(Page::parse(Path::new(""), &text).render(), text);
    }
}
