# Two GSG probes on motorised positioners, up to 110 GHz. On a real bench, change the addresses.
name: two probes to 110 GHz
vna:
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 2

prober:
  driver: sentio
  address: TCPIP0::127.0.0.1::35555::SOCKET
  chuck:
    limits: {x: [-100 mm, 100 mm], y: [-100 mm, 100 mm]}
  positioners:
    west: {home: [-1500 um, 0], limits: {x: [-500 um, 2 mm], y: [-1 mm, 1 mm]}}
    east: {home: [1500 um, 0], limits: {x: [-2 mm, 500 um], y: [-1 mm, 1 mm]}}
  min_distance: 100 um

probes:
  - {name: west, quadrant: west, tips: [{channel: 1, port: 1}]}
  - {name: east, quadrant: east, tips: [{channel: 2, port: 2}]}

kit:  # LRRM needs only the thru's delay and the load's resistance
  reflects:
    GSG:
      open: {at: [0, 0]}
      short: {at: [0, 2 mm]}
      load: {r: 50 ohm, at: [0, 4 mm]}
      check: {r: 0 ohm, delay: 3 ps, at: [0, 6 mm]}  # an offset short
  thrus:
    - {delay: 1 ps, ends: {west: [3900 um, 0], east: [4100 um, 0]}}
  lines:  # for `method: trl`
    - {length: 200 um, ends: {west: [7900 um, 0], east: [8100 um, 0]}}
    - {length: 650 um, ends: {west: [7675 um, 2 mm], east: [8325 um, 2 mm]}}
    - {length: 1500 um, ends: {west: [7250 um, 4 mm], east: [8750 um, 4 mm]}}
    - {length: 3500 um, ends: {west: [6250 um, 6 mm], east: [9750 um, 6 mm]}}
  trl: {permittivity: 5, capacitance: 158.5 pF/m, plane: tips}

simulation:  # the truth on the virtual bench, which no run sees
  seed: 1
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  substrate:
    open: {c: -6.5 fF}
    short: {l: 5 pH}
    load: {r: 50 ohm, l: -3 pH}
    permittivity: 5.2
    z0: 47.99 ohm
  device: {model: random, ports: 4}
  idle: {r: 50 ohm}
  pads:
    1: [-600 um, 0]
    2: [-200 um, 0]
    3: [200 um, 0]
    4: [600 um, 0]
