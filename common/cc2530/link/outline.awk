# Makes code smaller and somewhat slower: a run of instructions that SDCC emits again and again
# becomes a subroutine. Rewrites the files that it is given, and prints the subroutines.

{ text[++count] = $0; file[count] = FILENAME }

# What means the same anywhere: no jump, no stack, and no symbol of one module's own.
function is_movable(line)
{
    gsub(/_bp|_this_station/, "", line)
    return line ~ /^\t(mov|movx|add|addc|subb|inc|dec|clr|anl|orl|xrl|rlc|rrc|xch|mul)\t/ &&
           line !~ /[_$]|[\t,](sp|b[0-7]|bits)/
}

function bytes_of(line)
{
    if (line ~ /dptr,#|(dp[lh]|b|ar[0-7]),(#|dp|b$|ar)/)
        return 3
    return line ~ /#|_bp|dp[lh]|ar[0-7]|acc|[\t,]b($|,)/ ? 2 : 1
}

# The run of `span` instructions from `at` in `code`, or "" if one cannot move. Sets `bytes`.
function run_at(at, span,    run, i)
{
    bytes = 0
    for (i = at; i < at + span; i++) {
        if (!size[i])
            return ""
        run = run text[code[i]] "\n"
        bytes += size[i]
    }
    return run
}

# A call takes three bytes. Runs that would save little are left for a shorter span.
function outline(span,    uses, names, at, run, i)
{
    for (at = 1; at <= instructions; at++)
        uses[run_at(at, span)]++
    for (at = 1; at <= instructions; at++) {
        run = run_at(at, span)
        if (run == "" || uses[run] * (bytes - 3) < 3 * bytes)
            continue
        if (!(run in names)) {
            names[run] = "outlined_" ++made
            printf "%s::\n%s\tret\n", names[run], run
        }
        for (i = at; i < at + span; i++) {
            text[code[i]] = i == at ? "\tlcall\t" names[run] : ""
            size[i] = 0
        }
    }
}

END {
    for (i = 1; i <= count; i++) {
        if (text[i] ~ /^;/)
            continue
        code[++instructions] = i
        size[instructions] = is_movable(text[i]) ? bytes_of(text[i]) : 0
    }
    for (i = 0; i < 8; i++)
        print "ar" i " = " i
    print "\t.area CSEG (CODE)"
    for (i = split("3 4 5 6 8 11", spans); i; i--)
        outline(spans[i])
    for (i = 1; i <= count; i++) {
        if (file[i] != file[i - 1])
            close(file[i - 1])
        print text[i] >file[i]
    }
}
