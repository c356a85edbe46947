# Keysight ENA E5071C: the commands that its driver sends, in the driver's spelling. Any other is an error.
# The axis and the properties named data* are three flat points; a dry run fills in its own.
spec: "1.1"
devices:
  analyzer:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ":SYST:ERR?", default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Keysight Technologies,E5071C,SIMULATED,B.14.20"}
      - {q: "*OPC?", r: "+1"}
      - {q: "*CLS"}
      - {q: ":SENS1:AVER:CLE"}
      - {q: ":SENS1:SWE:TIME?", r: "0.01"}
      - {q: ":ABOR"}
      - {q: ":INIT1"}
      - {q: ":TRIG:SING"}
    properties:
      ports:
        default: "4"
        getter: {q: ":SERV:PORT:COUN?", r: "{}"}
      axis:
        default: "1000000000,1500000000,2000000000"
        getter: {q: ":SENS1:FREQ:DATA?", r: "{}"}
      byte_order:
        default: "NORM"
        getter: {q: ":FORM:BORD?", r: "{}"}
        setter: {q: ":FORM:BORD {}"}
        specs: {type: str, valid: ["NORM", "SWAP"]}
      rf:
        default: "1"
        getter: {q: ":OUTP?", r: "{}"}
        setter: {q: ":OUTP {}"}
        specs: {type: int, valid: [0, 1]}
      correction:
        default: "0"
        getter: {q: ":SENS1:CORR:STAT?", r: "{}"}
        setter: {q: ":SENS1:CORR:STAT {}"}
        specs: {type: int, valid: [0, 1]}
      sweep_type:
        default: "LIN"
        getter: {q: ":SENS1:SWE:TYPE?", r: "{}"}
        setter: {q: ":SENS1:SWE:TYPE {}"}
        specs: {type: str, valid: ["LIN", "LOG", "SEGM"]}
      start:
        default: "1e9"
        getter: {q: ":SENS1:FREQ:STAR?", r: "{:+.11E}"}
        setter: {q: ":SENS1:FREQ:STAR {}"}
        specs: {type: float, min: 0}
      stop:
        default: "2e9"
        getter: {q: ":SENS1:FREQ:STOP?", r: "{:+.11E}"}
        setter: {q: ":SENS1:FREQ:STOP {}"}
        specs: {type: float, min: 0}
      points:
        default: "3"
        getter: {q: ":SENS1:SWE:POIN?", r: "{}"}
        setter: {q: ":SENS1:SWE:POIN {}"}
        specs: {type: int, min: 1, max: 100003}
      if_bandwidth:
        default: "1e4"
        getter: {q: ":SENS1:BAND?", r: "{:+.11E}"}
        setter: {q: ":SENS1:BAND {}"}
        specs: {type: float, min: 1, max: 15e6}
      averaging:
        default: "0"
        getter: {q: ":SENS1:AVER?", r: "{}"}
        setter: {q: ":SENS1:AVER {}"}
        specs: {type: int, valid: [0, 1]}
      averages:
        default: "1"
        getter: {q: ":SENS1:AVER:COUN?", r: "{}"}
        setter: {q: ":SENS1:AVER:COUN {}"}
        specs: {type: int, min: 1, max: 65536}
      format:
        default: "ASC"
        getter: {q: ":FORM:DATA?", r: "{}"}
        setter: {q: ":FORM:DATA {}"}
        specs: {type: str, valid: ["ASC"]}
      power:
        default: "0"
        getter: {q: ":SOUR1:POW?", r: "{:+.11E}"}
        setter: {q: ":SOUR1:POW {}"}
        specs: {type: float, min: -150, max: 30}
      power_coupled:
        default: "1"
        getter: {q: ":SOUR1:POW:PORT:COUP?", r: "{}"}
        setter: {q: ":SOUR1:POW:PORT:COUP {}"}
        specs: {type: int, valid: [0, 1]}
      trigger_source:
        default: "INT"
        getter: {q: ":TRIG:SOUR?", r: "{}"}
        setter: {q: ":TRIG:SOUR {}"}
        specs: {type: str, valid: ["INT", "EXT", "MAN", "BUS"]}
      point_trigger:
        default: "0"
        getter: {q: ":TRIG:POIN?", r: "{}"}
        setter: {q: ":TRIG:POIN {}"}
        specs: {type: int, valid: [0, 1]}
      averaging_trigger:
        default: "0"
        getter: {q: ":TRIG:AVER?", r: "{}"}
        setter: {q: ":TRIG:AVER {}"}
        specs: {type: int, valid: [0, 1]}
      continuous:
        default: "1"
        getter: {q: ":INIT1:CONT?", r: "{}"}
        setter: {q: ":INIT1:CONT {}"}
        specs: {type: int, valid: [0, 1]}
      trace_count:
        default: "1"
        getter: {q: ":CALC1:PAR:COUN?", r: "{}"}
        setter: {q: ":CALC1:PAR:COUN {}"}
        specs: {type: int, min: 1, max: 16}
      segments:
        setter: {q: ":SENS1:SEGM:DATA 5,0,0,0,0,0,{:d},{}"}
      correction_type:
        setter: {q: ":SENS1:CORR:TYPE{:d}?", r: "SOLT4,1,2,3,4"}
      data_selected:
        default: "SDAT"
        setter: {q: ":CALC1:DATA:{}?", r: "1,0,1,0,1,0"}
        specs: {type: str, valid: ["SDAT"]}
      factory_correction:
        default: "1"
        getter: {q: ":SYST:CORR?", r: "{}"}
        setter: {q: ":SYST:CORR {}"}
        specs: {type: int, valid: [0, 1]}
      port_extensions:
        default: "0"
        getter: {q: ":SENS1:CORR:EXT:STAT?", r: "{}"}
        setter: {q: ":SENS1:CORR:EXT:STAT {}"}
        specs: {type: int, valid: [0, 1]}
      fixture_simulator:
        default: "0"
        getter: {q: ":CALC1:FSIM:STAT?", r: "{}"}
        setter: {q: ":CALC1:FSIM:STAT {}"}
        specs: {type: int, valid: [0, 1]}
      data:
        setter: {q: ":CALC1:TRAC{:d}:DATA:SDAT?", r: "1,0,1,0,1,0"}
    channels:
      port:
        ids: [1, 2, 3, 4]
        properties:
          power:
            default: "0"
            getter: {q: ":SOUR1:POW:PORT{ch_id}?", r: "{:+.9E}"}
            setter: {q: ":SOUR1:POW:PORT{ch_id} {}"}
            specs: {type: float, min: -150, max: 30}
      trace:
        ids: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
        properties:
          parameter:
            default: "S11"
            getter: {q: ":CALC1:PAR{ch_id}:DEF?", r: "{}"}
            setter: {q: ":CALC1:PAR{ch_id}:DEF {}"}
            specs: {type: str, valid: [S11, S12, S13, S14, S21, S22, S23, S24, S31, S32, S33, S34, S41, S42, S43, S44, A, B, C, D, R1, R2, R3, R4]}
          source:
            default: "1"
            getter: {q: ":CALC1:PAR{ch_id}:SPOR?", r: "{}"}
            setter: {q: ":CALC1:PAR{ch_id}:SPOR {}"}
            specs: {type: int, min: 1, max: 4}
resources:
  TCPIP0::127.0.0.1::5025::SOCKET:
    device: analyzer
