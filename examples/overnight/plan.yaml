# A wafer of about 100 dies through the 16-channel card, with nobody there.
name: wafer
unattended: true
# notify: [python, tell_me.py]  # gets each finish, stop or call for help as JSON on standard input
sweep: {start: 500 MHz, stop: 20 GHz, points: 40}
device:
  ports: 16
sites:
  prober_map: true

limits:
  - {parameter: S9_1, min: -4 dB}
  - {parameter: S10_2, min: -4 dB}
  - {parameter: S11_3, min: -4 dB}
  - {parameter: S12_4, min: -4 dB}
  - {parameter: S13_5, min: -4 dB}
  - {parameter: S14_6, min: -4 dB}
  - {parameter: S15_7, min: -4 dB}
  - {parameter: S16_8, min: -4 dB}

contact:
  tolerance: 0.01
  max_failed_in_a_row: 8
calibration:
  check_limit: 0.05  # this and the drift limit are four times the scatter that the tolerances predict
drift:
  every_dies: 15
  every: 60 min
  limit: 0.016
  remeasure: true
