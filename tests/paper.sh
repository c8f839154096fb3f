#!/bin/sh
# Runs one job the way `make paper` does, and checks the table that reaches the manual against the
# exact envelope. Usage: tests/paper.sh PROGRAM
set -eu

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cp docs/paper.md "$folder/page.md"
sed -i '/^<!-- table envelope -->$/,/^<!-- end -->$/{/^|/d;}' "$folder/page.md"

JOBS=envelope tools/scripts/paper run "$1" "$folder/out" --quiet >/dev/null
tools/scripts/paper refresh "$folder/out" "$folder/page.md"

sed -n '/^<!-- table envelope -->$/,/^<!-- end -->$/p' "$folder/page.md" | LC_ALL=C awk -F' *[|] *' '
    $2 == 100000 { ratio = $4 / 0.8453; percent_off = $5 + 0; print }
    END { exit !(ratio > 0.98 && ratio < 1.02 && percent_off > 0 && percent_off < 1) }'

# A table whose job did not run stays as it was.
corner() { sed -n '/^<!-- table corner -->$/,/^<!-- end -->$/p' "$1"; }
[ "$(corner docs/paper.md)" = "$(corner "$folder/page.md")" ]
