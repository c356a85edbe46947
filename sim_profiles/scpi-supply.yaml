# A DC supply with the commands that its driver sends. Any other is an error. Nothing is connected to it.
spec: "1.1"
devices:
  scpi-supply:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: "SYST:ERR?", default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Keysight Technologies,E36312A,SIMULATED,2.1.0"}
      - {q: ":MEAS:VOLT?", r: "0"}
      - {q: ":MEAS:CURR?", r: "0"}
    properties:
      selected_channel:
        default: "1"
        getter: {q: ":INST:NSEL?", r: "{}"}
        setter: {q: ":INST:NSEL {}"}
    channels:
      outputs:
        ids: ["1", "2", "3", "4", "5", "6", "7", "8"]
        can_select: "False"
        properties:
          output:
            default: "0"
            getter: {q: ":OUTP?", r: "{}"}
            setter: {q: ":OUTP {}"}
            specs: {type: int, valid: [0, 1]}
          voltage:
            default: "0"
            getter: {q: ":VOLT?", r: "{}"}
            setter: {q: ":VOLT {}"}
            specs: {type: float}
          current_limit:
            default: "1"
            getter: {q: ":CURR?", r: "{}"}
            setter: {q: ":CURR {}"}
            specs: {type: float}
resources:
  TCPIP0::localhost::5025::SOCKET:
    device: scpi-supply
