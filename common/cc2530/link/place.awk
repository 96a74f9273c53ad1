# Reads the objects' sizes, and prints the linker's flags that put each banked area in a bank. The
# application, whose files share constants, goes first and into bank 1. The rest fills the gaps.

BEGIN {
    for (bank = 1; bank <= 7; bank++)
        room[bank] = 32768
    room[1] = 26624 # up to the settings, in pages 29 and 30
    room[3] = 26624 # up to the frame counters, in pages 61 and 62
    room[7] = 30720 # up to the page of lock bits
}

function fail(message)
{
    print image ": " message >"/dev/stderr"
    exit 1
}

function from_hex(text,    value, i)
{
    for (i = 1; i <= length(text); i++)
        value = 16 * value + index("0123456789ABCDEF", substr(text, i, 1)) - 1
    return value
}

$1 == "M" { source = $2 }

$1 == "A" && $2 ~ /^BANKED/ {
    size = from_hex($4)
    for (bank = 1; bank <= 7 && used[bank] + size > room[bank]; bank++)
        ;
    if (bank > 1 && substr($2, 7) + 0 <= application)
        fail("the application passes the " room[1] " bytes of its bank by " \
             used[1] + size - room[1] ", at " source)
    if (bank > 7)
        fail("no bank has room for the " size " bytes of " source)
    printf "-Wl-b%s=0x%X\n", $2, bank * 65536 + 32768 + used[bank]
    used[bank] += size
}
