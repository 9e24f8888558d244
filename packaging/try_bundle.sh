#!/usr/bin/env bash
# Tries the Linux bundle as its recipient would: moved, read-only, with a new home and no Python on the path.
#   try_bundle.sh [PART...]    the parts are listed at the end; by default it runs them all
# On a computer that is busy with other work, set BUSY=1 to judge by processor time alone.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
[ -n "${DISPLAY:-}" ] || exec xvfb-run --auto-servernum --server-args="-screen 0 1440x900x24" "$0" "$@"
work="$(mktemp -d)"
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"
bundle="$work/Wave Desk"
cp -R "$root/dist/WaveDesk" "$bundle" # which gives every file a new date
cp -R "$root/docs/thumbnail.py" "$root/examples/block-dct" "$root/assets/samples/"{coffee,emblem}.png .
"$root/build/environment/bin/python" -I "$root/packaging/trial_files.py"
if [ -f "${XAUTHORITY:-}" ]; then cp "$XAUTHORITY" authority; fi
chmod -R a+rX "$work"
chmod -R a-w "$bundle"
user=()
if [ "$(id -u)" = 0 ]; then user=(setpriv --reuid=65534 --regid=65534 --clear-groups); fi # root can write anywhere

fail() { echo "FAILED: $*" >&2; exit 1; }
new_home() { home="$(mktemp -d "$work/home.XXXX")" && chmod 777 "$home"; }
settings=()
recipient() {
    "${user[@]}" env -i HOME="$home" PATH=/nowhere LANG=C.UTF-8 DISPLAY="$DISPLAY" XAUTHORITY="$work/authority" \
        "${settings[@]}" "$@"
}
wavedesk() { recipient "$bundle/wavedesk" "$@"; }
compiled() { find "$home" -name '*.nbc' -printf '%f\n' | sort; }
compiled_nothing() { [ -z "$(compiled)" ] || fail "$1 compiled" $(compiled); echo "$1 compiled nothing."; }
listing() { find "$work/Wave Desk" -printf '%p %s %T@\n' | sort; }

# Adds a line to a file: the seconds by the clock, as user, and in the system.
timed() { local TIMEFORMAT='%R %U %S'; { time "${@:2}" > /dev/null 2>&3; } 3>&2 2>> "$1"; }
# within FACTOR WHAT FILE OTHER_FILE compares the best times in the two.
within() {
    awk -v most="$1" -v what="$2" -v busy="${BUSY:-}" '
        FNR == 1 { n++; clock[n] = $1; processor[n] = $2 + $3 }
        $1 < clock[n] { clock[n] = $1 }
        $2 + $3 < processor[n] { processor[n] = $2 + $3 }
        END {
            printf "%s: %.1f s against %.1f s by the clock, %.1f s against %.1f s of processor time.\n",
                what, clock[1], clock[2], processor[1], processor[2]
            exit processor[1] > most * processor[2] || (!busy && clock[1] > most * clock[2])
        }' "$3" "$4" || fail "That is over $1 times as long."
}

first_picture() {
    for _ in 1 2 3; do
        new_home
        timed first.txt wavedesk own.jpg --screenshot "$home/first.png"
        timed later.txt wavedesk own.jpg --screenshot "$home/later.png"
    done
    compiled_nothing "A first picture"
    within 1.2 "A first picture against a later one" first.txt later.txt
}

solvers() {
    wavedesk --screenshot "$home/welcome.png"
    wavedesk compare coffee.png --crop 96x64+200+100 --bpp 3 --report "$home/report.html" \
        --metric ssimulacra2 --metric flip $(wavedesk solvers --json |
            sed -n 's/^    "name": "\(.*\)",$/--solver=\1/p' | grep -v '=qptas\|=universal') > /dev/null
    wavedesk compare coffee.png --crop 4x1+200+100 --terms 4 --solver qptas --solver universal > /dev/null
    echo 1 2 9 4 | wavedesk stream --terms 2 > /dev/null
    compiled_nothing "Running every solver"
}

