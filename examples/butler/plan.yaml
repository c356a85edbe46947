# An 8-port Butler matrix on a 4-port analyzer, after Cayron et al. (2020). Idle pads are left open.
# Outputs 6 and 7 are the paper's 7 and 6.
# The plan knows nothing of the pads: the bench measures two lines, which give them and the access lines.
name: butler
sweep: {start: 10 GHz, stop: 40 GHz, points: 301, power: -10 dBm, if_bandwidth: 1 kHz}
calibration: {check_limit: 0.09}  # four times the scatter that the tolerances predict

device:
  ports: 8
  pads:  # four GSGSG pad sets in a row
    1: [-900 um, 150 um]
    2: [-900 um, -150 um]
    3: [-300 um, 150 um]
    4: [-300 um, -150 um]
    5: [300 um, 150 um]
    6: [300 um, -150 um]
    7: [900 um, 150 um]
    8: [900 um, -150 um]

deembedding:
  two_line:
    short: {name: line 400, length: 400 um, at: [0, 3 mm], pads: {1: [-250 um, 0], 2: [250 um, 0]}}
    long: {name: line 1600, length: 1600 um, at: [0, 4 mm], pads: {1: [-850 um, 0], 2: [850 um, 0]}}
    access: {1: 1500 um, 2: 1100 um, 3: 700 um, 4: 400 um, 5: 400 um, 6: 700 um, 7: 1100 um, 8: 1500 um}
