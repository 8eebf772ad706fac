"""The library and the packages, as a program outside the tree meets them."""
import graphlib
import os
import re
import shutil
import unittest
from pathlib import Path

from harness import BUILD, PROBED, ROOT, Case, archive_of

EXAMPLES = ROOT / "docs/examples"
FIRST_RELEASE = "5945f2c"
builds_anew = unittest.skipUnless(PROBED, "it makes a build of its own, which the usual one has tested")
PHRASES = b"new byte 122\ncopy 4 from 0\nnew byte 105\nnew byte 112\ncopy 3 from 4\n"


def library_files():
    return [path for path in (ROOT / "src").rglob("*.[ch]")
            if path.relative_to(ROOT).parts[1] not in ("cli", "python", "hdf5", "web", "include")]


class Examples(Case):
    def test_compress(self):
        self.assertEqual(self.succeeds("example-compress", input=self.data), archive_of(self.data, "-3"))

    def test_buffer(self):
        text = b"to be or not to be, " * 9
        self.assertEqual(self.succeeds("example-buffer", text), b"180 bytes from %d: %s\n" % (len(archive_of(text)), text))

    def test_range(self):
        self.kkz("data")
        self.assertEqual(self.succeeds("example-range", "data.kkz", "1000", "50"), self.data[1000:1050])

    def test_versions(self):
        self.succeeds("example-versions", "store", input=self.data)
        listed = self.succeeds("example-versions", "store", input=self.data + b"more").decode().splitlines()
        self.assertEqual([line.split()[2] for line in listed], ["300000", "300004"])
        self.assertEqual(self.succeeds("example-versions", "store", listed[1].split()[0]), self.data + b"more")

    def test_phrases(self):
        self.assertEqual(self.succeeds("example-phrases", "zzzzzipzip"), PHRASES)