formats() {
    wavedesk compress ./*.tif --max-error 100 --output "$home/tiffs/" > /dev/null
    for picture in scan.dcm sky.fits packed.fits light.exr emblem.png; do
        wavedesk "$picture" --screenshot "$home/$picture.png"
        wavedesk compress "$picture" --max-error 1 --output "$home/$picture.wdz" > /dev/null
        wavedesk decompress "$home/$picture.wdz" --output "$home/$picture.tif" > /dev/null
    done
    wavedesk --tour --export "$home/tour.pdf"
    [ "$(head -c 4 "$home/tour.pdf")" = %PDF ] || fail "The export is no PDF."
    compiled_nothing "Opening TIFF, DICOM, FITS and EXR, and exporting a PDF,"
}

large_picture() {
    wavedesk large.jpg --screenshot "$home/large.png"
    wavedesk compress large.jpg --max-error 4 --output "$home/large.wdz" > /dev/null
    wavedesk decompress "$home/large.wdz" --output "$home/large.tif" > /dev/null
    compiled_nothing "A picture of 12 megapixels"
}

plugins() {
    for source in thumbnail.py block-dct brightness-1-py3-none-any.whl copier.toml; do
        wavedesk plugin install "$work/$source" --yes > /dev/null
    done
    wavedesk compare coffee.png --crop 96x64+200+100 --size 30kB --metric brightness \
        --solver thumbnail --solver block-dct --solver copier > /dev/null
    if grep -F "$bundle" "$home/inherited.txt"; then fail "A program inherited the bundle's paths."; fi
    grep -q HOME "$home/inherited.txt"
    [[ "$(compiled)" = brightness.total* ]] || fail "The plugin's kernel alone should be in the cache:" $(compiled)
    echo "A file, a folder, a wheel and a program were installed and ran."
}

# Kernels take most of this time. The files go in the folder that is named.
encode() {
    wavedesk compress medium.png --force --output "$1/codec.wdz" --max-error 3
    wavedesk compress medium.png --force --output "$1/greedy.wdz" --bpp 0.5 \
        --solver greedy:norm=inf,wavelet=sym6,colours=joint,refine=true
    wavedesk compress own.jpg --force --output "$1/haar.wdz" --terms 5000 --solver haar-fptas
}
native_speed() {
    local shipped="$bundle" bundle="$work/native"
    cp -al "$shipped" "$bundle"
    chmod u+w "$bundle/_internal/wavedesk/kernels"
    mv "$bundle/_internal/wavedesk/kernels/"{_machine_code,_hidden}
    mkdir -m 777 "$home/shipped" "$home/native"
    encode "$home/native" > /dev/null
    [ -n "$(compiled)" ] || fail "The copy with no kernels compiled none."
    for _ in 1 2 3; do
        timed native.txt encode "$home/native"
        bundle="$shipped" timed shipped.txt encode "$home/shipped"
    done
    diff -r "$home/shipped" "$home/native" || fail "Shipped and native kernels made different files."
    within 1.15 "Shipped kernels against native ones" shipped.txt native.txt
}

older_processor() {
    wavedesk compress own.jpg --terms 500 --output "$home/new.wdz" > /dev/null
    local settings=(NUMBA_ENABLE_AVX=0) # which hides AVX from the list of this processor's features
    wavedesk compress own.jpg --terms 500 --output "$home/old.wdz" > /dev/null
    [ -n "$(compiled)" ] || fail "The shipped kernels ran on a processor that lacks their features."
    cmp "$home/new.wdz" "$home/old.wdz"
    echo "With no AVX, it compiled for itself and made the same file."
}

desktop() {
    recipient PATH="$PATH" "$bundle/add-to-desktop.sh"
    grep -F 'Wave Desk/wavedesk" %f' "$home/.local/share/applications/wavedesk.desktop"
}

[ $# -gt 0 ] || set -- first_picture solvers formats large_picture plugins native_speed older_processor desktop
listing > before.txt
new_home
if recipient /bin/mkdir "$bundle/new" 2> /dev/null; then fail "The folder is not read-only."; fi
for part in "$@"; do
    new_home
    "$part"
done
listing | diff before.txt - || fail "The bundle's folder was changed."
echo "All is well, and nothing was written in the bundle's folder."
