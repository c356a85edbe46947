# Cables on a table: no prober, and one cable on each analyzer port.
name: cables on a table
vna:
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 2

kit:  # coefficients as on a coaxial kit's data sheet; put in your own
  reflects:
    GSG:
      open: {c: 49.4 fF, c1: -310, c2: 23.2, c3: -0.16, delay: 29.2 ps, loss: 2.2}
      short: {l: 2.1 pH, l1: -108, l2: 2.2, l3: -0.01, delay: 31.8 ps, loss: 2.4}
      load: {r: 50 ohm}
      check: {r: 75 ohm, delay: 30 ps}  # a mismatch
  thrus:
    - {delay: 60 ps}  # an adapter; SOLR needs only an estimate

simulation:  # the truth on the virtual bench, which no run sees
  seed: 2
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  device: {model: random, ports: 4}
  idle: {r: 53 ohm, l: 40 pH}