class Symbols(Case):
    def defined(self, *arguments):
        return sorted(re.findall(r"^\w+ \w (\S+)$", self.succeeds("nm", "--defined-only", *arguments).decode(), re.M))

    def test_the_shared_library_exports_its_list(self):
        """A name in exports.txt is a promise: add to it, and never remove."""
        self.assertEqual(self.defined("-D", BUILD / "libkkz.so"), (ROOT / "tests/cli/exports.txt").read_text().split())

    def test_the_static_library_keeps_to_its_prefix(self):
        self.assertEqual({name[:4] for name in self.defined("-g", BUILD / "libkkz.a")}, {"kkz_"})

    def test_a_program_that_only_decodes_links_nothing_that_only_encodes(self):
        self.shell(f"""cc -I'{ROOT}/src/include' '{EXAMPLES}/range.c' '{BUILD}/libkkz.a' -pthread -lm \\
            $(pkg-config --libs libzstd libxxhash) $(pkg-config --silence-errors --libs libisal) -o range""")
        linked = set(self.defined("range"))
        self.assertIn("kkz_words_undo", linked)
        self.assertFalse(linked & {"kkz_words", "kkz_tar_applier", "kkz_estimate", "kkz_look", "kkz_chunks_write",
                                   "kkz_far_search"})

    def test_the_command_and_the_extension_include_only_public_headers(self):
        """But the command's Windows folder builds on the library's."""
        included = {name for folder in ("cli", "python/extension", "hdf5", "web")
                    for path in (ROOT / "src" / folder).rglob("*.[ch]")
                    for name in re.findall(r'#include "(?!cli/|python/|web/)(.*)"', path.read_text())
                    if not (path.parent.name == "windows" and name.startswith("platform/"))}
        self.assertLessEqual(included, {"kkz.h", "kkz_lz77.h", "kkz_store.h"})

    def test_includes_point_one_way(self):
        """A folder that is not listed is part of the one around it."""
        encoding = ["base", "entropy", "lz77", "parse", "cost", "filter", "far", "container", "match",
                    *(f"encode/{name}" for name in "choose block extras schedule front patch".split()), "encode"]
        decoding = ["base", "entropy", "filter", "far", "container",
                    *(f"decode/{name}" for name in "block cursor stream seek members parity recover".split())]
        measuring = ["base", "entropy", "lz77", "filter", "far", "container", "match", "measure"]
        allowed = {layer: {"platform", *order[:rank + 1]} for order in (decoding, measuring, encoding)
                   for rank, layer in enumerate(order)}
        allowed["store"] = {*allowed, "platform", "store"} - {"measure"}
        allowed["platform"] = {"platform"}

        def layer_of(name):
            return next(str(folder) for folder in Path(name).parents if str(folder) in allowed)

        for path in library_files():
            used = {layer_of(name) for name in re.findall(r'#include "(\w+/.*)"', path.read_text()) if name != "base/bytes.h"}
            self.assertLessEqual(used, allowed[layer_of(path.relative_to(ROOT / "src"))], path)

    def test_only_platform_includes_the_systems_headers(self):
        standard = "inttypes limits math stdarg stdatomic stdbool stddef stdint stdio stdlib string".split()
        for path in library_files():
            included = re.findall(r"#include <(?!xxh|zstd|isa-l|divsufsort|\w+intrin|arm_)(.*)\.h>", path.read_text())
            if "platform" not in path.parts[-3:]:
                self.assertLessEqual(set(included), set(standard), path)

    def test_only_the_platform_folders_ask_for_the_system(self):
        systems = r"_WIN[36]|MINGW|_MSC_|CYGWIN|EMSCRIPTEN|__wasm|__linux|__unix|APPLE|BSD|GLIBC|KKZ_PLAIN"
        for path in (ROOT / "src").rglob("*.[ch]"):
            if "platform" not in path.parts[-3:]:
                self.assertNotRegex(path.read_text(), rf"(?m)^# *(el)?if.*({systems})", path)
            if "platform" not in path.parts[-3:] and "python" not in path.parts[-3:]:
                self.assertNotRegex(path.read_text(), r"#include <(unistd|fcntl|dirent|signal|windows|sys/)", path)

    def test_the_commands_modules_form_no_circle(self):
        for other_system in "windows", "posix":
            uses = {}
            for path in (ROOT / "src/cli").rglob("*.[ch]"):
                if path.parent.name != other_system:
                    uses.setdefault(path.stem, set()).update(re.findall(r'#include "cli/(?:\w+/)?(\w+).h"', path.read_text()))
            graphlib.TopologicalSorter({name: used - {name} for name, used in uses.items()}).prepare()
        self.assertNotIn("settings", uses["messages"])

    def test_only_the_table_knows_the_filters_and_only_two_places_go_beyond_posix(self):
        for path in (ROOT / "src").rglob("*.[ch]"):
            text = path.read_text()
            if "filter" not in path.relative_to(ROOT).parts:
                self.assertLessEqual(set(re.findall(r'"filter/(\w+).h"', text)),
                                     {"filter", "apply", "chain", "noise", "nucleotides", "stride", "tar_layout"}, path)
            if "platform" not in path.parts[-3:]:
                self.assertNotRegex(text, r"\b(mmap|mremap|madvise|fts_\w+|posix_fallocate|renameat2|mallopt|basename|"
                                          r"memmem|mkostemp|ioctl)\(|st_[amc]tim", path)


