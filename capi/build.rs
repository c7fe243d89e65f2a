//! Names the shared library, so that a program records that name and not the path it was linked by.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("FAMILY") == "unix" && target("VENDOR") != "apple" {
        // It has no number: every release runs the programs of the earlier ones.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,liblpfz.so");
    }
}
