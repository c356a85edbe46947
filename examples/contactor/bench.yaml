# Two single probes on motorised positioners. On a real bench, change the addresses.
name: two single probes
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
  seed: 3
  speed: 300
  noise: 1e-4
  noise_follows_sweep: true
  draw: true  # the true kit, contacts and drift differ from this file by their tolerances
  device: {model: vias-open}  # or vias-short; or coupled-lines, from 5 to 15 GHz
  pads: {1: [-900 um, 0], 2: [-300 um, 0], 3: [300 um, 0], 4: [900 um, 0]}
  contactor: {thickness: 8 um, permittivity: 4.4}
  structures:
    - {name: open via, at: [-1 mm, 3 mm], device: {model: via, end: open}}
    - {name: short via, at: [0, 3 mm], device: {model: via, end: short}}
    - {name: load via, at: [1 mm, 3 mm], device: {model: via, end: load}}
    - {name: open via under pad 1, at: [-1 mm, 4 mm], device: {model: via, end: open}, contactor_pad: 1}
    - {name: short via under pad 1, at: [0, 4 mm], device: {model: via, end: short}, contactor_pad: 1}
    - {name: load via under pad 1, at: [1 mm, 4 mm], device: {model: via, end: load}, contactor_pad: 1}
    - {name: open via under pad 2, at: [-1 mm, 5 mm], device: {model: via, end: open}, contactor_pad: 2}
    - {name: short via under pad 2, at: [0, 5 mm], device: {model: via, end: short}, contactor_pad: 2}
    - {name: load via under pad 2, at: [1 mm, 5 mm], device: {model: via, end: load}, contactor_pad: 2}
    - {name: open via under pad 3, at: [-1 mm, 6 mm], device: {model: via, end: open}, contactor_pad: 3}
    - {name: short via under pad 3, at: [0, 6 mm], device: {model: via, end: short}, contactor_pad: 3}
    - {name: load via under pad 3, at: [1 mm, 6 mm], device: {model: via, end: load}, contactor_pad: 3}
    - {name: open via under pad 4, at: [-1 mm, 7 mm], device: {model: via, end: open}, contactor_pad: 4}
    - {name: short via under pad 4, at: [0, 7 mm], device: {model: via, end: short}, contactor_pad: 4}
    - {name: load via under pad 4, at: [1 mm, 7 mm], device: {model: via, end: load}, contactor_pad: 4}
