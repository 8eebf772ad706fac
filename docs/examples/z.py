"""python3 z.py FILE prints the LZ77 phrase count of FILE."""
import sys
from ctypes import CDLL, Structure, byref, c_char_p, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p


class Text(Structure):
    _fields_ = [("bytes", c_char_p), ("size", c_size_t),
                ("suffix_array", c_void_p), ("suffix_array_file", c_void_p)]


class Measures(Structure):
    _fields_ = [("n", c_uint64), ("z", c_uint64), ("sigma", c_uint32), ("algorithm", c_int),
                ("seconds_sort", c_double), ("seconds_factorize", c_double),
                ("h0", c_double), ("delta", c_double), ("r", c_uint64), ("lz76", c_uint64)]


kkz = CDLL("libkkz.so.1")
kkz.kkz_status_text.restype = c_char_p


def phrase_count(data):
    measures = Measures()
    status = kkz.kkz_measure(byref(Text(data, len(data))), 0, byref(measures), None, None, None)
    if status != 0:
        raise RuntimeError(kkz.kkz_status_text(status).decode())
    return measures.z


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        print(phrase_count(file.read()))
