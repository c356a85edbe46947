# An active 1-to-4 beamformer in three beam states, all measured in one touchdown.
name: beamformer
sweep:
  start: 24 GHz
  stop: 30 GHz
  points: 31
  power: -10 dBm
  port_power: {1: -30 dBm}  # analyzer port 1 drives the input, which must not compress
calibration: {check_limit: 0.07}  # four times the scatter that the tolerances predict
device:
  ports: 5
  channels: {1: 1, 2: 2, 3: 3, 4: 4, 5: 5}
sites:
  prober_map: true
drift: {every_dies: 25, limit: 0.023, remeasure: true}  # four times the predicted scatter, too

bias:  # on in this order after contact, and off in reverse before the probes lift
  - {name: vdd, output: 1, voltage: 3.3 V, current_limit: 200 mA, min_current: 80 mA, max_current: 120 mA, bin: 7}
  - {name: steer, output: 2, voltage: 0 V, current_limit: 5 mA}

states:
  - {name: ahead}
  - {name: left, bias: {steer: 1 V}}
  - {name: far-left, bias: {steer: 2 V}}

limits:
  - {name: gain, parameter: [S21, S31, S41, S51], min: 10.5 dB, max: 13 dB}
  - {name: input match, parameter: S11, max: -12 dB}
  - {name: gain step, parameter: [S21, S31, S41, S51], relative_to: ahead, min: -0.5 dB, max: 0.5 dB}
  - {name: first step, parameter: S21, quantity: phase, states: [left], relative_to: ahead, min: -25 deg, max: -20 deg}
  - {name: second step, parameter: S21, quantity: phase, states: [far-left], relative_to: left, min: -25 deg, max: -20 deg}
  - {name: full swing, parameter: S51, quantity: phase, states: [far-left], relative_to: ahead, min: 175 deg, max: 185 deg}
