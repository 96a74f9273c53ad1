# Gives the SCRATCH and WORKSPACE variables of motesync's portable code addresses just under `top`.
# Two share a place unless the function of one can be running inside that of the other.
# Prints "MODULE LABEL ADDRESS" for each, then "size BYTES"; and to `calls`, which file calls which.
# With `drop_unused`, it prints "unused MODULE LABEL EXPORTED" for each function that nothing calls.

FNR == 1 {
    name[module] = FILENAME
    portable = module > application && FILENAME !~ /common\/cc2530\/|wide_mcs51/
}
$1 == ".globl" { exported[module, $2] }

label && area == "CSEG" {
    defined[module, label]
    routines[module] = routines[module] " " label
    if ((module, label) in exported)
        home[label] = module
    if (!portable)
        entry[module, label]
}
area != "CSEG" && is_call() { entry[module, $2] } # a vector

label && area == "XSEG" { variable = label }
$1 == ".ds" && area == "XSEG" && portable && variable ~ /^_work$|_[0-9]+_[0-9]+$/ {
    count++
    module_of[count] = module
    label_of[count] = variable
    size[count] = $2
    number[module, variable] = count
}

area == "CSEG" && is_call() { callees[module, routine] = callees[module, routine] " " $2 }
# A pointer is called through the library, or by a return from a local label.
$2 == "__sdcc_call_dptr" || ($1 == "lcall" && $2 ~ /\$$/) { indirect[module, routine] }
(symbol = operand()) != "" {
    if ((module, symbol) in number)
        user[number[module, symbol]] = routine
    else
        mentioned[module, symbol]
}

# The function that a symbol means in a module, or "".
function resolve(module, symbol)
{
    if ((module, symbol) in defined)
        return module SUBSEP symbol
    return symbol in home ? home[symbol] SUBSEP symbol : ""
}

# Marks all that can run while variable `v` is in use.
function visit(v, key,    part, list, i)
{
    if (key == "" || (v, key) in inside)
        return
    inside[v, key]
    split(key, part, SUBSEP)
    for (i = split(callees[key], list); i; i--)
        visit(v, resolve(part[1], list[i]))
    if (key in indirect)
        for (i = 1; i <= pointers; i++)
            visit(v, pointer[i])
}

function users_of(v, list)
{
    return split(label_of[v] == "_work" ? routines[module_of[v]] : user[v], list)
}

function runs_inside(inner, outer,    list, i)
{
    for (i = users_of(inner, list); i; i--)
        if ((outer, module_of[inner], list[i]) in inside)
            return 1
    return 0
}

# The lowest offset that is clear of the variables placed before.
function first_fit(v,    other, start, moved)
{
    start = 0
    do {
        moved = 0
        for (other in offset)
            if (offset[other] < start + size[v] && start < offset[other] + size[other] &&
                (runs_inside(v, other) || runs_inside(other, v))) {
                start = offset[other] + size[other]
                moved = 1
            }
    } while (moved)
    return start
}

function largest_unplaced(    v, best)
{
    best = 0
    for (v = 1; v <= count; v++)
        if (!(v in offset) && (!best || size[v] > size[best]))
            best = v
    return best
}

function print_calls(    key, part, list, i)
{
    printf "" >calls
    for (key in callees) {
        split(key, part, SUBSEP)
        for (i = split(callees[key], list); i; i--)
            if (part[1] > application && !((part[1], list[i]) in defined) && list[i] in home)
                print name[part[1]], name[home[list[i]]] >calls
    }
}

function print_unused(    key, part, i)
{
    for (key in entry) {
        split(key, part, SUBSEP)
        visit("image", resolve(part[1], part[2]))
    }
    for (i = 1; i <= pointers; i++)
        visit("image", pointer[i])
    for (key in defined) {
        split(key, part, SUBSEP)
        if (!(("image", key) in inside))
            print "unused", part[1], part[2], key in exported
    }
}

END {
    print_calls()
    for (key in mentioned) {
        split(key, part, SUBSEP)
        if ((key = resolve(part[1], part[2])) != "")
            pointer[++pointers] = key
    }
    if (drop_unused)
        print_unused()
    for (v = 1; v <= count; v++)
        for (i = users_of(v, list); i; i--)
            visit(v, module_of[v] SUBSEP list[i])
    total = 0
    while ((v = largest_unplaced())) {
        start = first_fit(v)
        offset[v] = start
        if (start + size[v] > total)
            total = start + size[v]
    }
    for (v = 1; v <= count; v++)
        print module_of[v], label_of[v], top - total + offset[v]
    print "size", total
}
