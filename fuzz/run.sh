#!/bin/sh
# Builds one fuzz target and runs it. Further options go to libFuzzer.
set -eu
if [ $# -lt 2 ]; then
    echo "usage: fuzz/run.sh TARGET SECONDS [LIBFUZZER OPTION...]" >&2
    exit 2
fi
target=$1 seconds=$2
shift 2
cd "$(dirname "$0")"

# The coverage counters that guide libFuzzer.
RUSTFLAGS="--cfg fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4"
for option in inline-8bit-counters pc-table trace-compares; do
    RUSTFLAGS="$RUSTFLAGS -Cllvm-args=-sanitizer-coverage-$option"
done
if [ -n "${SANITIZER:-}" ]; then
    RUSTFLAGS="$RUSTFLAGS -Zsanitizer=$SANITIZER"
    export RUSTC_BOOTSTRAP=1
fi
export RUSTFLAGS

case $target in
    # These read a recipe. An archive would be a random one, and slow to follow, so they start from nothing.
    delta | dna | index | round_trip | shapes | unpack | zstd) start=-len_control=0 ;;
    codec) start=../format-spec/golden/messages ;;
    seek_table) start=../format-spec/golden/table ;;
    *) start=../format-spec/golden/stream ;;
esac
mkdir -p "corpus/$target" "artifacts/$target"
if [ "$target" = dictionary ]; then
    cp ../format-spec/golden/dictionary.bin corpus/dictionary
fi
# Naming the host keeps the counters out of build scripts.
exec cargo run --release --target host-tuple --bin "$target" -- \
    -max_total_time="$seconds" -max_len=8192 -timeout=20 -malloc_limit_mb=512 -print_final_stats=1 \
    -artifact_prefix="artifacts/$target/" "$@" "corpus/$target" "$start"
