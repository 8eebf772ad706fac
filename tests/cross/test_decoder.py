"""The library that only decodes."""
import re

from frozen import BUILD, ROOT, Case, frozen_archives

DECODER = BUILD.parent / "decoder"


class Alone(Case):
    def test_it_opens_every_frozen_archive_static_and_shared(self):
        self.shell(f"""cc -c -I'{ROOT}/src/include' '{ROOT}/tests/cross/decode.c'
            cc decode.o '{DECODER}/libkkz-decoder.a' -lzstd -lxxhash -o static
            cc decode.o -L'{DECODER}' -Wl,-rpath,'{DECODER}' -lkkz-decoder -o shared""")
        for path, reference, original in frozen_archives(self):
            for program in "./static", "./shared":
                self.assertTrue(self.succeeds(program, path, reference) == original, path)

    def test_it_needs_only_libzstd_xxhash_and_memory(self):
        needed = re.findall(r" U (\w+)", self.succeeds("nm", "-D", DECODER / "libkkz-decoder.so").decode())
        self.assertIn("ZSTD_decompressDCtx", needed)
        allowed = r"ZSTD_|XXH|_*(mem|str|is|v?snprintf|[mc]alloc|free|qsort|getenv|ctype|stack_chk)"
        self.assertEqual([name for name in needed if not re.match(allowed, name)], [])
