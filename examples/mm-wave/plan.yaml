# A 4-port up to 110 GHz with two probes, calibrated by LRRM. Each idle pad has a 50 ohm resistor on the die.
# The kit also has lines: try `method: trl`, or `method: solr` to see what its unknown reflects cost.
name: mm-wave
sweep: {start: 5 GHz, stop: 110 GHz, points: 211, power: -15 dBm, if_bandwidth: 1 kHz}
calibration:
  method: lrrm
  check_limit: 0.2  # at 110 GHz, typical tolerances leave the verification standard uncertain by 0.05

device:
  ports: 4
  pads:
    1: [-600 um, 0]
    2: [-200 um, 0]
    3: [200 um, 0]
    4: [600 um, 0]

synthesis: {terminations: match}
