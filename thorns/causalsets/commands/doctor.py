"""What `blackthorn doctor` says about the kernels."""

import os
from collections.abc import Iterator

VECTOR_SETS = {"avx512bw": "AVX-512", "avx2": "AVX2", "sve": "SVE", "sse2": "SSE2"}


def findings() -> Iterator[tuple[str, str, str]]:
    from causalsets.kernels.cache import cache_root, count_damaged, host_cpu

    architecture, cpu, features = host_cpu()
    least = "NEON" if architecture.startswith(("aarch64", "arm64")) else "none"  # every 64-bit ARM has it
    best = next((name for feature, name in VECTOR_SETS.items() if feature in features), least)
    forced = os.environ.get("NUMBA_CPU_NAME")
    advice = f"NUMBA_CPU_NAME={forced} overrides the CPU, which slows the kernels. Unset it." if forced else ""
    yield "Vector instructions", f"{best} ({cpu})", advice
    if root := cache_root():
        damaged = count_damaged(root)
        remark = f"; {damaged} are damaged, and are compiled again when needed" if damaged else ""
        yield "Compiled kernels", f"kept in {root}{remark}", ""
    else:
        yield "Compiled kernels", "not kept", "Set NUMBA_CACHE_DIR to a writable folder."
