/* An engine built above the CPU kills the process, so this asks for all of x86-64-v2, v3 or v4. */
#include "platform.h"

#if defined(__x86_64__) || defined(_M_X64)

#include <stdint.h>

typedef struct {
    uint32_t eax, ebx, ecx, edx;
} registers;

#ifdef _MSC_VER
#include <intrin.h>

static registers cpuid(uint32_t leaf) {
    int found[4];
    __cpuidex(found, (int)leaf, 0);
    return (registers){(uint32_t)found[0], (uint32_t)found[1], (uint32_t)found[2], (uint32_t)found[3]};
}

static uint32_t saved_state(void) { return (uint32_t)_xgetbv(0); }
#else
#include <cpuid.h>

static registers cpuid(uint32_t leaf) {
    registers found;
    __cpuid_count(leaf, 0, found.eax, found.ebx, found.ecx, found.edx);
    return found;
}

static uint32_t saved_state(void) {
    uint32_t low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has_all(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

int supported_level(void) {
    const uint32_t fma = 1u << 12, movbe = 1u << 22, osxsave = 1u << 27, avx = 1u << 28, f16c = 1u << 29;
    const uint32_t bmi1 = 1u << 3, avx2 = 1u << 5, bmi2 = 1u << 8, lzcnt = 1u << 5;
    const uint32_t avx512_f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
    const uint32_t ymm_state = 0x06, zmm_state = 0xe6;
    const uint32_t sse3_ssse3_cx16_sse41_sse42_popcnt = 1u << 0 | 1u << 9 | 1u << 13 | 1u << 19 | 1u << 20 | 1u << 23;
    const uint32_t lahf = 1u << 0;
    if (!has_all(cpuid(1).ecx, sse3_ssse3_cx16_sse41_sse42_popcnt) || !has_all(cpuid(0x80000001).ecx, lahf)) {
        return LEVEL_BASELINE;
    }
    if (cpuid(0).eax < 7 || !has_all(cpuid(1).ecx, fma | movbe | osxsave | avx | f16c) ||
        !has_all(saved_state(), ymm_state) || !has_all(cpuid(7).ebx, bmi1 | avx2 | bmi2) ||
        !has_all(cpuid(0x80000001).ecx, lzcnt)) {
        return LEVEL_BASELINE;
    }
    return has_all(saved_state(), zmm_state) && has_all(cpuid(7).ebx, avx512_f_dq_cd_bw_vl) ? LEVEL_AVX512 : LEVEL_AVX2;
}

#else

/* NEON is the baseline of arm64. */
int supported_level(void) { return LEVEL_BASELINE; }

#endif
