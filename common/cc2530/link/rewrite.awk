# Gives module `number` the addresses in `table`, and drops the functions that it calls unused. If
# the module is `banked`, its code moves to an area of its own, as do an application's constants.
# Each function that can be reached from outside leaves a veneer in bank 0 under its name, so no
# caller and no pointer needs to know of banks.

BEGIN {
    while ((getline entry <table) > 0) {
        if (split(entry, field) == 3 && field[1] == number)
            address[field[2]] = field[3]
        if (field[1] == "unused" && field[2] == number)
            unused[field[3]]
        if (field[1] == "unused" && field[4])
            unexported[field[3]]
    }
    own_area = "\t.area BANKED" number " (CODE)"
}

$1 == ".globl" && $2 in unexported { next }
area == "CSEG" && routine in unused && $1 != ".area" && $1 !~ /^ar[0-7]$/ { next }

label in address {
    lines[++count] = label " = " address[label]
    getline # its .ds
    next
}

{ lines[++count] = $0 }
!banked { next }

$1 == ".globl" { reached[$2] }
(symbol = operand()) != "" { reached[symbol] }
area == "CSEG" && $1 == "reti" { handler[routine] }
area == "CSEG" && is_call() { callee[count] = $2 }

# An area with no address follows the one named before it, so those of bank 0 are named first.
$1 == ".area" && (area == "CSEG" || (area == "CONST" && number <= application)) {
    lines[count] = "\t.area CSEG (CODE)\n\t.area CONST (CODE)\n\t.area XINIT (CODE)\n" own_area
}

label && area == "CSEG" {
    order[++routines] = label
    body[label] = label "$" number
    lines[count] = body[label] "::"
}

function print_veneer(name)
{
    print name ":"
    if (name in handler)
        printf "\tpush 0x9F\n\tmov 0x9F,#(%s >> 16)\n\tlcall %s\n\tpop 0x9F\n\tret\n",
               body[name], body[name] # 0x9F is FMAP
    else
        printf "\tmov r1,#%s\n\tmov r2,#(%s >> 8)\n\tmov r3,#(%s >> 16)\n\tljmp _far_call\n",
               body[name], body[name], body[name]
}

END {
    for (i = 1; i <= count; i++) {
        if (i in callee && callee[i] in body)
            sub(callee[i], body[callee[i]], lines[i])
        print lines[i]
    }
    if (banked)
        print "\t.globl _far_call\n\t.area CSEG (CODE)"
    for (i = 1; i <= routines; i++)
        if (order[i] in reached)
            print_veneer(order[i])
}
