# An R&S OSP230. The reply to `ROUT:CLOS? (@list)` depends on the list, so it is added for the bench's
# relays when the profile is loaded.
spec: "1.1"
devices:
  rs-osp:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: "SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Rohde&Schwarz,OSP230,SIMULATED,2.10"}
      - {q: "*OPC?", r: "1"}
      - {q: "CONF:VIRT?", r: "0"}
      - {q: "DIAG:SERV:HWIN?", r: '"F01|OSP230"'}
    properties:
      closed:
        setter: {q: "ROUT:CLOS (@F{:s}))"}
resources:
  TCPIP0::localhost::5025::SOCKET:
    device: rs-osp