class Packages(Case):
    def install(self):
        self.succeeds("cmake", "--install", BUILD, "--prefix", "prefix")
        return next(Path("prefix").resolve().rglob("libkkz.a")).parent

    def build_with_cmake(self, finding, targets, *options):
        Path("CMakeLists.txt").write_text(
            f"cmake_minimum_required(VERSION 3.18)\nproject(user C)\n{finding}\n" + "".join(
                f'add_executable(with_{target} "{EXAMPLES}/phrases.c")\n'
                f"target_link_libraries(with_{target} kkz::{target})\n" for target in targets))
        self.succeeds("cmake", "-S.", "-Bbuild", *options)
        self.succeeds("cmake", "--build", "build", "-j", str(os.cpu_count()))
        for target in targets:
            self.assertEqual(self.succeeds(f"build/with_{target}"), PHRASES)

    def test_pkg_config_links_shared_and_static_and_from_cpp(self):
        libraries = self.install()
        Path("user.cc").write_text("#include <kkz_lz77.h>\nint main() { kkz_options options = KKZ_OPTIONS_INIT;\n"
                                   "return kkz_compress_bound(1, &options) == 0; }\n")
        self.assertEqual(PHRASES * 2, self.shell(f"""
            export PKG_CONFIG_PATH='{libraries}/pkgconfig' LD_LIBRARY_PATH='{libraries}'
            cc '{EXAMPLES}/phrases.c' $(pkg-config --cflags --libs kkz) -o shared; ./shared
            c++ -Wall -Wextra -Wpedantic user.cc $(pkg-config --cflags --libs kkz) -o cpp; ./cpp
            rm '{libraries}'/libkkz.so*
            cc '{EXAMPLES}/phrases.c' $(pkg-config --cflags --libs --static kkz) -o static; ./static"""))
        self.assertIn(b"libxxhash", self.shell(f"pkg-config --print-requires-private '{libraries}/pkgconfig/kkz.pc'"))
        self.assertEqual(archive_of(self.data, "-3"), self.shell(f"""
            export PKG_CONFIG_PATH='{libraries}/pkgconfig'
            cc '{EXAMPLES}/compress.c' $(pkg-config --cflags --libs --static kkz | sed 's/-lxxhash/-l:libxxhash.a/')
            ./a.out <data"""))

    def test_the_examples_of_1_0_run_on_this_shared_library(self):
        if self.attempt("git", "-C", ROOT, "cat-file", "-e", FIRST_RELEASE).returncode:
            self.skipTest("needs the project's history")
        self.shell(f"""git -C '{ROOT}' archive {FIRST_RELEASE} src/include docs/examples | tar -x
            for name in compress range phrases; do cc -Isrc/include docs/examples/$name.c '{BUILD}/libkkz.so.1' -o $name; done
            export LD_LIBRARY_PATH='{BUILD}'
            ./compress <data >data.kkz; ./range data.kkz 0 999999 | cmp - data; ./phrases >listed
            printf zzzzzipzip >zip; python3 docs/examples/z.py zip >>listed""")
        self.assert_holds("listed", PHRASES + b"5\n")

    def test_find_package(self):
        self.install()
        self.build_with_cmake("find_package(kkz 1 REQUIRED)", ["kkz", "kkz_static"],
                              f"-DCMAKE_PREFIX_PATH={os.getcwd()}/prefix")

    @builds_anew
    def test_fetch_content_builds_the_source_archive(self):
        self.succeeds("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", ".")
        source = next(Path.cwd().glob("kkz-*.tar.gz"))
        self.assertNotRegex(self.succeeds("tar", "-tf", source), rb"/build/|/\.git/")
        self.build_with_cmake(f'include(FetchContent)\nFetchContent_Declare(kkz URL "{source}")\n'
                              "FetchContent_MakeAvailable(kkz)", ["kkz"], "-Wno-dev", "-DCMAKE_BUILD_TYPE=None")

    def test_the_deb_names_its_dependencies_and_round_trips(self):
        if not shutil.which("dpkg-shlibdeps"):
            self.skipTest("needs dpkg-dev")
        self.shell(f"cpack --config '{BUILD}/CPackConfig.cmake' -B . 2>&1")
        self.assertRegex(self.shell("dpkg-deb -f kkz_*.deb Depends"), b"libdivsufsort3.*libxxhash0.*libzstd1")
        self.shell("dpkg-deb -x kkz_*.deb root; root/usr/bin/kkz <data | root/usr/bin/kkzcat | cmp - data; "
                   "ls root/usr/share/{man/man1/kkz.1*,bash-completion/completions/kkz} root/usr/lib*/libkkz.so.1 "
                   "root/usr/share/doc/kkz/{README.md,docs/usage.md,format/SPEC.md}")
        self.shell("lintian --fail-on error kkz_*.deb 2>&1")


class Starting(Case):
    @builds_anew
    def test_any_number_of_first_commands_may_start_at_once(self):
        shutil.copytree(ROOT, "clone", ignore=shutil.ignore_patterns("build*", ".git"))
        result = self.attempt("bash", "-eo", "pipefail", "-c", "cd clone; ./dev run -c README.md | ./dev run -d | "
                              "./dev run -1 | ./dev run -d | cmp - README.md", env={**os.environ, "CMAKE_BUILD_TYPE": "None"})
        self.assertEqual((result.returncode, result.stderr.count(b"dev: building")), (0, 1), result.stderr)
