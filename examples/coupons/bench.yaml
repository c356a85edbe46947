# Four cables, calibrated at their ends and then joined to hand-held probes.
name: board bench
vna:
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 4

kit:  # coefficients as on a coaxial kit's data sheet; put in your own
  reflects:
    GSG:
      open: {c: 49.4 fF, delay: 29.2 ps, loss: 2.2}
      short: {l: 2.1 pH, delay: 31.8 ps, loss: 2.4}
      load: {r: 50 ohm}
      check: {r: 75 ohm, delay: 30 ps}  # a mismatch
  thrus:
    - {delay: 60 ps}

simulation:  # the truth on the virtual bench, which no run sees
  seed: 6
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  structures:
    - {name: 2in, device: {model: coupon, length: 2 in}}
    - {name: 4in, device: {model: coupon, length: 4 in}}
    - {name: 8in, device: {model: coupon, length: 8 in}}
    - {name: 11in, device: {model: coupon, length: 11 in}}
