# One run: kinetic-traffic solve config/examples/case.yaml -o run.nc
closure: {F: "rho*(1-rho)^2", E: "F*(1-rho/3)"}
N: 20
epsilon: 0.01
initial: {type: sine, mean: 0.7, amplitude: 0.1, waves: 3}
cells: 500
t_end: 10
