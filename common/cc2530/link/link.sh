#!/bin/sh
# Links an image from SDCC's assembly; docs/architecture.md says how flash and RAM are laid out.
#   link.sh flat|compact|banked IMAGE.hex WORK_FOLDER RAM_MAX APPLICATION.asm... -- MOTESYNC.asm...
# main() is in the first file. The linker's map is left as WORK_FOLDER.map.
set -eu
here=$(dirname "$0")
layout=$1 image=$2 work=$3 ram_max=$4
shift 4

RAM_END=7936    # the stack's cells appear from here on
FLAT_END=59392  # the two pages of settings
BANK_SIZE=32768
# Bank 0 is always mapped. It holds the drivers, what is called too often for a veneer, and what
# reads an application's constants.
RESIDENT='common/cc2530/|/(wide|wide_mcs51|line|clock|timebase|bytes|station|servo|nettime|reading)[.]asm$'

fail() {
    echo "$image: $*" >&2
    exit 1
}

rm -rf "$work" && mkdir -p "$work"
application=0
for file; do
    [ "$file" = -- ] && break
    application=$((application + 1))
done
# The serial port's receive buffer is large, and most nodes never read it.
unused=--
grep -Eqs '(lcall|ljmp|#).*_hal_serial_read' -- "$@" || unused=uart_receive.asm
for file; do
    shift
    [ "$file" = -- ] || [ "${file##*/}" = "$unused" ] || set -- "$@" "$file"
done

if [ "$layout" = banked ] && grep -l __sdcc_banked "$@" >&2; then
    fail "remove __banked from the source of the above: a call that misses it crashes, and this" \
        "build reaches every bank without it"
fi

if [ "$layout" = compact ]; then drop_unused=1; else drop_unused=0; fi
awk -v application=$application -v top=$RAM_END -v calls="$work/calls" -v drop_unused=$drop_unused \
    -f "$here/read_asm.awk" -f "$here/overlay.awk" "$@" >"$work/overlay"
tsort "$work/calls" >/dev/null || fail "the files above call each other in a circle"
scratch=$(awk '$1 == "size" { print $2 }' "$work/overlay")

number=0
for file; do
    number=$((number + 1))
    banked=0
    if [ "$layout" = banked ] &&
        { [ $number -le $application ] || ! echo "$file" | grep -Eq "$RESIDENT"; }; then
        banked=1
    fi
    module=$work/$(printf %03d $number)
    awk -v number=$number -v banked=$banked -v application=$application -v table="$work/overlay" \
        -f "$here/read_asm.awk" -f "$here/rewrite.awk" "$file" >"$module.asm"
    echo "$file" | grep -Eq "$RESIDENT" || echo "$module.asm" >>"$work/unhurried"
done

# A compact image is a flat one with no function that nothing calls, and in which the code that is
# not resident trades speed for room.
if [ "$layout" = compact ]; then
    xargs awk -f "$here/outline.awk" <"$work/unhurried" >"$work/outlined.asm"
fi
for module in "$work"/*.asm; do
    sdas8051 -plosgffw "${module%.asm}.rel" "$module"
done

set --
if [ "$layout" = banked ]; then
    sdas8051 -plosgffw "$work/far_call.rel" "$here/far_call.s"
    awk -v application=$application -v image="$image" -f "$here/place.awk" "$work"/*.rel >"$work/places"
    # shellcheck disable=SC2046 # one flag a word
    set -- -Wl-r $(cat "$work/places")
fi
# Variables start at address 1.
${SDCC:-sdcc} -mmcs51 --model-large --stack-auto --code-size 0x80000 \
    --xram-size $((ram_max - scratch)) "$@" -o "$work/image.ihx" "$work"/*.rel ||
    fail "linking failed; if RAM ran out, there are $((ram_max - scratch)) bytes for all variables"
cp "$work/image.map" "$work.map"

if [ "$layout" = banked ]; then end=$BANK_SIZE; else end=$FLAT_END; fi
awk -v end=$end -v image="$image" -v size="$work/size" -f "$here/flatten.awk" "$work/image.ihx" >"$work/image.hex"
mv "$work/image.hex" "$image"
ram=$(awk '/EXT. RAM|EXTERNAL RAM/ { sum += $(NF - 1) } END { print sum }' "$work/image.mem")
echo "  HEX    $image: $(cat "$work/size"), RAM $((ram + scratch)) of $ram_max"
