"""The binary records of STDF V4, the Standard Test Data Format, as far as manyport writes them."""

import struct

import numpy as np

_LARGEST_FLOAT = float(np.finfo(np.float32).max)
_CODES = {"U1": "B", "U2": "H", "U4": "I", "I1": "b", "I2": "h", "R4": "f", "B1": "B"}
# Each record's type, subtype and fields in order. The format lets a record end before its optional fields.
_RECORDS = {
    "FAR": (0, 10, "cpu_type:U1 stdf_ver:U1"),
    "MIR": (
        1,
        10,
        "setup_t:U4 start_t:U4 stat_num:U1 mode_cod:C1 rtst_cod:C1 prot_cod:C1 burn_tim:U2 cmod_cod:C1 "
        "lot_id:Cn part_typ:Cn node_nam:Cn tstr_typ:Cn job_nam:Cn job_rev:Cn sblot_id:Cn oper_nam:Cn "
        "exec_typ:Cn exec_ver:Cn test_cod:Cn tst_temp:Cn user_txt:Cn",
    ),
    "MRR": (1, 20, "finish_t:U4 disp_cod:C1 usr_desc:Cn exc_desc:Cn"),
    "PCR": (1, 30, "head_num:U1 site_num:U1 part_cnt:U4 rtst_cnt:U4 abrt_cnt:U4 good_cnt:U4 func_cnt:U4"),
    "HBR": (1, 40, "head_num:U1 site_num:U1 bin_num:U2 bin_cnt:U4 bin_pf:C1 bin_nam:Cn"),
    "SBR": (1, 50, "head_num:U1 site_num:U1 bin_num:U2 bin_cnt:U4 bin_pf:C1 bin_nam:Cn"),
    "WIR": (2, 10, "head_num:U1 site_grp:U1 start_t:U4 wafer_id:Cn"),
    "WRR": (
        2,
        20,
        "head_num:U1 site_grp:U1 finish_t:U4 part_cnt:U4 rtst_cnt:U4 abrt_cnt:U4 good_cnt:U4 func_cnt:U4 "
        "wafer_id:Cn fabwf_id:Cn frame_id:Cn mask_id:Cn usr_desc:Cn exc_desc:Cn",
    ),
    "PIR": (5, 10, "head_num:U1 site_num:U1"),
    "PRR": (
        5,
        20,
        "head_num:U1 site_num:U1 part_flg:B1 num_test:U2 hard_bin:U2 soft_bin:U2 x_coord:I2 y_coord:I2 "
        "test_t:U4 part_id:Cn part_txt:Cn part_fix:Cn",
    ),
    "TSR": (
        10,
        30,
        "head_num:U1 site_num:U1 test_typ:C1 test_num:U4 exec_cnt:U4 fail_cnt:U4 alrm_cnt:U4 test_nam:Cn "
        "seq_name:Cn test_lbl:Cn opt_flag:B1 test_tim:R4 test_min:R4 test_max:R4 tst_sums:R4 tst_sqrs:R4",
    ),
    "PTR": (
        15,
        10,
        "test_num:U4 head_num:U1 site_num:U1 test_flg:B1 parm_flg:B1 result:R4 test_txt:Cn alarm_id:Cn "
        "opt_flag:B1 res_scal:I1 llm_scal:I1 hlm_scal:I1 lo_limit:R4 hi_limit:R4 units:Cn c_resfmt:Cn "
        "c_llmfmt:Cn c_hlmfmt:Cn lo_spec:R4 hi_spec:R4",
    ),
    "DTR": (50, 30, "text_dat:Cn"),
}
_FIELDS = {
    name: dict(field.split(":") for field in fields.split()) for name, (_, _, fields) in _RECORDS.items()
}


def record(name: str, **values: float | str) -> bytes:
    """One little-endian record, such as "PTR". A field that is left out is zero, or empty text."""
    fields = _FIELDS[name]
    assert values.keys() <= fields.keys(), f"{name} lacks one of {list(values)}"
    body = b"".join(_encoded(kind, values.get(field)) for field, kind in fields.items())
    return struct.pack("<HBB", len(body), *_RECORDS[name][:2]) + body


def _encoded(kind: str, value: float | str | None) -> bytes:
    if kind == "C1":
        return str(value or " ").encode("ascii")
    if kind == "Cn":
        # The format knows only ASCII. Escapes keep two IDs apart where question marks would not.
        text = str(value or "").encode("ascii", "backslashreplace")[:255]
        return bytes([len(text)]) + text
    if kind == "R4":
        value = min(max(float(value or 0), -_LARGEST_FLOAT), _LARGEST_FLOAT)
    return struct.pack(f"<{_CODES[kind]}", value or 0)
