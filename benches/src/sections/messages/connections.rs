//! The memory that idle connections hold.

use std::alloc::System;

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use futures_util::{SinkExt, TryStreamExt};
use lpfz::Codec;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use testkit::json::Generator;
use tokio_util::codec::Framed;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const CONNECTIONS: usize = 1000;
const EXCHANGES: usize = 5;

/// Counts all that is allocated, touched or not, with `Framed`'s buffers. The connections are
/// in-memory pipes, since 2,000 sockets are over the usual limit on open files.
pub async fn bytes_at_each_end() -> Result<f64> {
    let mut generator = Generator::new(1);
    let region = Region::new(ALLOCATOR);
    let mut ends = Vec::new();
    for _ in 0..CONNECTIONS {
        let (near, far) = tokio::io::duplex(4 << 10);
        let mut near = Framed::new(near, Codec::new());
        let mut far = Framed::new(far, Codec::new());
        for _ in 0..2 * EXCHANGES {
            let message = Bytes::from(generator.message(1 << 10));
            near.send(message.clone()).await?;
            let received = far.try_next().await?.context("a message is missing")?;
            ensure!(received == message, "a message has changed");
            std::mem::swap(&mut near, &mut far);
        }
        ends.extend([near, far]);
    }
    let change = region.change();
    Ok((change.bytes_allocated - change.bytes_deallocated) as f64 / ends.len() as f64)
}
