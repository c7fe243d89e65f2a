//! What more threads give.

use std::path::Path;

use anyhow::{Result, ensure};
use lpfz_bench::codec::{Score, race};
use lpfz_bench::table::{Table, rounded, times};

use crate::Plan;

pub fn threads(file: &Path, plan: &Plan) -> Result<Table> {
    let data = lpfz_bench::read(file)?;
    let cores = std::thread::available_parallelism()?.get();
    ensure!(cores > 1, "this needs a machine with more than one core");
    let mut table = Table::new(&[
        "Job",
        "MB/s, 1 thread",
        &format!("MB/s, {cores} threads"),
        "Speed",
        "Serial share",
        "Allows on 16",
        "Allows on 64",
    ]);
    for codec in plan.codecs() {
        let scores = race(&data, &[(codec, 1), (codec, cores)], plan.runs)?;
        ensure!(
            scores[0].packed == scores[1].packed,
            "{codec}'s size depends on the threads"
        );
        let mut add = |direction: &str, speed: fn(&Score) -> f64| {
            let (one, all) = (speed(&scores[0]), speed(&scores[1]));
            let share = serial_share(all / one, cores as f64);
            let allowed = |cores: f64| format!("{:.1}×", 1.0 / (share + (1.0 - share) / cores));
            table.row(&[
                &format!("{codec}, {direction}"),
                &rounded(one),
                &rounded(all),
                &times(all, one),
                &format!("{:.0}%", 100.0 * share),
                &allowed(16.0),
                &allowed(64.0),
            ]);
        };
        add("compress", Score::compress_speed);
        add("decompress", Score::decompress_speed);
    }
    Ok(table)
}

/// Amdahl's law solved for the serial share. All that fails to scale counts as serial: also
/// uneven blocks, and threads that compete for memory.
fn serial_share(speedup: f64, cores: f64) -> f64 {
    ((cores / speedup - 1.0) / (cores - 1.0)).clamp(0.0, 1.0)
}
