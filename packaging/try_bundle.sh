#!/usr/bin/env bash
# Tries the Linux bundle as its recipient would: from another folder, with no Python on the path, under Xvfb.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
[ -n "${DISPLAY:-}" ] || exec xvfb-run --auto-servernum --server-args="-screen 0 1440x900x24" "$0"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cp -a "$root/dist/WaveDesk" "$work/Wave Desk"
mkdir -p "$work/.config/wavedesk/plugins"
cp "$root/docs/thumbnail.py" "$work/.config/wavedesk/plugins/"
cp "$root/assets/samples/coffee.png" "$work/"
cd "$work"

bare=(env -i HOME="$work" PATH=/nowhere LANG=C.UTF-8 DISPLAY="$DISPLAY" XAUTHORITY="${XAUTHORITY:-}" "$work/Wave Desk/wavedesk")
compiled() { find .cache -name '*.nb[ci]' -printf '%p %T@\n' | sort; }
use_everything() {
    time "${bare[@]}" --screenshot window.png
    "${bare[@]}" solvers --json | sed -n 's/^    "name": "\(.*\)",$/\1/p' > solvers.txt
    grep -qx thumbnail solvers.txt
    "${bare[@]}" compare coffee.png --crop 96x64+200+100 --bpp 3 --report report.html \
        $(grep -vx 'qptas\|universal' solvers.txt | sed 's/^/--solver=/')
    "${bare[@]}" compare coffee.png --crop 4x1+200+100 --terms 4 --solver qptas --solver universal
    echo 1 2 9 4 | "${bare[@]}" stream --terms 2 > /dev/null
}

TIMEFORMAT='The window opened and solved all its panes in %1R s'
use_everything
compiled > first.txt
use_everything > /dev/null
compiled | diff first.txt - && test -s first.txt && echo "The second start compiled nothing."

if command -v xdotool > /dev/null; then
    TIMEFORMAT='The window appeared in %1R s'
    "${bare[@]}" &
    time xdotool search --sync --onlyvisible --name WaveDesk > /dev/null
    sleep 3 # its workers are still starting from this folder
    kill $!
fi
HOME="$work" XDG_DATA_HOME='' "$work/Wave Desk/add-to-desktop.sh"
grep -F 'Wave Desk/wavedesk" %f' .local/share/applications/wavedesk.desktop
