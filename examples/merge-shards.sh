#!/bin/sh
# merge-shards.sh FOLDER SHARDS
# Prints the shards' rows in the order of the whole sweep. Shard I holds runs I, I + SHARDS, ...
set -eu
folder=$1 shards=$2
for i in $(seq "$shards"); do
    [ -e "$folder/$i-of-$shards.csv" ] || { echo "shard $i is not finished" >&2 && exit 1; }
done
head -n 1 "$folder/1-of-$shards.csv"
for i in $(seq "$shards"); do
    awk -v i="$i" -v n="$shards" 'NR > 1 { print (NR - 2) * n + i "," $0 }' "$folder/$i-of-$shards.csv"
done | sort -t , -k 1,1n | cut -d , -f 2-
