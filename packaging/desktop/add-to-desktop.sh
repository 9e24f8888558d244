#!/bin/sh
# Adds this folder's WaveDesk to your menu, and opens .wdz and .wavedesk files with it. Run it again after a move.
set -eu
here="$(cd "$(dirname "$0")" && pwd)"
share="${XDG_DATA_HOME:-$HOME/.local/share}"
mkdir -p "$share/applications" "$share/mime/packages" "$share/icons/hicolor/scalable/apps"
cp "$here/desktop/wavedesk.svg" "$share/icons/hicolor/scalable/apps/"
cp "$here/desktop/wavedesk.xml" "$share/mime/packages/"
{
    grep -v '^Exec=' "$here/desktop/wavedesk.desktop"
    printf 'Exec="%s/wavedesk" %%f\n' "$(printf %s "$here" | sed 's/[\\"`$]/\\\\&/g; s/%/%%/g')"
} > "$share/applications/wavedesk.desktop"
update-mime-database "$share/mime" 2>/dev/null || true
update-desktop-database "$share/applications" 2>/dev/null || true
echo "WaveDesk is in your applications menu."
