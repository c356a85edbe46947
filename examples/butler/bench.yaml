# Two dual (GSGSG) probes on motorised positioners. On a real bench, change the addresses.
name: two dual probes
vna:
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 4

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
  - name: west
    quadrant: west
    tips:
      - {channel: 1, port: 1, at: [0, 150 um]}
      - {channel: 2, port: 2, at: [0, -150 um]}
  - name: east
    quadrant: east
    tips:
      - {channel: 3, port: 3, at: [0, 150 um]}
      - {channel: 4, port: 4, at: [0, -150 um]}

kit:  # a calibration substrate on the first auxiliary chuck
  reflects:
    GSG:
      open: {c: 3.7 fF, at: [0, 0]}
      short: {l: 8.2 pH, at: [0, 2 mm]}
      load: {r: 50 ohm, l: 3.7 pH, at: [0, 4 mm]}
      check: {r: 0 ohm, delay: 7 ps, at: [0, 6 mm]}  # an offset short
  thrus:
    - {delay: 1 ps, ends: {west: [3900 um, 0], east: [4100 um, 0]}}

simulation:  # the truth on the virtual bench, which no run sees
  seed: 1
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  device: {model: butler}
  pads:
    1: [-900 um, 150 um]
    2: [-900 um, -150 um]
    3: [-300 um, 150 um]
    4: [-300 um, -150 um]
    5: [300 um, 150 um]
    6: [300 um, -150 um]
    7: [900 um, 150 um]
    8: [900 um, -150 um]
  pad_model: {c: 18 fF, l: 12 pH, open_c: 15 fF}
  access: {1: 1500 um, 2: 1100 um, 3: 700 um, 4: 400 um, 5: 400 um, 6: 700 um, 7: 1100 um, 8: 1500 um}
  structures:
    - {name: line 400, device: {model: line, length: 400 um}, at: [0, 3 mm], pads: {1: [-250 um, 0], 2: [250 um, 0]}}
    - {name: line 1600, device: {model: line, length: 1600 um}, at: [0, 4 mm], pads: {1: [-850 um, 0], 2: [850 um, 0]}}
