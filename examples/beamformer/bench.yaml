# A probe card with one input and four outputs, whose DC needles a supply feeds.
name: beamformer card
vna:
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 4

supply:
  address: TCPIP0::127.0.0.1::5027::SOCKET
  outputs: [1, 2]
  max_voltage: 3.6 V

prober:
  driver: sentio
  address: TCPIP0::127.0.0.1::35555::SOCKET
  chuck:
    limits: {x: [-100 mm, 100 mm], y: [-100 mm, 100 mm]}
  positioners:
    northeast: {home: [1500 um, 1500 um], limits: {x: [-2 mm, 2 mm], y: [-2 mm, 2 mm]}}
  cleaning_site: 2

probes:
  - name: input
    quadrant: west
    fixed: true
    tips: [{channel: 1, at: [-600 um, 0]}]
  - name: outputs
    quadrant: east
    fixed: true
    rows: [{channels: 2..5, at: [600 um, 225 um], step: [0, -150 um]}]
  - {name: added, added: true, quadrant: northeast, tips: [{channel: 6}]}

switch:  # analyzer port 1 to the input; ports 2 to 4 to any output, or to the added probe
  driver: scpi
  address: TCPIP0::127.0.0.1::5026::SOCKET
  settle: 20 ms
  routes: [{port: 1, channel: 1, close: ["1101"]}]
  matrix:
    - {ports: 2..4, channels: 2..6, close: ["1{port}{01..05}"]}

kit:  # a calibration substrate on the first auxiliary chuck
  reflects:
    GSG:
      open: {c: 3.7 fF, at: [0, 0]}
      short: {l: 8.2 pH, at: [0, 2 mm]}
      load: {r: 50 ohm, l: 3.7 pH, at: [0, 4 mm]}
      check: {r: 0 ohm, delay: 7 ps, at: [0, 6 mm]}  # an offset short
  thrus:
    - {delay: 12 ps, ends: {west: [4 mm, 0], northeast: [5400 um, 800 um]}}
    - {delay: 6 ps, ends: {east: [4 mm, 6 mm], northeast: [4200 um, 6800 um]}}

simulation:  # the truth on the virtual bench, which no run sees
  seed: 7
  noise: 1e-4
  device: {model: beamformer}
  wafer:
    pitch: [3 mm, 3 mm]
    columns: 4
    rows: [-2, -1]
    defective:
      - {die: [1, -1], port: 3, kind: short}  # it shorts the supply too
