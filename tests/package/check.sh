#!/bin/bash
# Installs the package $1, and then the last commit, in scratch folders, and uses each.
set -euo pipefail
package=$(realpath "$1")
project=$PWD
scratch=$(mktemp -d)
daemon=
trap '[ -z "$daemon" ] || kill "$daemon"; rm -rf "$scratch"' EXIT
trap 'echo "$0:$LINENO: failed: $BASH_COMMAND" >&2' ERR
set -o errtrace
unset MAKEFLAGS MAKELEVEL PREFIX DESTDIR
cd "$scratch"

# Requires that Tab after the words $2... offers $1.
completes() {
    local wanted=$1 COMP_WORDS=("${@:2}") COMP_CWORD=$(($# - 2)) COMPREPLY
    (trap - ERR && set +e
     _motesync "$2" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
     [ "${COMPREPLY[*]}" = "$wanted" ] || { echo "${*:2}: '${COMPREPLY[*]}', not '$wanted'" >&2 && false; })
}

check_completion() {
    # shellcheck source=/dev/null
    . "$1/share/bash-completion/completions/motesync"
    completes 'compare config' motesync co
    completes '--from --format' motesync errors --f
    completes 'table csv json' motesync errors --format ''
    completes 'star line grid' motesync sim --topology ''
    completes 'e18 e18-pa' motesync flash node --board e
    completes 'node sink selftest' motesync flash ''
    completes 'period= probe_interval= pps_pin= pulse_pin=' motesync sim --set p
    completes 'late= loss=' motesync sim --set l
    completes 'neighbours=' motesync config n
    completes 'late line' motesync experiment l
    completes 'off on' motesyncd --dtr ''
    completes '' motesync status --db ''
}

# The main job, with the programs under the prefix $1, into the database $2.
use() {
    local PATH=$1/bin:$PATH work
    work=$(mktemp -d -p "$scratch")
    export MOTESYNC_DB=$2
    mkdir -p "$(dirname "$2")"

    motesyncd --port "$work/port" &
    daemon=$!
    timeout 120 motesync sim --pty "$work/port" --nodes 4 --duration 20m
    kill "$daemon"
    wait "$daemon"
    daemon=
    motesync errors --format json | grep -E '"probes":\s*[1-9][0-9]{2}' >/dev/null
    motesync report --output "$work/report.html"
    grep -q '<svg' "$work/report.html"

    motesync sim --firmware --nodes 2 --duration 1m --db "$work/chips.db"
    motesync status --db "$work/chips.db" --format json | grep -E '"records":\s*[1-9]' >/dev/null
    motesync flash sink --output "$work/sink.hex" >/dev/null
    motesync flash node --id 2 --output "$work/node.hex" >/dev/null
    motesync flash node --id 2 --image thermometer --output "$work/example.hex" >/dev/null
    motesync new "$work/project" && make -s -C "$work/project"
    motesync flash node --id 2 --image "$work/project/app.hex" --dry-run >/dev/null
    [ "$(cat "$work"/*.hex | grep -c '^:00000001FF')" = 3 ]

    ls "$1"/share/man/man1/motesync.1* "$1"/share/man/man8/motesyncd.8* \
        "$1"/share/doc/motesync/{docs/service.md,examples/70-motesync.rules} >/dev/null
    check_completion "$1"
}

echo "== The package"
lintian --fail-on error "$package"
root=$scratch/root
mkdir -p "$root/var/lib/dpkg" "$root/etc"
# The libraries are the host's, and the scripts act on $DPKG_ROOT.
dpkg=(env "PATH=$PATH:/usr/sbin:/sbin" dpkg --root="$root" --log=/dev/null --force-not-root
    --force-script-chrootless --force-depends --path-include='*')
# Only root may make the user, which is done when the package is configured.
if [ "$(id -u)" = 0 ]; then
    "${dpkg[@]}" --install "$package" 2>"$scratch/dpkg.log" || { cat "$scratch/dpkg.log" && false; }
    grep -q '^motesync:' "$root/etc/passwd"
else
    "${dpkg[@]}" --unpack "$package"
fi
data=$root/var/lib/motesync/motesync.db
use "$root/usr" "$data"
sum=$(cksum <"$data")
"${dpkg[@]}" --purge motesync
[ ! -e "$root/usr/bin/motesync" ]
[ "$(cksum <"$data")" = "$sum" ]

echo "== make install, from a clone"
prefix=$scratch/prefix
git clone -q "file://$project" clone
make -s -C clone >/dev/null
make -s -C clone install PREFIX="$prefix"
make -s -C clone install DESTDIR="$scratch/staged here"
grep -q '^ExecStart="/usr/local/bin/motesyncd"' "staged here/usr/local/lib/systemd/system/motesyncd@.service"
rm -rf clone
data=$scratch/home/motesync.db
use "$prefix" "$data"
# It passes over a key that it does not know with a mere warning.
unit=$prefix/lib/systemd/system/motesyncd@.service
complaints=$(systemd-analyze verify --man=no "$unit" 2>&1) || { echo "$complaints" && false; }
if grep motesync <<<"$complaints"; then false; fi

git clone -q "file://$project" clone
make -s -C clone uninstall PREFIX="$prefix"
make -s -C clone uninstall DESTDIR="$scratch/staged here"
left=$(find "$prefix" "staged here" ! -type d -o -name 'motesync*')
[ -z "$left" ] || { echo "uninstall left: $left" >&2 && false; }
[ -s "$data" ]
echo "The package and make install both work"
