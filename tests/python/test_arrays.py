"""Arrays by the keywords, in Zarr and xarray by the codec, and in HDF5 by the plugin."""
import os
import pickle
import re
import subprocess
import sys
import unittest
from pathlib import Path

from support import BUILD, ROOT, Case, kkz, sample

PLUGINS = BUILD / "plugins"
FILTER_ID = 52299
os.environ["HDF5_PLUGIN_PATH"] = str(PLUGINS)

import h5py  # noqa: E402
import numcodecs  # noqa: E402
import numpy  # noqa: E402
import xarray  # noqa: E402
import zarr  # noqa: E402


def scan(rows=400):
    return numpy.frombuffer(sample("scan", rows * 211 * 2), ">i2").reshape(rows, 211)


def every_kind():
    odd = scan(60) / 100
    odd[3, :5] = numpy.nan, numpy.inf, -numpy.inf, -0.0, 5e-324
    yield from (odd.astype(code) for code in ("<f8", ">f4", "<f2", "<c8"))
    yield from (scan(60).astype(code) for code in ("u1", ">i2", "<u4", "<i8", "?", "S5"))
    yield numpy.zeros((60, 211), [("a", "<i2"), ("b", "<f8")])


def flip_middle(path, start=0, size=None):
    data = bytearray(path.read_bytes())
    data[start + (size or len(data)) // 2] ^= 1
    path.write_bytes(data)


class Keywords(Case):
    def test_names_and_numpys_types_tell_what_the_command_does(self):
        data = scan(12).tobytes()
        told = subprocess.check_output(["kkz", "-2", "--type=int16be", "--shape=12x211"], input=data)
        self.assertLess(len(told), 0.9 * len(kkz.compress(data, level=2)))
        for dtype in "int16be", ">i2", numpy.dtype(">i2"):
            self.assertEqual(len(kkz.compress(data, level=2, dtype=dtype, shape=(12, 211))), len(told))

    def test_wrong_ones_are_refused(self):
        for keywords in {"dtype": "int13"}, {"shape": (2, 2)}, {"dtype": "int8", "shape": (-1, 2)}:
            with self.subTest(keywords), self.assertRaises(ValueError):
                kkz.compress(b"abcd", **keywords)


class Zarr(Case):
    def test_every_kind_comes_back_in_either_order(self):
        for array in every_kind():
            for order in "CF":
                with self.subTest(dtype=array.dtype, order=order):
                    zarr.save_array("z", array, chunks=(25, 100), order=order, compressor=kkz.Codec())
                    self.assertEqual(zarr.load("z").tobytes(), array.tobytes())

    def test_chunks_are_archives_and_smaller_than_bloscs(self):
        own = zarr.array(scan(), chunks=(20, 211), compressor=kkz.Codec(), store="own")
        other = zarr.array(scan(), chunks=(20, 211), compressor=numcodecs.Blosc("zstd", 9), store="other")
        self.assertLess(own.nbytes_stored, 0.9 * other.nbytes_stored)
        self.assertEqual(subprocess.check_output(["kkz", "-dc", "own/0.0"]), scan()[:20].tobytes())

    def test_a_damaged_chunk_raises(self):
        array = zarr.array(scan(), chunks=(200, 211), compressor=kkz.Codec(), store="z")
        flip_middle(Path("z/1.0"))
        self.assertTrue((array[:200] == scan()[:200]).all())
        with self.assertRaises(kkz.CorruptError):
            array[200:]

    def test_xarray_writes_and_reads(self):
        data = xarray.Dataset({"t": (("y", "x"), scan() / 10)})
        data.to_zarr("z", encoding={"t": {"compressor": kkz.Codec(level=6)}})
        self.assertEqual(zarr.open("z")["t"].compressor.get_config(), {"id": "kkz", "level": 6})
        self.assertTrue(xarray.open_zarr("z", chunks=None).equals(data))

    def test_the_codec_pickles_and_checks_its_level(self):
        self.assertEqual(pickle.loads(pickle.dumps(kkz.Codec(4))), kkz.Codec(4))
        self.assertRaises(ValueError, kkz.Codec, 10)

    def test_the_package_does_not_import_numcodecs_itself(self):
        code = "import sys, kkz; kkz.compress(b''); sys.exit('numcodecs' in sys.modules or 'numpy' in sys.modules)"
        subprocess.run([sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": str(BUILD / "src/python")}, check=True)


@unittest.skipUnless((PLUGINS / "libh5kkz.so").exists(), "built without HDF5")
class Hdf5(Case):
    def test_every_kind_comes_back_also_after_a_shuffle(self):
        for array in every_kind():
            for shuffle in False, True:
                with self.subTest(dtype=array.dtype, shuffle=shuffle):
                    with h5py.File("a.h5", "w") as file:
                        file.create_dataset("a", data=array, chunks=(25, 100), compression=FILTER_ID, shuffle=shuffle)
                    with h5py.File("a.h5") as file:
                        self.assertEqual(file["a"].id.get_chunk_info(0).filter_mask, 0)
                        self.assertEqual(file["a"][:].tobytes(), array.tobytes())

    def test_the_type_the_shape_and_the_level_are_passed_on(self):
        with h5py.File("a.h5", "w") as file:
            file.create_dataset("a", data=scan(), chunks=(12, 211), compression=FILTER_ID, compression_opts=(6,))
        with h5py.File("a.h5") as file:
            self.assertEqual(file["a"].id.read_direct_chunk((0, 0))[1],
                             kkz.compress(scan()[:12].tobytes(), level=6, threads=1, dtype=">i2", shape=(12, 211)))

    def test_the_tools_repack_and_dump(self):
        with h5py.File("plain.h5", "w") as file:
            file["a"] = scan()
        subprocess.run(["h5repack", "-f", f"UD={FILTER_ID},0,1,6", "plain.h5", "a.h5"], check=True)
        self.assertLess(os.path.getsize("a.h5"), os.path.getsize("plain.h5") * 0.6)
        subprocess.run(["h5dump", "-d", "a", "-b", "FILE", "-o", "a.bin", "a.h5"], check=True, stdout=subprocess.DEVNULL)
        self.assertEqual(Path("a.bin").read_bytes(), scan().tobytes())

    def test_a_damaged_chunk_raises(self):
        with h5py.File("a.h5", "w") as file:
            file.create_dataset("a", data=scan(), chunks=(200, 211), compression=FILTER_ID)
        with h5py.File("a.h5") as file:
            chunk = file["a"].id.get_chunk_info(1)
        flip_middle(Path("a.h5"), chunk.byte_offset, chunk.size)
        with h5py.File("a.h5") as file:
            self.assertTrue((file["a"][:200] == scan()[:200]).all())
            with self.assertRaisesRegex(OSError, "kkz: "):
                file["a"][200:]
        self.assertNotEqual(subprocess.run(["h5dump", "a.h5"], capture_output=True).returncode, 0)

    def test_the_manuals_examples_run(self):
        examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/arrays.md").read_text(), re.S)
        self.assertEqual(len(examples), 2)
        exec("".join(examples), {})
        self.assertEqual(zarr.load("heights.zarr")[999, 1], 100)

    def test_it_installs_where_hdf5_looks(self):
        subprocess.run(["cmake", "--install", BUILD, "--prefix", "/usr", "--component", "hdf5"],
                       env={**os.environ, "DESTDIR": os.getcwd()}, check=True, stdout=subprocess.DEVNULL)
        installed, = Path("usr").rglob("*.so")
        code = "import h5py; print(h5py.h5pl.get(0).decode())"
        bare = {name: value for name, value in os.environ.items() if name != "HDF5_PLUGIN_PATH"}
        searched = subprocess.check_output([sys.executable, "-c", code], env=bare, text=True).strip()
        self.assertEqual("/" / installed.parent, Path(searched))
