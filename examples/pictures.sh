#!/bin/sh
# The README's two pictures, written to the current folder.
set -eu
hbvm=${HBVM:-hbvm}

"$hbvm" --spec "$(dirname "$0")/fput-recurrence.hbvm" --summary --plot fput-recurrence.png
"$hbvm" --problem henon-heiles --q0 0,-0.15 --p0 0.5,0 --tol 1e-10 --t-end 200000 --section q1 \
    --summary --plot henon-heiles-section.png
