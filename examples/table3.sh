#!/bin/sh
# The paper's Table 3, from single runs. Set HBVM if the program is not on the PATH.
set -eu
hbvm=${HBVM:-hbvm}

# Prints the outer iterations, or **** for exit status 3: no convergence.
count() {
    status=0
    summary=$("$hbvm" --problem fpu --k "$k" --s 2 --h "0.1/2^$i" --summary "$@" 2>/dev/null) ||
        status=$?
    case $status in
    0) echo "$summary" | sed 's/.*"outer_iterations": \([0-9]*\).*/\1/' ;;
    3) echo '****' ;;
    *) echo "$hbvm failed with status $status" >&2 && return "$status" ;;
    esac
}

printf 'k\ti\tfixed-point\tsplitting-nu\tnu\tsplitting-2\tblended\n'
for k in 4 2; do
    i=0
    for nu in 5 7 9 5 6 3 3; do
        fixed_point=$(count --solver fixed-point)
        printf '%s\t%s\t%s\t%s\t%s\t%s\t%s\n' "$k" "$i" "$fixed_point" "$(count --nu "$nu")" "$nu" \
            "$(count --nu 2)" "$(count --solver blended)"
        i=$((i + 1))
    done
done
