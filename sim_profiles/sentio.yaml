# MPI SENTIO, standing separated at home on the wafer. The replies are fixed; a property without a
# getter only checks the form of a command.
spec: "1.1"
devices:
  sentio:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error: "4,0,Unsupported remote command"
    dialogues:
      - {q: "*RCS 1"}
      - {q: "*LOCAL"}
      - {q: "*IDN?", r: "MPI Corporation,Sentio - Probe System Software Suite,SIMULATED,25.2.0"}
      - {q: "status:get_machine_status", r: "0,0,Ready"}
      - {q: "status:get_prop Z_Position_Hint,chuck", r: "0,0,Separation"}
      - {q: "get_chuck_position_hint", r: "0,0,Probing,Wafer"}
      - {q: "set_stepping_contact_mode StepToSeparation", r: "0,0,OK"}
      - {q: "move_chuck_contact", r: "0,0,4000.0"}
      - {q: "move_chuck_separation", r: "0,0,3750.0"}
      - {q: "aux:cleaning:start", r: "0,0,OK"}
      - {q: "aux:cleaning:enable_auto False", r: "0,0,OK"}
      - {q: "get_chuck_z Separation", r: "0,0,0.0"}
      - {q: "get_chuck_z Contact", r: "0,0,-250.0"}
      - {q: "status:get_chuck_thermo_state", r: "0,0,controlling"}
      - {q: "vis:align_wafer", r: "0,0,OK"}
      - {q: "vis:find_home", r: "0,0,OK"}
      - {q: "map:compensation:topography execute", r: "0,7,OK"}
      - {q: "query_command_status 7", r: "0,7,OK"}
      - {q: "map:get_index_size", r: "0,0,1000.0,1000.0"}
      - {q: "map:get_home_die", r: "0,0,0,0"}
      - {q: "map:get_axis_orient", r: "0,0,UR"}
      - {q: "map:die:get_current_index", r: "0,0,0,0,0"}
      - {q: "map:get_num_dies Selected", r: "0,0,3"}
      - {q: "map:path:get_die 0", r: "0,0,0,0"}
      - {q: "map:path:get_die 1", r: "0,0,1,0"}
      - {q: "map:path:get_die 2", r: "0,0,0,1"}
    properties:
      site_move:
        setter: {q: "move_chuck_site {:s}", r: "0,0,0.0,0.0,3750.0,0.0"}
        specs: {type: str, valid: &sites [Wafer, AuxRight, AuxLeft, AuxRight2, AuxLeft2]}
        default: Wafer
      site_status:
        setter: {q: "get_chuck_site_status {:s}", r: "0,0,1,1,0,1"}
        specs: {type: str, valid: *sites}
        default: Wafer
      chuck_position:
        setter: {q: "get_chuck_xy {:s},H", r: "0,0,0.0,0.0"}
        specs: {type: str, valid: *sites}
        default: Wafer
      chuck_move:
        setter: {q: "move_chuck_xy H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      positioner_position:
        setter: {q: "get_positioner_xy {:s},H", r: "0,0,0.0,0.0"}
        specs:
          type: str
          valid: &positioners [East, West, North, South, NorthEast, NorthWest, SouthEast, SouthWest]
        default: East
      positioner_from_zero:
        setter: {q: "get_positioner_xy {:s},Z", r: "0,0,0.0,0.0"}
        specs: {type: str, valid: *positioners}
        default: East
      chuck_z_move:
        setter: {q: "move_chuck_z Contact,{:-f}", r: "0,0,3250.0"}
      positioner_z_move:
        setter: {q: "move_positioner_z {:s},Contact,{:-f}", r: "0,0,2750.0"}
      positioner_move_from_zero:
        setter: {q: "move_positioner_xy {:s},Z,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      positioner_from_separation:
        setter: {q: "get_positioner_z {:s},Separation", r: "0,0,0.0"}
        specs: {type: str, valid: *positioners}
        default: East
      positioner_from_contact:
        setter: {q: "get_positioner_z {:s},Contact", r: "0,0,250.0"}
        specs: {type: str, valid: *positioners}
        default: East
      positioner_contact:
        setter: {q: "move_positioner_contact {:s}", r: "0,0,2000.0"}
        specs: {type: str, valid: *positioners}
        default: East
      positioner_separation:
        setter: {q: "move_positioner_separation {:s}", r: "0,0,2250.0"}
        specs: {type: str, valid: *positioners}
        default: East
      east_move:
        setter: {q: "move_positioner_xy East,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      west_move:
        setter: {q: "move_positioner_xy West,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      north_move:
        setter: {q: "move_positioner_xy North,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      south_move:
        setter: {q: "move_positioner_xy South,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      northeast_move:
        setter: {q: "move_positioner_xy NorthEast,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      northwest_move:
        setter: {q: "move_positioner_xy NorthWest,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      southeast_move:
        setter: {q: "move_positioner_xy SouthEast,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      southwest_move:
        setter: {q: "move_positioner_xy SouthWest,H,{:-f},{:-f}", r: "0,0,0.0,0.0"}
      die:
        setter: {q: "map:step_die {:-d},{:-d},0", r: "0,0,0,0,0"}
      bin:
        setter: {q: "map:bins:set_bin {:d},{:-d},{:-d}", r: "0,0,OK"}
      temperature:
        default: 25.0
        getter: {q: "status:get_chuck_temp", r: "0,0,{:.2f}"}
        setter: {q: "status:set_chuck_temp {:-f},False", r: "0,0,OK", e: "8,0,Argument out of bounds"}
        specs: {type: float, min: -273, max: 1000}
resources:
  TCPIP0::localhost::35555::SOCKET:
    device: sentio
