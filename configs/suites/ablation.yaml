title: Each improvement switched off alone
algorithms:
  - encsa
  - {name: encsa, label: encsa no migration, seed_name: encsa no migration, options: {migration: false}}
  - {name: encsa, label: encsa fixed flight, seed_name: encsa fixed flight, options: {adaptive_flight: false}}
  - {name: encsa, label: encsa no acceleration, seed_name: encsa no acceleration, options: {acceleration: false}}
  - itsa
  - {name: itsa, label: itsa no opposition, seed_name: itsa no opposition, options: {opposition: false}}
  - {name: itsa, label: itsa no self-learning, seed_name: itsa no self-learning, options: {self_learning: false}}
  - {name: itsa, label: itsa no mutation, seed_name: itsa no mutation, options: {mutation: false}}
  - ihpo
  - {name: ihpo, label: ihpo no opposition, seed_name: ihpo no opposition, options: {opposition: false}}
  - {name: ihpo, label: ihpo no inertia, seed_name: ihpo no inertia, options: {adaptive_inertia: false}}
  - de
  - random
functions: [sphere, rastrigin]
evaluations: 30000  # The same budget for all.
runs: 10
