#!/usr/bin/env bash
# The programs' main jobs and their handling of files on Windows. `.ci/run windows-macos` runs this.
# Usage: wine.sh FOLDER, with the programs in FOLDER and Wine started.
set -euo pipefail
programs=$(realpath "$1")
repository=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
set -E
trap 'echo "wine.sh, line $LINENO: $BASH_COMMAND" >&2' ERR

lpfz() { wine64 "$programs/lpfz.exe" "$@"; }
# Runs a line in Windows' shell, whose pipes and redirections are Windows' own.
shell() { WINEPATH=$programs wine64 cmd /c "$1"; }

# fails WORDS COMMAND...: it exits with 1, and its message has the words.
fails() {
    local words=$1 message status=0
    shift
    message=$("$@" 2>&1 >/dev/null) || status=$?
    [[ $status == 1 && $message == *"$words"* ]] || { echo "status $status: $message" >&2 && false; }
}

# The folder has exactly these files, hidden ones included.
holds() { diff <(find . ! -type d -printf '%P\n' | sort) <(printf '%s\n' "$@" | sort); }

# Every byte value, CRLF and Ctrl-Z among them, which a stream in text mode would change.
text=$scratch/text
{ cat "$repository"/format-spec/{blocks,entropy}.md && printf "$(printf '\\x%02x' {0..255})\r\n"; } >"$text"

levels_and_threads_restore_the_content() {
    for options in "-1 -T1" "-2 -T2" "-6 -T2" "-2 --seekable=4K"; do
        lpfz $options -f a
        lpfz -t a.lpfz
        lpfz -dc -T2 a.lpfz | cmp - a
    done
    lpfz -dc --range 5000:100 a.lpfz | cmp - <(tail -c +5001 a | head -c 100)
    [[ $(lpfz -l a.lpfz) == *" $(stat -c %s a) "*seekable* ]]
    (($(wine64 "$programs/lpfz-index.exe" factorize --count a | tr -d '\r') > 0))
}

pipes_and_redirections_pass_every_byte() {
    cat a | lpfz -1 | lpfz -d | cmp - a
    shell 'lpfz -1 <a | lpfz -d >b'
    cmp a b
    shell 'lpfz -1c a >c.lpfz'
    shell 'lpfz -1c a >>c.lpfz'
    lpfz -dc c.lpfz | cmp - <(cat a a)
    cat c.lpfz | lpfz -l >/dev/null
    lpfz -1 a -o NUL
    holds a b c.lpfz
}

the_source_is_removed_and_its_time_passed_on() {
    touch -d '2001-02-03 04:05:06' a
    lpfz -1 --rm a
    holds a.lpfz
    lpfz -d --rm a.lpfz
    holds a
    cmp a "$text"
    [[ $(date -r a '+%F %T') == '2001-02-03 04:05:06' ]]
}

no_file_is_replaced_unasked_and_none_by_itself() {
    echo older >a.lpfz
    fails "already exists" lpfz -1 a
    [[ $(cat a.lpfz) == older ]]
    lpfz -1f a
    lpfz -dc a.lpfz | cmp - a
    ln a link
    for name in a A link; do
        fails "same file" lpfz -1f a -o $name
    done
    cmp a "$text"
    holds a a.lpfz link
}

damage_leaves_no_file() {
    lpfz -1c a | head -c -1 >cut.lpfz
    fails "cut short" lpfz -d --rm cut.lpfz
    fails absent lpfz absent
    mkdir folder
    fails "is a folder" lpfz folder
    holds a cut.lpfz
}

folders_lists_and_any_names_work() {
    mkdir -p d/e
    cp a 'd/ü 文.txt'
    cp a d/e/b
    lpfz -1r -T2 --rm d
    holds a 'd/ü 文.txt.lpfz' d/e/b.lpfz
    printf 'd\\ü 文.txt.lpfz\r\n\r\nd\\e\\b.lpfz\r\n' >list
    lpfz -d --filelist list --output-dir-mirror m
    cmp a 'm/d/ü 文.txt'
    cmp a m/d/e/b
}

names_that_differ_in_case_are_one_output() {
    mkdir d e out
    echo one >d/x
    echo two >e/X
    fails "would replace" lpfz -f --rm d/x e/X --output-dir-flat out
    holds a e/X out/x.lpfz
    [[ $(lpfz -dc out/x.lpfz) == one ]]
}

wildcards_are_expanded() {
    cp a b.txt
    cp a c.txt
    shell 'lpfz -1 *.txt'
    holds a b.txt c.txt b.txt.lpfz c.txt.lpfz
}

a_patch_applies_to_a_mapped_file() {
    for _ in {1..50}; do cat a; done >old
    cat a old >new
    lpfz -1 --rm --patch-from old new
    lpfz -d --patch-from old new.lpfz
    cat a old | cmp - new
}

other_formats_are_read() {
    for format in gz xz zst; do
        lpfz -df "$repository/cli/tests/lpfz/samples/hamlet.$format" -o $format
    done
    gzip -dc "$repository/cli/tests/lpfz/samples/hamlet.gz" | cmp - gz
    cmp gz xz
    cmp gz zst
}

status=0
for test in $(sed -n 's/^\([a-z]*_[a-z_]*\)() {$/\1/p' "$0"); do
    mkdir "$scratch/$test"
    # In the background, because `set -e` does not hold inside a condition.
    (cd "$scratch/$test"; cp "$text" a; $test) &
    if wait $!; then
        echo "$test ... ok"
    else
        echo "$test ... FAILED"
        status=1
    fi
done
exit $status
