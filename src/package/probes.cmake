# Each call that POSIX lacks, or that some POSIX system does, defines KKZ_HAVE_NAME if it links: a
# header may declare what its library lacks. Only src/platform/ and src/cli/platform/ ask, and
# base/checksum.c for libxxhash.
include(CheckCSourceCompiles)

function(kkz_probe name header code)
    set(CMAKE_REQUIRED_DEFINITIONS -D_GNU_SOURCE)
    set(CMAKE_REQUIRED_FLAGS -Werror=implicit-function-declaration)
    set(CMAKE_REQUIRED_LIBRARIES ${ARGN})
    set(CMAKE_REQUIRED_QUIET ON)
    if(KKZ_PROBES)
        check_c_source_compiles("#include <fcntl.h>\n#include <${header}>
            int main(int count, char **words) { ${code}; }" KKZ_HAVE_${name})
        add_compile_definitions($<$<BOOL:${KKZ_HAVE_${name}}>:KKZ_HAVE_${name}>)
    endif()
endfunction()

kkz_probe(ANONYMOUS_MAPS sys/mman.h "return !mmap(0, 1, PROT_READ, MAP_ANONYMOUS, -1, 0)")
kkz_probe(MREMAP sys/mman.h "return !mremap(mmap(0, 1, 0, MAP_ANONYMOUS, -1, 0), 1, 2, MREMAP_MAYMOVE)")
kkz_probe(HUGE_PAGES sys/mman.h "return madvise(words, 1, MADV_HUGEPAGE)")
kkz_probe(AFFINITY sched.h "cpu_set_t set; return sched_getaffinity(0, 1, &set) + CPU_COUNT(&set)")
kkz_probe(SYSCONF_SIZES unistd.h "return sysconf(_SC_PHYS_PAGES) < sysconf(_SC_NPROCESSORS_ONLN)")
kkz_probe(CGROUPS sched.h "return CLONE_NEWCGROUP")
kkz_probe(FALLOCATE fcntl.h "return posix_fallocate(count, 0, 1)")
kkz_probe(FLOCK sys/file.h "return flock(count, LOCK_EX)")
kkz_probe(MEMMEM string.h "return !memmem(words[0], 2, words[1], 1)")
kkz_probe(FNMATCH fnmatch.h "return fnmatch(words[0], words[1], 0)")
kkz_probe(RENAMEAT2 stdio.h "return renameat2(AT_FDCWD, words[0], AT_FDCWD, words[1], RENAME_NOREPLACE)")
kkz_probe(MALLOPT malloc.h "return mallopt(M_ARENA_MAX, 1)")
kkz_probe(ST_MTIM sys/stat.h "struct stat s; return stat(words[0], &s) + (int)s.st_mtim.tv_nsec")
kkz_probe(ST_MTIMESPEC sys/stat.h "struct stat s; return stat(words[0], &s) + (int)s.st_mtimespec.tv_nsec")
kkz_probe(FULL_FSYNC fcntl.h "return fcntl(count, F_FULLFSYNC)")
kkz_probe(WINDOW_SIZE sys/ioctl.h "struct winsize size; return ioctl(2, TIOCGWINSZ, &size)")
if(NOT KKZ_SOURCES)
    kkz_probe(XXH_DISPATCH xxh_x86dispatch.h "return (int)XXH3_64bits_withSeed_dispatch(words, 1, 0)"
              PkgConfig::KKZ_DEPENDENCIES)
endif()
