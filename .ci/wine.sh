# Builds for Windows and runs the result under Wine, with nothing of Microsoft's. Source tools.sh first.

lld_link() {
    "$(rustc --print target-libdir)/../bin/rust-lld" -flavor link "$@" /machine:x64
}

# Rust's MSVC target is linked against MinGW's start-up code and import libraries.
use_windows_linker() {
    need_debian mingw-w64-x86-64-dev
    local mingw=/usr/x86_64-w64-mingw32/lib renamed=$TOOLS/windows-libraries name
    mkdir -p "$renamed"
    for name in advapi32 bcrypt dbghelp kernel32 ntdll userenv ws2_32; do
        ln -sf "$mingw/lib$name.a" "$renamed/$name.lib"
    done
    ln -sf "$mingw/libucrtbase.a" "$renamed/msvcrt.lib"
    echo 'LIBRARY ntdll.dll EXPORTS __chkstk' >"$renamed/stack.def"
    lld_link /lib "/def:$renamed/stack.def" "/out:$renamed/stack.lib"
    local arguments=(
        -lldmingw "/libpath:$renamed" "$mingw/crt2.o" "$mingw/libmingw32.a" "$mingw/libmingwex.a" stack.lib
        /alternatename:___chkstk_ms=__chkstk /alternatename:__image_base__=__ImageBase
        # These two must exist, and are never read.
        /alternatename:_fltused=__ImageBase '/alternatename:??_7type_info@@6B@=__ImageBase'
    )
    export CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_LINKER=rust-lld
    export CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS=${arguments[*]/#/-Clink-arg=}
}

# From here on `wine64 PROGRAM` runs it, until `stop_wine`.
start_wine() {
    need_debian wine wine64
    export PATH=$PATH:/usr/lib/wine WINEPREFIX=$TOOLS/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    export WINESERVER=/usr/lib/wine/wineserver64 WINEDLLOVERRIDES=mscoree,mshtml=
    mkdir -p "$WINEPREFIX"
    # Otherwise Wine's services start anew for each program, and hold its pipes open.
    wineserver64 --persistent
    wine64 wineboot &>/dev/null
    # Rust takes random bytes from a library that Wine 8 lacks. This one forwards to an older call.
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [[ -e $library ]] || lld_link /dll /noentry /noimplib "/out:$library" \
        /export:ProcessPrng=advapi32.SystemFunction036 /usr/x86_64-w64-mingw32/lib/libadvapi32.a
}

stop_wine() {
    wineserver64 --kill || true
}
