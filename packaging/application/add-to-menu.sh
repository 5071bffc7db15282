#!/bin/sh
# Puts the SeisGUI in this folder in your desktop's menu. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/scalable/apps"
cp "$here/seisgui.svg" "$data/icons/hicolor/scalable/apps/"
# A desktop entry escapes a quoted argument, and then the whole value.
quoted=$(printf %s "$here/seisgui" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
{
  grep -v '^Exec=' "$here/seisgui.desktop"
  printf 'Exec="%s" %%f\n' "$quoted"
} >"$data/applications/seisgui.desktop"
echo "Added $data/applications/seisgui.desktop"
