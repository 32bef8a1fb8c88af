#!/bin/sh
# run-shard.sh FOLDER I SHARDS SWEEP-OPTIONS...
# Writes FOLDER/I-of-SHARDS.csv, unless it is there. The name appears only once the shard is whole.
set -eu
result=$1/$2-of-$3.csv shard=$2/$3
shift 3
if [ -e "$result" ]; then
    [ "$(cat "$result.options")" = "$*" ] && exit 0
    echo "$result is from a sweep with other options; use another folder" >&2
    exit 2
fi
printf '%s\n' "$*" >"$result.options"
"${HBVM:-hbvm}" sweep "$@" --shard "$shard" --output "$result.partial"
mv "$result.partial" "$result"
