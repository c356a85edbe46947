# The 16-channel card, with the added probe in a free corner. Angled thrus join it to every channel,
# so calibrating needs no remount, and the bench can recalibrate by itself at night.
name: 16-channel card, unattended
vna:
  address: TCPIP0::127.0.0.1::5025::SOCKET
  ports: 4
  timeout: 1 s  # short, so that simulated time-outs pass quickly; on a real bench leave these out

prober:
  driver: sentio
  address: TCPIP0::127.0.0.1::35555::SOCKET
  chuck:
    limits: {x: [-100 mm, 100 mm], y: [-100 mm, 100 mm]}
  timeout: 1 s
  move_timeout: 1 s
  positioners:
    northeast: {home: [1500 um, 1500 um], limits: {x: [-2 mm, 2 mm], y: [-2 mm, 2 mm]}}
  cleaning_site: 2

probes:
  - name: west
    quadrant: west
    fixed: true
    max_frequency: 67 GHz
    max_touchdowns: 500000
    rows: [{channels: 1..4, at: [-600 um, 225 um], step: [0, -150 um]}]
  - name: north
    quadrant: north
    fixed: true
    max_frequency: 40 GHz
    max_touchdowns: 500000
    rows: [{channels: 5..8, at: [-225 um, 600 um], step: [150 um, 0]}]
  - name: east
    quadrant: east
    fixed: true
    max_frequency: 40 GHz
    max_touchdowns: 500000
    rows: [{channels: 9..12, at: [600 um, 225 um], step: [0, -150 um]}]
  - name: south
    quadrant: south
    fixed: true
    max_frequency: 67 GHz
    max_touchdowns: 500000
    rows: [{channels: 13..16, at: [-225 um, -600 um], step: [150 um, 0]}]
  - {name: added, added: true, quadrant: northeast, tips: [{channel: 17}]}

kit:  # a calibration substrate on the first auxiliary chuck
  reflects:
    GSG:
      open: {c: 3.7 fF, at: [0, 0]}
      short: {l: 8.2 pH, at: [0, 2 mm]}
      load: {r: 50 ohm, l: 3.7 pH, at: [0, 4 mm]}
      check: {r: 0 ohm, delay: 7 ps, at: [0, 6 mm]}  # an offset short
  thrus:
    - {delay: 12 ps, ends: {west: [4 mm, 0], northeast: [5400 um, 800 um]}}
    - {delay: 12 ps, ends: {south: [4 mm, 3 mm], northeast: [4800 um, 4400 um]}}
    - {delay: 6 ps, ends: {east: [4 mm, 6 mm], northeast: [4200 um, 6800 um]}}
    - {delay: 6 ps, ends: {north: [4 mm, 9 mm], northeast: [4800 um, 9200 um]}}

simulation:  # the truth on the virtual bench, which no run sees
  seed: 5
  speed: 100
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  device: {model: thrus, ports: 16}
  wafer:
    pitch: [5 mm, 5 mm]
    diameter: 56 mm
    defective:
      - {die: [-2, 3], port: 3, kind: open}
      - {die: [1, 0], port: 12, kind: short}
      - {die: [4, -1], port: 7, kind: resistive}
      - {die: [-1, -4], port: 16, kind: open}
  faults:
    timeout: 0.001
    late_reply: 0.001
    dropped_link: 0.001
    instrument_error: 0.001
    cut_block: 0.001
    reboot: 0.001
    preset: 0.001
    stuck_relay: 0.002
    unknown_state: 0.004
    bad_contact: 0.03
    dirty_tip: 0.004
    drift: {delay_per_hour: 0.02 ps}

switch:  # any of the four analyzer ports to any channel
  driver: scpi
  address: TCPIP0::127.0.0.1::5026::SOCKET
  settle: 20 ms
  timeout: 1 s
  max_cycles: 5000000
  matrix:  # a 34945A with one extender for each port; it has no channels that end in 9 or 0
    - {ports: 1..4, channels: 1..17, close: ["1{port}{01..08,11..18,21}"]}
