//! Measurements by data set, as they are saved.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};
use lpfz_bench::codec::{Codec, Score};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct Results {
    pub sets: Vec<DataSet>,
}

#[derive(Serialize, Deserialize)]
pub struct DataSet {
    name: String,
    pub title: Option<String>,
    pub threads: usize,
    measurements: Vec<Measurement>,
}

#[derive(Serialize, Deserialize)]
pub struct Measurement {
    pub file: String,
    pub codec: Codec,
    #[serde(flatten)]
    pub score: Score,
}

impl Results {
    /// Adds the results saved at `path`.
    pub fn load(&mut self, path: &Path) -> Result<()> {
        let saved: Self = serde_json::from_slice(&lpfz_bench::read(path)?)
            .with_context(|| format!("{} holds no saved results", path.display()))?;
        for saved in saved.sets {
            let set = self.set(&saved.name, saved.threads);
            set.title = saved.title.or(set.title.take());
            for measurement in saved.measurements {
                set.record(measurement);
            }
        }
        Ok(())
    }

    /// The data set of this name and thread count, made if it is new.
    pub fn set(&mut self, name: &str, threads: usize) -> &mut DataSet {
        let is_wanted = |set: &DataSet| set.name == name && set.threads == threads;
        match self.sets.iter().position(is_wanted) {
            Some(index) => &mut self.sets[index],
            None => self.sets.push_mut(DataSet {
                name: name.to_owned(),
                title: None,
                threads,
                measurements: Vec::new(),
            }),
        }
    }
}

impl DataSet {
    pub fn heading(&self) -> String {
        let title = self.title.as_ref().unwrap_or(&self.name);
        match self.threads {
            1 => format!("{title}, one thread"),
            threads => format!("{title}, {threads} threads"),
        }
    }

    pub fn record(&mut self, new: Measurement) {
        let is_other = |old: &Measurement| old.codec != new.codec || old.file != new.file;
        self.measurements.retain(is_other);
        self.measurements.push(new);
    }

    pub fn files(&self) -> BTreeSet<&str> {
        self.measurements.iter().map(|m| m.file.as_str()).collect()
    }

    pub fn score(&self, file: &str, codec: Codec) -> Option<Score> {
        let mut measurements = self.measurements.iter();
        let found = measurements.find(|m| m.codec == codec && m.file == file);
        found.map(|m| m.score)
    }

    /// The sum over the files, if the codec was measured on all of them.
    pub fn total(&self, codec: Codec) -> Option<Score> {
        let files = self.files().into_iter();
        files.map(|file| self.score(file, codec)).sum()
    }

    /// Every codec that has a total, with that total.
    pub fn totals(&self) -> Vec<(Codec, Score)> {
        let codecs: BTreeSet<Codec> = self.measurements.iter().map(|m| m.codec).collect();
        let with_total = |codec| Some((codec, self.total(codec)?));
        codecs.into_iter().filter_map(with_total).collect()
    }
}
