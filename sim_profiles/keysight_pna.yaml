# Keysight PNA-X: the commands that its driver sends, in the driver's spelling. Any other is an error.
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
      - {q: "*IDN?", r: "Keysight Technologies,N5245B,SIMULATED,A.19.30.00"}
      - {q: "*OPC?", r: "+1"}
      - {q: "*CLS"}
      - {q: ":SENS1:AVER:CLE"}
      - {q: ":SENS1:SWE:TIME?", r: "0.01"}
      - {q: ":ABOR"}
      - {q: "*OPT?", r: "\"080\""}
      - {q: ":SYST:CHAN:CAT?", r: "\"1\""}
      - {q: ":SYST:CAP:HARD:PORT:INT:COUN?", r: "4"}
      - {q: ":SENS1:CLAS:NAME?", r: "\"Standard\""}
      - {q: ":CALC1:CORR:TYPE?", r: "\"Full 32 Port(1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32)\""}
      - {q: ":CSET:CAT?", r: "\"\""}
      - {q: ":SENS1:SWE:MODE SING"}
      - {q: ":SENS1:SWE:MODE GRO"}
      - {q: ":SENS1:SEGM:DEL:ALL"}
      - {q: ":CALC1:PAR:CAT:EXT? DEF", r: "\"CH1_S11_1,S11\""}
      - {q: ":CALC1:CORR:IND?", r: "MAST"}
      - {q: ":SENS1:CORR:CSET:SAVE"}
      - {q: ":SENS1:CORR:CKIT:ECAL:LIST?", r: "+1"}
      - {q: ":SENS1:CORR:CKIT:ECAL1:CLIS?", r: "0,1,2,3,4,5,6,7,8,9,10,11,12"}
    properties:
      ports:
        default: "4"
        getter: {q: ":SYST:CAP:HARD:PORT:COUN?", r: "{}"}
      axis:
        default: "1000000000,1500000000,2000000000"
        getter: {q: ":CALC1:X?", r: "{}"}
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
        default: "ASC,0"
        getter: {q: ":FORM?", r: "{}"}
        setter: {q: ":FORM {}"}
        specs: {type: str, valid: ["ASC,0"]}
      averaging_mode:
        default: "SWE"
        getter: {q: ":SENS1:AVER:MODE?", r: "{}"}
        setter: {q: ":SENS1:AVER:MODE {}"}
        specs: {type: str, valid: ["SWE", "POIN"]}
      group_count:
        default: "1"
        getter: {q: ":SENS1:SWE:GRO:COUN?", r: "{}"}
        setter: {q: ":SENS1:SWE:GRO:COUN {}"}
        specs: {type: int, min: 1}
      trigger_source:
        default: "IMM"
        getter: {q: ":TRIG:SOUR?", r: "{}"}
        setter: {q: ":TRIG:SOUR {}"}
        specs: {type: str, valid: ["IMM", "MAN", "EXT"]}
      sweep_mode:
        default: "CONT"
        getter: {q: ":SENS1:SWE:MODE?", r: "{}"}
        setter: {q: ":SENS1:SWE:MODE {}"}
        specs: {type: str, valid: ["CONT", "HOLD"]}
      power_per_segment:
        default: "0"
        getter: {q: ":SENS1:SEGM:POW:CONT?", r: "{}"}
        setter: {q: ":SENS1:SEGM:POW:CONT {}"}
        specs: {type: int, valid: [0, 1]}
      bandwidth_per_segment:
        default: "0"
        getter: {q: ":SENS1:SEGM:BWID:CONT?", r: "{}"}
        setter: {q: ":SENS1:SEGM:BWID:CONT {}"}
        specs: {type: int, valid: [0, 1]}
      data:
        default: "SDATA"
        setter: {q: ":CALC1:DATA? {}", r: "1,0,1,0,1,0"}
        specs: {type: str, valid: ["SDATA", "RDATA"]}
      trace_selected_fast:
        setter: {q: ":CALC1:PAR:SEL '{}',fast"}
      trace_selected:
        setter: {q: ":CALC1:PAR:SEL '{}'"}
      trace_deleted:
        setter: {q: ":CALC1:PAR:DEL '{}'"}
      trace_created:
        setter: {q: ":CALC1:PAR:DEF:EXT '{}','{}'"}
      trace_modified:
        setter: {q: ":CALC1:PAR:MOD:EXT '{}'"}
      segment_added:
        setter: {q: ":SENS1:SEGM{:d}:ADD"}
      segment_points:
        setter: {q: ":SENS1:SEGM{:d}:SWE:POIN {:d}"}
      segment_start:
        setter: {q: ":SENS1:SEGM{:d}:FREQ:STAR {}"}
      segment_stop:
        setter: {q: ":SENS1:SEGM{:d}:FREQ:STOP {}"}
      segment_on:
        setter: {q: ":SENS1:SEGM{:d}:STAT 1"}
      sweep_generation:
        default: "ANAL"
        getter: {q: ":SENS1:SWE:GEN?", r: "{}"}
        setter: {q: ":SENS1:SWE:GEN {}"}
        specs: {type: str, valid: ["ANAL", "STEP"]}
      frequency_offset:
        default: "0"
        getter: {q: ":SENS1:FOM?", r: "{}"}
        setter: {q: ":SENS1:FOM {}"}
        specs: {type: int, valid: [0, 1]}
      ecal_information:
        setter:
          q: ":SENS1:CORR:CKIT:ECAL1:INF? CHAR{:d}"
          r: "ModelNumber: SIMULATED, SerialNumber: 1, PortDConnector: female, MinFreq: 0, MaxFreq: 1e13"
      ecal_state:
        setter: {q: ":CONT:ECAL:MOD1:PATH:STAT {},{:d}"}
      power_coupled:
        default: "1"
        getter: {q: ":SOUR1:POW:COUP?", r: "{}"}
        setter: {q: ":SOUR1:POW:COUP {}"}
        specs: {type: int, valid: [0, 1]}
      cal_set_exists:
        setter: {q: ":CSET:EXIS? '{}'", r: "0"}
      cal_set:
        setter: {q: ":SENS1:CORR:CSET:CRE:DEF '{}','Full {:d}P({})'"}
      error_term:
        setter: {q: ":SENS1:CORR:CSET:DATA E{},{:d},{:d},{}"}
    channels:
      port:
        ids: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32]
        properties:
          source_mode:
            default: "AUTO"
            getter: {q: ":SOUR1:POW{ch_id}:MODE?", r: "{}"}
            setter: {q: ":SOUR1:POW{ch_id}:MODE {}"}
            specs: {type: str, valid: ["AUTO", "ON"]}
          power:
            default: "-5"
            getter: {q: ":SOUR1:POW{ch_id}?", r: "{:+.11E}"}
            setter: {q: ":SOUR1:POW{ch_id} {}"}
            specs: {type: float, min: -150, max: 30}
resources:
  TCPIP0::127.0.0.1::5025::SOCKET:
    device: analyzer
