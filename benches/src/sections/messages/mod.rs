//! The message codec and the async adapters.

mod connections;
mod rates;
mod timer;
mod zstd_codec;

use anyhow::Result;

use super::Section;
use crate::bench::Bench;
use crate::report::Report;
use crate::table::rounded;

pub const SECTION: Section = Section {
    name: "messages",
    title: "Messages and async streams",
    measure,
};

fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    report.add(
        "Generated JSON goes through `Codec` and a loopback socket, with both ends on one thread. The peer is\n\
         a zstd -3 stream, flushed after each message, that carries no boundaries and no checksums.",
    );
    rates::measure(bench, &runtime, report)?;
    let held = rounded(runtime.block_on(connections::bytes_at_each_end())? / 1024.0);
    let late = rounded(runtime.block_on(timer::latest_tick(bench))?.as_secs_f64() * 1e3);
    report.add(format!(
        "After five messages of 1 KiB each way, an end holds {held} KiB. While 100 MiB pass through each async\n\
         adapter on a one-thread runtime, a timer is at most {late} ms late."
    ));
    Ok(())
}
