# FormFactor Velox, standing separated at home on the wafer. It has the GPIB framing, since fixed replies
# cannot repeat the number of a TCP message. A property without a getter only checks the form of a command.
spec: "1.1"
devices:
  velox:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: "1: Unknown command"
    dialogues:
      - {q: "*IDN?", r: "FormFactor,Velox,SIMULATED,3.4"}
      - {q: "SetExternalMode R", r: "0:"}
      - {q: "SetExternalMode L", r: "0:"}
      - {q: "ReadChuckStatus", r: "0: 15 22 0 0 T 1 S 0 0 P 0"}
      - {q: "ReadChuckPosition Y H", r: "0: 0.0 0.0 -250.0"}
      - {q: "ReadChuckHeights Y", r: "0: 4000.0 30.0 50.0 250.0 100.0"}
      - {q: "MoveChuckContact 100", r: "0:"}
      - {q: "MoveChuckSeparation 100", r: "0:"}
      - {q: "GetAuxSiteCount", r: "0: 4 0"}
      - {q: "GetNumSelectedDies", r: "0: 3"}
      - {q: "GetSelectedDieCoords 1", r: "0: 0 0"}
      - {q: "GetSelectedDieCoords 2", r: "0: 1 0"}
      - {q: "GetSelectedDieCoords 3", r: "0: 0 1"}
      - {q: "GetMapDims", r: "0: W 1000.0 1000.0 2 2"}
      - {q: "ReadMapPosition2", r: "0: 0 0 0.0 0.0 -1 0 1 3 0 0"}
      - {q: "GetUsePositionerSubdie", r: "0: 0"}
      - {q: "GetReAlignTemperatureStatus", r: "0: 0 Done"}
      - {q: "ReadProbeHeights 1 Y", r: "0: 1 2000.0 30.0 50.0 250.0"}
      - {q: "ReadProbeHeights 2 Y", r: "0: 2 2000.0 30.0 50.0 250.0"}
      - {q: "ReadProbeHeights 3 Y", r: "0: 3 2000.0 30.0 50.0 250.0"}
      - {q: "ReadProbeHeights 4 Y", r: "0: 4 2000.0 30.0 50.0 250.0"}
      - {q: "ReadProbeHeights 5 Y", r: "0: 5 2000.0 30.0 50.0 250.0"}
      - {q: "ReadProbeHeights 6 Y", r: "0: 6 2000.0 30.0 50.0 250.0"}
      - {q: "MoveAuxSite 0", r: "0: 0"}
      - {q: "ReadAuxHeights 0 Y", r: "0: 0 4000.0 30.0 50.0 250.0 100.0"}
      - {q: "MoveAuxSite 1", r: "0: 1"}
      - {q: "ReadAuxHeights 1 Y", r: "0: 1 4000.0 30.0 50.0 250.0 100.0"}
      - {q: "MoveAuxSite 2", r: "0: 2"}
      - {q: "ReadAuxHeights 2 Y", r: "0: 2 4000.0 30.0 50.0 250.0 100.0"}
      - {q: "MoveAuxSite 3", r: "0: 3"}
      - {q: "ReadAuxHeights 3 Y", r: "0: 3 4000.0 30.0 50.0 250.0 100.0"}
      - {q: "MoveAuxSite 4", r: "0: 4"}
      - {q: "ReadAuxHeights 4 Y", r: "0: 4 4000.0 30.0 50.0 250.0 100.0"}
      - {q: "CleanProbeTip 1", r: "0:"}
      - {q: "CleanProbeTip 2", r: "0:"}
      - {q: "CleanProbeTip 3", r: "0:"}
      - {q: "CleanProbeTip 4", r: "0:"}
      - {q: "ReadProbeStatus 1", r: "0: 1 7 22 0 0 T L S 0 0"}
      - {q: "ReadProbePosition 1 Y H", r: "0: 1 0.0 0.0 250.0"}
      - {q: "MoveProbeContact 1 100", r: "0: 1"}
      - {q: "MoveProbeSeparation 1 100", r: "0: 1"}
      - {q: "ReadProbeStatus 2", r: "0: 2 7 22 0 0 T L S 0 0"}
      - {q: "ReadProbePosition 2 Y H", r: "0: 2 0.0 0.0 250.0"}
      - {q: "MoveProbeContact 2 100", r: "0: 2"}
      - {q: "MoveProbeSeparation 2 100", r: "0: 2"}
      - {q: "ReadProbeStatus 3", r: "0: 3 7 22 0 0 T L S 0 0"}
      - {q: "ReadProbePosition 3 Y H", r: "0: 3 0.0 0.0 250.0"}
      - {q: "MoveProbeContact 3 100", r: "0: 3"}
      - {q: "MoveProbeSeparation 3 100", r: "0: 3"}
      - {q: "ReadProbeStatus 4", r: "0: 4 7 22 0 0 T L S 0 0"}
      - {q: "ReadProbePosition 4 Y H", r: "0: 4 0.0 0.0 250.0"}
      - {q: "MoveProbeContact 4 100", r: "0: 4"}
      - {q: "MoveProbeSeparation 4 100", r: "0: 4"}
      - {q: "ReadProbeStatus 5", r: "0: 5 7 22 0 0 T L S 0 0"}
      - {q: "ReadProbePosition 5 Y H", r: "0: 5 0.0 0.0 250.0"}
      - {q: "MoveProbeContact 5 100", r: "0: 5"}
      - {q: "MoveProbeSeparation 5 100", r: "0: 5"}
      - {q: "ReadProbeStatus 6", r: "0: 6 7 22 0 0 T L S 0 0"}
      - {q: "ReadProbePosition 6 Y H", r: "0: 6 0.0 0.0 250.0"}
      - {q: "MoveProbeContact 6 100", r: "0: 6"}
      - {q: "MoveProbeSeparation 6 100", r: "0: 6"}
    properties:
      chuck_move:
        setter: {q: "MoveChuck {:-f} {:-f} H Y 100", r: "0:"}
      positioner_1_move:
        setter: {q: "MoveProbe 1 {:-f} {:-f} H Y 100", r: "0: 1"}
      positioner_2_move:
        setter: {q: "MoveProbe 2 {:-f} {:-f} H Y 100", r: "0: 2"}
      positioner_3_move:
        setter: {q: "MoveProbe 3 {:-f} {:-f} H Y 100", r: "0: 3"}
      positioner_4_move:
        setter: {q: "MoveProbe 4 {:-f} {:-f} H Y 100", r: "0: 4"}
      positioner_5_move:
        setter: {q: "MoveProbe 5 {:-f} {:-f} H Y 100", r: "0: 5"}
      positioner_6_move:
        setter: {q: "MoveProbe 6 {:-f} {:-f} H Y 100", r: "0: 6"}
      chuck_z_move:
        setter: {q: "MoveChuckZ {:-f} H Y 100", r: "0:"}
      positioner_z_move:
        setter: {q: "MoveProbeZ {:d} {:-f} H Y 100", r: "0: 1"}
      realignment:
        setter: {q: "StartReAlignTemperature {:-f}", r: "0:"}
      die:
        setter: {q: "StepNextDie {:-d} {:-d}", r: "0: 0 0 0 0"}
      bin:
        setter: {q: "BinMapDie {:d} {:-d} {:-d}", r: "0: 0 0"}
      temperature:
        default: 25.0
        getter: {q: "GetHeaterTemp C", r: "0: {:.2f} C AtTemp"}
        setter: {q: "SetHeaterTemp {:-f} C", r: "0:", e: "2: Temperature out of range"}
        specs: {type: float, min: -273, max: 1000}
resources:
  GPIB0::28::INSTR:
    device: velox
