#!/bin/sh
# Figures of one command each, written to the current folder: pictures.sh [NAME...]
set -eu
hbvm=${HBVM:-hbvm}
examples=$(dirname "$0")

# Twenty orbits of one energy, where they cross x = 0.
portrait() {
    "$hbvm" sweep --vars x,y --hamiltonian '(px^2 + py^2 + x^2 + y^2)/2 + x^2*y - y^3/3' \
        --q0 0,y0 --energy 1/8 --adjust px --vary y0=linear:-0.42:0.62:20 --t-end 2e4 --section x \
        --title 'Hénon–Heiles, H = 1/8' --output portrait.csv --plot portrait.png
}

# The same plane, point by point. MEGNO tends to 2 on a regular orbit, and grows on a chaotic one.
# Points that cannot have this energy are grey.
megno() {
    "$hbvm" sweep --vars x,y --potential '(x^2 + y^2)/2 + x^2*y - y^3/3' \
        --q0 0,y0 --p0 0,py0 --energy 1/8 --adjust px --t-end 1000 --tol 1e-6 \
        --vary y0=linear:-0.45:0.7:100 --vary py0=linear:-0.52:0.52:100 --tangents 1 --columns megno \
        --title 'Hénon–Heiles, H = 1/8' --output megno.csv --plot megno.png
}

# Each run leaves the bottom of a well, and ends when it next passes there in the same direction.
period() {
    "$hbvm" sweep --vars x --potential 'x^4/4 - x^2/2' --q0 1 --p0 1 --until 'x - 1' --direction up \
        --vary energy=linear:-0.2495:0.5:500 --observe period=t \
        --title 'A double well' --output period.csv --plot period.png
}

# Kepler's orbit closes after each period, so its distance from the start is the error.
orders() {
    "$hbvm" sweep --problem kepler --param e=0.3 --t-end '2*pi' --solver auto \
        --vary s=1..4 --vary h=geometric:0.01:0.5:18 --observe 'error=hypot(q1 - (1 - e), q2)' \
        --log xy --title 'Kepler, after one period: the order is 2s' --output orders.csv --plot orders.png
}

recurrence() {
    "$hbvm" --spec "$examples/fput-recurrence.hbvm" --output recurrence.csv --plot recurrence.png
}

[ $# -gt 0 ] || set -- portrait megno period orders recurrence
for name; do
    case $name in
    portrait | megno | period | orders | recurrence) "$name" ;;
    *) echo "pictures.sh: there is no picture '$name'" >&2 && exit 2 ;;
    esac
done
