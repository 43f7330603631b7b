// Four rounds of Grover's search for the string 10110.
OPENQASM 3.0;
include "stdgates.inc";

gate flip a, b, c, d, e { ctrl(4) @ z a, b, c, d, e; }

def oracle(qubit[5] r) {
    x r[{0, 3}];
    flip r[0], r[1], r[2], r[3], r[4];
    x r[{0, 3}];
}

def diffuse(qubit[5] r) {
    h r;
    x r;
    flip r[0], r[1], r[2], r[3], r[4];
    x r;
    h r;
}

qubit[5] q;
bit[5] found;

h q;
for int round in [1:4] {
    oracle(q);
    diffuse(q);
}
found = measure q;
