# Bash completion for motesync and motesyncd. Every word comes from the program's own --help.
# shellcheck shell=bash

# The first word of each row in the help's tables whose paragraph begins with a match of $1.
_motesync_rows() {
    awk -v start="$1" 'BEGIN { RS = ""; FS = "\n" }
        $0 ~ start { for (i = 1; i <= NF; i++) if ($i ~ /^  [^ ]/) { split($i, w, " "); print w[1] } }'
}

# What follows the flag $1 in the help: a value's name, its choices, or nothing.
_motesync_value() {
    sed -n "s/^  $1 \([^ ]\{1,\}\).*/\1/p"
}

# KEY= for each setting in the help, listed as a table or as a sentence.
_motesync_keys() {
    { _motesync_rows '^(Settings:\n|Board keys)' <<<"$1"
      sed -n '/^Settings: /,/^$/{s/;.*//; s/^[A-Za-z]*://; s/[,.]/ /g; p;}' <<<"$1"
    } | xargs -r printf '%s=\n'
}

# The words that may follow the flag $2, given the help $1. Fails if it takes no value.
_motesync_choices() {
    local value
    value=$(_motesync_value "$2" <<<"$1")
    case $2:$value in
    *:) return 1 ;;
    --board:*) _motesync_rows '^Boards:' <<<"$1" ;;
    --port:*) compgen -G '/dev/serial/by-id/*'; compgen -G '/dev/tty[UA][SCM][BMA]*' ;;
    *:KEY=VALUE) _motesync_keys "$1" ;;
    *) tr '|' '\n' <<<"$value" | grep '^[a-z]'
       # Or the description begins with them: "star (default), line, grid, or a file".
       sed -n "/^  $2 /{N; s/\n \{20,\}/ /; s/\n.*//; s/ (default[^)]*)//; s/^  $2 [^ ]* *//; p;}" <<<"$1" |
           grep -oE '^[a-z-]+(, [a-z-]+){2,}( or [a-z-]+)?' | tr -s ', ' '\n' | grep -vx or ;;
    esac
    return 0
}

# The words that are no flags, given the help $1.
_motesync_operands() {
    sed -n 's/^  \([a-z]*|[a-z|]*\) .*/\1/p; s/^  [0-9]  \([a-z]*\) .*/\1/p' <<<"$1" | tr '|' '\n'
    [[ $1 != *$'\n  KEY=VALUE '* ]] || _motesync_keys "$1"
}

_motesync() {
    local word=$2 before=$3 command=("${1/#\~/$HOME}") help words
    COMPREPLY=()
    # Bash splits --flag=value at the sign.
    [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}

    if [[ $1 != *motesyncd ]]; then
        if [[ $COMP_CWORD == 1 || ${COMP_WORDS[1]} == help ]]; then
            words=$("${command[@]}" --help 2>/dev/null | _motesync_rows '^  ')
            [[ $word != -* ]] || words='--help --version'
            mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
            return
        fi
        command+=("${COMP_WORDS[1]}")
    fi
    help=$("${command[@]}" --help 2>/dev/null) || return 0

    if [[ $word == -* ]]; then
        words=$(_motesync_rows '\n  --help ' <<<"$help")
    elif ! { [[ $before =~ ^--[a-z-]+$ ]] && words=$(_motesync_choices "$help" "$before"); }; then
        [[ ${COMP_WORDS[COMP_CWORD]} == = || $3 == = ]] || words=$(_motesync_operands "$help")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
    return 0
}

complete -o default -F _motesync motesync motesyncd
