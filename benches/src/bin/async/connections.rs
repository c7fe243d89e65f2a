//! The memory that idle connections hold.

use std::alloc::System;

use anyhow::{Context, Result, ensure};
use futures_util::{SinkExt, TryStreamExt};
use lpfz::CodecBuilder;
use lpfz_bench::table::{Table, rounded};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use tokio_util::codec::Framed;

use crate::json::Generator;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const CONNECTIONS: usize = 1000;
const EXCHANGES: usize = 5;

/// Counts all that is allocated, touched or not, with `Framed`'s buffers. The connections are
/// in-memory pipes, since 2,000 sockets are over the usual limit on open files.
pub async fn report(settings: &CodecBuilder) -> Result<Table> {
    let heading = format!("{CONNECTIONS} connections, {EXCHANGES} messages each way");
    let mut table = Table::new(&[&heading, "KiB at each end"]);
    let mut generator = Generator::new(1);
    for size in [100, 1 << 10] {
        let region = Region::new(ALLOCATOR);
        let mut ends = Vec::new();
        for _ in 0..CONNECTIONS {
            let (near, far) = tokio::io::duplex(4 << 10);
            let mut near = Framed::new(near, settings.build());
            let mut far = Framed::new(far, settings.build());
            for _ in 0..2 * EXCHANGES {
                let message = generator.message(size);
                near.send(message.clone()).await?;
                let received = far.try_next().await?.context("a message is missing")?;
                ensure!(received == message, "a message has changed");
                std::mem::swap(&mut near, &mut far);
            }
            ends.extend([near, far]);
        }
        let change = region.change();
        let held = change.bytes_allocated - change.bytes_deallocated;
        let each = held as f64 / 1024.0 / ends.len() as f64;
        table.row(&[&format!("{size} B"), &rounded(each)]);
    }
    Ok(table)
}
