//! How much memory a Unix process may use.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The machine's memory, or what the process's control group allows if that is less.
pub fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` only reads a setting.
    let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    let machine = setting(libc::_SC_PHYS_PAGES)?.checked_mul(setting(libc::_SC_PAGESIZE)?)?;
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    Some(group_limit(&groups, Path::new("/sys/fs/cgroup")).map_or(machine, |max| max.min(machine)))
}

/// The lesser of `ulimit -v` and `ulimit -d`. They count memory that is reserved, used or not.
pub fn address_space_limit() -> Option<u64> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min()
}

/// The least limit from the process's own group up to the root. A container may be told its
/// group's name on the host, and then finds its limit at the root.
fn group_limit(memberships: &str, mount: &Path) -> Option<u64> {
    let group_with = |controller: &str| {
        memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
            let mut controllers = controllers.split(',');
            controllers.any(|name| name == controller).then_some(group)
        })
    };
    // Version 1 has a tree for each controller, and version 2 one tree with no name.
    let (root, group, files) = match group_with("memory") {
        Some(group) => (mount.join("memory"), group, &["memory.limit_in_bytes"][..]),
        None => (
            mount.into(),
            group_with("")?,
            &["memory.max", "memory.high"][..],
        ),
    };
    let folders = Path::new(group).ancestors().map(|group| root.join(group));
    let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
    paths
        .filter_map(|path| read(&path)?.trim().parse().ok())
        .min()
}

/// In one call: `read_to_string` takes five for a file that states no size, and every run pays.
fn read(path: &Path) -> Option<String> {
    let mut bytes = [0; 4096];
    let len = File::open(path).ok()?.read(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes[..len]).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_the_process_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, value) in [
            ("memory/memory.limit_in_bytes", "9000\n"),
            ("memory/a/memory.limit_in_bytes", "1000\n"),
            ("memory/a/b/memory.limit_in_bytes", "9223372036854771712\n"),
            ("a/memory.max", "2000\n"),
            ("a/b/memory.max", "max\n"),
            ("a/c:d/memory.high", "1500\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, value).unwrap();
        }
        for (memberships, expected) in [
            ("5:cpu:/\n4:blkio,memory:/a/b\n0::/\n", Some(1000)),
            ("4:memory:/name/on/the/host\n", Some(9000)),
            ("0::/a/b\n", Some(2000)),
            ("0::/a/c:d\n", Some(1500)),
            ("0::/\n", None),
            ("", None),
        ] {
            assert_eq!(group_limit(memberships, mount.path()), expected);
        }
    }
}
