"""The systems that the tests of mechanics share, and an explicit method to check them by."""

import numpy

RIGID = "--vars a,b,c --bracket a,b=-c --bracket b,c=-a --bracket c,a=-b --q0 0.6,0.3,0.8"
BODY = f"{RIGID} --hamiltonian a^2/4+b^2/2+3*c^2/4"
SURFACE = "--vars x,y,z --potential z --constraint x^4+y^2+cosh(z)-2 --q0 1,0,0 --v0 0,0.7,0.2"
DOUBLE = "--vars a,b --lagrangian va^2+vb^2/2+va*vb*cos(a-b)+2*cos(a)+cos(b) --q0 1,-0.5"
ROD = "--vars x,y --constraint x^2+y^2-1 --q0 0.6,-0.8"

# The end states are from SciPy's DOP853, on equations that were reduced by hand, and are good to 1e-9.
REFERENCES = {
    "rigid body": (BODY, 40, [0.6216189961671624, 0.19282024584634896, 0.8163394982455955]),
    "Lotka-Volterra": (
        "--vars u,w --hamiltonian 'u-log(u)+w-2*log(w)' --bracket u,w=-u*w --q0 3,1",
        20,
        [1.1140150294831983, 0.49699576446342864],
    ),
    "Volterra lattice": (
        "--dim 7 --boundary periodic --hamiltonian sum(i=1..n,q[i]) --bracket q[i],q[i+1]=q[i]*q[i+1] --q0 1+sin(i)/2",
        10,
        [0.5357483511195887, 0.755711050502074, 1.5134815310252951, 1.529937047544747, 1.201619246840151,
         1.046028868131999, 0.6943402799572651],
    ),
    "surface": (SURFACE, 10, [-0.5418082642619437, -0.16431006430691478, -1.2490025380639262]),
    "two rods": (
        "--vars a,b,c,d --potential b+2*d --constraint a^2+b^2-1 --constraint (c-a)^2+(d-b)^2-1 --mass 1,1,2,2"
        " --q0 0.6,-0.8,0.6,-1.8 --v0 0,0,0.5,0",
        10,
        [0.6510915979903836, -0.7589991640485207, 0.6774553281873895, -1.7586515805064376],
    ),
    "double pendulum": (f"{DOUBLE} --v0 0,0.3", 10, [0.6689580286276348, -0.45647695232420005]),
    "shaken pivot": (
        "--vars a --lagrangian va^2/2+0.6*va*cos(a)*cos(3*t)+cos(a) --q0 0.3 --v0 0",
        20,
        [-0.10064390483330513],
    ),
}

# One of each form, and a Lagrangian with a constraint that moves.
FORMS = (
    f"{RIGID} --hamiltonian a^2/4+cosh(b)+3*c^4/4",
    SURFACE,
    f"{DOUBLE} --v0 0,0.3",
    "--vars x,y --lagrangian (2+sin(x))*(vx^2+vy^2)/2+x*vy-y --constraint (x-cos(t)/4)^2+y^2-1 --q0 0.85,-0.8",
)


def chain(rods):
    return (f"--dim {2 * rods} --boundary fixed --potential sum(i=1..n/2,q[2*i]) --q0 if(mod(i,2)==1,0.3*(i+1),-0.4*i)"
            " --constraint i=1..n/2,(q[2*i-1]-q[2*i-3])^2+(q[2*i]-q[2*i-2])^2-1")


def runge_kutta(rates, start, end, steps=1500):
    y, h = numpy.array(start, float), end / steps
    for t in h * numpy.arange(steps):
        a = numpy.array(rates(t, *y))
        b = numpy.array(rates(t + h / 2, *(y + h / 2 * a)))
        c = numpy.array(rates(t + h / 2, *(y + h / 2 * b)))
        y = y + h / 6 * (a + 2 * b + 2 * c + numpy.array(rates(t + h, *(y + h * c))))
    return y
