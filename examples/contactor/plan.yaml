# Four vias under a dielectric contactor on a 2-port analyzer, after Bae et al. (2020).
# Three calibration vias give each contactor pad, which is then removed, and is the idle termination.
name: vias
sweep: {start: 0.8 GHz, stop: 30 GHz, points: 147, averages: 16}
calibration: {check_limit: 0.07}  # four times the scatter that the tolerances predict

device:
  ports: 4
  pads: {1: [-900 um, 0], 2: [-300 um, 0], 3: [300 um, 0], 4: [900 um, 0]}

deembedding:
  contactor:
    direct:
      - {name: open via, at: [-1 mm, 3 mm], pads: {1: [0, 0]}}
      - {name: short via, at: [0, 3 mm], pads: {1: [0, 0]}}
      - {name: load via, at: [1 mm, 3 mm], pads: {1: [0, 0]}}
    indirect:
      1:
        - {name: open via under pad 1, at: [-1 mm, 4 mm], pads: {1: [0, 0]}}
        - {name: short via under pad 1, at: [0, 4 mm], pads: {1: [0, 0]}}
        - {name: load via under pad 1, at: [1 mm, 4 mm], pads: {1: [0, 0]}}
      2:
        - {name: open via under pad 2, at: [-1 mm, 5 mm], pads: {1: [0, 0]}}
        - {name: short via under pad 2, at: [0, 5 mm], pads: {1: [0, 0]}}
        - {name: load via under pad 2, at: [1 mm, 5 mm], pads: {1: [0, 0]}}
      3:
        - {name: open via under pad 3, at: [-1 mm, 6 mm], pads: {1: [0, 0]}}
        - {name: short via under pad 3, at: [0, 6 mm], pads: {1: [0, 0]}}
        - {name: load via under pad 3, at: [1 mm, 6 mm], pads: {1: [0, 0]}}
      4:
        - {name: open via under pad 4, at: [-1 mm, 7 mm], pads: {1: [0, 0]}}
        - {name: short via under pad 4, at: [0, 7 mm], pads: {1: [0, 0]}}
        - {name: load via under pad 4, at: [1 mm, 7 mm], pads: {1: [0, 0]}}
