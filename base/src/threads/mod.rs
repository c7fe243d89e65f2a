//! All use of threads: sharing out a loop, a queue of jobs, and taking turns.
//!
//! There is no standing pool. Threads start when there is work and belong to the call or the stream
//! that has it. So a call never runs its caller's other jobs while it waits, and no `Compressor`
//! holds a thread that `fork` could lose. Where the system refuses a thread the caller does the
//! work, with the same result.

mod budget;
mod queue;
#[cfg(test)]
mod tests;
mod turns;

pub use budget::{Threads, lock};
pub use queue::{Detached, Queue, Spawn};
pub use turns::{Turn, Turns};
