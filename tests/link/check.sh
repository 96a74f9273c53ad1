#!/bin/sh
# The mistakes that SDCC's linker lets pass must fail the build, each with its cause.
set -eu
link=$PWD/common/cc2530/link/link.sh
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
mkdir -p common/cc2530
passed=0 failed=0

# compile NAME SOURCE
compile() {
    printf '%s\n' "$2" >"$1.c"
    sdcc -mmcs51 --std-c11 --model-large --stack-auto -S -o "$1.asm" "$1.c"
}

# A function of so many bytes.
filler() {
    printf 'void %s(void) __naked { __asm__(".rept %s\\n nop\\n .endm"); }' "$1" "$2"
}

# expect STATUS WORDS LAYOUT FILE...
expect() {
    wanted=$1 words=$2 layout=$3
    shift 3
    status=0
    "$link" "$layout" image.hex work 7935 "$@" >said 2>&1 || status=1
    if [ "$status" = "$wanted" ] && grep -q "$words" said; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "linking $*: wanted status $wanted and '$words', but got $status and:" && cat said
    fi
}

compile main 'void main(void) { for (;;) ; }'
compile small "$(filler small 20000)"
compile more "$(filler more 20000)"
compile third "$(filler third 20000)"
compile large "$(filler large 32769)"
compile common/cc2530/driver "$(filler driver 32700)"
expect 0 'code 4' banked main.asm -- small.asm more.asm
expect 1 'in bank 0 .* bytes too long' banked main.asm -- common/cc2530/driver.asm
expect 1 'no bank has room for the 32769 bytes of large' banked main.asm -- large.asm
expect 1 'the application passes the 26624 bytes' banked main.asm small.asm more.asm --
expect 1 'for a flat image is .* too long' flat main.asm -- small.asm more.asm third.asm

expect 0 'code 1.. bytes' compact main.asm -- large.asm
compile caller 'void large(void); void main(void) { large(); }'
expect 0 'code 32... bytes' compact caller.asm -- large.asm

compile far 'void far(void) __banked { }'
compile no_prototype 'void far(void); void main(void) { far(); }'
expect 1 'remove __banked' banked no_prototype.asm -- far.asm
compile plain_pointer 'void far(void) __banked { } void (*p)(void) = (void (*)(void))far; void main(void) { p(); }'
expect 1 'remove __banked' banked plain_pointer.asm --

compile up 'void down(void); void up(void) { down(); }'
compile down 'void up(void); void down(void) { up(); }'
expect 1 'in a circle' flat main.asm -- up.asm down.asm

# The cells from 0x1F00 on are the stack's.
compile all_ram '__xdata char ram[7935]; void main(void) { }'
compile past_ram '__xdata char ram[7936]; void main(void) { }'
expect 0 'RAM 7935 of 7935' flat all_ram.asm --
expect 1 'if RAM ran out' flat past_ram.asm --

# Scratch variables share RAM side by side, and not when one function runs inside the other.
scratch='{ static __xdata volatile char bytes[100]; bytes[0] = 1;'
compile apart "void a(void) $scratch } void b(void) $scratch }"
compile nested "void a(void) $scratch } void b(void) $scratch a(); }"
compile by_pointer "void a(void) $scratch } void (*const volatile p)(void) = a; void b(void) $scratch p(); }"
expect 0 'RAM 100 of' flat main.asm -- apart.asm
expect 0 'RAM 200 of' flat main.asm -- nested.asm
expect 0 'RAM 200 of' flat main.asm -- by_pointer.asm

echo "link: $passed passed, $failed failed"
[ $failed = 0 ]
