# Rohde & Schwarz ZNB: the commands that its driver sends, in the driver's spelling. Any other is an error.
# The axis and the properties named data* are three flat points; a dry run fills in its own.
spec: "1.1"
devices:
  analyzer:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ":SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Rohde-Schwarz,ZNB40-4Port,SIMULATED,3.45"}
      - {q: "*OPC?", r: "1"}
      - {q: "*CLS"}
      - {q: ":SENS1:AVER:CLE"}
      - {q: ":SENS1:SWE:TIME?", r: "0.01"}
      - {q: ":INIT1:IMM"}
      - {q: ":SENS1:SEGM:DEL:ALL"}
      - {q: ":SENS1:SEGM:SWE:TIME:SUM?", r: "0.01"}
      - {q: ":CALC1:PAR:CAT?", r: "'Trc1,S21'"}
      - {q: ":SENS1:CORR:SST?", r: "'Cal'"}
      - {q: ":SENS1:CORR:DATA:PAR:COUN?", r: "1"}
      - {q: ":SENS1:CORR:DATA:PAR? TYPE", r: "TOSM"}
      - {q: ":SENS1:CORR:DATA:PAR? PORT", r: "1,2,3,4,5,6,7,8,9"}
    properties:
      ports:
        default: "4"
        getter: {q: ":INST:PORT:COUN?", r: "{}"}
      axis:
        default: "1000000000,1500000000,2000000000"
        getter: {q: ":CALC1:DATA:STIM?", r: "{}"}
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
        getter: {q: ":SENS1:FREQ:STAR?", r: "{:.12g}"}
        setter: {q: ":SENS1:FREQ:STAR {}"}
        specs: {type: float, min: 0}
      stop:
        default: "2e9"
        getter: {q: ":SENS1:FREQ:STOP?", r: "{:.12g}"}
        setter: {q: ":SENS1:FREQ:STOP {}"}
        specs: {type: float, min: 0}
      points:
        default: "3"
        getter: {q: ":SENS1:SWE:POIN?", r: "{}"}
        setter: {q: ":SENS1:SWE:POIN {}"}
        specs: {type: int, min: 1, max: 100003}
      if_bandwidth:
        default: "1e4"
        getter: {q: ":SENS1:BAND?", r: "{:.12g}"}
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
      power:
        default: "-10"
        getter: {q: ":SOUR1:POW?", r: "{:.12g}"}
        setter: {q: ":SOUR1:POW {}"}
        specs: {type: float, min: -150, max: 30}
      averaging_mode:
        default: "AUTO"
        getter: {q: ":SENS1:AVER:MODE?", r: "{}"}
        setter: {q: ":SENS1:AVER:MODE {}"}
        specs: {type: str, valid: ["AUTO", "FLAT", "RED", "MOV"]}
      sweep_count:
        default: "1"
        getter: {q: ":SENS1:SWE:COUN?", r: "{}"}
        setter: {q: ":SENS1:SWE:COUN {}"}
        specs: {type: int, min: 1}
      trigger_source:
        default: "IMM"
        getter: {q: ":TRIG1:SOUR?", r: "{}"}
        setter: {q: ":TRIG1:SOUR {}"}
        specs: {type: str, valid: ["IMM", "MAN", "EXT"]}
      continuous:
        default: "1"
        getter: {q: ":INIT1:CONT?", r: "{}"}
        setter: {q: ":INIT1:CONT {}"}
        specs: {type: int, valid: [0, 1]}
      data_selected:
        default: "SDAT"
        setter: {q: ":CALC1:DATA? {}", r: "1,0,1,0,1,0"}
        specs: {type: str, valid: ["SDAT"]}
      data_raw:
        setter: {q: ":CALC1:DATA:TRAC? '{}',UCD", r: "1,0,1,0,1,0"}
      data_corrected:
        setter: {q: ":CALC1:DATA:TRAC? '{}',SDAT", r: "1,0,1,0,1,0"}
      trace_selected:
        setter: {q: ":CALC1:PAR:SEL '{}'"}
      trace_deleted:
        setter: {q: ":CALC1:PAR:DEL '{}'"}
      trace_created:
        setter: {q: ":CALC1:PAR:SDEF '{}','{}'"}
      trace_modified:
        setter: {q: ":CALC1:PAR:MEAS '{}','{}'"}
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
    channels:
      port:
        ids: [1, 2, 3, 4]
        properties:
          power_offset:
            default: "0"
            getter: {q: ":SOUR1:POW{ch_id}:OFFS?", r: "{:.12g},CPAD"}
            setter: {q: ":SOUR1:POW{ch_id}:OFFS {},CPAD"}
            specs: {type: float, min: -300, max: 300}
resources:
  TCPIP0::127.0.0.1::5025::SOCKET:
    device: analyzer
