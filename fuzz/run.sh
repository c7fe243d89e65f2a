#!/bin/sh
# Runs one fuzz target, seeded with the golden files. Options after SECONDS go to cargo-fuzz.
set -eu
if [ $# -lt 2 ]; then
    echo "usage: fuzz/run.sh TARGET SECONDS [CARGO-FUZZ OPTION...]" >&2
    exit 2
fi
target=$1 seconds=$2
shift 2
cd "$(dirname "$0")"

case $target in
    codec) seeds=messages ;;
    seek_table) seeds=table ;;
    *) seeds=stream ;;
esac
mkdir -p "corpus/$target"
if [ "$target" = dictionary ]; then
    cp ../format-spec/golden/dictionary.bin corpus/dictionary
fi
exec cargo +nightly fuzz run --sanitizer "${SANITIZER:-none}" --codegen-units 16 "$@" \
    "$target" "corpus/$target" "../format-spec/golden/$seeds" -- \
    -max_total_time="$seconds" -max_len=8192 -timeout=20 -malloc_limit_mb=512 -print_final_stats=1
