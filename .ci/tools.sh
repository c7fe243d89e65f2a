# Each step sources this. It moves to the repository's root, and installs tools when they are asked for.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

TOOLS=${LPFZ_CI_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/lpfz-ci}
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
# Debug information costs a fifth of the build time, and nobody here reads it.
export CARGO_PROFILE_DEV_DEBUG=0
# Each step builds once, so what an incremental build keeps is never used.
export CARGO_INCREMENTAL=0

# need_debian PACKAGE...
need_debian() {
    if ! dpkg -s "$@" >/dev/null 2>&1; then
        local sudo=()
        ((EUID == 0)) || sudo=(sudo)
        "${sudo[@]}" apt-get update -qq
        "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
    fi
}

# need_python REQUIREMENT...: installs into an environment of our own, and puts it on the PATH.
need_python() {
    [[ -x $TOOLS/python/bin/pip ]] || python3 -m venv "$TOOLS/python"
    "$TOOLS/python/bin/pip" install --quiet --disable-pip-version-check "$@"
    export PATH=$TOOLS/python/bin:$PATH
}

# use_rust VERSION TARGET...: from here on, `cargo` is that release, from conda-forge.
use_rust() {
    local version=$1 prefix=$TOOLS/rust-$1 packages=("rust=$1") missing=false target
    shift
    for target in "$(uname -m)-unknown-linux-gnu" "$@"; do
        packages+=("rust-std-$target=$version")
        [[ -d $prefix/lib/rustlib/$target/lib ]] || missing=true
    done
    if $missing; then
        # Its dependencies are a C toolchain, which the system has.
        micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge --no-deps "${packages[@]}"
    fi
    export PATH=$prefix/bin:$PATH CARGO_TARGET_DIR=$CARGO_TARGET_DIR/rust-$version
}

# The newest release for which conda-forge has all of our targets.
use_cross_rust() {
    use_rust 1.94.0 aarch64-unknown-linux-gnu wasm32-unknown-unknown x86_64-pc-windows-msvc aarch64-apple-darwin
}
