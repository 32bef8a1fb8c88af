#!/bin/sh
# A sweep in shards with GNU parallel, merged into one CSV on standard output:
#
#     parallel-sweep.sh FOLDER SHARDS SWEEP-OPTIONS...
#
# With --trajectories FILE, those are merged too. Run it again after an interruption: finished shards
# are kept. To use other machines that share the folder, set
# PARALLEL='--sshloginfile hosts --workdir .'.
set -eu
folder=$1 shards=$2
shift 2
trajectories='' previous=''
for word; do
    [ "$previous" != --trajectories ] || trajectories=$word
    case $word in --trajectories=*) trajectories=${word#*=} ;; esac
    previous=$word
done
mkdir -p "$folder"
seq "$shards" | parallel --quote "$(dirname "$0")/run-shard.sh" "$folder" {} "$shards" --jobs 1 "$@"
"$(dirname "$0")/merge-shards.sh" "$folder" "$shards" "$trajectories"
