# 16 channels in four quadrants, a 4-port PNA-X, a matrix and the added probe.
# On a real bench, change the addresses.
name: 16-channel card
vna:
  driver: keysight-pna
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 4

prober:
  driver: sentio
  address: TCPIP0::127.0.0.1::35555::SOCKET
  chuck:
    limits: {x: [-100 mm, 100 mm], y: [-100 mm, 100 mm]}
  positioners:  # each carries the added probe while the card's probe on that side is off
    west: {home: [-1 mm, 0], limits: {x: [-2 mm, 2 mm], y: [-2 mm, 2 mm]}}
    east: {home: [1 mm, 0], limits: {x: [-2 mm, 2 mm], y: [-2 mm, 2 mm]}}
    north: {home: [0, 1 mm], limits: {x: [-2 mm, 2 mm], y: [-2 mm, 2 mm]}}
    south: {home: [0, -1 mm], limits: {x: [-2 mm, 2 mm], y: [-2 mm, 2 mm]}}

probes:
  - name: west
    quadrant: west
    fixed: true
    max_frequency: 67 GHz
    rows: [{channels: 1..4, at: [-600 um, 225 um], step: [0, -150 um]}]
  - name: north
    quadrant: north
    fixed: true
    max_frequency: 40 GHz
    rows: [{channels: 5..8, at: [-225 um, 600 um], step: [150 um, 0]}]
  - name: east
    quadrant: east
    fixed: true
    max_frequency: 40 GHz
    rows: [{channels: 9..12, at: [600 um, 225 um], step: [0, -150 um]}]
  - name: south
    quadrant: south
    fixed: true
    max_frequency: 67 GHz
    rows: [{channels: 13..16, at: [-225 um, -600 um], step: [150 um, 0]}]
  - {name: added, added: true, max_frequency: 67 GHz, tips: [{channel: 17}]}

kit:  # a calibration substrate on the first auxiliary chuck
  reflects:
    GSG:
      open: {c: 3.7 fF, at: [0, 0]}
      short: {l: 8.2 pH, at: [0, 2 mm]}
      load: {r: 50 ohm, l: 3.7 pH, at: [0, 4 mm]}
      check: {r: 0 ohm, delay: 7 ps, at: [0, 6 mm]}  # an offset short
  thrus:
    - {delay: 1 ps, ends: {west: [3900 um, 0], east: [4100 um, 0]}}
    - {delay: 1 ps, ends: {north: [4 mm, 4100 um], south: [4 mm, 3900 um]}}

simulation:  # the truth on the virtual bench, which no run sees
  seed: 4
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  device: {model: thrus, ports: 16}
  idle_paths: terminated
  remount: true  # cable delays change a little when a probe is remounted

switch:  # any of the four analyzer ports to any channel
  driver: scpi
  address: TCPIP0::127.0.0.1::5026::SOCKET
  settle: 20 ms
  matrix:  # a 34945A with one extender for each port; it has no channels that end in 9 or 0
    - {ports: 1..4, channels: 1..17, close: ["1{port}{01..08,11..18,21}"]}
