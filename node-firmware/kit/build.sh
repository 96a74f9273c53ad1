#!/bin/sh
# Builds an application against the kit that this file lies in: build.sh IMAGE.hex SOURCE.c...
# Its work goes to ./build. APP_CFLAGS may add flags for SDCC.
set -eu
kit=$(dirname "$0")
image=$1
shift

fail() {
    echo "$image: $*" >&2
    exit 1
}

command -v "${SDCC:=sdcc}" >/dev/null || fail "there is no $SDCC; run 'sudo apt install sdcc'"
export SDCC
rm -rf build/asm "$image"
mkdir -p build/asm

# The file with main() has the interrupt vectors, and must be linked first.
sources=$#
has_main=
for source; do
    asm=build/asm/$(basename "$source" .c).asm
    # shellcheck disable=SC2086 # one flag a word
    "$SDCC" @SDCC_FLAGS@ -I. -I"$kit/include" ${APP_CFLAGS:-} -S -o "$asm" "$source"
    if grep -q '^_main:' "$asm"; then has_main=$asm; else set -- "$@" "$asm"; fi
done
shift $sources
[ -n "$has_main" ] || fail "none of the sources has main()"

set -- "$has_main" "$@" --
while read -r module; do
    set -- "$@" "$kit/asm/$module"
done <"$kit/modules"
"$kit/link/link.sh" banked "$image" build/link @RAM_ALL@ "$@"
cp build/link.map "${image%.hex}.map"
