"""Arrays beside the specialists of their kinds and beside Blosc in Zarr, and firmware beside xz's branch filters."""
import ctypes
import importlib
import math
import sys
import time
import wave
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import real
from harness import mean, say, shell, table

CHUNK = 10 ** 6
TURNS = 5
FIRMWARE = [("arm", "/usr/lib/u-boot/qemu_arm/u-boot.bin"), ("riscv", "/usr/lib/u-boot/qemu-riscv64/u-boot.bin"),
            ("arm", "/usr/arm-linux-gnueabi/lib/libc.so.6"), ("armthumb", "/usr/arm-linux-gnueabihf/lib/libc.so.6"),
            ("riscv", "/usr/riscv64-linux-gnu/lib/libc.so.6")]
module = importlib.import_module  # the other suites need none of these packages


def whole_rows(data: bytes, start: int, dtype: Any, *row: int) -> Any:
    numpy = module("numpy")
    size = numpy.dtype(dtype).itemsize * math.prod(row)
    return numpy.frombuffer(data[start:len(data) - (len(data) - start) % size], dtype).reshape(-1, *row)


def varint(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    end = next(i for i in range(at, len(data)) if data[i] < 128) + 1
    return sum((byte & 127) << 7 * i for i, byte in enumerate(data[at:end])), end


def fields(message: bytes, number: int) -> Iterator[bytes]:
    """Of a protocol buffer whose fields are all varints or strings."""
    at = 0
    while at < len(message):
        key, at = varint(message, at)
        size, at = varint(message, at)
        if key == number << 3 | 2:
            yield message[at:at + size]
        at += size if key & 7 == 2 else 0


def load(path: Path) -> Any:
    """As its users would hold it in memory."""
    data = path.read_bytes()
    match path.suffix:
        case ".npy":
            return module("numpy").load(path)
        case ".fits":
            return module("astropy.io.fits").getdata(path, do_not_scale_image_data=True)
        case ".dcm":
            return module("pydicom").dcmread(path).pixel_array
        case ".nii":
            return module("nibabel").load(path).dataobj.get_unscaled().T
        case ".ppm":
            return module("numpy").array(module("PIL.Image").open(path))
        case ".wav":
            with wave.open(str(path)) as sound:
                return whole_rows(sound.readframes(sound.getnframes()), 0, f"<i{sound.getsampwidth()}", sound.getnchannels())
        case ".hgt":
            return whole_rows(data, 0, ">i2", math.isqrt(len(data) // 2))
        case ".nc":  # it may be cut, so only its header is asked: the first dimension is taken for the row
            name_end = 20 + (int.from_bytes(data[16:20], "big") + 3) // 4 * 4
            return whole_rows(data, 0, ">f4", int.from_bytes(data[name_end:name_end + 4], "big"))
        case ".segy":
            ibm = whole_rows(data, 3600, ">u4", 60 + int.from_bytes(data[3220:3222], "big"))[:, 60:].astype("i8")
            return ((1 - 2 * (ibm >> 31)) * (ibm & 0xFFFFFF) * 16.0 ** ((ibm >> 24 & 127) - 70)).astype("<f4")
        case ".onnx":  # the graph's initializers' raw data
            tensors = [raw for graph in fields(data, 7) for tensor in fields(graph, 5) for raw in fields(tensor, 9)]
            return whole_rows(b"".join(tensors), 0, "<f4")
        case ".stl":
            return whole_rows(data, 84, [("floats", "<f4", 12), ("flags", "<u2")])
        case ".las":
            return whole_rows(data, int.from_bytes(data[96:100], "little"), f"V{int.from_bytes(data[105:107], 'little')}")
    raise SystemExit(f"{path}: is no kind of array that is known here")


def jpeg_ls_size(scan: Any) -> int:
    """Of each slice alone, with as few bits as the values need."""
    charls, total = ctypes.CDLL("libcharls.so.2"), 0
    charls.charls_jpegls_encoder_create.restype = ctypes.c_void_p
    levels = (scan.astype("i4") - scan.min()).astype("u2", order="C")
    for image in levels.reshape(-1, *levels.shape[-2:]):
        encoder, written = ctypes.c_void_p(charls.charls_jpegls_encoder_create()), ctypes.c_size_t()
        out = ctypes.create_string_buffer(2 * image.nbytes)
        frame = (ctypes.c_uint32 * 4)(image.shape[1], image.shape[0], max(int(levels.max()).bit_length(), 9), 1)
        if (charls.charls_jpegls_encoder_set_frame_info(encoder, frame)
                or charls.charls_jpegls_encoder_set_destination_buffer(encoder, out, ctypes.c_size_t(len(out)))
                or charls.charls_jpegls_encoder_encode_from_buffer(encoder, image.tobytes(), ctypes.c_size_t(image.nbytes), 0)
                or charls.charls_jpegls_encoder_get_bytes_written(encoder, ctypes.byref(written))):
            raise SystemExit("CharLS refuses a slice")
        charls.charls_jpegls_encoder_destroy(encoder)
        total += written.value
    return total


def size_of(command: str) -> int:
    return int(shell(f"{command} | wc -c"))


def specialist(path: Path, array: Any, scratch: Path) -> tuple[str, int] | None:
    """JPEG-LS and fpzip get the bare array, and pay nothing for the file's header."""
    if path.suffix == ".wav":
        return "`flac -5`", size_of(f"flac -5sc --no-padding '{path}'")
    if path.suffix in (".dcm", ".nii"):
        return "JPEG-LS", jpeg_ls_size(array)
    if path.suffix == ".fits" and array.dtype.kind != "f":
        return "`fpack`", size_of(f"fpack -S '{path}'")
    if path.suffix in (".fits", ".nc"):
        array.astype("=f4").tofile(scratch / "floats")
        shell(f"fpzip -q -2 {array.shape[1]} {array.shape[0]} -i '{scratch}/floats' -o '{scratch}/packed'")
        return "`fpzip`", (scratch / "packed").stat().st_size
    return None


def in_zarr(array: Any, codec: Any) -> tuple[int, float]:
    rows = max(CHUNK // array[0].nbytes, 1)
    times = []
    for _ in range(TURNS):
        start = time.perf_counter()
        stored = module("zarr").array(array, chunks=(min(rows, len(array)), *array.shape[1:]), compressor=codec)
        times.append(time.perf_counter() - start)
    if stored[:].tobytes() != array.tobytes():
        raise SystemExit(f"{codec} does not restore an array")
    return stored.nbytes_stored, min(times)


def compare(paths: list[Path], earlier: Path, scratch: Path) -> None:
    sys.path.insert(0, str(Path(shell("command -v kkz").strip()).parent / "src/python"))
    blosc = module("numcodecs").Blosc
    module("numcodecs.blosc").use_threads = False
    tools = {"own": "kkz -6 -T1", "old": f"'{earlier}' -6 -T1", "xz": "xz -9 -T1"}
    rows, ratios, beside = [], [], []
    for path in paths:
        own, old, xz = real.measure(path, tools, {}, scratch).values()
        array = load(path)
        other = specialist(path, array, scratch)
        beside += [own.size / other[1]] if other else []
        size, seconds = in_zarr(array, module("kkz").Codec(2))
        peer_size, peer_seconds = min(in_zarr(array, blosc("zstd", 9, way)) for way in (blosc.SHUFFLE, blosc.BITSHUFFLE))
        ratios.append([own.size / old.size, own.size / xz.size, old.packing / own.packing, xz.unpacking / own.unpacking,
                       size / peer_size, peer_seconds / seconds])
        rows.append([path.name, *(f"{ratio:.2f}" for ratio in ratios[-1]), f"{beside[-1]:.2f} of {other[0]}" if other else ""])
    for name, some, rest in ("All", ratios, f"{mean(beside):.2f}" if beside else ""), ("Every second", ratios[1::2], ""):
        rows += [[name, *(f"{mean(column):.3f}" for column in zip(*some)), rest]] if some else []
    table("Arrays", ["", "Level 6 over 1.2's", "Over `xz -9`'s", "Times 1.2's speed", "Decoding, times xz's",
                     "Zarr: over Blosc's", "Times its speed", "The specialist"], rows)


def firmware(xz: str) -> None:
    rows = []
    for cpu, path in FIRMWARE:
        say(path)
        peer = size_of(f"'{xz}' -T1 --{cpu} --lzma2=preset=9 -c {path}")
        rows.append([path, cpu, *(f"{size_of(f'kkz -{level}c {path}') / peer:.3f}" for level in (6, 8, 9))])
    table("Firmware, over `xz -9` with its branch filter", ["", "CPU", "`kkz -6`", "`kkz -8`", "`kkz -9`"], rows, 2)
