#!/bin/sh
# A sweep in shards with GNU parallel, merged into one CSV on standard output:
#
#     parallel-sweep.sh FOLDER SHARDS SWEEP-OPTIONS...
#
# Run it again after an interruption: finished shards are kept. To use other machines that share the
# folder, set PARALLEL='--sshloginfile hosts --workdir .'.
set -eu
folder=$1 shards=$2
shift 2
mkdir -p "$folder"
seq "$shards" | parallel --quote "$(dirname "$0")/run-shard.sh" "$folder" {} "$shards" --jobs 1 "$@"
"$(dirname "$0")/merge-shards.sh" "$folder" "$shards"
