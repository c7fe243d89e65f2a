//! Joining neighbours whose statistics are too alike to pay for tables of their own.

/// Joins the two neighbours that lose least by it, for as long as that is under `limit`.
pub(crate) fn join_alike<T>(
    mut parts: Vec<T>,
    limit: u64,
    loss: impl Fn(&T, &T) -> u64,
    join: impl Fn(&mut T, T),
) -> Vec<T> {
    let pairs = parts.windows(2);
    let mut losses: Vec<u64> = pairs.map(|pair| loss(&pair[0], &pair[1])).collect();
    while let Some((least, at)) = losses.iter().copied().zip(0..).min()
        && least < limit
    {
        let next = parts.remove(at + 1);
        join(&mut parts[at], next);
        losses.remove(at);
        for changed in at.saturating_sub(1)..losses.len().min(at + 1) {
            losses[changed] = loss(&parts[changed], &parts[changed + 1]);
        }
    }
    parts
}
