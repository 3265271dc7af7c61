title: CEC2017
competition: 2017
algorithms: [lshade, cmaes, de, encsa, itsa, ihpo, gwo, pso, random]
functions: [f1, f3, f4, f5, f6, f7, f8, f9, f10, f11, f12, f13, f14, f15, f16, f17, f18, f19, f20,
            f21, f22, f23, f24, f25, f26, f27, f28, f29, f30]  # The organisers withdrew f2.
dim: 10
evaluations: {10: 100000, 30: 300000, 50: 500000, 100: 1000000}
runs: 30  # The competition's own rules ask for 51.
