#!/bin/sh
# Usage: capi/install.sh PREFIX [BUILD_DIRECTORY]
# Copies the header, the libraries that cargo has built, and the pkg-config file.
set -eu
here=$(dirname "$0")
prefix=${1:?usage: install.sh PREFIX [BUILD_DIRECTORY]}
built=${2:-${CARGO_TARGET_DIR:-$here/../target}/release}
shared=liblpfz.so
[ "$(uname)" != Darwin ] || shared=liblpfz.dylib

install -d "$prefix/include" "$prefix/lib/pkgconfig"
install -m 644 "$built/liblpfz.a" "$prefix/lib"
install -m 755 "$built/$shared" "$prefix/lib"
install -m 644 "$here/include/lpfz.h" "$prefix/include"
install -m 644 "$here/lpfz.pc" "$prefix/lib/pkgconfig"
