function mpc = valley
% A made-up grid of four buses, for the walk in docs/import.md.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1   3     0  0  0  0  1    1  0  220    1    1.1  0.9;
    2   2   150  0  0  0  1    1  0  220    1    1.1  0.9;
    3   1   300  0  0  0  1    1  0  220    1    1.1  0.9;
    4   2   150  0  0  0  1    1  0  220    1    1.1  0.9;
];

%  bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1   0  0  100  -100 1  100   1      350  100;
    1   0  0  100  -100 1  100   1      200    0;
    2   0  0  100  -100 1  100   1      250   50;
    4   0  0  100  -100 1  100   1      200    0;
];

%  from to r x    b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0 0.04 0 300   0     0     0     0     1      -360   360;
    1    3  0 0.06 0 260   0     0     0     0     1      -360   360;
    2    3  0 0.05 0 250   0     0     0     0     1      -360   360;
    3    4  0 0.03 0   0   0     0     1.02  0     1      -360   360;
];

%  model startup shutdown n c2 c1 c0
mpc.gencost = [
    2     0       0        3 0.004 18 0;
    2     0       0        3 0     27 0;
    2     0       0        3 0.01  35 0;
    2     0       0        3 0     62 0;
];
