# Follows SDCC's assembly for the script that comes after this one. It sets `module`, the file's
# number; `area`; `label`, if the line has one; and `routine`, the C function in hand.
FNR == 1 {
    module++
    area = routine = ""
}
{ label = "" }
$1 == ".area" { area = $2 }
/^_[A-Za-z0-9_]+:/ {
    label = substr($0, 1, index($0, ":") - 1)
    if (area == "CSEG")
        routine = label
}

function is_call()
{
    return ($1 == "lcall" || $1 == "ljmp") && $2 ~ /^_/
}

# The symbol whose value the line uses, as in "mov a,#(_name >> 8)" or ".byte _name, ...", or "".
function operand()
{
    if (!match($0, /(#\(?|\.(byte|db|dw)[ \t]+)_[A-Za-z0-9_]+/) || $1 ~ /^;/)
        return ""
    return substr($0, RSTART + index(substr($0, RSTART), "_") - 1,
                  RLENGTH - index(substr($0, RSTART), "_") + 1)
}
